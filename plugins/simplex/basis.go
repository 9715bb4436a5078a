package simplex

import (
	"math"

	"github.com/qccg/qccg/sdk"
)

// refactor inverts the basis afresh. It mends one that is singular or of the
// wrong size, by exchanging columns for rows.
func (l *lp) refactor() {
	var basic []int
	var columns [][]entry
	for j, place := range l.place {
		if place == sdk.Basic {
			basic, columns = append(basic, j), append(columns, l.columns[j])
			l.place[j] = sdk.AtLower
		}
	}
	l.head = l.factor.invert(l.m, columns)
	for i, k := range l.head {
		if l.head[i] = l.n + i; k >= 0 {
			l.head[i] = basic[k]
		}
		l.place[l.head[i]] = sdk.Basic
	}
}

// settle puts a nonbasic variable at the bound that its place names, or at one that it has.
func (l *lp) settle(j int) {
	hasLower, hasUpper := !math.IsInf(l.lower[j], 0), !math.IsInf(l.upper[j], 0)
	switch {
	case hasUpper && (l.place[j] == sdk.AtUpper || !hasLower):
		l.place[j], l.x[j] = sdk.AtUpper, l.upper[j]
	case hasLower:
		l.place[j], l.x[j] = sdk.AtLower, l.lower[j]
	default:
		l.place[j], l.x[j] = sdk.AtZero, 0
	}
}

// computePrimal works out x from the places, and refines it once.
func (l *lp) computePrimal() {
	for j, place := range l.place {
		if l.x[j] = 0; place != sdk.Basic {
			l.settle(j)
		}
	}
	for range 2 {
		clear(l.work)
		for j, x := range l.x {
			l.addColumn(l.work, j, x)
		}
		l.factor.solve(l.work)
		l.moveBasics(l.work, 1)
	}
}

// duals solves Bᵀy = the basic costs, and refines y once.
func (l *lp) duals() []float64 {
	y := make([]float64, l.m)
	for range 2 {
		for i, j := range l.head {
			l.work[i] = l.cost[j] - dot(l.columns[j], y)
		}
		l.factor.solveTransposed(l.work)
		for i, v := range l.work {
			y[i] += v
		}
	}
	return y
}

func (l *lp) computeReduced() {
	y := l.duals()
	for j, column := range l.columns {
		if l.reduced[j] = 0; l.place[j] != sdk.Basic {
			l.reduced[j] = l.cost[j] - dot(column, y)
		}
	}
}

func (l *lp) computePivotRow(row int) {
	clear(l.inverseRow)
	l.inverseRow[row] = 1
	l.factor.solveTransposed(l.inverseRow)
	clear(l.pivotRow)
	for i, v := range l.inverseRow {
		if math.Abs(v) <= noise {
			l.inverseRow[i] = 0
			continue
		}
		for _, e := range l.rows[i] {
			l.pivotRow[e.index] += v * e.value
		}
	}
}

func (l *lp) computePivotColumn(j int) {
	clear(l.pivotColumn)
	l.addColumn(l.pivotColumn, j, 1)
	l.factor.solve(l.pivotColumn)
}

// drifted reports that the updated inverse gives two values for one pivot.
func (l *lp) drifted(row, entering int) bool {
	const agreement = 1e-7
	pivot := l.pivotColumn[row]
	return l.factor.updates > 0 && !(math.Abs(pivot-l.pivotRow[entering]) <= agreement*math.Abs(pivot))
}

// exchange makes entering basic in the row. The variable that leaves goes to the place given.
func (l *lp) exchange(row, entering int, place sdk.BasisStatus) {
	leaving, pivot := l.head[row], l.pivotColumn[row]
	from := l.x[leaving]
	l.place[leaving] = place
	l.settle(leaving)
	step := (from - l.x[leaving]) / pivot
	l.head[row], l.place[entering] = entering, sdk.Basic
	x := l.x[entering]
	l.moveBasics(l.pivotColumn, step)
	l.x[entering] = x + step

	if dualStep := l.reduced[entering] / l.pivotRow[entering]; dualStep != 0 {
		for j, a := range l.pivotRow {
			l.reduced[j] -= dualStep * a
		}
	}
	l.reduced[entering] = 0
	l.factor.update(row, l.pivotColumn)
}

// flip moves a nonbasic variable to its other bound, and returns how far that is.
func (l *lp) flip(j int) float64 {
	from := l.x[j]
	l.place[j] = sdk.AtLower + sdk.AtUpper - l.place[j]
	l.settle(j)
	return l.x[j] - from
}

// moveBasics follows a step of the nonbasic variables whose tableau column is given.
func (l *lp) moveBasics(column []float64, step float64) {
	for i, a := range column {
		if a != 0 {
			l.x[l.head[i]] -= step * a
		}
	}
}

func (l *lp) addColumn(to []float64, j int, times float64) {
	if times != 0 {
		for _, e := range l.columns[j] {
			to[e.index] += times * e.value
		}
	}
}

// violation is how far a variable is above its upper bound, or minus how far it
// is below its lower one. It is zero within the tolerance.
func (l *lp) violation(j int) float64 {
	x := l.x[j]
	tol := l.primalTol[j] + noise*math.Abs(x)
	switch {
	case x > l.upper[j]+tol:
		return x - l.upper[j]
	case x < l.lower[j]-tol:
		return x - l.lower[j]
	}
	return 0
}

// canMove reports whether a nonbasic variable is free to go the way of the sign.
func (l *lp) canMove(j int, sign float64) bool {
	switch l.place[j] {
	case sdk.AtLower:
		return sign > 0 && l.lower[j] < l.upper[j]
	case sdk.AtUpper:
		return sign < 0 && l.lower[j] < l.upper[j]
	}
	return l.place[j] == sdk.AtZero
}

// attractive reports whether moving a nonbasic variable would lower the objective.
func (l *lp) attractive(j int) bool {
	return math.Abs(l.reduced[j]) > l.dualTol[j] && l.canMove(j, -l.reduced[j])
}

func dot(entries []entry, x []float64) float64 {
	sum := 0.0
	for _, e := range entries {
		sum += e.value * x[e.index]
	}
	return sum
}
