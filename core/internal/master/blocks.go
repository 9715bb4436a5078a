package master

import (
	"cmp"
	"slices"

	"github.com/qccg/qccg/core/internal/encode"
	"github.com/qccg/qccg/core/internal/lp"
	"github.com/qccg/qccg/core/internal/stages"
	"github.com/qccg/qccg/core/internal/uncertainty"
	"github.com/qccg/qccg/sdk"
)

// block is one scenario's copy of the recourse.
type block struct {
	u []float64
	// first is the column of its first y, and epigraph the row in which it holds η up.
	first, epigraph int
	// rows are all of its rows.
	rows []int
	// idle counts the latest solves, in a row, in which none of them had a price.
	idle int
	// lasting says that it stands for the whole set, and is never retired.
	lasting bool
	// links are those that are not yet rows.
	links []link
}

func (m *Master) hasBlock(u []float64) bool {
	return slices.ContainsFunc(m.blocks, func(b block) bool { return uncertainty.Same(b.u, u) })
}

func (m *Master) addBlock(u []float64) bool {
	if m.hasBlock(u) {
		return false
	}
	b, number := m.copyRecourse(u), len(m.blocks)+m.retired+1
	constant, x, y := m.problem.Objective.InScenario(u)
	epigraph := sdk.Row{Lower: constant / m.scale, Upper: lp.Inf}
	epigraph.Add(len(m.problem.X), 1)
	stages.Append(&epigraph.Entries, x, 0, -1/m.scale)
	stages.Append(&epigraph.Entries, y, b.first, -1/m.scale)
	b.epigraph = m.addRow(epigraph, label{kind: encode.Epigraph, number: number})
	if b.rows = append(b.rows, b.epigraph); m.form == Lean {
		b.links = m.findLinks(m.subproblem(u))
	}
	m.blocks = append(m.blocks, b)
	m.record(u)
	return true
}

// copyRecourse adds the columns and the rows of a block, but for its epigraph row.
func (m *Master) copyRecourse(u []float64) block {
	p, number := m.problem, len(m.blocks)+m.retired+1
	b := block{u: u, first: len(m.lp.Whole.Problem.Columns)}
	for j, column := range stages.Columns(p.Y) {
		m.lp.AddColumn(column, m.wanted != nil && !m.wanted[j])
	}
	for i := range p.Rows {
		b.rows = append(b.rows, m.addRow(scenarioRow(&p.Rows[i], u, b.first), label{encode.Recourse, p.Rows[i].Name, number}))
	}
	return b
}

// scenarioRow is a row at u, over x and a copy of y that starts at column first.
func scenarioRow(row *stages.Row, u []float64, first int) sdk.Row {
	constant, x, y := row.InScenario(u)
	result := sdk.Row{Lower: row.Lower - constant, Upper: row.Upper - constant}
	stages.Append(&result.Entries, x, 0, 1)
	stages.Append(&result.Entries, y, first, 1)
	return result
}

// likelyColumns marks the cheapest few recourse columns of each row, which a new
// block starts with. It returns nil if that would leave few to rest.
func likelyColumns(p *stages.Problem) []bool {
	const perRow = 3
	costs, likely, count := uncertainty.Dense(p.Objective.Y, len(p.Y)), make([]bool, len(p.Y)), 0
	for i := range p.Rows {
		columns := slices.Clone(p.Rows[i].Y.Index)
		slices.SortStableFunc(columns, func(a, b int32) int { return cmp.Compare(costs[a], costs[b]) })
		for _, j := range columns[:min(len(columns), perRow)] {
			if !likely[j] {
				likely[j], count = true, count+1
			}
		}
	}
	if 2*count > len(p.Y) {
		return nil
	}
	return likely
}

// noteUse makes later blocks start with the columns that a point uses.
func (m *Master) noteUse(point []float64) {
	for _, b := range m.blocks {
		for j := range m.wanted {
			m.wanted[j] = m.wanted[j] || point[b.first+j] != 0
		}
	}
}

func (m *Master) noteIdle(duals []float64) {
	for n := range m.blocks {
		b := &m.blocks[n]
		if b.idle++; slices.ContainsFunc(b.rows, func(i int) bool { return duals[i] != 0 }) {
			b.idle = 0
		}
	}
}

// retireIdle drops the blocks of a lean master that have long played no part.
// Bounds that were proven with them stay true, and the adversary brings back a
// scenario that matters again. The total is limited, so that cannot go on for ever.
func (m *Master) retireIdle() {
	const idleSolves, maxRetired = 3, 16
	m.blocks = slices.DeleteFunc(m.blocks, func(b block) bool {
		if m.form != Lean || b.lasting || b.idle < idleSolves || m.retired == maxRetired {
			return false
		}
		for _, i := range b.rows {
			m.lp.DropRow(i)
		}
		m.retired++
		return true
	})
}
