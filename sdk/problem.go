package sdk

import (
	"math"
	"slices"
)

// Problem is a linear program, perhaps with integer columns:
//
//	minimise Offset + Σ Cost·x  subject to  Lower ≤ x ≤ Upper  and  Lower ≤ row·x ≤ Upper.
//
// No lower side exceeds its upper one, is +Inf, or has an upper one of -Inf.
// An integer column may have fractional bounds.
type Problem struct {
	Offset  float64
	Columns []Column
	Rows    []Row
}

// Column is a variable.
type Column struct {
	Cost, Lower, Upper float64
	Integer            bool
}

// Row is a constraint. Its entries are indexed by column.
type Row struct {
	Lower, Upper float64
	Entries
}

// Entries is a sparse vector: parallel slices, in any order, with no index twice.
type Entries struct {
	Index []int32
	Value []float64
}

// Add appends an entry.
func (e *Entries) Add(index int, value float64) {
	e.Index = append(e.Index, int32(index))
	e.Value = append(e.Value, value)
}

// Dot is the inner product with a dense vector.
func (e Entries) Dot(x []float64) float64 {
	sum := 0.0
	for k, j := range e.Index {
		sum += e.Value[k] * x[j]
	}
	return sum
}

// Change alters a model for good: first Columns are appended, then Rows, and
// then the Variant is applied, so each part may refer to those before it.
type Change struct {
	Columns []NewColumn
	Rows    []Row
	Variant
}

// NewColumn is a column to append. Its entries are indexed by row.
type NewColumn struct {
	Column
	Entries
}

// Variant replaces some bounds and costs. No list holds an index twice.
type Variant struct {
	ColumnBounds []Bounds
	RowBounds    []Bounds
	// Costs is indexed by column.
	Costs Entries
}

// Bounds are the two sides of the column or row at Index.
type Bounds struct {
	Index        int32
	Lower, Upper float64
}

// Clone returns a copy. The rows' entries are shared until [Problem.Apply]
// extends them, so neither copy may overwrite an entry in place.
func (p *Problem) Clone() *Problem {
	rows := slices.Clone(p.Rows)
	for i := range rows {
		rows[i].Entries = rows[i].clipped()
	}
	return &Problem{Offset: p.Offset, Columns: slices.Clone(p.Columns), Rows: rows}
}

func (e Entries) clipped() Entries { return Entries{slices.Clip(e.Index), slices.Clip(e.Value)} }

// Apply makes a valid change. A solver with no warm start can keep a Problem
// up to date with it, and solve a variant by applying it to a clone.
func (p *Problem) Apply(c *Change) {
	for _, column := range c.Columns {
		for k, i := range column.Index {
			p.Rows[i].Add(len(p.Columns), column.Value[k])
		}
		p.Columns = append(p.Columns, column.Column)
	}
	for _, row := range c.Rows {
		row.Entries = row.clipped()
		p.Rows = append(p.Rows, row)
	}
	for _, b := range c.ColumnBounds {
		p.Columns[b.Index].Lower, p.Columns[b.Index].Upper = b.Lower, b.Upper
	}
	for _, b := range c.RowBounds {
		p.Rows[b.Index].Lower, p.Rows[b.Index].Upper = b.Lower, b.Upper
	}
	for k, j := range c.Costs.Index {
		p.Columns[j].Cost = c.Costs.Value[k]
	}
}

// Validate reports the first broken invariant, in an error that wraps [ErrInvalid].
func (p *Problem) Validate() error {
	if !finite(p.Offset) {
		return invalid("the offset is %v", p.Offset)
	}
	var v validator
	for j, column := range p.Columns {
		v.column(j, column)
	}
	for i, row := range p.Rows {
		v.row(i, row, len(p.Columns))
	}
	return v.err
}

// Validate reports the first reason that the job cannot be done on a model of
// the given size, in an error that wraps [ErrInvalid].
func (job *Job) Validate(columns, rows int) error {
	var v validator
	for _, column := range job.Change.Columns {
		v.column(columns, column.Column)
		v.entries("column", columns, column.Entries, rows)
		columns++
	}
	for _, row := range job.Change.Rows {
		v.row(rows, row, columns)
		rows++
	}
	v.variant(0, &job.Change.Variant, columns, rows)
	for k := range job.Variants {
		v.variant(k, &job.Variants[k], columns, rows)
	}
	switch {
	case len(job.Start) != 0 && len(job.Start) != columns:
		v.fail("the start has %d values for %d columns", len(job.Start), columns)
	case slices.ContainsFunc(job.Start, func(x float64) bool { return !finite(x) }):
		v.fail("the start has a value that is not finite")
	case len(job.Basis) != 0 && len(job.Basis) != columns+rows:
		v.fail("the basis has %d entries for %d columns and %d rows", len(job.Basis), columns, rows)
	case len(job.Basis) != 0 && slices.Max(job.Basis) > AtZero:
		v.fail("the basis has the unknown status %d", slices.Max(job.Basis))
	case job.Cutoff != nil && math.IsNaN(*job.Cutoff):
		v.fail("the cutoff is NaN")
	case !(job.RelativeGap >= 0 && job.AbsoluteGap >= 0 && job.Tolerance >= 0):
		v.fail("a gap or the tolerance is negative or NaN")
	}
	return v.err
}

// validator keeps the first fault. An index has been seen in the current list
// if its mark equals the list's number.
type validator struct {
	err   error
	marks []int
	list  int
}

func (v *validator) fail(format string, args ...any) {
	if v.err == nil {
		v.err = invalid(format, args...)
	}
}

func (v *validator) sides(kind string, index int, lower, upper float64) {
	if !(lower <= upper) || math.IsInf(lower, 1) || math.IsInf(upper, -1) {
		v.fail("%s %d has the bounds [%v, %v]", kind, index, lower, upper)
	}
}

func (v *validator) column(j int, c Column) {
	v.sides("column", j, c.Lower, c.Upper)
	if !finite(c.Cost) {
		v.fail("column %d has the cost %v", j, c.Cost)
	}
}

func (v *validator) row(i int, r Row, columns int) {
	v.sides("row", i, r.Lower, r.Upper)
	v.entries("row", i, r.Entries, columns)
}

func (v *validator) fresh(index int32, size int) bool {
	if index < 0 || int(index) >= size {
		return false
	}
	if len(v.marks) < size {
		v.marks = append(v.marks, make([]int, size-len(v.marks))...)
	}
	seen := v.marks[index] == v.list
	v.marks[index] = v.list
	return !seen
}

func (v *validator) entries(kind string, owner int, e Entries, size int) {
	if len(e.Index) != len(e.Value) {
		v.fail("%s %d has %d indices and %d values", kind, owner, len(e.Index), len(e.Value))
		return
	}
	v.list++
	for k, index := range e.Index {
		if !v.fresh(index, size) {
			v.fail("%s %d has the index %d, which is repeated or not below %d", kind, owner, index, size)
		}
		if !finite(e.Value[k]) {
			v.fail("%s %d has the value %v at index %d", kind, owner, e.Value[k], index)
		}
	}
}

func (v *validator) bounds(kind string, list []Bounds, size int) {
	v.list++
	for _, b := range list {
		if !v.fresh(b.Index, size) {
			v.fail("bounds for %s %d, which is repeated or not below %d", kind, b.Index, size)
		}
		v.sides(kind, int(b.Index), b.Lower, b.Upper)
	}
}

func (v *validator) variant(k int, variant *Variant, columns, rows int) {
	v.bounds("column", variant.ColumnBounds, columns)
	v.bounds("row", variant.RowBounds, rows)
	v.entries("the cost list of variant", k, variant.Costs, columns)
}
