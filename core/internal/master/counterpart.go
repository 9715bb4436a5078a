package master

import (
	"math"

	"github.com/qccg/qccg/core/internal/encode"
	"github.com/qccg/qccg/core/internal/lp"
	"github.com/qccg/qccg/core/internal/stages"
	"github.com/qccg/qccg/core/internal/uncertainty"
	"github.com/qccg/qccg/core/model"
	"github.com/qccg/qccg/sdk"
)

// maxCounterpartRows limits the rows that counterparts may add.
const maxCounterpartRows = 50_000

// HasCounterparts reports whether the master's bounds rest on the whole set, beside its scenarios.
func (m *Master) HasCounterparts() bool { return m.counterparts > 0 }

// AddCounterparts writes into a lean master, for the whole set at once, what
// would take a great many scenarios: each row without recourse that has an
// uncertain coefficient, and the objective if no row with recourse is uncertain.
// u is any scenario.
func (m *Master) AddCounterparts(set *uncertainty.Set, u []float64) {
	if m.form != Lean || !set.Polyhedral() {
		return
	}
	certain := true
	for i := range m.problem.Rows {
		row := &m.problem.Rows[i]
		if !row.Static() {
			certain = certain && len(row.U.Index)+len(row.UX)+len(row.UY) == 0
		} else if len(row.UX) > 0 && m.counterparts*len(set.Columns) < maxCounterpartRows {
			m.counterpart(set, &row.Expression, 1, 0, sdk.Row{Upper: row.Upper})
			m.counterpart(set, &row.Expression, -1, 0, sdk.Row{Upper: -row.Lower})
		}
	}
	// With uncertain recourse costs, one y serves every scenario only by the
	// minimax theorem, which needs a convex set.
	o := &m.problem.Objective
	if certain && len(o.UX)+len(o.UY) > 0 && (len(o.UY) == 0 || set.Convex()) {
		m.addLastingBlock(set, u)
	}
}

func (m *Master) addLastingBlock(set *uncertainty.Set, u []float64) {
	p, b := m.problem, m.copyRecourse(u)
	var eta sdk.Row
	eta.Add(len(p.X), -1)
	b.epigraph, b.lasting = m.counterpart(set, &p.Objective, 1/m.scale, b.first, eta), true

	// Links may cap only those columns that cost something in every scenario.
	alone := m.subproblem(u)
	costs, negated := uncertainty.Dense(p.Objective.Y, len(p.Y)), make([]stages.Sum, len(p.Y))
	for _, product := range p.Objective.UY {
		negated[product.Variable].Add(product.Parameter, -product.Coefficient)
	}
	for j := range p.Y {
		alone.Columns[len(p.X)+j].Cost = costs[j] - set.BoxMax(negated[j].Entries())
	}
	b.links = m.findLinks(alone)
	m.blocks = append(m.blocks, b)
}

// counterpart adds limit + factor·e ≤ limit.Upper for every scenario, with y at
// column first, and returns that row, written as a lower side. For fixed x and y
// the expression is a + g·z, and by LP duality its maximum over the set is
//
//	min a + sides·λ + upper·μ  subject to  Aᵀλ + μ ≥ g,  μ ≥ 0.
func (m *Master) counterpart(set *uncertainty.Set, e *stages.Expression, factor float64, first int, limit sdk.Row) int {
	if math.IsInf(limit.Upper, 1) {
		return -1
	}
	m.counterparts++
	// Both kinds of row are negated: -a - sides·λ - upper·μ ≥ -Upper, and Aᵀλ + μ - g ≥ 0.
	var top stages.Sum
	slopes := make([]stages.Sum, len(set.Columns))
	top.AddEntries(limit.Entries, -1)
	top.AddEntries(e.X, -factor)
	for n, j := range e.Y.Index {
		top.Add(first+int(j), -factor*e.Y.Value[n])
	}
	addProducts := func(products []model.Product, offset int) {
		for _, product := range products {
			constant, slope := set.InCoordinates(sdk.Entries{Index: []int32{int32(product.Parameter)}, Value: []float64{factor * product.Coefficient}})
			top.Add(offset+product.Variable, -constant)
			for n, k := range slope.Index {
				slopes[k].Add(offset+product.Variable, -slope.Value[n])
			}
		}
	}
	addProducts(e.UX, 0)
	addProducts(e.UY, first)
	multiplier := func(sign, side float64, a sdk.Entries) {
		if j := len(m.lp.Whole.Problem.Columns); !math.IsInf(side, 0) {
			m.lp.AddColumn(sdk.Column{Upper: lp.Inf}, false)
			top.Add(j, -sign*side)
			for n, k := range a.Index {
				slopes[k].Add(j, sign*a.Value[n])
			}
		}
	}
	for _, row := range set.Rows {
		multiplier(1, row.Upper, row.Entries)
		multiplier(-1, row.Lower, row.Entries)
	}
	constant, slope := set.InCoordinates(e.U)
	for k, g := range uncertainty.Dense(slope, len(set.Columns)) {
		multiplier(1, set.Columns[k].Upper, sdk.Entries{Index: []int32{int32(k)}, Value: []float64{1}})
		m.addRow(sdk.Row{Lower: factor * g, Upper: lp.Inf, Entries: slopes[k].Entries()}, label{kind: encode.Recourse})
	}
	return m.addRow(sdk.Row{Lower: factor*constant - limit.Upper, Upper: lp.Inf, Entries: top.Entries()}, label{kind: encode.Recourse})
}
