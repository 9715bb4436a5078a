package master

import (
	"context"
	"fmt"
	"math"

	"github.com/qccg/qccg/core/internal/encode"
	"github.com/qccg/qccg/core/internal/lp"
	"github.com/qccg/qccg/core/internal/stages"
	"github.com/qccg/qccg/sdk"
)

// cut is a scenario with multipliers for the rows of its recourse.
type cut struct {
	u, multipliers []float64
	// weight is 1 for an optimality cut, and 0 for a feasibility cut, whose multipliers are a ray.
	weight float64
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

func (m *Master) addCut(ctx context.Context, u []float64, at *Plan) (bool, error) {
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
		return m.insertCut(cut{u, s.Duals, 1}, at), nil
	case s.Status == sdk.Infeasible:
		return m.insertCut(cut{u, s.Ray, 0}, at), nil
	}
	return false, nil
}

// insertCut adds the row that weak duality gives for any multipliers π,
//
//	weight·η ≥ π·sides + (the least that y's reduced costs can add) + (x's reduced costs)·x,
//
// unless the plan meets it already.
func (m *Master) insertCut(c cut, at *Plan) bool {
	const roundOff, violated = 1e-12, 1e-8
	sub, n := m.subproblem(c.u), len(m.problem.X)
	for j := range n {
		sub.Columns[j].Lower, sub.Columns[j].Upper = 0, 0
	}
	row := sdk.Row{Lower: lp.DualBound(sub, c.multipliers, nil, c.weight), Upper: lp.Inf}
	_, reduced, size := lp.Lagrangian(sub, c.multipliers, c.weight)
	for j := range n {
		if math.Abs(reduced[j]) > roundOff*size[j] {
			row.Add(j, -reduced[j])
		}
	}
	kind := encode.Epigraph
	if c.weight == 0 {
		kind = encode.Recourse
		stages.Normalise(&row)
	}
	if math.IsInf(row.Lower, 0) || (at != nil && row.Dot(at.X)+c.weight*at.Recourse/m.scale >= row.Lower-violated) {
		return false
	}
	if c.weight != 0 {
		row.Add(n, c.weight)
	}
	m.cuts = append(m.cuts, c)
	m.addRow(row, label{kind: kind, number: len(m.cuts)})
	return true
}
