package driver

import (
	"slices"

	"github.com/qccg/qccg/sdk"
)

// state is a model with its latest variant still in place. Consecutive variants
// often agree, so a value is put back only when the next one leaves it out.
type state struct {
	problem  sdk.Problem
	integers int

	columns, rows layer[sides]
	costs         layer[float64]
	step          sdk.Variant
}

type sides struct{ lower, upper float64 }

// layer holds the lasting values of one list, and those that are in force.
type layer[T comparable] struct {
	base, now []T
	// stale lists every index at which the two may differ.
	stale, spare []int32
	pinned       []bool
}

func (l *layer[T]) add(value T) {
	l.base, l.now, l.pinned = append(l.base, value), append(l.now, value), append(l.pinned, false)
}

func (l *layer[T]) rebase(index int32, value T) {
	l.base[index] = value
	l.stale = append(l.stale, index)
}

// move puts in force the base with n overrides, and reports each value that changes.
func (l *layer[T]) move(n int, override func(k int) (int32, T), changed func(int32, T)) {
	set := func(index int32, value T) {
		if l.now[index] != value {
			l.now[index] = value
			changed(index, value)
		}
	}
	overridden := l.spare[:0]
	for k := range n {
		index, value := override(k)
		set(index, value)
		l.pinned[index] = true
		overridden = append(overridden, index)
	}
	for _, index := range l.stale {
		if !l.pinned[index] {
			set(index, l.base[index])
		}
	}
	for _, index := range overridden {
		l.pinned[index] = false
	}
	l.stale, l.spare = overridden, l.stale
}

func (s *state) load(p *sdk.Problem) {
	s.problem.Offset = p.Offset
	s.apply(&sdk.Change{Columns: NewColumns(p), Rows: p.Rows})
}

// NewColumns are the columns of p, to be added before its rows.
func NewColumns(p *sdk.Problem) []sdk.NewColumn {
	columns := make([]sdk.NewColumn, len(p.Columns))
	for j, column := range p.Columns {
		columns[j].Column = column
	}
	return columns
}

// apply makes a lasting change. Its bounds and costs take force at the next moveTo.
func (s *state) apply(c *sdk.Change) {
	rows := slices.Clone(c.Rows)
	for i, row := range rows {
		rows[i].Entries = sdk.Entries{Index: slices.Clone(row.Index), Value: slices.Clone(row.Value)}
		s.rows.add(sides{row.Lower, row.Upper})
	}
	for _, column := range c.Columns {
		s.columns.add(sides{column.Lower, column.Upper})
		s.costs.add(column.Cost)
		if column.Integer {
			s.integers++
		}
	}
	s.problem.Apply(&sdk.Change{Columns: c.Columns, Rows: rows})
	for _, b := range c.ColumnBounds {
		s.columns.rebase(b.Index, sides{b.Lower, b.Upper})
	}
	for _, b := range c.RowBounds {
		s.rows.rebase(b.Index, sides{b.Lower, b.Upper})
	}
	for k, j := range c.Costs.Index {
		s.costs.rebase(j, c.Costs.Value[k])
	}
}

// moveTo puts v in force, and returns what that changed.
func (s *state) moveTo(v *sdk.Variant) *sdk.Variant {
	step := &s.step
	step.ColumnBounds = moveBounds(&s.columns, v.ColumnBounds, step.ColumnBounds[:0])
	step.RowBounds = moveBounds(&s.rows, v.RowBounds, step.RowBounds[:0])
	step.Costs = sdk.Entries{Index: step.Costs.Index[:0], Value: step.Costs.Value[:0]}
	s.costs.move(len(v.Costs.Index),
		func(k int) (int32, float64) { return v.Costs.Index[k], v.Costs.Value[k] },
		func(j int32, cost float64) { step.Costs.Add(int(j), cost) })
	s.problem.Apply(&sdk.Change{Variant: *step})
	return step
}

func moveBounds(l *layer[sides], list, changed []sdk.Bounds) []sdk.Bounds {
	l.move(len(list),
		func(k int) (int32, sides) { return list[k].Index, sides{list[k].Lower, list[k].Upper} },
		func(index int32, s sides) {
			changed = append(changed, sdk.Bounds{Index: index, Lower: s.lower, Upper: s.upper})
		})
	return changed
}
