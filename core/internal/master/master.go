// Package master holds the restricted master problem,
//
//	minimise c·x + η  subject to  η ≥ Q(x, u) for the scenarios u found so far,
//
// with each scenario written as a copy of the recourse or as Benders cuts. It
// is a relaxation of the robust problem, so a bound on it is a bound on that.
package master

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/qccg/qccg/core/internal/encode"
	"github.com/qccg/qccg/core/internal/lp"
	"github.com/qccg/qccg/core/internal/stages"
	"github.com/qccg/qccg/core/internal/uncertainty"
	"github.com/qccg/qccg/sdk"
)

// Master has the columns x, then η divided by the problem's cost scale, then
// any copies of y.
type Master struct {
	problem *stages.Problem
	solvers []sdk.Solver
	model   *lp.Model
	scale   float64
	// benders says that scenarios come as cuts.
	benders bool

	// scenarios are all that any bound has rested on.
	scenarios [][]float64
	blocks    []block
	cuts      []cut
	rowLabels []label
}

// label says where a row of the master comes from.
type label struct {
	kind encode.Kind
	// name is the user's name for the row, if it has one.
	name string
	// number counts the block or the cut from 1.
	number int
}

// New returns a master with no scenario.
func New(p *stages.Problem, solvers []sdk.Solver, benders bool) *Master {
	m := &Master{problem: p, solvers: solvers, scale: p.CostScale(), benders: benders}
	m.model = lp.New(solvers[0], &sdk.Problem{Offset: p.Constant, Columns: stages.Columns(p.X)})
	for j, cost := range p.Cost {
		m.model.Problem.Columns[j].Cost = cost
	}
	m.model.AddColumn(sdk.Column{Cost: m.scale, Lower: p.Floor / m.scale, Upper: lp.Inf}, sdk.Entries{})
	for _, row := range p.PlanRows {
		m.addRow(sdk.Row{Lower: row.Lower, Upper: row.Upper, Entries: row.X}, label{kind: encode.FirstStage, name: row.Name})
	}
	return m
}

// Close frees the solver's model.
func (m *Master) Close() { m.model.Close() }

func (m *Master) addRow(row sdk.Row, l label) {
	m.model.AddRow(row)
	m.rowLabels = append(m.rowLabels, l)
}

// Add makes the master respect a scenario, and reports whether that changed it.
// A Benders cut is taken at the plan, or where Q is least if that is nil.
func (m *Master) Add(ctx context.Context, u []float64, at *Plan) (added bool, err error) {
	if m.benders {
		added, err = m.addCut(ctx, u, at)
	} else {
		added = m.addBlock(u)
	}
	if added {
		m.record(u)
	}
	return added, err
}

func (m *Master) record(u []float64) {
	if !slices.ContainsFunc(m.scenarios, func(known []float64) bool { return uncertainty.Same(known, u) }) {
		m.scenarios = append(m.scenarios, u)
	}
}

// Adopt takes over what the master of the recession problem has learnt. That
// problem has the same dual feasible region, so its multipliers give cuts here too.
func (m *Master) Adopt(recession *Master) {
	for _, b := range recession.blocks {
		m.addBlock(b.u)
	}
	for _, c := range recession.cuts {
		m.insertCut(c, nil)
	}
	for _, u := range recession.scenarios {
		m.record(u)
	}
}

// Scenarios returns every scenario that the master has held.
func (m *Master) Scenarios() [][]float64 { return slices.Clip(m.scenarios) }

// Size is the number of blocks or cuts.
func (m *Master) Size() int { return len(m.blocks) + len(m.cuts) }

// HasIntegers reports whether the master is more than an LP.
func (m *Master) HasIntegers() bool {
	return stages.FirstInteger(m.problem.X) >= 0 || stages.FirstInteger(m.problem.Y) >= 0
}

// CanFix reports whether the first stage has integers to hold fixed.
func (m *Master) CanFix() bool { return stages.FirstInteger(m.problem.X) >= 0 }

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
	s, err := m.model.One(ctx, sdk.Job{Relax: true, Tolerance: lp.Tight, Want: sdk.WantDuals | sdk.WantRay | sdk.WantBasis})
	return m.solution(s, err == nil), err
}

// WithIntegersOf returns the best plan that has the integers of x, or nil.
func (m *Master) WithIntegersOf(ctx context.Context, x []float64, gap float64) (*Plan, error) {
	s, err := m.fixed(ctx, x, gap, false)
	return m.solution(s, false).Plan, err
}

// Revalue returns x with what the master now expects of it, or nil if it is ruled out.
func (m *Master) Revalue(ctx context.Context, x []float64, gap float64) (*Plan, error) {
	s, err := m.fixed(ctx, x, gap, true)
	if err != nil || s.Status != sdk.Optimal {
		return nil, err
	}
	return &Plan{X: x, Value: s.Objective, Recourse: s.Objective - m.problem.PlanCost(x)}, nil
}

func (m *Master) fixed(ctx context.Context, x []float64, gap float64, all bool) (sdk.Solution, error) {
	var variant sdk.Variant
	for j, v := range m.problem.X {
		if all || v.Integer {
			variant.ColumnBounds = append(variant.ColumnBounds, lp.Fix(j, x[j]))
		}
	}
	if stages.FirstInteger(m.problem.Y) >= 0 {
		return m.model.Integer(ctx, lp.Goal{Variant: variant, Gap: gap})
	}
	job := sdk.Job{Variants: []sdk.Variant{variant}, Relax: true, Tolerance: lp.Tight}
	if all {
		job.Tolerance = 0 // the plan is exact only to the tight tolerance
	}
	s, err := m.model.One(ctx, job)
	if s.Status == sdk.Optimal {
		for _, b := range variant.ColumnBounds {
			s.Point[b.Index] = b.Lower
		}
	}
	return s, err
}

// Exact solves the master to within a gap, from the integers of a plan unless that is nil.
func (m *Master) Exact(ctx context.Context, start *Plan, gap float64) (Solution, error) {
	goal := lp.Goal{Gap: gap}
	if start != nil {
		s, err := m.fixed(ctx, start.X, gap, false)
		if err != nil {
			return Solution{}, err
		}
		if s.Status == sdk.Optimal {
			goal.Start, goal.Trusted = s.Point, true
		}
	}
	s, err := m.model.Integer(ctx, goal)
	return m.solution(s, err == nil), err
}

// ForAnnealing returns the master, with its solved relaxation, as an annealer takes it.
func (m *Master) ForAnnealing(relaxed *Solution) *encode.Master {
	e := &encode.Master{
		Problem: m.model.Problem, Relaxed: relaxed.raw.Point, Bound: relaxed.raw.Objective, Duals: relaxed.raw.Duals, Basis: relaxed.raw.Basis,
		ColumnKinds: slices.Repeat([]encode.Kind{encode.Recourse}, len(m.model.Problem.Columns)),
	}
	for j := range m.problem.X {
		e.ColumnKinds[j] = encode.FirstStage
	}
	e.ColumnKinds[len(m.problem.X)] = encode.Epigraph
	for _, l := range m.rowLabels {
		e.RowKinds = append(e.RowKinds, l.kind)
	}
	return e
}

// Names returns a name for each column and row. A scenario's copy ends in its number.
func (m *Master) Names() (columns, rows []string) {
	for _, v := range m.problem.X {
		columns = append(columns, v.Name)
	}
	if columns = append(columns, "eta"); m.scale != 1 {
		columns[len(columns)-1] = fmt.Sprintf("eta/%g", m.scale)
	}
	for n := range m.blocks {
		for _, v := range m.problem.Y {
			columns = append(columns, fmt.Sprintf("%s@%d", v.Name, n+1))
		}
	}
	for _, l := range m.rowLabels {
		switch {
		case l.number == 0:
			rows = append(rows, l.name)
		case m.benders:
			rows = append(rows, fmt.Sprintf("cut@%d", l.number))
		case l.kind == encode.Epigraph:
			rows = append(rows, fmt.Sprintf("eta@%d", l.number))
		default:
			rows = append(rows, fmt.Sprintf("%s@%d", l.name, l.number))
		}
	}
	return columns, rows
}
