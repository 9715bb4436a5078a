package master

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/qccg/qccg/core/internal/encode"
	"github.com/qccg/qccg/core/internal/lp"
	"github.com/qccg/qccg/core/internal/stages"
	"github.com/qccg/qccg/sdk"
)

// Cut is a scenario, perhaps with multipliers for the rows that hold in it.
type Cut struct {
	U, Multipliers []float64
	// Ray says that the multipliers show infeasibility, and are not dual values.
	Ray bool
}

// subproblem is the recourse at u over the columns x and y, with its costs scaled as η is.
func (m *Master) subproblem(u []float64) *sdk.Problem {
	p := m.problem
	constant, x, y := p.Objective.InScenario(u)
	sub := &sdk.Problem{Offset: constant / m.scale, Columns: append(stages.Columns(p.X), stages.Columns(p.Y)...)}
	var costs sdk.Variant
	stages.Append(&costs.Costs, x, 0, 1/m.scale)
	stages.Append(&costs.Costs, y, len(p.X), 1/m.scale)
	sub.Apply(&sdk.Change{Variant: costs})
	for i := range p.Rows {
		sub.Rows = append(sub.Rows, scenarioRow(&p.Rows[i], u, len(p.X)))
	}
	return sub
}

// AddCut adds a Benders cut, and reports whether that changed the master. It
// finds its own multipliers if those given are missing or useless.
func (m *Master) AddCut(ctx context.Context, c Cut, at *Plan) (bool, error) {
	if m.hasBlock(c.U) {
		return false, nil
	}
	if c.Multipliers != nil && m.insertCut(c, at) {
		return true, nil
	}
	u := c.U
	sub := m.subproblem(u)
	if at != nil {
		for j, value := range at.X {
			sub.Columns[j] = sdk.Column{Cost: sub.Columns[j].Cost, Lower: value, Upper: value}
		}
	}
	model := lp.New(m.solvers[0], sub)
	defer model.Close()
	s, err := model.One(ctx, sdk.Job{Relax: true, Want: sdk.WantDuals | sdk.WantRay})
	switch {
	case err != nil:
		return false, fmt.Errorf("making a Benders cut: %w", err)
	case s.Status == sdk.Optimal:
		return m.insertCut(Cut{u, s.Duals, false}, at), nil
	case s.Status == sdk.Infeasible:
		return m.insertCut(Cut{u, s.Ray, true}, at), nil
	}
	return false, nil
}

// insertCut adds the row that weak duality gives for any multipliers π,
//
//	weight·η ≥ π·sides + (the least that y's reduced costs can add) + (x's reduced costs)·x,
//
// unless the plan meets it already.
func (m *Master) insertCut(c Cut, at *Plan) bool {
	const roundOff, violated = 1e-12, 1e-8
	sub, n, weight := m.subproblem(c.U), len(m.problem.X), 1.0
	if c.Ray {
		weight = 0
	}
	for j := range n {
		sub.Columns[j].Lower, sub.Columns[j].Upper = 0, 0
	}
	row := sdk.Row{Lower: lp.DualBound(sub, c.Multipliers, nil, weight), Upper: lp.Inf}
	_, reduced, size := lp.Lagrangian(sub, c.Multipliers, weight)
	for j := range n {
		if math.Abs(reduced[j]) > roundOff*size[j] {
			row.Add(j, -reduced[j])
		}
	}
	kind := encode.Epigraph
	if weight == 0 {
		kind = encode.Recourse
		stages.Normalise(&row)
	}
	if math.IsInf(row.Lower, 0) || (at != nil && row.Dot(at.X)+weight*at.Recourse/m.scale >= row.Lower-violated) {
		return false
	}
	if weight != 0 {
		row.Add(n, weight)
	}
	if m.isRepeat(&row) {
		return false
	}
	m.record(c.U)
	m.cuts = append(m.cuts, c)
	m.addRow(row, label{kind: kind, number: len(m.cuts)})
	return true
}

// isRepeat reports whether one of the latest rows says as much. Scenarios that
// beat the same plan often do so for the same reason.
func (m *Master) isRepeat(row *sdk.Row) bool {
	const latest, same = 64, 1e-12
	near := func(a, b float64) bool { return math.Abs(a-b) <= same*math.Abs(a) }
	rows := m.lp.Whole.Problem.Rows
	return slices.ContainsFunc(rows[max(0, len(rows)-latest):], func(other sdk.Row) bool {
		return (other.Lower > row.Lower || near(row.Lower, other.Lower)) && slices.Equal(other.Index, row.Index) && slices.EqualFunc(row.Value, other.Value, near)
	})
}
