package policy

import (
	"context"
	"fmt"
	"math"
	"os"
	"strconv"
	"syscall"
	"time"

	"github.com/qccg/qccg/core/internal/lp"
	"github.com/qccg/qccg/core/internal/stages"
	"github.com/qccg/qccg/core/internal/uncertainty"
	"github.com/qccg/qccg/sdk"
)

func knob(name string, value float64) float64 {
	if v, err := strconv.ParseFloat(os.Getenv(name), 64); err == nil {
		return v
	}
	return value
}

func cpuNow() time.Duration {
	var r syscall.Rusage
	syscall.Getrusage(0, &r)
	return time.Duration(r.Utime.Nano() + r.Stime.Nano()).Round(time.Millisecond)
}

const (
	// widening is the factor by which the box on the dual values grows, up to maxReach.
	widening = 16
	maxReach = 1e9
	// maxRounds limits the rounds of cuts in one region.
	maxRounds = 200
)

// Sample is a solved scenario.
type Sample struct{ Z, Y, Prices []float64 }

// Start returns the first state: the cuts that let the rule follow the changes
// between pairs of samples. peaks have prices.
func (s *System) Start(region uncertainty.Region, peaks []Sample, pairs [][2]Sample) *State {
	reach := 1.0
	for _, peak := range peaks {
		_, largest := stages.Span(peak.Prices)
		reach = max(reach, largest)
	}
	first := &State{reach: knob("REACH", 2) * reach}
	for variable := range len(s.slope) + len(s.rows) {
		first.variables = append(first.variables, int32(variable))
	}
	r := s.newRelaxation(nil, region, first)
	for i, row := range s.rows {
		for _, k := range row.e.Index {
			r.column(s.productOf(i, int(k)))
		}
	}
	for _, pair := range pairs {
		r.follow(pair[0], pair[1])
	}
	if s.layout != nil {
		s.startDense(&r.State, peaks)
	}
	return &r.State
}

// follow adds the cuts for a step that raises one coordinate from a to b.
func (r *relaxation) follow(a, b Sample) {
	const moved = 1e-7
	from, to := r.standard(a.Y), r.standard(b.Y)
	for j := range r.columns {
		g := factor{reducedCost, int32(j)}
		if math.Abs(from[j]) > moved || math.Abs(to[j]) > moved {
			r.add(product{one, g})
		}
		if change := to[j] - from[j]; math.Abs(change) > moved {
			for k := range a.Z {
				switch step := b.Z[k] - a.Z[k]; {
				case step == 0 || r.region.Fixed(k):
				case r.columns[j].free:
					r.add(product{facet{ofCoordinate, int32(k), 1, 0}, g})
				case step*change > 0:
					r.add(product{facet{ofCoordinate, int32(k), 1, r.region.Box[k].Lower}, g})
				default:
					r.add(product{facet{ofCoordinate, int32(k), -1, r.region.Box[k].Upper}, g})
				}
			}
		}
	}
}

// Outcome is what the best rule found for a region says.
type Outcome struct {
	// Cost is an affine function that is at least Q all over the region. It is
	// nil if no rule passed its check.
	Cost *Affine
	// Bound is proven: -Inf if the region is empty, +Inf without a rule.
	Bound float64
	// Estimate is the relaxation's value, which proves nothing.
	Estimate float64
	// Z is the relaxation's mean scenario, and Direction the slope of Q at its
	// mean dual values. Spread says how much of the estimate rests on each
	// coordinate's being undecided. All three are nil if no LP was solved.
	Z, Direction, Spread []float64
	State                *State
}

// Affine is the function Constant + Slope·z.
type Affine struct {
	Constant float64
	Slope    []float64
}

// Max is the function's largest value in a box.
func (a *Affine) Max(box []sdk.Column) float64 {
	value := a.Constant
	for k, slope := range a.Slope {
		value += max(slope*box[k].Lower, slope*box[k].Upper)
	}
	return value
}

// Request is one region to bound.
type Request struct {
	Region uncertainty.Region
	From   *State
	// Target returns the bound that would be good enough. It may rise meanwhile.
	Target func() float64
	// Insist asks for a rule even if its bound will miss the target.
	Insist bool
}

// Bound looks for a rule until one meets the target or it is better to split the region.
func (s *System) Bound(ctx context.Context, solver sdk.Solver, q Request) (Outcome, error) {
	if q.From.sparse || !s.fitsDense(q.Region) {
		return s.boundSparsely(ctx, solver, q)
	}
	out, stalled, err := s.boundDensely(ctx, q)
	if !stalled || err != nil {
		return out, err
	}
	return s.boundSparsely(ctx, solver, q)
}

func (s *System) boundSparsely(ctx context.Context, solver sdk.Solver, q Request) (Outcome, error) {
	r := s.newRelaxation(solver, q.Region, q.From)
	defer r.model.Close()
	out := Outcome{Bound: lp.Inf, Estimate: lp.Inf, State: q.From}
	job := sdk.Job{Want: sdk.WantPoint | sdk.WantDuals | sdk.WantBasis, Method: sdk.DualSimplex, Basis: r.extend(q.From.basis, len(q.From.variables))}
	for round := range maxRounds {
		t0 := cpuNow()
		if knob("IPM", 0) > float64(round) && len(q.From.basis) == 0 && round > 0 {
			job.Method = sdk.InteriorPoint
		} else {
			job.Method = sdk.DualSimplex
		}
		solutions, err := r.model.Unchecked(ctx, job)
		if err != nil {
			return out, err
		}
		job.Basis = nil
		solution := &solutions[0]
		if solution.Status != sdk.Optimal {
			if empty, err := isEmpty(ctx, solver, q.Region); empty || err != nil {
				return Outcome{Bound: -lp.Inf}, err
			}
			if solution.Status != sdk.Infeasible || r.reach >= maxReach {
				break
			}
			r.widen(widening)
			continue
		}
		gain, target := out.Estimate+solution.Objective, q.Target()
		out.Estimate = -solution.Objective
		if cost := r.certify(solution.Duals); cost != nil && cost.Max(q.Region.Box) < out.Bound {
			out.Cost, out.Bound = cost, cost.Max(q.Region.Box)
		}
		columns, rows, m := len(r.variables), len(r.model.Problem.Rows), r.moments(solution.Point)
		if knob("TRACE", 0) > 1 {
			fmt.Fprintf(os.Stderr, "   round %d: %dx%d its %d %v est %.6f bound %.6f reach %g\n", round, rows, columns, solution.Iterations, cpuNow()-t0, out.Estimate/target, out.Bound/target, r.reach)
		}
		if out.Bound <= target {
			break
		}
		r.describe(&out, m)
		out.State = r.rest(solution, columns, rows)
		needsRule := out.Estimate <= target || (q.Insist && out.Cost == nil)
		if !needsRule && gain >= 0 && gain < knob("STALL", 0.2)*(out.Estimate-target) {
			break
		}
		if r.separate(m) > 0 {
			continue
		}
		if !needsRule || r.reach >= maxReach {
			break
		}
		r.widen(widening)
	}
	return out, nil
}

func (r *System) describe(out *Outcome, m moments) {
	out.Z, out.Direction, out.Spread = m.z, append([]float64{}, r.slope...), make([]float64, len(m.z))
	for i, row := range r.rows {
		e := uncertainty.Dense(row.e, len(m.z))
		for n, k := range row.e.Index {
			out.Direction[k] += m.prices[i] * row.e.Value[n]
		}
		for n, k := range m.covariances[i].Index {
			out.Spread[k] += math.Abs(e[k] * m.covariances[i].Value[n])
		}
	}
}

func isEmpty(ctx context.Context, solver sdk.Solver, region uncertainty.Region) (bool, error) {
	p := sdk.Problem{Columns: region.Box, Rows: region.Rows}
	m := lp.New(solver, p.Clone())
	defer m.Close()
	s, err := m.One(ctx, sdk.Job{Relax: true, Tolerance: lp.Tight, Want: sdk.WantRay})
	return err == nil && s.Status == sdk.Infeasible, err
}

// certify reads a rule from the multipliers of the cuts and checks it.
//
// The rule y(z) = Σ multiplier·f(z) is not negative in the region, whatever the
// multipliers are. What it leaves over in row i is, up to terms that are not
// negative there, the affine function whose coefficients are the reduced costs
// of πᵢ and of its products. That must not be negative anywhere in the box. The
// rule's cost is read in the same way from the reduced costs of z.
func (r *relaxation) certify(multipliers []float64) *Affine {
	constant, reduced, size := lp.Lagrangian(r.model.Problem, multipliers, 1)
	n := len(r.slope)
	for i, row := range r.rows {
		least, most, terms := reduced[n+i], reduced[n+i], size[n+i]
		for _, p := range r.productsOf[i] {
			box := r.region.Box[p.coordinate]
			a, b := reduced[p.column]*box.Lower, reduced[p.column]*box.Upper
			least, most, terms = least+min(a, b), most+max(a, b), terms+size[p.column]*box.Upper
		}
		if allowed := lp.Allowed(terms); least < -allowed || (row.equality && most > allowed) {
			return nil
		}
	}
	cost := &Affine{Constant: -constant, Slope: make([]float64, n)}
	for k := range n {
		cost.Slope[k] = -reduced[k]
	}
	return cost
}
