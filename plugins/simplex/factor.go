package simplex

import (
	"math"
	"slices"
)

const (
	// singularTol is the least pivot of a basis that is not singular.
	singularTol = 1e-11
	// threshold is the least pivot, as a share of its column's largest entry.
	threshold = 0.1
	// maxUpdates is the number of exchanges after which the basis is inverted afresh.
	maxUpdates = 64
)

// factor is the inverse of a basis, as a product of elementary matrices: those
// of a sparse LU decomposition, and then one for each exchange.
type factor struct {
	etas    []eta
	updates int
	// store holds the entries of the updates.
	store []entry
}

// eta is the inverse of the identity with one column replaced.
type eta struct {
	row    int
	pivot  float64
	others []entry
}

// solve overwrites x with B⁻¹x.
func (f *factor) solve(x []float64) {
	for k := range f.etas {
		if e := &f.etas[k]; x[e.row] != 0 {
			x[e.row] /= e.pivot
			v := x[e.row]
			for _, other := range e.others {
				x[other.index] -= v * other.value
			}
		}
	}
}

// solveTransposed overwrites y with B⁻ᵀy.
func (f *factor) solveTransposed(y []float64) {
	for k := len(f.etas) - 1; k >= 0; k-- {
		e := &f.etas[k]
		y[e.row] = (y[e.row] - dot(e.others, y)) / e.pivot
	}
}

// update replaces the basis's column in the row by one whose image under B⁻¹ is given.
func (f *factor) update(row int, column []float64) {
	start := len(f.store)
	for i, a := range column {
		if i != row && math.Abs(a) > noise {
			f.store = append(f.store, entry{i, a})
		}
	}
	f.etas = append(f.etas, eta{row, column[row], f.store[start:]})
	f.updates++
}

// invert decomposes the columns, and returns the one that it pivoted on in each
// row. Where that is -1, the basis has a unit column instead.
func (f *factor) invert(m int, columns [][]entry) []int {
	e := newElimination(m, columns)
	owner := slices.Repeat([]int{-1}, m)
	var upper []eta
	*f = factor{etas: f.etas[:0], store: f.store[:0]}
	for row, k := e.next(); k >= 0; row, k = e.next() {
		owner[row] = k
		pivot, multipliers := e.eliminate(row, k)
		if len(multipliers) > 0 {
			f.etas = append(f.etas, eta{row, 1, multipliers})
		}
		if pivot != 1 || len(e.above[k]) > 0 {
			upper = append(upper, eta{row, pivot, e.above[k]})
		}
	}
	slices.Reverse(upper)
	f.etas = append(f.etas, upper...)
	return owner
}

// elimination is Gaussian elimination with Markowitz's choice of pivots.
type elimination struct {
	// active and above are each column's entries in rows not yet pivoted on, and in the rest.
	active, above [][]entry
	// pattern lists the active columns of each row.
	pattern [][]int
	// left has every active column, and some that have since been emptied.
	left []int
	// shortColumns and shortRows had a single entry when they were listed.
	shortColumns, shortRows []int
	position                []int
}

func newElimination(m int, columns [][]entry) *elimination {
	e := &elimination{above: make([][]entry, len(columns)), pattern: make([][]int, m), position: make([]int, m)}
	for k, column := range columns {
		e.active, e.left = append(e.active, slices.Clone(column)), append(e.left, k)
		if len(column) == 1 {
			e.shortColumns = append(e.shortColumns, k)
		}
		for _, a := range column {
			e.pattern[a.index] = append(e.pattern[a.index], k)
		}
	}
	for i, pattern := range e.pattern {
		if len(pattern) == 1 {
			e.shortRows = append(e.shortRows, i)
		}
	}
	return e
}

// next chooses a pivot: one that causes no fill, or else the best of a few of
// the shortest columns. The column is -1 when there is none.
func (e *elimination) next() (row, column int) {
	for len(e.shortColumns) > 0 {
		column, e.shortColumns = e.shortColumns[0], e.shortColumns[1:]
		if row, _ = e.bestIn(column); row >= 0 {
			return row, column
		}
	}
	for len(e.shortRows) > 0 {
		row, e.shortRows = e.shortRows[0], e.shortRows[1:]
		if len(e.pattern[row]) == 1 {
			if best, _ := e.bestIn(e.pattern[row][0]); best >= 0 && len(e.pattern[best]) == 1 {
				return best, e.pattern[best][0]
			}
		}
	}
	const tries = 4
	e.left = slices.DeleteFunc(e.left, func(k int) bool { return len(e.active[k]) == 0 })
	column = -1
	leastFill, shortest, tried := math.MaxInt, math.MaxInt, 0
	for _, k := range e.left {
		if length := len(e.active[k]); length < shortest || length == shortest && tried < tries {
			if i, fill := e.bestIn(k); i >= 0 {
				if length < shortest {
					shortest, tried = length, 0
				}
				if tried++; fill < leastFill {
					row, column, leastFill = i, k, fill
				}
			}
		}
	}
	return row, column
}

// bestIn returns the shortest row in which the column has a stable pivot, or -1.
func (e *elimination) bestIn(column int) (row, fill int) {
	least := singularTol
	for _, a := range e.active[column] {
		least = max(least, threshold*math.Abs(a.value))
	}
	row, fill = -1, math.MaxInt
	for _, a := range e.active[column] {
		if f := (len(e.pattern[a.index]) - 1) * (len(e.active[column]) - 1); f < fill && math.Abs(a.value) >= least {
			row, fill = a.index, f
		}
	}
	return row, fill
}

func (e *elimination) eliminate(row, column int) (pivot float64, multipliers []entry) {
	for _, a := range e.active[column] {
		pattern := e.pattern[a.index]
		pattern[slices.Index(pattern, column)] = pattern[len(pattern)-1]
		e.pattern[a.index] = pattern[:len(pattern)-1]
	}
	pivot = e.take(row, column)
	multipliers, e.active[column] = e.active[column], nil
	for k := range multipliers {
		multipliers[k].value /= pivot
	}
	for _, k := range e.pattern[row] {
		a := e.take(row, k)
		e.above[k] = append(e.above[k], entry{row, a})
		e.subtract(k, a, multipliers)
		if len(e.active[k]) == 1 {
			e.shortColumns = append(e.shortColumns, k)
		}
	}
	e.pattern[row] = nil
	for _, a := range multipliers {
		if len(e.pattern[a.index]) == 1 {
			e.shortRows = append(e.shortRows, a.index)
		}
	}
	return pivot, multipliers
}

// take removes an active entry from its column.
func (e *elimination) take(row, column int) float64 {
	entries := e.active[column]
	k := slices.IndexFunc(entries, func(a entry) bool { return a.index == row })
	value := entries[k].value
	entries[k] = entries[len(entries)-1]
	e.active[column] = entries[:len(entries)-1]
	return value
}

func (e *elimination) subtract(column int, times float64, multipliers []entry) {
	if len(multipliers) == 0 {
		return
	}
	entries := e.active[column]
	for k, a := range entries {
		e.position[a.index] = k
	}
	for _, a := range multipliers {
		if k := e.position[a.index]; k < len(entries) && entries[k].index == a.index {
			entries[k].value -= times * a.value
		} else {
			entries = append(entries, entry{a.index, -times * a.value})
			e.pattern[a.index] = append(e.pattern[a.index], column)
		}
	}
	e.active[column] = entries
}
