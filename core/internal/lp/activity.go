package lp

import (
	"math"

	"github.com/qccg/qccg/sdk"
)

// Tighten narrows a column to the given bounds, or to the integers within them.
func Tighten(c *sdk.Column, lower, upper float64) {
	if c.Integer {
		lower, upper = math.Ceil(lower-Feasibility)+0, math.Floor(upper+Feasibility)
	}
	c.Lower, c.Upper = max(c.Lower, lower), min(c.Upper, upper)
}

// Activity is the range of a row over a box: the sums of its finite terms, and
// how many terms are infinite.
type Activity struct {
	Least, Most         float64
	openLeast, openMost int
}

// TermRange returns the least and the most that a multiple of a column can be.
func TermRange(coefficient float64, c sdk.Column) (least, most float64) {
	a, b := coefficient*c.Lower, coefficient*c.Upper
	return min(a, b), max(a, b)
}

// ActivityOf returns the range of a row over a box.
func ActivityOf(row *sdk.Row, box []sdk.Column) Activity {
	var a Activity
	for n, k := range row.Index {
		least, most := TermRange(row.Value[n], box[k])
		if math.IsInf(least, 0) {
			a.openLeast++
		} else {
			a.Least += least
		}
		if math.IsInf(most, 0) {
			a.openMost++
		} else {
			a.Most += most
		}
	}
	return a
}

// Implies returns the bounds that the row puts on one of its columns.
func (a Activity) Implies(row *sdk.Row, coefficient float64, c sdk.Column) (lower, upper float64) {
	least, most := TermRange(coefficient, c)
	lower = (row.Lower - without(a.Most, a.openMost, most, Inf)) / coefficient
	upper = (row.Upper - without(a.Least, a.openLeast, least, -Inf)) / coefficient
	if coefficient < 0 {
		return upper, lower
	}
	return lower, upper
}

// without takes one term out of a sum that has some infinite terms.
func without(sum float64, open int, term, infinity float64) float64 {
	if math.IsInf(term, 0) {
		open, term = open-1, 0
	}
	if open > 0 {
		return infinity
	}
	return sum - term
}

// Range returns the least and the most that a·z can be within a box.
func Range(a sdk.Entries, box []sdk.Column) (least, most float64) {
	for n, k := range a.Index {
		low, high := TermRange(a.Value[n], box[k])
		least, most = least+low, most+high
	}
	return least, most
}

// Suffices returns the value from which a column meets the side of the row that
// it pushes towards, whatever the other columns are. It is -Inf if there is no such side.
func (a Activity) Suffices(row *sdk.Row, coefficient float64, c sdk.Column) float64 {
	least, most := TermRange(coefficient, c)
	switch {
	case coefficient > 0 && !math.IsInf(row.Lower, 0):
		return (row.Lower - without(a.Least, a.openLeast, least, -Inf)) / coefficient
	case coefficient < 0 && !math.IsInf(row.Upper, 0):
		return (row.Upper - without(a.Most, a.openMost, most, Inf)) / coefficient
	}
	return -Inf
}
