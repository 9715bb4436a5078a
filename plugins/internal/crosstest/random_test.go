// Package crosstest holds the built-in solvers against each other and against enumeration.
package crosstest

import (
	"math"
	"math/rand/v2"

	"github.com/qccg/qccg/sdk"
)

// A family is a kind of random problem.
type family struct {
	name string
	// size is the most columns and rows.
	size int
	// whole draws small integers, which makes for ties and degeneracy.
	whole bool
	// feasible builds the sides around a point.
	feasible bool
	// rowDecades and columnDecades scale by up to that power of ten, either way.
	rowDecades, columnDecades float64
	integers                  bool
}

type generator struct {
	*rand.Rand
	family
	point []float64
}

func (g *generator) number() float64 {
	if g.whole {
		return float64(g.IntN(7) - 3)
	}
	return g.NormFloat64() * 3
}

func (g *generator) sides(around float64) (lower, upper float64) {
	if !g.feasible && g.IntN(4) == 0 {
		around += g.number()
	}
	lower, upper = around-math.Abs(g.number()), around+math.Abs(g.number())
	switch g.IntN(8) {
	case 0:
		return around, around
	case 1, 2:
		return lower, math.Inf(1)
	case 3, 4:
		return math.Inf(-1), upper
	case 5:
		return math.Inf(-1), math.Inf(1)
	}
	return lower, upper
}

func (g *generator) column() sdk.Column {
	c, x := sdk.Column{Cost: g.number()}, g.number()
	if c.Integer = g.integers && g.IntN(2) == 0; c.Integer {
		x = math.Round(x)
		c.Lower, c.Upper = x-float64(g.IntN(5))/2, x+float64(g.IntN(5))/2
	} else {
		c.Lower, c.Upper = g.sides(x)
	}
	g.point = append(g.point, x)
	return c
}

func (g *generator) entries(size int) (e sdk.Entries) {
	for _, k := range g.Perm(size)[:g.IntN(min(size, 6)+1)] {
		e.Add(k, g.number())
	}
	return e
}

func (g *generator) row() sdk.Row {
	r := sdk.Row{Entries: g.entries(len(g.point))}
	r.Lower, r.Upper = g.sides(r.Dot(g.point))
	return r
}

func (g *generator) problem() *sdk.Problem {
	p := &sdk.Problem{Offset: g.number()}
	for range g.IntN(g.size + 1) {
		p.Columns = append(p.Columns, g.column())
	}
	for range g.IntN(g.size + 1) {
		p.Rows = append(p.Rows, g.row())
	}
	return p
}

// scaled is the same problem in other units, so it has the same optimum.
func (g *generator) scaled(p *sdk.Problem) *sdk.Problem {
	factor := func(decades float64) float64 { return math.Pow(10, decades*(2*g.Float64()-1)) }
	q := &sdk.Problem{Offset: p.Offset}
	var units []float64
	for _, c := range p.Columns {
		unit := 1.0
		if !c.Integer {
			unit = factor(g.columnDecades)
		}
		c.Cost, c.Lower, c.Upper = c.Cost*unit, c.Lower/unit, c.Upper/unit
		q.Columns, units = append(q.Columns, c), append(units, unit)
	}
	for _, r := range p.Rows {
		f := factor(g.rowDecades)
		row := sdk.Row{Lower: r.Lower * f, Upper: r.Upper * f}
		for k, j := range r.Index {
			row.Add(int(j), r.Value[k]*f*units[j])
		}
		q.Rows = append(q.Rows, row)
	}
	return q
}

func (g *generator) variant(p *sdk.Problem) (v sdk.Variant) {
	for j, c := range p.Columns {
		if g.IntN(6) == 0 && !c.Integer {
			lower, upper := g.sides(g.point[j])
			v.ColumnBounds = append(v.ColumnBounds, sdk.Bounds{Index: int32(j), Lower: lower, Upper: upper})
		}
		if g.IntN(8) == 0 {
			v.Costs.Add(j, g.number())
		}
	}
	for i, r := range p.Rows {
		if g.IntN(6) == 0 {
			lower, upper := g.sides(r.Dot(g.point))
			v.RowBounds = append(v.RowBounds, sdk.Bounds{Index: int32(i), Lower: lower, Upper: upper})
		}
	}
	return v
}

// job changes p, and returns a job with that change and with random hints.
func (g *generator) job(p *sdk.Problem) *sdk.Job {
	job := &sdk.Job{Want: everything, Relax: g.IntN(2) == 0, Method: sdk.Method(g.IntN(4)), NoHeuristics: g.IntN(2) == 0}
	for range g.IntN(3) {
		job.Change.Columns = append(job.Change.Columns, sdk.NewColumn{Column: g.column(), Entries: g.entries(len(p.Rows))})
	}
	for range g.IntN(3) {
		job.Change.Rows = append(job.Change.Rows, g.row())
	}
	job.Change.Variant = g.variant(p)
	p.Apply(&job.Change)
	for range 1 + g.IntN(3) {
		job.Variants = append(job.Variants, g.variant(p))
	}
	if g.IntN(3) == 0 {
		job.Cutoff = new(5 * g.number())
	}
	if g.IntN(3) == 0 {
		job.Start = g.point
	}
	if g.IntN(4) == 0 {
		job.Want &^= sdk.WantBasis
	}
	if g.IntN(6) == 0 {
		job.IterationLimit, job.NodeLimit = 1+g.IntN(3), 1+g.IntN(3)
	}
	if g.IntN(6) == 0 {
		for range len(p.Columns) + len(p.Rows) {
			job.Basis = append(job.Basis, sdk.BasisStatus(g.IntN(4)))
		}
	}
	return job
}
