package simplex

import (
	"context"
	"math"
	"slices"

	"github.com/qccg/qccg/plugins/internal/driver"
	"github.com/qccg/qccg/sdk"
)

const (
	// stallLength is the number of steps without progress that calls for a perturbation.
	stallLength = 20
	// perturbation is its relative size in the first round.
	perturbation = 1e-6
	maxRounds    = 12
)

// run is one solve.
type run struct {
	*lp
	done              <-chan struct{}
	iterations, limit int
	cutoff            float64
	// pivotTol is the least entry of the tableau that may be a pivot.
	pivotTol     float64
	perturbation float64
	ray          []float64
}

func (l *lp) Solve(ctx context.Context, job *sdk.Job, attempt int) sdk.Solution {
	way := [driver.Attempts]struct {
		passes          int
		floor, pivotTol float64
	}{{scalingPasses, 1e-12, 1e-9}, {scalingPasses, 1e-10, 1e-7}, {0, 1e-12, 1e-11}, {1, 1e-15, 1e-13}}[attempt]
	patience := 10_000 + 20*(l.n+l.m)
	r := &run{lp: l, done: ctx.Done(), limit: patience, cutoff: math.Inf(1), pivotTol: way.pivotTol, perturbation: perturbation}
	if attempt > 0 {
		l.build(way.passes)
	} else {
		r.follow(job)
	}
	if l.head == nil {
		l.refactor()
	}
	l.restoreBounds()
	l.restoreCosts()
	l.setTolerances(job.Tolerance, way.floor)

	s := sdk.Solution{Status: r.optimise(), Iterations: r.iterations}
	if s.Status == sdk.Failed || r.iterations >= patience {
		s.Status, s.Message = sdk.Failed, "the simplex method does not converge; HiGHS may cope with this model"
		return s
	}
	l.restoreCosts()
	s.Point, s.Duals, s.Ray = l.columnValues(l.x), l.rowMultipliers(l.duals()), r.ray
	if job.Want&sdk.WantBasis != 0 {
		s.Basis = l.mirrored(l.place)
	}
	return s
}

func (r *run) follow(job *sdk.Job) {
	if len(job.Basis) > 0 {
		r.place, r.head = r.mirrored(job.Basis), nil
	}
	if job.IterationLimit > 0 {
		r.limit = min(r.limit, job.IterationLimit)
	}
	if job.Cutoff != nil {
		r.cutoff = *job.Cutoff
	}
}

// optimise needs no first phase. The dual method shifts costs as it must, and
// reaches a feasible point. With the true costs, the primal method then shifts
// bounds as it must, and reaches a dual feasible one. They take turns until a
// basis is both.
func (r *run) optimise() sdk.Status {
	r.computePrimal()
	for range maxRounds {
		if !r.feasible() {
			if status := r.dual(); status != sdk.Optimal {
				return status
			}
			r.restoreCosts()
		}
		before := r.iterations
		status := r.primal()
		if status == sdk.Optimal && r.iterations == before && r.feasible() {
			return status
		}
		r.restoreBounds()
		r.computePrimal()
		if status == sdk.Limit || status == sdk.Unbounded && r.feasible() {
			return status
		}
		r.perturbation /= 10
	}
	return sdk.Failed
}

func (l *lp) feasible() bool {
	return !slices.ContainsFunc(l.head, func(j int) bool { return l.violation(j) != 0 })
}

func (r *run) spent() bool {
	select {
	case <-r.done:
		return true
	default:
		return r.iterations >= r.limit
	}
}

// nudge is a small random amount beside a value, which breaks ties.
func (r *run) nudge(value float64) float64 {
	return r.perturbation * (1 + r.random.Float64()) * (1 + math.Abs(value))
}
