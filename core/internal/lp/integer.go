package lp

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/qccg/qccg/sdk"
)

// maxLeakDepth limits the splitting of a MILP whose integers leak.
const maxLeakDepth = 200

// Goal is what is asked of a MILP.
type Goal struct {
	Variant sdk.Variant
	// Gap is relative, and absolute near zero.
	Gap float64
	// Start is a feasible point, or nil.
	Start []float64
	// Trusted says that Start is probably optimal.
	Trusted bool
}

// Integer solves a MILP, or an LP if no column is integer, and returns a point
// whose integers are exactly whole. The status is Optimal, Infeasible,
// Unbounded (of the relaxation), or Limit at the context's deadline.
//
// A solver takes 1e-7 for 0, and a link of 1e7 turns that into a real gain. So
// its integers are rounded and fixed, and an LP finds the rest. If that loses
// more than the gap, the solver's bound is still valid but too weak, and the
// problem is split on the integer that leaked.
func (m *Model) Integer(ctx context.Context, goal Goal) (sdk.Solution, error) {
	return m.integer(ctx, goal, 0)
}

func (m *Model) integer(ctx context.Context, goal Goal, depth int) (sdk.Solution, error) {
	job := sdk.Job{Variants: []sdk.Variant{goal.Variant}, Relax: true, Tolerance: Tight, Want: sdk.WantDuals | sdk.WantRay}
	relaxed, err := m.One(ctx, job)
	if err != nil || relaxed.Status != sdk.Optimal || m.linear(&sdk.Job{}) {
		return relaxed, err
	}
	proposal := relaxed
	if _, distance := m.leastWhole(relaxed.Point, goal.Variant); distance > Tight {
		proposal, err = m.One(ctx, sdk.Job{
			Variants: job.Variants, RelativeGap: goal.Gap / 2, AbsoluteGap: goal.Gap / 2, TimeLimit: timeLeft(ctx),
			Start: goal.Start, NoHeuristics: goal.Trusted,
		})
		if err != nil {
			return sdk.Solution{}, err
		}
		if proposal.Status == sdk.Infeasible {
			return m.confirmInfeasible(ctx, goal)
		}
		if proposal.Status == sdk.Unbounded {
			return proposal, fmt.Errorf("%s called a MILP unbounded whose relaxation is not", Name(m.solver))
		}
	}
	best := sdk.Solution{Status: proposal.Status, Objective: Inf, Bound: max(proposal.Bound, relaxed.Bound)}
	if len(proposal.Point) > 0 {
		whole, err := m.Complete(ctx, proposal.Point, goal.Variant)
		if err != nil && ctx.Err() == nil {
			return whole, err
		}
		if err == nil && whole.Status == sdk.Optimal {
			best.Point, best.Objective = whole.Point, whole.Objective
		}
	}
	if ctx.Err() != nil {
		best.Status = sdk.Limit
	}
	if best.Status == sdk.Limit || Closed(best.Objective, best.Bound, goal.Gap) {
		return best, nil
	}
	return m.splitLeak(ctx, goal, proposal.Point, best, depth)
}

// confirmInfeasible asks again, with no objective, since nothing else can check a MILP's infeasibility.
func (m *Model) confirmInfeasible(ctx context.Context, goal Goal) (sdk.Solution, error) {
	costless := goal.Variant
	costless.Costs = sdk.Entries{}
	for j := range m.Problem.Columns {
		costless.Costs.Add(j, 0)
	}
	s, err := m.One(ctx, sdk.Job{Variants: []sdk.Variant{costless}, TimeLimit: timeLeft(ctx)})
	switch {
	case err != nil:
		return sdk.Solution{}, err
	case goal.Start != nil || len(s.Point) > 0:
		return sdk.Solution{}, fmt.Errorf("%s called a MILP infeasible that has a feasible point", Name(m.solver))
	case s.Status != sdk.Infeasible:
		return sdk.Solution{Status: sdk.Limit, Objective: Inf, Bound: -Inf}, nil
	}
	return sdk.Solution{Status: sdk.Infeasible, Objective: Inf, Bound: Inf}, nil
}

// Closed reports whether a value is within the gap of a bound.
func Closed(value, bound, gap float64) bool {
	return !math.IsInf(value, 1) && value-bound <= gap*max(1, math.Abs(value))
}

func (m *Model) splitLeak(ctx context.Context, goal Goal, point []float64, best sdk.Solution, depth int) (sdk.Solution, error) {
	j, distance := m.leastWhole(point, goal.Variant)
	if distance == 0 && best.Point != nil {
		return best, nil
	}
	if distance == 0 || depth == maxLeakDepth {
		return best, fmt.Errorf("%w: the point of %s does not survive the rounding of its integers", ErrNumerical, Name(m.solver))
	}
	lower, upper := m.bounds(j, goal.Variant)
	at, bound := math.Round(point[j]), Inf
	for _, part := range [][2]float64{{at, at}, {lower, at - 1}, {at + 1, upper}} {
		if part[0] > part[1] {
			continue
		}
		child := Goal{Gap: goal.Gap, Variant: withBounds(goal.Variant, sdk.Bounds{Index: int32(j), Lower: part[0], Upper: part[1]})}
		s, err := m.integer(ctx, child, depth+1)
		if err != nil {
			return best, err
		}
		if s.Objective < best.Objective {
			best.Point, best.Objective = s.Point, s.Objective
		}
		if bound = min(bound, s.Bound); s.Status == sdk.Limit {
			best.Status = sdk.Limit
			return best, nil
		}
	}
	if best.Bound = max(best.Bound, bound); best.Point == nil {
		best.Status = sdk.Infeasible
	}
	return best, nil
}

// Complete rounds the integer columns of a point, fixes them, and solves the
// LP for the rest. The point need only be long enough to hold the integers.
func (m *Model) Complete(ctx context.Context, point []float64, variant sdk.Variant) (sdk.Solution, error) {
	var fixed []sdk.Bounds
	for j, c := range m.Problem.Columns {
		if c.Integer {
			at := math.Round(point[j]) + 0
			if at < c.Lower || at > c.Upper {
				return sdk.Solution{Status: sdk.Infeasible, Objective: Inf}, nil
			}
			fixed = append(fixed, Fix(j, at))
		}
	}
	s, err := m.One(ctx, sdk.Job{Variants: []sdk.Variant{withBounds(variant, fixed...)}, Relax: true, Tolerance: Tight})
	if err == nil && s.Status == sdk.Optimal {
		for _, b := range fixed {
			s.Point[b.Index] = b.Lower
		}
	}
	return s, err
}

// leastWhole returns the integer column, not yet fixed, that is farthest from a whole number.
func (m *Model) leastWhole(point []float64, variant sdk.Variant) (column int, distance float64) {
	for j, c := range m.Problem.Columns {
		if d := math.Abs(point[j] - math.Round(point[j])); c.Integer && d > distance {
			if lower, upper := m.bounds(j, variant); lower < upper || d > Tight {
				column, distance = j, d
			}
		}
	}
	return column, distance
}

func (m *Model) bounds(j int, variant sdk.Variant) (lower, upper float64) {
	for _, b := range variant.ColumnBounds {
		if int(b.Index) == j {
			return b.Lower, b.Upper
		}
	}
	return m.Problem.Columns[j].Lower, m.Problem.Columns[j].Upper
}

// withBounds returns the variant with some columns' bounds replaced.
func withBounds(variant sdk.Variant, bounds ...sdk.Bounds) sdk.Variant {
	replaced := make(map[int32]bool, len(bounds))
	for _, b := range bounds {
		replaced[b.Index] = true
	}
	kept := slices.DeleteFunc(slices.Clone(variant.ColumnBounds), func(b sdk.Bounds) bool { return replaced[b.Index] })
	variant.ColumnBounds = append(kept, bounds...)
	return variant
}
