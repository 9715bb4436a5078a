package conformance

import (
	"math"
	"math/rand/v2"

	"github.com/qccg/qccg/sdk"
)

func infinity() float64 { return math.Inf(1) }

// row has a coefficient for each column in turn.
func row(lower, upper float64, coefficients ...float64) sdk.Row {
	return sdk.Row{Lower: lower, Upper: upper, Entries: dense(coefficients...)}
}

func dense(values ...float64) (e sdk.Entries) {
	for k, value := range values {
		if value != 0 {
			e.Add(k, value)
		}
	}
	return e
}

func nonNegative(costs ...float64) (columns []sdk.Column) {
	for _, cost := range costs {
		columns = append(columns, sdk.Column{Cost: cost, Upper: infinity()})
	}
	return columns
}

// workshop is min 10 - 3x - 5y with x ≤ 4, 2y ≤ 12 and 3x + 2y ≤ 18. Its optimum is -26, at (2, 6).
func workshop() *sdk.Problem {
	return &sdk.Problem{Offset: 10, Columns: nonNegative(-3, -5), Rows: []sdk.Row{
		row(-infinity(), 4, 1, 0), row(-infinity(), 12, 0, 2), row(-infinity(), 18, 3, 2),
	}}
}

// planted builds an LP around a point and duals that meet the conditions of
// optimality, and so knows its optimum. It has free, boxed and fixed columns, and
// rows of every kind, which are scaled by up to that many powers of ten either way.
func planted(columns, rows, perRow int, decades float64) (p *sdk.Problem, optimum float64) {
	random := rand.New(rand.NewPCG(2, uint64(columns)))
	around := func(value float64) (lower, upper, dual float64) {
		room, size := 1+random.Float64(), float64(random.IntN(4))
		switch random.IntN(6) {
		case 0:
			return value, infinity(), size
		case 1:
			return -infinity(), value, -size
		case 2:
			return value - room, value, -size
		case 3:
			return value, value, size - 1.5
		case 4:
			return value - room, value + room, 0
		}
		return -infinity(), infinity(), 0
	}
	p = &sdk.Problem{Offset: -3, Columns: make([]sdk.Column, columns), Rows: make([]sdk.Row, rows)}
	x := make([]float64, columns)
	for j := range x {
		c := &p.Columns[j]
		x[j] = float64(random.IntN(21) - 10)
		c.Lower, c.Upper, c.Cost = around(x[j])
	}
	for i := range p.Rows {
		r, first := &p.Rows[i], random.IntN(columns)
		for k := range perRow {
			r.Add((first+k)%columns, float64(1+random.IntN(9))*float64(1-2*random.IntN(2)))
		}
		lower, upper, dual := around(r.Dot(x))
		scale := math.Exp2(math.Round(math.Log2(10) * decades * (2*random.Float64() - 1))) // a power of two is exact
		r.Lower, r.Upper = lower*scale, upper*scale
		for k, j := range r.Index {
			p.Columns[j].Cost += dual * r.Value[k]
			r.Value[k] *= scale
		}
	}
	optimum = p.Offset
	for j, c := range p.Columns {
		optimum += c.Cost * x[j]
	}
	return p, optimum
}

// knapsack takes its optimum from dynamic programming.
func knapsack(items int) (p *sdk.Problem, optimum float64) {
	random := rand.New(rand.NewPCG(3, uint64(items)))
	capacity := 25 * items
	p = &sdk.Problem{Offset: 100, Rows: []sdk.Row{row(-infinity(), float64(capacity))}}
	best := make([]float64, capacity+1)
	for j := range items {
		weight := 20 + random.IntN(60)
		value := float64(weight + random.IntN(15))
		p.Columns = append(p.Columns, sdk.Column{Cost: -value, Upper: 1, Integer: true})
		p.Rows[0].Add(j, float64(weight))
		for room := capacity; room >= weight; room-- {
			best[room] = max(best[room], best[room-weight]+value)
		}
	}
	return p, p.Offset - best[capacity]
}

// marketSplit is too hard for branch and bound (Cornuéjols and Dawande, 1998).
// Its optimum is -5, at a hidden point that needs no slack.
func marketSplit() (p *sdk.Problem, hidden []float64) {
	const rows, bits = 7, 60
	random := rand.New(rand.NewPCG(4, 4))
	p = &sdk.Problem{Offset: -5}
	for range bits {
		p.Columns, hidden = append(p.Columns, sdk.Column{Upper: 1, Integer: true}), append(hidden, float64(random.IntN(2)))
	}
	for range rows {
		var r sdk.Row
		for j := range bits {
			r.Add(j, float64(1+random.IntN(99)))
		}
		r.Lower, r.Upper = r.Dot(hidden), r.Dot(hidden)
		r.Add(len(p.Columns), 1)
		r.Add(len(p.Columns)+1, -1)
		p.Columns, p.Rows = append(p.Columns, nonNegative(1, 1)...), append(p.Rows, r)
	}
	return p, hidden
}
