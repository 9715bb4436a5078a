package uncertainty

import (
	"context"
	"fmt"
	"math"
	"slices"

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
	var missing []int
	for k, c := range p.Columns {
		if c.Lower > c.Upper+lp.Feasibility {
			return nil, errEmpty()
		}
		if p.Columns[k].Upper = max(c.Lower, c.Upper); math.IsInf(c.Upper-c.Lower, 0) {
			missing = append(missing, k)
		}
	}
	implied, err := ranges(ctx, p, missing, solver)
	for n, r := range implied {
		switch c := &p.Columns[missing[n]]; {
		case math.IsInf(r.Lower, 0):
			return &openSide{missing[n], "lower bound"}, nil
		case math.IsInf(r.Upper, 0):
			return &openSide{missing[n], "upper bound"}, nil
		default:
			lp.Tighten(c, ifMissing(c.Lower, r.Lower), ifMissing(c.Upper, r.Upper))
		}
	}
	return nil, err
}

func ifMissing(declared, implied float64) float64 {
	if math.IsInf(declared, 0) {
		return implied
	}
	return declared
}

// tightenLoose replaces bounds that are far wider than the rows allow. Users
// write 1e9 for no limit, and every tolerance is relative to the range.
func tightenLoose(ctx context.Context, p *sdk.Problem, solver sdk.Solver) error {
	const loose = 16
	inRow, packing := make([]bool, len(p.Columns)), true
	for _, row := range p.Rows {
		packing = packing && ((math.IsInf(row.Lower, 0) && slices.Min(row.Value) > 0) || (math.IsInf(row.Upper, 0) && slices.Max(row.Value) < 0))
		for _, k := range row.Index {
			inRow[k] = true
		}
	}
	var columns []int
	var implied []sdk.Column
	for k := range inRow {
		if inRow[k] {
			columns = append(columns, k)
		}
	}
	if packing {
		// Every row pushes down, so a single row gives the exact limit.
		for _, k := range columns {
			implied = append(implied, p.Columns[k])
		}
		for i := range p.Rows {
			row := &p.Rows[i]
			a := lp.ActivityOf(row, p.Columns)
			for n, k := range row.Index {
				_, upper := a.Implies(row, row.Value[n], p.Columns[k])
				place, _ := slices.BinarySearch(columns, int(k))
				lp.Tighten(&implied[place], -lp.Inf, max(upper, p.Columns[k].Lower))
			}
		}
	} else {
		var err error
		if implied, err = ranges(ctx, p, columns, solver); err != nil {
			return err
		}
	}
	for n, r := range implied {
		if c := &p.Columns[columns[n]]; loose*(r.Upper-r.Lower) < c.Upper-c.Lower {
			lp.Tighten(c, r.Lower, r.Upper)
		}
	}
	return nil
}

// ranges returns the least and the most of some columns over the relaxation, a little widened.
func ranges(ctx context.Context, p *sdk.Problem, columns []int, solver sdk.Solver) ([]sdk.Column, error) {
	if len(columns) == 0 {
		return nil, nil
	}
	variants := make([]sdk.Variant, 2*len(columns))
	for n, k := range columns {
		variants[2*n].Costs.Add(k, 1)
		variants[2*n+1].Costs.Add(k, -1)
	}
	m := lp.New(solver, p.Clone())
	defer m.Close()
	solutions, err := m.Solve(ctx, sdk.Job{Variants: variants, Relax: true, Tolerance: lp.Tight, Want: sdk.WantDuals})
	if err != nil {
		return nil, fmt.Errorf("bounding the uncertainty set: %w", err)
	}
	implied := make([]sdk.Column, len(columns))
	for n := range columns {
		if solutions[2*n].Status == sdk.Infeasible {
			return nil, errEmpty()
		}
		lower, upper := solutions[2*n].Bound, -solutions[2*n+1].Bound
		if size := max(math.Abs(lower), math.Abs(upper)); math.IsInf(size, 0) {
			implied[n] = sdk.Column{Lower: lower, Upper: upper}
		} else if upper-lower <= exact*size {
			implied[n] = sdk.Column{Lower: lower, Upper: lower}
		} else {
			implied[n] = sdk.Column{Lower: widened(lower, -boundMargin*size), Upper: widened(upper, boundMargin*size)}
		}
	}
	return implied, nil
}

// widened leaves a whole number as it is, since that is no LP's error.
func widened(limit, by float64) float64 {
	if fractional(limit) {
		return limit + by
	}
	return limit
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
