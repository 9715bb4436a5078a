package master

import (
	"context"
	"math"
	"slices"

	"github.com/qccg/qccg/core/internal/lp"
	"github.com/qccg/qccg/core/internal/stages"
	"github.com/qccg/qccg/sdk"
)

const (
	// The rounds of links at the root and in a leaf, and the relative gain below which they end.
	rootRounds, nodeRounds = 10, 1
	tail                   = 1e-5
)

// Plan is a first stage, and what the master expects of it.
type Plan struct {
	X []float64
	// Value is the whole objective, and Recourse its part η.
	Value, Recourse float64
}

// Bound is a proven lower bound on the master. Only this package can make one.
type Bound struct {
	value     float64
	scenarios [][]float64
}

// Value is the bound, which is +Inf if the master is infeasible.
func (b *Bound) Value() float64 { return b.value }

// Scenarios are those that the bound rests on.
func (b *Bound) Scenarios() [][]float64 { return b.scenarios }

// Solution is what a solve of the master gave. Plan and Bound may each be nil.
type Solution struct {
	Status sdk.Status
	Plan   *Plan
	Bound  *Bound

	raw sdk.Solution
}

// PlanAt reads the plan from a point of the master.
func (m *Master) PlanAt(point []float64, value float64) *Plan {
	x := slices.Clone(point[:len(m.problem.X)])
	for j, v := range m.problem.X {
		// Round-off is cleared away, so that an unused variable reads 0.
		if whole := math.Round(x[j]); math.Abs(x[j]-whole) <= 1e-13*max(1, math.Abs(whole)) {
			x[j] = whole + 0
		}
		x[j] = min(max(x[j], v.Lower), v.Upper)
	}
	return &Plan{X: x, Value: value, Recourse: value - m.problem.PlanCost(x)}
}

func (m *Master) solution(s sdk.Solution, proves bool) Solution {
	result := Solution{Status: s.Status, raw: s}
	if len(s.Point) > 0 && !math.IsInf(s.Objective, 0) {
		result.Plan = m.PlanAt(s.Point, s.Objective)
	}
	if proves && s.Status != sdk.Unbounded {
		result.Bound = &Bound{value: s.Bound, scenarios: m.Scenarios()}
	}
	return result
}

// Relax solves the master's LP relaxation.
func (m *Master) Relax(ctx context.Context) (Solution, error) {
	s, err := m.relax(ctx, nil, rootRounds, func(float64) bool { return false })
	if err == nil && s.Status == sdk.Optimal {
		m.noteIdle(s.Duals)
	}
	return m.solution(s, err == nil), err
}

// relax solves the relaxation within some bounds, and again after each of some
// rounds of links, until its bound is enough or has stopped rising.
func (m *Master) relax(ctx context.Context, bounds []sdk.Bounds, rounds int, enough func(bound float64) bool) (sdk.Solution, error) {
	var want sdk.Want
	if bounds == nil {
		want = sdk.WantBasis
	}
	for last := -lp.Inf; ; rounds-- {
		s, err := m.lp.Solve(ctx, bounds, lp.Tight, want)
		if err != nil || s.Status != sdk.Optimal {
			return s, err
		}
		m.noteUse(s.Point)
		if rounds == 0 || enough(s.Bound) || lp.Closed(s.Bound, last, tail) || !m.tighten(&s) {
			return s, nil
		}
		last = s.Bound
	}
}

// WithIntegersOf returns the best plan that has the integers of x, or nil.
func (m *Master) WithIntegersOf(ctx context.Context, x []float64, gap float64) (*Plan, error) {
	s, err := m.fixed(ctx, x, gap)
	if err == nil && len(s.Duals) > 0 {
		m.noteIdle(s.Duals)
	}
	return m.solution(s, false).Plan, err
}

func (m *Master) fixed(ctx context.Context, x []float64, gap float64) (sdk.Solution, error) {
	var bounds []sdk.Bounds
	for j, v := range m.problem.X {
		if v.Integer {
			at := math.Round(x[j]) + 0
			if at < v.Lower || at > v.Upper {
				return sdk.Solution{Status: sdk.Infeasible, Objective: lp.Inf}, nil
			}
			bounds = append(bounds, lp.Fix(j, at))
		}
	}
	return m.within(ctx, bounds, gap, lp.Tight)
}

// Revalue returns x with what the master now expects of it, or nil if it is ruled out.
func (m *Master) Revalue(ctx context.Context, x []float64, gap float64) (*Plan, error) {
	bounds := make([]sdk.Bounds, len(x))
	for j, value := range x {
		bounds[j] = lp.Fix(j, value)
	}
	s, err := m.within(ctx, bounds, gap, 0) // the plan is exact only to the tight tolerance
	if err != nil || s.Status != sdk.Optimal {
		return nil, err
	}
	return &Plan{X: x, Value: s.Objective, Recourse: s.Objective - m.problem.PlanCost(x)}, nil
}

// within solves the master with every integer of the first stage fixed.
func (m *Master) within(ctx context.Context, fixed []sdk.Bounds, gap, tolerance float64) (sdk.Solution, error) {
	if stages.FirstInteger(m.problem.Y) >= 0 {
		return m.lp.Whole.Integer(ctx, lp.Goal{Variant: sdk.Variant{ColumnBounds: fixed}, Gap: gap})
	}
	s, err := m.lp.Solve(ctx, fixed, tolerance, 0)
	if err == nil && s.Status == sdk.Optimal {
		m.noteUse(s.Point)
		for _, b := range fixed {
			s.Point[b.Index] = b.Lower
		}
	}
	return s, err
}

// Exact solves the master to within a gap, from the integers of a plan unless
// that is nil. With an error it still returns the bound that it has proven.
func (m *Master) Exact(ctx context.Context, start *Plan, gap float64) (Solution, error) {
	relaxed, err := m.Relax(ctx)
	if err != nil || relaxed.Status != sdk.Optimal || !m.HasIntegers() {
		return relaxed, err
	}
	incumbent := sdk.Solution{Objective: lp.Inf, Bound: relaxed.raw.Bound}
	if start != nil {
		s, err := m.fixed(ctx, start.X, gap)
		if err != nil {
			return Solution{Bound: relaxed.Bound}, err
		}
		if s.Status == sdk.Optimal {
			incumbent.Point, incumbent.Objective = s.Point, s.Objective
		}
	}
	if m.tree != nil && !m.tree.tooLarge {
		incumbent, err = m.tree.search(ctx, incumbent, gap)
		if incumbent.Bound = max(incumbent.Bound, relaxed.raw.Bound); err != nil || incumbent.Status != sdk.Limit {
			return m.solution(incumbent, true), err
		}
	}
	s, err := m.lp.Whole.Integer(ctx, lp.Goal{Gap: gap, Start: incumbent.Point, Trusted: start != nil && incumbent.Point != nil})
	if err != nil {
		return m.solution(incumbent, true), err
	}
	s.Bound = max(s.Bound, incumbent.Bound)
	return m.solution(s, true), nil
}
