package master

import (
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
}

func (m *Master) addBlock(u []float64) bool {
	if slices.ContainsFunc(m.blocks, func(b block) bool { return uncertainty.Same(b.u, u) }) {
		return false
	}
	m.blocks = append(m.blocks, block{u: u})
	p, first := m.problem, len(m.model.Problem.Columns)
	for _, column := range stages.Columns(p.Y) {
		m.model.AddColumn(column, sdk.Entries{})
	}
	for i := range p.Rows {
		m.addRow(scenarioRow(&p.Rows[i], u, first), label{encode.Recourse, p.Rows[i].Name, len(m.blocks)})
	}
	constant, x, y := p.Objective.InScenario(u)
	epigraph := sdk.Row{Lower: constant / m.scale, Upper: lp.Inf}
	epigraph.Add(len(p.X), 1)
	stages.Append(&epigraph.Entries, x, 0, -1/m.scale)
	stages.Append(&epigraph.Entries, y, first, -1/m.scale)
	m.addRow(epigraph, label{kind: encode.Epigraph, number: len(m.blocks)})
	return true
}

// scenarioRow is a row at u, over x and a copy of y that starts at column first.
func scenarioRow(row *stages.Row, u []float64, first int) sdk.Row {
	constant, x, y := row.InScenario(u)
	result := sdk.Row{Lower: row.Lower - constant, Upper: row.Upper - constant}
	stages.Append(&result.Entries, x, 0, 1)
	stages.Append(&result.Entries, y, first, 1)
	return result
}
