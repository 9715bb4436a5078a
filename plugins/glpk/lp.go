package glpk

import (
	"context"
	"math"
	"unsafe"

	"github.com/qccg/qccg/plugins/internal/driver"
	"github.com/qccg/qccg/plugins/internal/native"
	"github.com/qccg/qccg/sdk"
)

// pollMilliseconds is how often a long LP reports progress, which is the chance to interrupt it.
const pollMilliseconds = 50

func (l *lp) Solve(ctx context.Context, job *sdk.Job, attempt int) (s sdk.Solution) {
	if attempt >= 2 {
		l.Close()
	}
	if err := l.guard(ctx, func(*session) { s = l.solve(job, attempt) }); err != nil {
		return driver.Failure("%v", err)
	}
	return s
}

// solve goes on from where attempt 0 ended, without scaling, in attempt 1. That
// mends most answers, as GLPK applies its tolerances to the scaled problem.
func (l *lp) solve(job *sdk.Job, attempt int) sdk.Solution {
	if !l.live() {
		l.load()
	}
	switch {
	case attempt%2 == 1:
		l.unscale.Call(l.ptr)
		l.grown = true
	case l.grown:
		l.scale.Call(l.ptr, scaleGeometric|scaleEquilibrate|scalePowersOfTwo)
		l.grown = false
	}
	if attempt == 0 && len(job.Basis) > 0 {
		l.setBasis(job.Basis)
	}
	control, limited := l.control(job, attempt)
	before := l.iterations.Call(l.ptr)
	stop := l.simplex.Call(l.ptr, uintptr(unsafe.Pointer(control)))

	s := l.basicSolution()
	s.Iterations = int(l.iterations.Call(l.ptr) - before)
	switch status := l.status.Call(l.ptr); {
	case stop == stopObjective:
		s.Status = sdk.CutOff
	case stop == stopIterations && limited:
		s.Status = sdk.Limit
	case stop != 0:
		return driver.Failure("GLPK's simplex method stopped with the code %d", stop)
	case status == statusOptimal:
		s.Status = sdk.Optimal
	case status == statusInfeasible:
		s.Status, s.Ray = sdk.Infeasible, l.dualRay(s)
	default:
		s.Status, s.Ray = sdk.Unbounded, l.primalRay(s) // with no ray, the driver finds out more
	}
	return s
}

// control also reports whether the iteration limit is the job's, and not the one against cycling.
func (l *lp) control(job *sdk.Job, attempt int) (c *simplexControl, limited bool) {
	c = new(simplexControl)
	l.initSimplex.Call(uintptr(unsafe.Pointer(c)))
	c.messages, c.outputDelay, c.outputPeriod = messagesProgress, pollMilliseconds, pollMilliseconds
	c.method = methodDualThenPrimal
	tolerance := min(job.Tolerance, 1e-7) / [driver.Attempts]float64{10, 10, 1000, 1}[attempt]
	c.primalTol, c.dualTol = max(tolerance, 1e-11), max(tolerance, 1e-11)
	limit := 10_000 + 20*(len(l.p.Columns)+len(l.p.Rows))
	if attempt == 3 || attempt == 0 && job.Method == sdk.PrimalSimplex {
		c.method = methodPrimal
	}
	if attempt == 0 && job.Cutoff != nil && !math.IsInf(*job.Cutoff, 0) {
		c.objectiveLimit = *job.Cutoff
	}
	if limited = attempt == 0 && job.IterationLimit > 0 && job.IterationLimit < limit; limited {
		limit = job.IterationLimit
	}
	c.iterationLimit = int32(min(limit, math.MaxInt32)) //nolint:gosec // it is clamped
	return c, limited
}

// tableau returns the variable that showed the LP to have no optimum, and its
// row of the tableau if it is basic, or else its column. Variables count from 0,
// with the rows before the columns. The variable is -1 unless it is as wanted.
func (l *lp) tableau(basis []sdk.BasisStatus, wantBasic bool) (variable int, e sdk.Entries) {
	n, m := len(l.p.Columns), len(l.p.Rows)
	variable = int(l.culprit.Call(l.ptr)) - 1
	if variable < 0 || (basis[(variable+n)%(n+m)] == sdk.Basic) != wantBasic ||
		l.hasFactors.Call(l.ptr) == 0 && l.factorize.Call(l.ptr) != 0 {
		return -1, e
	}
	evaluate := l.tableauColumn
	if wantBasic {
		evaluate = l.tableauRow
	}
	index, value := make([]int32, 1+n+m), make([]float64, 1+n+m)
	length := evaluate.Call(l.ptr, uintptr(variable+1), uintptr(native.First(index)), uintptr(native.First(value)))
	for k := range length {
		e.Add(int(index[k+1])-1, value[k+1])
	}
	return variable, e
}

// dualRay reads the multipliers off the identity x[variable] - Σ entry·x = 0,
// which the bounds cannot meet.
func (l *lp) dualRay(s sdk.Solution) []float64 {
	variable, row := l.tableau(s.Basis, true)
	if variable < 0 {
		return nil
	}
	m := len(l.p.Rows)
	ray, sign := make([]float64, m), -1.0
	if variable >= m && s.Point[variable-m] < l.p.Columns[variable-m].Lower ||
		variable < m && l.p.Rows[variable].Dot(s.Point) < l.p.Rows[variable].Lower {
		sign = 1
	}
	if variable < m {
		ray[variable] = sign
	}
	for k, i := range row.Index {
		if int(i) < m {
			ray[i] = -sign * row.Value[k]
		}
	}
	return ray
}

// primalRay follows the variable whose move nothing blocks, the way that lowers the objective.
func (l *lp) primalRay(s sdk.Solution) []float64 {
	variable, column := l.tableau(s.Basis, false)
	if variable < 0 {
		return nil
	}
	column.Add(variable, 1)
	ray, slope := make([]float64, len(l.p.Columns)), 0.0
	for k, index := range column.Index {
		if j := int(index) - len(l.p.Rows); j >= 0 {
			ray[j] = column.Value[k]
			slope += l.p.Columns[j].Cost * ray[j]
		}
	}
	for j := range ray {
		ray[j] *= -math.Copysign(1, slope)
	}
	return ray
}
