package encode

import (
	"math"
	"slices"

	"github.com/qccg/qccg/sdk"
)

// rowUnits is the most units that a row's activity spans in a penalty. A finer
// row is rounded, since its square would bury the costs.
const rowUnits = 1024

// finestUnits is the most units that the smallest coefficient of a rounded row gets.
const finestUnits = 64

// A window says that a form with whole coefficients lies in [0, width].
type window struct {
	form
	width float64
	// unit is what 1 stands for in the row.
	unit float64
	// row is the master's row that it comes from, or -1.
	row int
}

// windows turns lower ≤ f ≤ upper into at most two windows, and none if it
// always holds. They are exact if the coefficients have a common unit that is
// not too fine. Otherwise each side is rounded inwards, so that bits within the
// windows meet the row, and all zeros are within them if they meet the row.
func windows(f form, lower, upper float64, units float64, row int) []window {
	least, most := f.span()
	tol := feasibilityTol + roundOff*max(-least, most)
	needsLower, needsUpper := least < lower-tol, most > upper+tol
	if least == most || !needsLower && !needsUpper {
		return nil
	}
	lower, upper = lower-f.constant, upper-f.constant
	if unit := commonUnit(f.Value, (most-least)/units); unit > 0 {
		return []window{newWindow(f.Entries, lower, upper, unit, math.Round, row)}
	}
	finest := math.Inf(1)
	for _, a := range f.Value {
		if a != 0 {
			finest = min(finest, math.Abs(a))
		}
	}
	unit := max((most-least)/units, finest/finestUnits)
	if upper-lower < unit*float64(len(f.Value)) {
		// Inwards, nothing would be left of so narrow a row. The samples are checked anyway.
		return []window{newWindow(f.Entries, lower-unit/2, upper+unit/2, unit, math.Round, row)}
	}
	var sides []window
	if needsLower {
		sides = append(sides, newWindow(f.Entries, lower, math.Inf(1), unit, math.Floor, row))
	}
	if needsUpper {
		sides = append(sides, newWindow(f.Entries, math.Inf(-1), upper, unit, math.Ceil, row))
	}
	return sides
}

func newWindow(e sdk.Entries, lower, upper, unit float64, round func(float64) float64, row int) window {
	w := window{unit: unit, row: row}
	for k, i := range e.Index {
		if a := round(e.Value[k] / unit); a != 0 {
			w.Add(int(i), a)
		}
	}
	least, most := w.span()
	lower, upper = wholeBounds(lower/unit, upper/unit)
	// A row that no bits meet is narrowed to its nearest value.
	lower = min(max(lower, least), most)
	upper = min(max(upper, lower), most)
	w.constant, w.width = -lower, upper-lower
	return w
}

// slackWeights are those of the window's slack σ. As r(r-1) vanishes at both 0
// and 1, σ may go in twos, and a window of two values needs no slack at all.
func (w window) slackWeights() []float64 {
	if w.width < 2 {
		return nil
	}
	return expansion(w.width)[1:]
}

// penalise adds a term that the best slack makes 0 inside the window, and that is at least weight outside.
func (w window) penalise(b *builder, e *Encoded, weight float64) {
	r := form{constant: w.constant, Entries: sdk.Entries{Index: slices.Clone(w.Index), Value: slices.Clone(w.Value)}}
	if w.width == 0 {
		b.addSquare(weight, r)
		return
	}
	for _, step := range w.slackWeights() {
		r.Add(len(b.linear), -step)
		b.linear = append(b.linear, 0)
		e.Bits = append(e.Bits, Bit{Kind: "slack", Column: -1, Row: w.row, Weight: step * w.unit})
	}
	b.addSquare(weight/2, r)
	b.add(-weight/2, r)
}
