package uncertainty

import (
	"context"
	"fmt"
	"math"

	"github.com/qccg/qccg/core/internal/lp"
	"github.com/qccg/qccg/core/internal/stages"
	"github.com/qccg/qccg/sdk"
)

// boundMargin widens a bound that an LP found, to cover the LP's own error.
const boundMargin = 1e-9

func errEmpty() error {
	return stages.Refuse("the uncertainty set is empty: no values of the parameters meet their bounds, their integrality and the rows that hold parameters alone")
}

func checkBoundedAndNotEmpty(ctx context.Context, p *stages.Problem, solver sdk.Solver) error {
	polyhedron := Polyhedron(p)
	open, err := bound(ctx, polyhedron, solver)
	if err != nil {
		return err
	}
	if open != nil {
		return stages.Refuse("the uncertainty set is unbounded: parameter %q has no %s; give it one, or a row among the parameters that implies one",
			p.U[open.column].Name, open.side)
	}
	if holdsLowerCorner(polyhedron) {
		return nil
	}
	m := lp.New(solver, polyhedron)
	defer m.Close()
	s, err := m.Integer(ctx, lp.Goal{Gap: 1})
	switch {
	case err != nil:
		return err
	case s.Status == sdk.Infeasible:
		return errEmpty()
	case s.Point == nil:
		return context.DeadlineExceeded
	}
	return nil
}

func holdsLowerCorner(p *sdk.Problem) bool {
	corner := make([]float64, len(p.Columns))
	for k, c := range p.Columns {
		if corner[k] = c.Lower; c.Integer && c.Lower != math.Round(c.Lower) {
			return false
		}
	}
	return lp.Excess(p, corner) == 0
}

// openSide is a side on which a column has no bound.
type openSide struct {
	column int
	side   string
}

// bound replaces each missing bound by one that the rows imply, or returns the
// first for which there is none. Declared bounds stay: they carry the structure.
func bound(ctx context.Context, p *sdk.Problem, solver sdk.Solver) (*openSide, error) {
	for propagateMissing(p) {
	}
	var variants []sdk.Variant
	for k, c := range p.Columns {
		if c.Lower > c.Upper+lp.Feasibility {
			return nil, errEmpty()
		}
		p.Columns[k].Upper = max(c.Lower, c.Upper)
		for _, side := range []float64{c.Lower, c.Upper} {
			if math.IsInf(side, 0) {
				var v sdk.Variant
				v.Costs.Add(k, -math.Copysign(1, side))
				variants = append(variants, v)
			}
		}
	}
	if len(variants) == 0 {
		return nil, nil
	}
	m := lp.New(solver, p.Clone())
	defer m.Close()
	solutions, err := m.Solve(ctx, sdk.Job{Variants: variants, Relax: true, Tolerance: lp.Tight, Want: sdk.WantDuals})
	if err != nil {
		return nil, fmt.Errorf("bounding the uncertainty set: %w", err)
	}
	for n, s := range solutions {
		k, lower := int(variants[n].Costs.Index[0]), variants[n].Costs.Value[0] > 0
		limit := s.Bound
		if limit != math.Round(limit) {
			limit -= boundMargin * max(1, math.Abs(limit))
		}
		switch {
		case s.Status == sdk.Infeasible:
			return nil, errEmpty()
		case s.Status != sdk.Optimal && lower:
			return &openSide{k, "lower bound"}, nil
		case s.Status != sdk.Optimal:
			return &openSide{k, "upper bound"}, nil
		case lower:
			lp.Tighten(&p.Columns[k], limit, lp.Inf)
		default:
			lp.Tighten(&p.Columns[k], -lp.Inf, -limit)
		}
	}
	return nil, nil
}

// propagateMissing gives each missing bound the tightest value that a single
// row implies, and reports whether it found any.
func propagateMissing(p *sdk.Problem) bool {
	implied := make([]sdk.Column, len(p.Columns))
	copy(implied, p.Columns)
	for i := range p.Rows {
		row := &p.Rows[i]
		a := lp.ActivityOf(row, p.Columns)
		for n, k := range row.Index {
			lower, upper := a.Implies(row, row.Value[n], p.Columns[k])
			if !math.IsInf(p.Columns[k].Lower, 0) {
				lower = -lp.Inf
			}
			if !math.IsInf(p.Columns[k].Upper, 0) {
				upper = lp.Inf
			}
			lp.Tighten(&implied[k], lower, upper)
		}
	}
	found := false
	for k := range implied {
		found = found || implied[k] != p.Columns[k]
	}
	p.Columns = implied
	return found
}
