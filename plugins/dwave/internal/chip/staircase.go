package chip

import "slices"

// A native clique embedding (Boothby, King and Roy, "Fast clique minor
// generation in Chimera qubit connectivity graphs", 2016) is made of L-shaped
// chains, in bundles that share a corner cell. The bundles fit a sequence of
// rectangles, each a column narrower and a row taller than the one before: a
// bundle runs along the new row and along the column that is dropped next. So
// its horizontal arms cross the vertical arms of every later bundle. The best
// sequence is a longest path over the rectangles.

// interval is the cells from lo up to, and not including, hi.
type interval struct{ lo, hi int }

func (v interval) id() int { return v.hi*(v.hi+1)/2 + v.lo }

// supply counts the lines of one column or row that work all over an interval.
// Of all these, short need length qubits for it, and the others need one more.
type supply struct{ length, short, all uint8 }

// planner finds native clique embeddings. It sees dead qubits and dead couplers
// along a line, but takes the couplers between crossing qubits on trust.
type planner struct {
	*Graph
	intervals int
	// supplies is indexed by direction, by column or row, and by interval.
	supplies [2][][]supply
	// best is, for each rectangle, the most chains that can follow it.
	best []int16
}

func newPlanner(g *Graph) *planner {
	p := &planner{Graph: g, intervals: interval{g.cells, g.cells}.id() + 1}
	p.best = make([]int16, p.intervals*p.intervals)
	for u, bands := range g.lines {
		for _, lines := range bands {
			p.supplies[u] = append(p.supplies[u], p.suppliesOf(lines))
		}
	}
	return p
}

func (p *planner) suppliesOf(lines []line) []supply {
	supplies := make([]supply, p.intervals)
	for _, ln := range lines {
		for lo := range p.cells {
			for hi, reach := lo+1, p.reach(ln, lo); hi <= reach; hi++ {
				s := &supplies[interval{lo, hi}.id()]
				s.length = uint8((hi - lo + p.span - 1) / p.span)
				s.all++
				if p.at(ln, hi-1)-p.at(ln, lo)+1 == int(s.length) {
					s.short++
				}
			}
		}
	}
	return supplies
}

// reach is the end of the unbroken stretch of a line that begins at the cell lo.
func (p *planner) reach(ln line, lo int) int {
	for cell := lo; ; cell++ {
		q := p.at(ln, cell)
		if !p.works(q) {
			return cell
		}
		if cell > lo && q != p.at(ln, cell-1) && !p.coupled(q-1, q) {
			return cell
		}
	}
}

// pairs is the most chains of at most limit qubits that two supplies make.
func pairs(v, h supply, limit int) int {
	most := int(min(v.all, h.all))
	switch spare := limit - int(v.length) - int(h.length); {
	case spare < 0:
		return 0
	case spare == 0:
		return int(min(v.short, h.short))
	case spare == 1:
		return min(most, int(v.short+h.short))
	}
	return most
}

// step is one bundle: its corner, the cells that its two arms cover, and the columns that it leaves.
type step struct {
	column, row int
	x, y, rest  interval
}

// next finds the best bundle to follow the rectangle x by y, and the number of
// chains in it and in all those after it.
func (p *planner) next(x, y interval, limit int) (best step, chains int) {
	chains = -1
	for _, row := range [2]int{y.lo - 1, y.hi} {
		if row < 0 || row >= p.cells {
			continue
		}
		taller := interval{min(y.lo, row), max(y.hi, row+1)}
		h := p.supplies[horizontal][row][x.id()]
		after := p.best[taller.id()*p.intervals:]
		column, rest := x.lo, interval{x.lo + 1, x.hi}
		for range 2 {
			if n := pairs(p.supplies[vertical][column][taller.id()], h, limit) + int(after[rest.id()]); n > chains {
				best, chains = step{column, row, x, taller, rest}, n
			}
			column, rest = x.hi-1, interval{x.lo, x.hi - 1}
		}
	}
	return best, chains
}

// plan gives the most chains of at most limit qubits that cross each other.
func (p *planner) plan(limit int) []Chain {
	// The width and the height of the rectangles always add up to the first width.
	sum := min(p.cells, limit*p.span-1)
	var x, y interval
	most := 0
	for width := 1; width <= sum; width++ {
		for height := range sum - width + 1 {
			for bottom := range p.cells - height + 1 {
				rows := interval{bottom, bottom + height}
				for left := range p.cells - width + 1 {
					columns := interval{left, left + width}
					_, n := p.next(columns, rows, limit)
					p.best[rows.id()*p.intervals+columns.id()] = int16(n)
					if height == 0 && n > most {
						x, y, most = columns, rows, n
					}
				}
			}
		}
	}
	var chains []Chain
	for x.lo < x.hi {
		s, _ := p.next(x, y, limit)
		chains = append(chains, p.bundle(s, limit)...)
		x, y = s.rest, s.y
	}
	return chains
}

// bundle pairs the arms of a step, the longest of one direction with the shortest of the other.
func (p *planner) bundle(s step, limit int) []Chain {
	n := pairs(p.supplies[vertical][s.column][s.y.id()], p.supplies[horizontal][s.row][s.x.id()], limit)
	up, across := p.arms(p.lines[vertical][s.column], s.y), p.arms(p.lines[horizontal][s.row], s.x)
	var chains []Chain
	for _, v := range slices.Backward(up[:n]) {
		// The coupler at the corner may be dead.
		k := slices.IndexFunc(across, func(h Chain) bool { return len(v)+len(h) <= limit && p.connected(slices.Concat(v, h)) })
		if k >= 0 {
			chains = append(chains, slices.Concat(v, across[k]))
			across = slices.Delete(across, k, k+1)
		}
	}
	return chains
}

// arms lists the stretches of the lines that work all over the cells, the shortest first.
func (p *planner) arms(lines []line, cells interval) []Chain {
	var arms []Chain
	for _, ln := range lines {
		if p.reach(ln, cells.lo) < cells.hi {
			continue
		}
		var arm Chain
		for q := p.at(ln, cells.lo); q <= p.at(ln, cells.hi-1); q++ {
			arm = append(arm, q)
		}
		arms = append(arms, arm)
	}
	slices.SortStableFunc(arms, byLength)
	return arms
}

func byLength(a, b Chain) int { return len(a) - len(b) }
