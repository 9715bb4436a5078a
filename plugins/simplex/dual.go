package simplex

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/qccg/qccg/sdk"
)

// dual runs the dual simplex method. It returns Optimal once x is feasible.
func (r *run) dual() sdk.Status {
	r.makeDualFeasible()
	stalled, nextCheck := 0, 0
	for fresh := true; ; {
		row := r.chooseLeaving()
		if row < 0 && fresh {
			return sdk.Optimal
		}
		if row < 0 {
			r.computePrimal()
			fresh = true
			continue
		}
		if r.spent() {
			return sdk.Limit
		}
		if r.iterations >= nextCheck && floats.Dot(r.cost, r.x)+r.p.Offset > r.cutoff {
			if r.provenBound() > r.cutoff {
				return sdk.CutOff
			}
			nextCheck = r.iterations + stallLength
		}

		violation := r.violation(r.head[row])
		r.computePivotRow(row)
		entering, flips := r.chooseEntering(violation, r.primalTol[r.head[row]])
		if entering < 0 && r.factor.updates == 0 {
			if r.forgive(r.head[row], violation) {
				continue
			}
			r.ray = r.rowMultipliers(r.inverseRow)
			floats.Scale(math.Copysign(1, violation), r.ray)
			return sdk.Infeasible
		}
		if entering >= 0 {
			r.computePivotColumn(entering)
		}
		if fresh = entering < 0 || r.drifted(row, entering) || r.factor.updates >= maxUpdates; fresh {
			r.refactor()
			r.makeDualFeasible()
			continue
		}
		if math.Abs(r.reduced[entering]) <= r.dualTol[entering] {
			stalled++
		}
		r.dualStep(row, entering, violation, flips)
		if stalled == stallLength {
			stalled = -r.m
			r.perturbCosts()
		}
	}
}

// forgive widens a variable's tolerance if a violation that cannot be mended is only round-off.
func (r *run) forgive(j int, violation float64) bool {
	const roundoff = 1e-9
	if math.Abs(violation) > roundoff*(1+math.Abs(r.x[j])/1000) {
		return false
	}
	r.primalTol[j] = 2 * math.Abs(violation)
	return true
}

// makeDualFeasible flips each attractive variable to its other bound, or shifts its cost if it has none.
func (r *run) makeDualFeasible() {
	r.computeReduced()
	for j, place := range r.place {
		if place == sdk.Basic {
			continue
		}
		if r.settle(j); !r.attractive(j) {
			continue
		}
		if !math.IsInf(r.upper[j]-r.lower[j], 0) {
			r.flip(j)
			continue
		}
		r.shiftCost(j, -r.reduced[j])
		r.perturbCost(j)
	}
	r.computePrimal()
}

func (l *lp) shiftCost(j int, by float64) {
	l.cost[j] += by
	l.reduced[j] += by
}

func (r *run) perturbCosts() {
	for j := range r.place {
		r.perturbCost(j)
	}
}

func (r *run) perturbCost(j int) {
	switch r.place[j] {
	case sdk.AtLower:
		r.shiftCost(j, r.nudge(r.cost[j]))
	case sdk.AtUpper:
		r.shiftCost(j, -r.nudge(r.cost[j]))
	}
}

// provenBound is the bound that the basis gives with the true costs.
func (r *run) provenBound() float64 {
	truth := *r.lp
	truth.cost, truth.reduced = make([]float64, len(r.cost)), make([]float64, len(r.cost))
	truth.restoreCosts()
	truth.computeReduced()
	bound := floats.Dot(truth.cost, r.x) + r.p.Offset
	for j, reduced := range truth.reduced {
		if truth.attractive(j) {
			bound -= math.Abs(reduced) * (r.upper[j] - r.lower[j])
		}
	}
	return bound
}

// chooseLeaving picks the row of the steepest edge, or -1.
func (l *lp) chooseLeaving() int {
	best, most := -1, 0.0
	for i, j := range l.head {
		if v := l.violation(j); v != 0 && (best < 0 || v*v > most*l.weight[j]) {
			best, most = i, v*v/l.weight[j]
		}
	}
	return best
}

// A candidate's reduced cost reaches zero after a dual step of room/size.
type candidate struct {
	variable   int
	room, size float64
}

// chooseEntering is the ratio test, with Harris's tolerances and bound flipping.
// It passes groups of candidates for as long as flipping them all leaves some of
// the violation, and takes the largest pivot of the next group; or -1.
func (r *run) chooseEntering(violation, tol float64) (entering int, flips []candidate) {
	list := r.candidates[:0]
	for j, a := range r.pivotRow {
		if math.Abs(a) > r.pivotTol && r.canMove(j, a*violation) {
			list = append(list, candidate{j, r.reduced[j] * math.Copysign(1, a*violation), math.Abs(a)})
		}
	}
	r.candidates = list

	const worthwhile = 1e-4 // a pivot below this share of an earlier one is not worth the longer step
	entering, passed, chosenSize := -1, 0, 0.0
	for slope := math.Abs(violation); slope > tol; {
		if passed == len(list) {
			return -1, nil
		}
		reach := math.Inf(1)
		for _, c := range list[passed:] {
			if step := (c.room + r.dualTol[c.variable]/2) / c.size; step < reach {
				reach = step
			}
		}
		start, best := passed, candidate{variable: -1}
		for k := start; k < len(list); k++ {
			if c := list[k]; !(c.room/c.size > max(reach, 0)) {
				slope -= c.size * (r.upper[c.variable] - r.lower[c.variable])
				list[k], list[passed] = list[passed], c
				if passed++; c.size > best.size {
					best = c
				}
			}
		}
		if best.size >= worthwhile*chosenSize {
			entering, flips, chosenSize = best.variable, list[:start], best.size
		}
	}
	return entering, flips
}

func (r *run) dualStep(row, entering int, violation float64, flips []candidate) {
	if len(flips) > 0 {
		clear(r.work)
		for _, c := range flips {
			r.addColumn(r.work, c.variable, r.flip(c.variable))
		}
		r.factor.solve(r.work)
		r.moveBasics(r.work, 1)
	}
	if r.reduced[entering]*r.pivotRow[entering]*violation < 0 {
		r.shiftCost(entering, -r.reduced[entering]) // or else the step would go backwards
	}
	r.updateWeights(row, entering)
	place := sdk.AtLower
	if violation > 0 {
		place = sdk.AtUpper
	}
	r.exchange(row, entering, place)
	r.iterations++
}

// updateWeights is Forrest and Goldfarb's recurrence.
func (l *lp) updateWeights(row, entering int) {
	const least = 1e-4
	norm, pivot := floats.Dot(l.inverseRow, l.inverseRow), l.pivotColumn[row]
	copy(l.work, l.inverseRow)
	l.factor.solve(l.work)
	for i, a := range l.pivotColumn {
		if a != 0 {
			ratio, j := a/pivot, l.head[i]
			l.weight[j] = max(least, l.weight[j]+ratio*(ratio*norm-2*l.work[i]))
		}
	}
	l.weight[entering] = max(least, norm/(pivot*pivot))
}
