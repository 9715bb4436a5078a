package master

import (
	"math"
	"slices"

	"github.com/qccg/qccg/core/internal/encode"
	"github.com/qccg/qccg/core/internal/lp"
	"github.com/qccg/qccg/sdk"
)

// link says that a recourse column is at most low while a binary has the value
// at, and at most high anyway. The row
//
//	y ≤ low + (high - low)·|binary - at|
//
// then holds for every whole plan. It cuts off fractional ones that pay for a
// sliver of a facility and send all that a customer needs through it.
type link struct {
	column, binary int32
	at, low, high  float64
}

func (l *link) row(first int) sdk.Row {
	slope := (l.high - l.low) * (1 - 2*l.at)
	row := sdk.Row{Lower: -lp.Inf, Upper: l.low + (l.high-l.low)*l.at}
	row.Add(first+int(l.column), 1)
	row.Add(int(l.binary), -slope)
	return row
}

// violation is by how much a point breaks the link, as a share of the column's range.
func (l *link) violation(y, binary float64) float64 {
	return (y-l.low)/(l.high-l.low) - math.Abs(binary-l.at)
}

// prober finds links in one scenario's problem, whose first columns are x.
type prober struct {
	*sdk.Problem
	plan     int
	rowsOf   []sdk.Entries
	box      []sdk.Column
	narrowed []int32
}

// findLinks takes a subproblem over.
func (m *Master) findLinks(p *sdk.Problem) []link {
	plan := len(m.problem.X)
	if !slices.ContainsFunc(p.Columns[:plan], isBinary) {
		return nil
	}
	for _, row := range m.problem.PlanRows {
		p.Rows = append(p.Rows, sdk.Row{Lower: row.Lower, Upper: row.Upper, Entries: row.X})
	}
	b := &prober{Problem: p, plan: plan, rowsOf: make([]sdk.Entries, len(p.Columns))}
	everyRow := make([]int32, len(p.Rows))
	for i, row := range p.Rows {
		everyRow[i] = int32(i)
		for n, j := range row.Index {
			b.rowsOf[j].Add(i, row.Value[n])
		}
	}
	b.capUseless()
	b.box = p.Columns
	b.propagate(everyRow)
	b.box = slices.Clone(p.Columns)
	var links []link
	for j, c := range p.Columns[:plan] {
		if isBinary(c) {
			links = append(append(links, b.probe(j, 0)...), b.probe(j, 1)...)
		}
	}
	return links
}

func isBinary(c sdk.Column) bool { return c.Integer && c.Lower == 0 && c.Upper == 1 }

// capUseless bounds each recourse column that costs something by the value at
// which it alone meets every row that it helps. Any recourse can be lowered to
// these caps, one column after another, and stays feasible at no more cost.
func (b *prober) capUseless() {
	activities := make([]lp.Activity, len(b.Rows))
	for i := range b.Rows {
		activities[i] = lp.ActivityOf(&b.Rows[i], b.Columns)
	}
	for j := b.plan; j < len(b.Columns); j++ {
		c := &b.Columns[j]
		if c.Cost < 0 || math.IsInf(c.Lower, 0) {
			continue
		}
		enough := c.Lower
		for n, i := range b.rowsOf[j].Index {
			enough = max(enough, activities[i].Suffices(&b.Rows[i], b.rowsOf[j].Value[n], *c))
		}
		c.Upper = min(c.Upper, enough)
	}
}

// propagate lowers the upper bounds of continuous columns, for a few rounds.
func (b *prober) propagate(rows []int32) {
	const rounds, worthwhile = 3, 1e-3
	for range rounds {
		var next []int32
		for _, i := range rows {
			row := &b.Rows[i]
			activity := lp.ActivityOf(row, b.box)
			for n, j := range row.Index {
				c := &b.box[j]
				if _, upper := activity.Implies(row, row.Value[n], *c); !c.Integer && upper < c.Upper && !(c.Upper-upper < worthwhile*(c.Upper-c.Lower)) {
					c.Upper, b.narrowed, next = max(upper, c.Lower), append(b.narrowed, j), append(next, b.rowsOf[j].Index...)
				}
			}
		}
		slices.Sort(next)
		rows = slices.Compact(next)
	}
}

func (b *prober) probe(binary int, at float64) []link {
	b.narrowed = b.narrowed[:0]
	b.box[binary].Lower, b.box[binary].Upper = at, at
	b.propagate(b.rowsOf[binary].Index)
	b.box[binary] = b.Columns[binary]
	var links []link
	for _, j := range b.narrowed {
		const largest = 1e8
		low, high := b.box[j].Upper, b.Columns[j].Upper
		if b.box[j] = b.Columns[j]; int(j) >= b.plan && high-low > lp.Feasibility && high-low < largest {
			links = append(links, link{j - int32(b.plan), int32(binary), at, low, high})
		}
	}
	return links
}

// tighten adds the links that a solution breaks, and reports whether there were any.
func (m *Master) tighten(s *sdk.Solution) (added bool) {
	const worthwhile = 0.02
	for n := range m.blocks {
		b := &m.blocks[n]
		if s.Duals[b.epigraph] <= 0 {
			continue
		}
		b.links = slices.DeleteFunc(b.links, func(l link) bool {
			y := s.Point[b.first+int(l.column)]
			broken := y > l.low && l.violation(y, s.Point[l.binary]) > worthwhile
			if broken {
				b.rows = append(b.rows, m.addRow(l.row(b.first), label{kind: encode.Recourse}))
				added = true
			}
			return broken
		})
	}
	return added
}
