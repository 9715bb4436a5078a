package uncertainty

import (
	"math"
	"slices"

	"github.com/qccg/qccg/core/internal/lp"
	"github.com/qccg/qccg/sdk"
)

const (
	// onGrid is how near a value must be to a grid point to be taken for it.
	onGrid = 1e-9
	// narrowest is the width below which a continuous coordinate is not split again.
	narrowest = 1e-9
)

// Region is a part of the set, in the coordinates z. A convex function has its
// maximum at a vertex, so splitting a region may lose any point that is not a
// vertex of the set, with the integers fixed.
type Region struct {
	Box  []sdk.Column
	Rows []sdk.Row
	// inside are coordinates that lie strictly between their bounds at the vertices of this region.
	inside []int
}

// Whole returns a region that holds the maximum of a function which does not
// fall when a coordinate marked in rising grows. A budget over such coordinates
// alone is spent in full.
func (s *Set) Whole(rising []bool) Region {
	r := Region{Box: slices.Clone(s.Columns), Rows: slices.Clone(s.Rows)}
	for i, row := range r.Rows {
		spent := math.IsInf(row.Lower, 0) && slices.Min(row.Value) > 0
		for _, k := range row.Index {
			unweighted := slices.Min(row.Value) == 1 && slices.Max(row.Value) == 1 && !fractional(row.Upper)
			spent = spent && rising[k] && len(s.rowsOf[k].Index) == 1 && (!s.Columns[k].Integer || (unweighted && len(s.continuousPart(i)) == 0))
		}
		if spent {
			r.Rows[i].Lower = row.Upper
		}
	}
	return r
}

// Clone returns a region that can be narrowed on its own.
func (r Region) Clone() Region {
	return Region{Box: slices.Clone(r.Box), Rows: slices.Clone(r.Rows), inside: slices.Clip(r.inside)}
}

// Fixed reports whether coordinate k has one value in the region.
func (r Region) Fixed(k int) bool { return r.Box[k].Lower == r.Box[k].Upper }

// Splittable reports whether Split can narrow coordinate k.
func (r Region) Splittable(k int) bool { return r.Box[k].Upper-r.Box[k].Lower > narrowest }

var atBounds = []float64{0, 1}

// grid returns the values that continuous coordinate k can have at the region's vertices, or nil.
func (s *Set) grid(r Region, k int) []float64 {
	g := s.groupOf[k]
	if g.grid == nil && !slices.Contains(r.inside, k) && s.countInside(r, g) == len(g.rows) {
		return atBounds
	}
	return g.grid
}

func (s *Set) countInside(r Region, g *group) int {
	count := 0
	for _, k := range r.inside {
		if s.groupOf[k] == g {
			count++
		}
	}
	return count
}

// Discrete reports whether splitting coordinate k uses up one of finitely many choices.
func (s *Set) Discrete(r Region, k int) bool {
	return s.Columns[k].Integer || s.grid(r, k) != nil || (!s.groupOf[k].general() && !slices.Contains(r.inside, k))
}

// Step is the distance from one end of coordinate k's range to the nearest other
// value that it has at a vertex of the region, or 0 if that is not known.
func (s *Set) Step(r Region, k int, fromUpper bool) float64 {
	c, grid := r.Box[k], s.grid(r, k)
	switch {
	case c.Lower == c.Upper:
		return 0
	case c.Integer:
		return 1
	case grid == nil:
		return 0
	case fromUpper:
		n, _ := slices.BinarySearch(grid, c.Upper)
		return c.Upper - grid[n-1]
	}
	n, _ := slices.BinarySearch(grid, c.Lower)
	return grid[n+1] - c.Lower
}

// Split divides a region on coordinate k, near a value. Parts that are seen to
// hold no vertex are left out.
func (s *Set) Split(r Region, k int, near float64) []Region {
	var parts []Region
	add := func(part Region, lower, upper float64) {
		if part.Box[k].Lower, part.Box[k].Upper = lower, upper; s.Propagate(part) {
			parts = append(parts, part)
		}
	}
	lower, upper := r.Box[k].Lower, r.Box[k].Upper
	switch grid := s.grid(r, k); {
	case s.Columns[k].Integer:
		below := min(max(math.Floor(near+onGrid), lower), upper-1)
		add(r.Clone(), lower, below)
		add(r.Clone(), below+1, upper)
	case grid != nil:
		n, _ := slices.BinarySearch(grid, min(max(near, lower+exact/2), upper))
		add(r.Clone(), lower, grid[n-1])
		add(r.Clone(), grid[n], upper)
	case s.Discrete(r, k):
		add(r.Clone(), lower, lower)
		add(r.Clone(), upper, upper)
		add(s.withInside(r, k), lower, upper)
	default:
		margin := (upper - lower) / 10
		at := min(max(near, lower+margin), upper-margin)
		add(r.Clone(), lower, at)
		add(r.Clone(), at, upper)
	}
	return parts
}

// SplitByFraction divides the whole set by which coordinate takes the fraction
// of a budget, if any does, or returns nil. Where nested budgets are whole but
// for the outermost, the greedy algorithm shows that at most one does.
func (s *Set) SplitByFraction(r Region) []Region {
	budget := -1
	for _, g := range s.groups {
		broken := slices.DeleteFunc(slices.Clone(g.rows), func(i int) bool { return !fractional(s.Rows[i].Upper) })
		if s.greedy && len(broken) == 1 && len(s.Rows[broken[0]].Index) == len(g.columns) && (budget < 0 || len(g.columns) > len(s.Rows[budget].Index)) {
			budget = broken[0]
		}
	}
	if budget < 0 {
		return nil
	}
	var parts []Region
	row := r.Rows[budget]
	if none := r.Clone(); row.Lower < row.Upper {
		if none.Rows[budget].Upper = math.Floor(row.Upper); s.Propagate(none) {
			parts = append(parts, none)
		}
	}
	for _, k := range row.Index {
		grid := s.groupOf[k].grid
		at, _ := slices.BinarySearch(grid, row.Upper-math.Floor(row.Upper)-2*exact)
		part := r.Clone()
		if part.Box[k].Lower, part.Box[k].Upper, part.Rows[budget].Lower = grid[at], grid[at], row.Upper; s.Propagate(part) {
			parts = append(parts, part)
		}
	}
	return parts
}

// withInside puts k in the basis. Once a group has as many basic coordinates as
// rows, its rows are all tight and its other coordinates are at their bounds.
func (s *Set) withInside(r Region, k int) Region {
	part, g := r.Clone(), s.groupOf[k]
	part.inside = append(part.inside, k)
	if s.countInside(part, g) == len(g.rows) {
		for _, i := range g.rows {
			switch row := &part.Rows[i]; {
			case math.IsInf(row.Lower, 0):
				row.Lower = row.Upper
			case math.IsInf(row.Upper, 0):
				row.Upper = row.Lower
			}
		}
	}
	return part
}

// Propagate narrows the region's box by its rows, as far as
// that moves a discrete coordinate. It reports whether a vertex may be left.
func (s *Set) Propagate(r Region) bool {
	for moved := true; moved; {
		moved = false
		for i := range r.Rows {
			row := &r.Rows[i]
			a := lp.ActivityOf(row, r.Box)
			if a.Least > row.Upper+onGrid || a.Most < row.Lower-onGrid {
				return false
			}
			for n, k := range row.Index {
				before := r.Box[k]
				if before.Lower == before.Upper {
					continue
				}
				lower, upper := a.Implies(row, row.Value[n], before)
				slack := onGrid / min(1, math.Abs(row.Value[n]))
				if r.Box[k] = s.narrowed(r, int(k), lower-slack, upper+slack); r.Box[k].Lower > r.Box[k].Upper {
					return false
				}
				moved = moved || r.Box[k] != before
			}
		}
	}
	return true
}

func (s *Set) narrowed(r Region, k int, lower, upper float64) sdk.Column {
	c := r.Box[k]
	if lower <= c.Lower && upper >= c.Upper {
		return c
	}
	if c.Integer {
		lp.Tighten(&c, lower, upper)
	} else if grid := s.grid(r, k); grid != nil {
		first, _ := slices.BinarySearch(grid, max(lower, c.Lower))
		last, found := slices.BinarySearch(grid, min(upper, c.Upper))
		if !found {
			last--
		}
		if first > last {
			return sdk.Column{Lower: 1}
		}
		c.Lower, c.Upper = grid[first], grid[last]
	}
	return c
}
