package simplex

import (
	"math"
	"slices"

	"github.com/qccg/qccg/sdk"
)

// primal runs the primal simplex method from a feasible basis, with Devex
// pricing. It returns Optimal once no variable is attractive.
func (r *run) primal() sdk.Status {
	r.computeReduced()
	reference := slices.Repeat([]float64{1}, len(r.x))
	for stalled := 0; ; {
		entering := r.chooseAttractive(reference)
		if entering < 0 {
			return sdk.Optimal
		}
		if r.spent() {
			return sdk.Limit
		}
		r.computePivotColumn(entering)
		way := -math.Copysign(1, r.reduced[entering])
		row, step := r.chooseBlocking(way)
		if r.upper[entering]-r.lower[entering] < step {
			r.moveBasics(r.pivotColumn, r.flip(entering))
			r.iterations++
			continue
		}
		if row < 0 && r.factor.updates == 0 {
			r.setPrimalRay(entering, way)
			return sdk.Unbounded
		}
		if row >= 0 {
			r.computePivotRow(row)
		}
		if row < 0 || r.drifted(row, entering) || r.factor.updates >= maxUpdates {
			r.refactor()
			r.computePrimal()
			r.computeReduced()
			continue
		}
		r.updateReference(reference, row, entering)
		r.primalStep(row, entering, way)
		if step <= r.primalTol[entering] {
			stalled++
		}
		if stalled == stallLength {
			stalled = 0
			r.perturbBounds()
		}
	}
}

func (l *lp) chooseAttractive(reference []float64) int {
	best, most := -1, 0.0
	for j, d := range l.reduced {
		if d*d > most*reference[j] && l.attractive(j) {
			best, most = j, d*d/reference[j]
		}
	}
	return best
}

// chooseBlocking is Harris's ratio test. The row is -1 if nothing blocks the step.
func (r *run) chooseBlocking(way float64) (row int, step float64) {
	list, reach := r.candidates[:0], math.Inf(1)
	for i, a := range r.pivotColumn {
		if math.Abs(a) <= r.pivotTol {
			continue
		}
		j := r.head[i]
		room := r.x[j] - r.lower[j]
		if a*way < 0 {
			room = r.upper[j] - r.x[j]
		}
		if !math.IsInf(room, 0) {
			list = append(list, candidate{i, max(room, 0), math.Abs(a)})
			reach = min(reach, max(room+r.primalTol[j]/2, 0)/math.Abs(a))
		}
	}
	r.candidates = list
	row, step = -1, math.Inf(1)
	largest := 0.0
	for _, c := range list {
		if c.size > largest && c.room/c.size <= reach {
			row, step, largest = c.variable, c.room/c.size, c.size
		}
	}
	return row, step
}

// primalStep shifts a bound that the leaving variable has passed, or else the step would go backwards.
func (r *run) primalStep(row, entering int, way float64) {
	j := r.head[row]
	if r.pivotColumn[row]*way > 0 {
		r.lower[j] = min(r.lower[j], r.x[j])
		r.exchange(row, entering, sdk.AtLower)
	} else {
		r.upper[j] = max(r.upper[j], r.x[j])
		r.exchange(row, entering, sdk.AtUpper)
	}
	r.iterations++
}

func (l *lp) updateReference(reference []float64, row, entering int) {
	const stale = 1e8
	pivot := l.pivotColumn[row]
	weight := reference[entering] / (pivot * pivot)
	for j, a := range l.pivotRow {
		if weight > stale {
			reference[j] = 1
		} else if w := a * a * weight; w > reference[j] {
			reference[j] = w
		}
	}
	reference[l.head[row]] = min(max(weight, 1), stale)
}

// perturbBounds moves away each bound that a basic variable rests on.
func (r *run) perturbBounds() {
	for _, j := range r.head {
		if r.lower[j] == r.upper[j] {
			continue
		}
		if r.x[j]-r.lower[j] <= r.primalTol[j] {
			r.lower[j] = r.x[j] - r.nudge(r.x[j])
		}
		if r.upper[j]-r.x[j] <= r.primalTol[j] {
			r.upper[j] = r.x[j] + r.nudge(r.x[j])
		}
	}
}

func (r *run) setPrimalRay(entering int, way float64) {
	direction := make([]float64, len(r.x))
	direction[entering] = way
	for i, a := range r.pivotColumn {
		if math.Abs(a) > noise {
			direction[r.head[i]] = -way * a
		}
	}
	r.ray = r.columnValues(direction)
}
