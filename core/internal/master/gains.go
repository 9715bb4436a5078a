package master

import "math"

// branch is a step of one integer column: down (side 0) or up (side 1), by a distance.
type branch struct {
	column, side int
	distance     float64
}

// gains are pseudocosts: by how much the bound has risen for a unit step of each column.
type gains struct {
	columns [][2]mean
	all     [2]mean
}

type mean struct{ sum, count float64 }

func newGains(columns int) gains { return gains{columns: make([][2]mean, columns)} }

func (g *gains) learn(b branch, gain float64) {
	if b.distance < whole || math.IsNaN(gain) || math.IsInf(gain, 0) {
		return
	}
	for _, m := range []*mean{&g.columns[b.column][b.side], &g.all[b.side]} {
		m.sum, m.count = m.sum+max(gain, 0)/b.distance, m.count+1
	}
}

func (g *gains) known(b branch) bool { return g.columns[b.column][b.side].count > 0 }

func (g *gains) expect(b branch) float64 {
	for _, m := range []mean{g.columns[b.column][b.side], g.all[b.side]} {
		if m.count > 0 {
			return b.distance * m.sum / m.count
		}
	}
	return b.distance
}

// score is the product rule: a column is good if both its sides raise the bound.
func (g *gains) score(column int, value float64) float64 {
	const least = 1e-6
	below := value - math.Floor(value)
	return max(g.expect(branch{column, 0, below}), least) * max(g.expect(branch{column, 1, 1 - below}), least)
}
