package glpk

import (
	"context"
	"math"

	"github.com/qccg/qccg/plugins/internal/driver"
	"github.com/qccg/qccg/plugins/internal/native"
	"github.com/qccg/qccg/sdk"
)

// lp is a GLPK problem. Its rows, columns and arrays count from 1.
type lp struct {
	*backend
	p *sdk.Problem
	// ptr is 0 before the first solve, and dangles if born is not the backend's generation.
	ptr  uintptr
	born int
	// grown says that the scale factors are out of date.
	grown bool
}

func (b *backend) Open(p *sdk.Problem) driver.LP { return &lp{backend: b, p: p} }

func (l *lp) live() bool { return l.ptr != 0 && l.born == l.generation }

// edit alters the problem if GLPK has it. If not, the next solve loads all of p.
func (l *lp) edit(f func()) {
	if l.live() {
		_ = l.guard(context.Background(), func(*session) { f() }) // an error leaves it no longer live
	}
}

func (l *lp) Close() {
	l.edit(func() { l.destroy.Call(l.ptr) })
	l.ptr = 0
}

func (l *lp) Grow(columns []sdk.NewColumn, rows []sdk.Row) { l.edit(func() { l.grow(columns, rows) }) }

func (l *lp) Set(v *sdk.Variant) {
	l.edit(func() {
		for _, b := range v.ColumnBounds {
			l.setColumnBounds(l.ptr, b.Index+1, boundsKind(b.Lower, b.Upper), b.Lower, b.Upper)
		}
		for _, b := range v.RowBounds {
			l.setRowBounds(l.ptr, b.Index+1, boundsKind(b.Lower, b.Upper), b.Lower, b.Upper)
		}
		for k, j := range v.Costs.Index {
			l.setCost(l.ptr, j+1, v.Costs.Value[k])
		}
	})
}

func (l *lp) load() {
	l.ptr, l.born = l.create.Pointer(), l.generation
	l.setCost(l.ptr, 0, l.p.Offset)
	l.grow(driver.NewColumns(l.p), l.p.Rows)
}

func (l *lp) grow(columns []sdk.NewColumn, rows []sdk.Row) {
	l.grown = true
	if len(columns) > 0 {
		j := l.addColumns.Call(l.ptr, uintptr(len(columns)))
		for _, c := range columns {
			l.setColumnBounds(l.ptr, j, boundsKind(c.Lower, c.Upper), c.Lower, c.Upper)
			if c.Cost != 0 {
				l.setCost(l.ptr, j, c.Cost)
			}
			l.setEntries(l.setColumn, j, c.Entries)
			j++
		}
	}
	if len(rows) > 0 {
		i := l.addRows.Call(l.ptr, uintptr(len(rows)))
		for _, r := range rows {
			l.setRowBounds(l.ptr, i, boundsKind(r.Lower, r.Upper), r.Lower, r.Upper)
			l.setEntries(l.setRow, i, r.Entries)
			i++
		}
	}
}

func (l *lp) setEntries(set native.Function, k int32, e sdk.Entries) {
	if len(e.Index) == 0 {
		return
	}
	index, value := make([]int32, 1, 1+len(e.Index)), append([]float64{0}, e.Value...)
	for _, i := range e.Index {
		index = append(index, i+1)
	}
	set.Call(l.ptr, uintptr(k), uintptr(len(e.Index)), uintptr(native.First(index)), uintptr(native.First(value)))
}

func boundsKind(lower, upper float64) int32 {
	switch hasLower, hasUpper := !math.IsInf(lower, 0), !math.IsInf(upper, 0); {
	case lower == upper:
		return boundsFixed
	case hasLower && hasUpper:
		return boundsDouble
	case hasLower:
		return boundsLower
	case hasUpper:
		return boundsUpper
	}
	return boundsFree
}

// setBasis falls back on the basis of all rows if this one cannot be inverted.
func (l *lp) setBasis(basis []sdk.BasisStatus) {
	places := [...]uintptr{sdk.AtLower: placeLower, sdk.Basic: placeBasic, sdk.AtUpper: placeUpper, sdk.AtZero: placeFree}
	n := len(l.p.Columns)
	for k, place := range basis {
		if k < n {
			l.setColumnPlace.Call(l.ptr, uintptr(k+1), places[place])
		} else {
			l.setRowPlace.Call(l.ptr, uintptr(k-n+1), places[place])
		}
	}
	if l.factorize.Call(l.ptr) != 0 {
		l.standardBasis.Call(l.ptr)
	}
}

// basicSolution asks only for the values that the basis does not imply, since a
// call that returns a float is slow.
func (l *lp) basicSolution() (s sdk.Solution) {
	places := [...]sdk.BasisStatus{placeBasic: sdk.Basic, placeLower: sdk.AtLower, placeUpper: sdk.AtUpper, placeFree: sdk.AtZero, placeFixed: sdk.AtLower}
	s.Point, s.Duals = make([]float64, len(l.p.Columns)), make([]float64, len(l.p.Rows))
	s.Basis = make([]sdk.BasisStatus, 0, len(s.Point)+len(s.Duals))
	for j, c := range l.p.Columns {
		place := places[l.columnPlace.Call(l.ptr, uintptr(j+1))]
		switch place {
		case sdk.Basic:
			s.Point[j] = l.value(l.ptr, int32(j+1))
		case sdk.AtLower:
			s.Point[j] = c.Lower
		case sdk.AtUpper:
			s.Point[j] = c.Upper
		}
		s.Basis = append(s.Basis, place)
	}
	for i := range l.p.Rows {
		place := places[l.rowPlace.Call(l.ptr, uintptr(i+1))]
		if place != sdk.Basic {
			s.Duals[i] = l.dual(l.ptr, int32(i+1))
		}
		s.Basis = append(s.Basis, place)
	}
	return s
}
