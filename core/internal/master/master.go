// Package master holds the restricted master problem,
//
//	minimise c·x + η  subject to  η ≥ Q(x, u) for the scenarios u found so far,
//
// with each scenario written as a copy of the recourse or as Benders cuts. It
// is a relaxation of the robust problem, so a bound on it is a bound on that.
package master

import (
	"context"
	"fmt"
	"slices"

	"github.com/qccg/qccg/core/internal/encode"
	"github.com/qccg/qccg/core/internal/lp"
	"github.com/qccg/qccg/core/internal/stages"
	"github.com/qccg/qccg/core/internal/uncertainty"
	"github.com/qccg/qccg/sdk"
)

// Master has the columns x, then η divided by the problem's cost scale, then
// any copies of y.
type Master struct {
	problem *stages.Problem
	solvers []sdk.Solver
	form    Form
	lp      *lp.Sifted
	scale   float64
	// tree is nil if the solver is to do the branching.
	tree *tree
	// wanted, unless nil, marks the recourse columns that a new block starts with.
	wanted []bool

	// scenarios are all that any bound has rested on.
	scenarios    [][]float64
	blocks       []block
	counterparts int
	retired      int
	cuts         []Cut
	rowLabels    []label
}

// Form is how scenarios are written into the master.
type Form int

// The forms.
const (
	// Blocks is a copy of the recourse for each scenario, as the paper has it.
	Blocks Form = iota
	// Lean is Blocks with columns priced in as they are needed, and with rows
	// that tighten the relaxation. Each block slows every LP after it, so once
	// the master is large, further scenarios come as cuts.
	Lean
	// Cuts is Benders cuts.
	Cuts
)

// label says where a row of the master comes from.
type label struct {
	kind encode.Kind
	// name is the user's name for the row, if it has one.
	name string
	// number counts the block or the cut from 1.
	number int
}

// New returns a master with no scenario.
func New(p *stages.Problem, solvers []sdk.Solver, form Form) *Master {
	m := &Master{problem: p, solvers: solvers, scale: p.CostScale(), form: form, lp: lp.NewSifted(solvers[0], p.Constant)}
	if stages.FirstInteger(p.Y) < 0 {
		m.tree = newTree(m)
	} else if form == Lean {
		m.form = Blocks
	}
	if m.form == Lean {
		m.wanted = likelyColumns(p)
	}
	for j, column := range stages.Columns(p.X) {
		column.Cost = p.Cost[j]
		m.lp.AddColumn(column, false)
	}
	m.lp.AddColumn(sdk.Column{Cost: m.scale, Lower: p.Floor / m.scale, Upper: lp.Inf}, false)
	for _, row := range p.PlanRows {
		m.addRow(sdk.Row{Lower: row.Lower, Upper: row.Upper, Entries: row.X}, label{kind: encode.FirstStage, name: row.Name})
	}
	return m
}

// Close frees the solver's model.
func (m *Master) Close() { m.lp.Close() }

func (m *Master) addRow(row sdk.Row, l label) int {
	m.rowLabels = append(m.rowLabels, l)
	return m.lp.AddRow(row)
}

// Add makes the master respect a scenario, at least at the plan, and reports
// whether that changed it. Without a plan a cut is taken where Q is least.
func (m *Master) Add(ctx context.Context, c Cut, at *Plan) (added bool, err error) {
	if m.retireIdle(); m.TakesBlocks() {
		return m.addBlock(c.U), nil
	}
	return m.AddCut(ctx, c, at)
}

// TakesCuts reports whether [Master.AddCut] may be used.
func (m *Master) TakesCuts() bool { return m.form != Blocks }

// TakesBlocks reports whether the next scenario would get a copy of the recourse.
func (m *Master) TakesBlocks() bool {
	const leanBlocks, leanRows = 3, 500
	return m.form == Blocks || (m.form == Lean && (len(m.blocks) < leanBlocks || (len(m.blocks)+1)*len(m.problem.Rows) <= leanRows))
}

func (m *Master) record(u []float64) {
	if !m.Holds(u) {
		m.scenarios = append(m.scenarios, u)
	}
}

// Holds reports whether the scenario has been added.
func (m *Master) Holds(u []float64) bool {
	return slices.ContainsFunc(m.scenarios, func(known []float64) bool { return uncertainty.Same(known, u) })
}

// Adopt takes over what the master of the recession problem has learnt. That
// problem has the same dual feasible region, so its multipliers give cuts here too.
func (m *Master) Adopt(recession *Master) {
	for _, b := range recession.blocks {
		m.addBlock(b.u)
	}
	for _, c := range recession.cuts {
		m.insertCut(c, nil)
	}
}

// Scenarios returns every scenario that the master has held.
func (m *Master) Scenarios() [][]float64 { return slices.Clip(m.scenarios) }

// Size is the number of blocks or cuts.
func (m *Master) Size() int { return len(m.blocks) + len(m.cuts) }

// HasIntegers reports whether the master is more than an LP.
func (m *Master) HasIntegers() bool {
	return stages.FirstInteger(m.problem.X) >= 0 || stages.FirstInteger(m.problem.Y) >= 0
}

// Resumes reports whether an exact solve can keep its work for the next one.
func (m *Master) Resumes() bool {
	const maxIntegers = 150
	integers := 0
	for _, v := range m.problem.X {
		if v.Integer {
			integers++
		}
	}
	return m.tree != nil && !m.tree.tooLarge && integers <= maxIntegers
}

// CanFix reports whether the first stage has integers to hold fixed.
func (m *Master) CanFix() bool { return stages.FirstInteger(m.problem.X) >= 0 }

// Units returns how much, in the model's units, one of each column of a master that is not Lean is.
func (m *Master) Units() []float64 {
	var units []float64
	for _, v := range m.problem.X {
		units = append(units, m.problem.UnitOf(v))
	}
	units = append(units, m.scale)
	for _, v := range slices.Repeat(m.problem.Y, len(m.blocks)) {
		units = append(units, m.problem.UnitOf(v))
	}
	return units
}

// Names returns a name for each column and row of a master that is not Lean.
// A scenario's copy ends in its number.
func (m *Master) Names() (columns, rows []string) {
	for _, v := range m.problem.X {
		columns = append(columns, v.Name)
	}
	columns = append(columns, "eta")
	for n := range m.blocks {
		for _, v := range m.problem.Y {
			columns = append(columns, fmt.Sprintf("%s@%d", v.Name, n+1))
		}
	}
	for _, l := range m.rowLabels {
		switch {
		case l.number == 0:
			rows = append(rows, l.name)
		case m.form == Cuts:
			rows = append(rows, fmt.Sprintf("cut@%d", l.number))
		case l.kind == encode.Epigraph:
			rows = append(rows, fmt.Sprintf("eta@%d", l.number))
		default:
			rows = append(rows, fmt.Sprintf("%s@%d", l.name, l.number))
		}
	}
	return columns, rows
}
