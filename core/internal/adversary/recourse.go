package adversary

import (
	"context"
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/qccg/qccg/core/internal/lp"
	"github.com/qccg/qccg/core/internal/stages"
	"github.com/qccg/qccg/core/internal/uncertainty"
	"github.com/qccg/qccg/sdk"
)

// leeway widens the rows of a recourse that a solver calls infeasible. A plan
// is only as exact as the master that made it, and often has no room to spare.
// It is a share of the tolerance.
const leeway = 0.25

// Scenario is a point of the set and what it costs the plan.
type Scenario struct {
	uncertainty.Point
	// Value is the cost of a checked recourse: +Inf if there is none, -Inf if
	// there is no cheapest.
	Value float64

	// slope is a subgradient in u of the cost, or of the infeasibility.
	slope sdk.Entries
	y     []float64
	// prices are the dual values, or the ray.
	prices []float64
}

// view is the second stage as one plan leaves it: rows in y and u alone.
type view struct {
	x []float64
	// rows are those with recourse. Their sides have taken in the plan.
	rows   []sdk.Row
	shifts []sdk.Entries
	// sizes are those of the plan's terms in each row.
	sizes []float64
	// slope·u is the part of the cost that the recourse cannot change.
	slope sdk.Entries

	staticRowsHold bool
	// met holds the scenarios that the search has evaluated, by key.
	met sync.Map
}

func newView(p *stages.Problem, rows []*stages.Row, x []float64) *view {
	v := &view{x: x}
	_, v.slope = p.Objective.ForPlan(x)
	for _, row := range rows {
		constant, shift := row.ForPlan(x)
		v.rows = append(v.rows, sdk.Row{Lower: row.Lower - constant, Upper: row.Upper - constant, Entries: row.Y})
		v.shifts, v.sizes = append(v.shifts, shift), append(v.sizes, math.Abs(constant))
	}
	return v
}

// problem is the recourse at u = 0, with its costs divided by scale.
func (v *view) problem(p *stages.Problem, scale float64) *sdk.Problem {
	recourse := &sdk.Problem{Columns: stages.Columns(p.Y), Rows: slices.Clone(v.rows)}
	for n, j := range p.Objective.Y.Index {
		recourse.Columns[j].Cost = p.Objective.Y.Value[n] / scale
	}
	return recourse
}

// worker is one solver and the models that stay warm in it.
type worker struct {
	*Adversary
	solver sdk.Solver
	oracle *uncertainty.Oracle
	model  *lp.Model
	loaded *view
}

func (w *worker) close() {
	w.oracle.Close()
	w.model.Close()
}

func (w *worker) load() {
	if w.model == nil {
		w.model = lp.New(w.solver, w.view.problem(w.problem, w.scale))
	} else if w.loaded != w.view {
		for i, row := range w.view.rows {
			w.model.SetRowBounds(i, row.Lower, row.Upper)
		}
	}
	w.loaded = w.view
}

// variant moves the model to a scenario, with every row wider by a share of its tolerance.
func (w *worker) variant(u []float64, room float64) sdk.Variant {
	var v sdk.Variant
	for i, row := range w.view.rows {
		if shift := w.view.shifts[i].Dot(u); shift != 0 || room != 0 {
			wider := room * lp.Allowed(w.view.sizes[i]+math.Abs(shift))
			v.RowBounds = append(v.RowBounds, sdk.Bounds{Index: int32(i), Lower: row.Lower - shift - wider, Upper: row.Upper - shift + wider})
		}
	}
	if len(w.problem.Objective.UY) > 0 {
		_, _, costs := w.problem.Objective.InScenario(u)
		dense := uncertainty.Dense(costs, len(w.problem.Y))
		for j, cost := range dense {
			v.Costs.Add(j, cost/w.scale)
		}
	}
	return v
}

// evaluate solves the recourse of the current plan at each point. With slopes,
// the scenarios can be climbed from.
func (w *worker) evaluate(ctx context.Context, points []uncertainty.Point, slopes bool) ([]Scenario, error) {
	if len(points) == 0 {
		return nil, nil
	}
	w.load()
	solutions, err := w.solve(ctx, points, 0, slopes)
	if err != nil {
		return nil, err
	}
	scenarios := make([]Scenario, len(points))
	for n, s := range solutions {
		if s.Status == sdk.Infeasible {
			if s, err = w.withLeeway(ctx, points[n], slopes); err != nil {
				return nil, err
			}
		}
		if scenarios[n], err = w.scenario(points[n], &s); err != nil {
			return nil, err
		}
	}
	return scenarios, nil
}

func (w *worker) solve(ctx context.Context, points []uncertainty.Point, room float64, slopes bool) ([]sdk.Solution, error) {
	var job sdk.Job
	for _, point := range points {
		job.Variants = append(job.Variants, w.variant(point.U, room))
	}
	if !w.integerRecourse && !w.uncertainMatrix {
		if job.Relax = true; slopes {
			job.Want = sdk.WantDuals
		}
		return w.model.Solve(ctx, job)
	}
	solutions := make([]sdk.Solution, len(points))
	for n, point := range points {
		var err error
		if solutions[n], err = w.solveAlone(ctx, point.U, job.Variants[n]); err != nil {
			return nil, err
		}
	}
	return solutions, nil
}

// solveAlone solves a recourse that is a MILP, or has a matrix of its own.
func (w *worker) solveAlone(ctx context.Context, u []float64, variant sdk.Variant) (sdk.Solution, error) {
	const exhaustive = 1e-9
	m := w.model
	if w.uncertainMatrix {
		p := w.view.problem(w.problem, w.scale)
		for i, row := range w.rows {
			_, _, p.Rows[i].Entries = row.InScenario(u)
		}
		m = lp.New(w.solver, p)
		defer m.Close()
	}
	s, err := m.Integer(ctx, lp.Goal{Variant: variant, Gap: exhaustive})
	if err != nil || s.Status != sdk.Unbounded {
		return s, err
	}
	// With an unbounded relaxation, one integer point makes the MILP unbounded.
	variant.Costs = sdk.Entries{}
	for j := range m.Problem.Columns {
		variant.Costs.Add(j, 0)
	}
	if s, err = m.Integer(ctx, lp.Goal{Variant: variant, Gap: exhaustive}); s.Status == sdk.Optimal {
		s.Status = sdk.Unbounded
	}
	return s, err
}

// withLeeway gives an infeasible scenario a second chance. The ray is not
// checked: it only steers the search, and the scenario will go to the master.
func (w *worker) withLeeway(ctx context.Context, point uncertainty.Point, slopes bool) (sdk.Solution, error) {
	if slopes {
		s, err := w.model.Unchecked(ctx, sdk.Job{Variants: []sdk.Variant{w.variant(point.U, leeway)}, Relax: true, Want: sdk.WantRay})
		if err != nil {
			return sdk.Solution{}, err
		}
		if s[0].Status == sdk.Infeasible {
			return s[0], nil
		}
	}
	s, err := w.solve(ctx, []uncertainty.Point{point}, leeway, slopes)
	if err != nil {
		return sdk.Solution{}, err
	}
	return s[0], nil
}

func (w *worker) scenario(point uncertainty.Point, s *sdk.Solution) (Scenario, error) {
	result := Scenario{Point: point}
	switch s.Status {
	case sdk.Optimal:
		result.Value, result.y = w.scale*s.Objective+w.view.slope.Dot(point.U), s.Point
		if len(s.Duals) > 0 {
			result.slope, result.prices = w.slope(s.Duals, 1), s.Duals
		} else {
			result.slope = w.view.slope
		}
	case sdk.Infeasible:
		result.Value, result.slope, result.prices = lp.Inf, w.slope(s.Ray, 0), s.Ray
	case sdk.Unbounded:
		result.Value = math.Inf(-1)
	case sdk.Limit:
		return result, context.DeadlineExceeded
	default:
		return result, fmt.Errorf("%s left a recourse problem as %q", lp.Name(w.solver), s.Status)
	}
	return result, nil
}

// slope is the derivative in u of the Lagrangian with the given multipliers.
func (w *worker) slope(multipliers []float64, weight float64) sdk.Entries {
	var sum stages.Sum
	sum.AddEntries(w.view.slope, weight)
	for i, multiplier := range multipliers {
		if multiplier != 0 {
			sum.AddEntries(w.view.shifts[i], -w.scale*multiplier)
		}
	}
	return sum.Entries()
}
