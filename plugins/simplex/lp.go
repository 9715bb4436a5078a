package simplex

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/qccg/qccg/sdk"
)

const (
	// scalingPasses is the number of rounds of geometric scaling.
	scalingPasses = 4
	// noise is the size below which a computed entry is taken for zero.
	noise = 1e-14
)

// lp is the problem in the form
//
//	minimise cost·x  subject to  [A I]·x = 0  and  lower ≤ x ≤ upper,
//
// scaled by powers of two. Variable n+i is minus the activity of row i.
type lp struct {
	p             *sdk.Problem
	n, m          int
	columns, rows [][]entry // of [A I]
	// unit turns a variable's value into that of its column or row in p.
	unit []float64

	// lower, upper and cost are p's, except while they are shifted or perturbed.
	lower, upper, cost []float64
	primalTol, dualTol []float64

	place  []sdk.BasisStatus
	head   []int // the variable that is basic in each row
	factor factor
	// x and reduced are the basic solution and its reduced costs.
	x, reduced []float64
	// weight is the squared norm of a basic variable's row of the inverse.
	weight []float64

	// The current pivot: a row of the inverse, and the row and column of the tableau.
	inverseRow, pivotRow, pivotColumn []float64
	work                              []float64
	candidates                        []candidate
	random                            *rand.Rand
}

type entry struct {
	index int
	value float64
}

// Set has nothing to do, as each solve reads the bounds and costs afresh.
func (*lp) Set(*sdk.Variant) {}

func (*lp) Close() {}

// Grow keeps the basis, with the new rows basic.
func (l *lp) Grow([]sdk.NewColumn, []sdk.Row) {
	old := *l
	l.build(scalingPasses)
	copy(l.place, old.place[:old.n])
	copy(l.place[l.n:], old.place[old.n:])
}

// build scales the matrix, and starts from the basis of all rows.
func (l *lp) build(passes int) {
	n, m := len(l.p.Columns), len(l.p.Rows)
	vector := func() []float64 { return make([]float64, n+m) }
	*l = lp{
		p: l.p, n: n, m: m, columns: make([][]entry, n+m), rows: make([][]entry, m), unit: units(l.p, passes),
		lower: vector(), upper: vector(), cost: vector(), primalTol: vector(), dualTol: vector(),
		x: vector(), reduced: vector(), pivotRow: vector(), weight: slices.Repeat([]float64{1}, n+m),
		inverseRow: make([]float64, m), pivotColumn: make([]float64, m), work: make([]float64, m),
		place:  append(make([]sdk.BasisStatus, n), slices.Repeat([]sdk.BasisStatus{sdk.Basic}, m)...),
		random: rand.New(rand.NewPCG(1, 2)), //nolint:gosec // perturbations must be repeatable
	}
	for i, row := range l.p.Rows {
		put := func(j int, a float64) {
			l.rows[i], l.columns[j] = append(l.rows[i], entry{j, a}), append(l.columns[j], entry{i, a})
		}
		for k, j := range row.Index {
			if row.Value[k] != 0 {
				put(int(j), -row.Value[k]*l.unit[j]/l.unit[n+i])
			}
		}
		put(n+i, 1)
	}
}

// units brings the geometric mean of each row's and each column's entries near
// to one. A row's unit is negative.
func units(p *sdk.Problem, passes int) []float64 {
	n := len(p.Columns)
	logs := make([]float64, n+len(p.Rows))
	for range passes {
		sum, count := make([]float64, n), make([]float64, n)
		var sizes []entry
		for i, row := range p.Rows {
			sizes, logs[n+i] = sizes[:0], 0
			for k, j := range row.Index {
				if row.Value[k] != 0 {
					_, exponent := math.Frexp(row.Value[k])
					sizes = append(sizes, entry{int(j), float64(exponent - 1)})
				}
			}
			for _, e := range sizes {
				logs[n+i] += (e.value + logs[e.index]) / float64(len(sizes))
			}
			for _, e := range sizes {
				sum[e.index] += logs[n+i] - e.value
				count[e.index]++
			}
		}
		for j := range n {
			logs[j] = sum[j] / max(1, count[j])
		}
	}
	for j := range logs {
		logs[j] = math.Exp2(math.Round(logs[j]))
	}
	floats.Scale(-1, logs[n:])
	return logs
}

// restoreBounds undoes every shift of a bound.
func (l *lp) restoreBounds() {
	for j, c := range l.p.Columns {
		l.lower[j], l.upper[j] = c.Lower/l.unit[j], c.Upper/l.unit[j]
	}
	for i := range l.p.Rows {
		r, j := &l.p.Rows[i], l.n+i
		l.lower[j], l.upper[j] = r.Upper/l.unit[j], r.Lower/l.unit[j]
	}
}

// restoreCosts undoes every shift of a cost.
func (l *lp) restoreCosts() {
	for j, c := range l.p.Columns {
		l.cost[j] = c.Cost * l.unit[j]
	}
	clear(l.cost[l.n:])
}

// setTolerances makes the tolerance hold both before and after scaling, but
// asks for no more than floor, the relative accuracy that can be expected.
func (l *lp) setTolerances(tolerance, floor float64) {
	dualFloor := floor * (1 + floats.Norm(l.cost, math.Inf(1))/1000)
	for j, unit := range l.unit {
		l.primalTol[j] = max(tolerance/max(1, math.Abs(unit)), floor)
		l.dualTol[j] = max(tolerance*min(1, math.Abs(unit)), dualFloor)
	}
}

// mirrored turns the place of a row's variable into that of its activity, and back.
func (l *lp) mirrored(basis []sdk.BasisStatus) []sdk.BasisStatus {
	basis = slices.Clone(basis)
	for j := l.n; j < len(basis); j++ {
		if basis[j] == sdk.AtLower || basis[j] == sdk.AtUpper {
			basis[j] = sdk.AtLower + sdk.AtUpper - basis[j]
		}
	}
	return basis
}

// columnValues unscales a point or a direction.
func (l *lp) columnValues(x []float64) []float64 {
	return floats.MulTo(make([]float64, l.n), x[:l.n], l.unit[:l.n])
}

// rowMultipliers unscales duals or a dual ray.
func (l *lp) rowMultipliers(y []float64) []float64 {
	y = floats.DivTo(make([]float64, l.m), y, l.unit[l.n:])
	floats.Scale(-1, y)
	return y
}
