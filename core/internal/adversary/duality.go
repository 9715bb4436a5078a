package adversary

import (
	"context"
	"fmt"
	"math"

	"github.com/qccg/qccg/core/internal/lp"
	"github.com/qccg/qccg/core/internal/stages"
	"github.com/qccg/qccg/core/internal/uncertainty"
	"github.com/qccg/qccg/sdk"
)

// dualise proves the worst case when only costs are uncertain. The recourse's
// dual has u on its right-hand side alone, so the adversary and the dual
// together are one program, linear in both.
func (w *worker) dualise(ctx context.Context) (Proof, error) {
	some, err := w.oracle.First(ctx)
	if err != nil {
		return Proof{}, err
	}
	tried, err := w.evaluate(ctx, []uncertainty.Point{some}, false)
	if err != nil {
		return Proof{}, err
	}
	if tried[0].Value == lp.Inf {
		return Proof{Worst: tried[0], Complete: true, bound: lp.Inf}, nil
	}
	for _, room := range []float64{0, leeway} {
		const exhaustive = 1e-9
		m := lp.New(w.solver, w.dual(some.U, room))
		s, err := m.Integer(ctx, lp.Goal{Gap: exhaustive})
		m.Close()
		switch {
		case err != nil:
			return Proof{}, err
		case s.Status == sdk.Limit:
			return Proof{}, context.DeadlineExceeded
		case s.Status == sdk.Infeasible && tried[0].Value == -lp.Inf:
			return Proof{Worst: tried[0], Complete: true, bound: -lp.Inf}, nil
		case s.Status == sdk.Optimal:
			worst := Scenario{Point: w.set.At(s.Point[:len(w.set.Columns)]), Value: -w.scale * s.Objective}
			return Proof{Worst: worst, Complete: true, bound: -w.scale * s.Bound}, nil
		}
	}
	return Proof{}, fmt.Errorf("%w: the recourse and its dual do not agree", lp.ErrNumerical)
}

// dual is the adversary's program, negated to be a minimisation. Its columns
// are z and then a multiplier for each side of each row and column of the
// recourse. Any u serves for the rows, which no scenario moves.
func (w *worker) dual(u []float64, room float64) *sdk.Problem {
	primal := w.view.problem(w.problem, w.scale)
	dual := (&sdk.Problem{Columns: w.set.Columns, Rows: w.set.Rows}).Clone()
	constant, slope := w.set.InCoordinates(w.view.slope)
	dual.Offset = -constant / w.scale
	for n, k := range slope.Index {
		dual.Columns[k].Cost = -slope.Value[n] / w.scale
	}

	uncertainCosts := make([]stages.Sum, len(primal.Columns))
	for _, p := range w.problem.Objective.UY {
		uncertainCosts[p.Variable].Add(p.Parameter, p.Coefficient/w.scale)
	}
	first := len(dual.Rows)
	for j, c := range primal.Columns {
		constant, slope := w.set.InCoordinates(uncertainCosts[j].Entries())
		row := sdk.Row{Lower: c.Cost + constant, Upper: c.Cost + constant}
		stages.Append(&row.Entries, slope, 0, -1)
		dual.Rows = append(dual.Rows, row)
	}

	var change sdk.Change
	addSides := func(lower, upper float64, e sdk.Entries) {
		for _, side := range []struct{ sign, at float64 }{{1, lower}, {-1, upper}} {
			if !math.IsInf(side.at, 0) {
				multiplier := sdk.NewColumn{Column: sdk.Column{Cost: -side.sign * side.at, Upper: lp.Inf}}
				stages.Append(&multiplier.Entries, e, first, side.sign)
				change.Columns = append(change.Columns, multiplier)
			}
		}
	}
	for i, row := range primal.Rows {
		shift := w.view.shifts[i].Dot(u)
		wider := room * lp.Allowed(w.view.sizes[i])
		addSides(row.Lower-shift-wider, row.Upper-shift+wider, row.Entries)
	}
	for j, c := range primal.Columns {
		addSides(c.Lower, c.Upper, sdk.Entries{Index: []int32{int32(j)}, Value: []float64{1}})
	}
	dual.Apply(&change)
	return dual
}
