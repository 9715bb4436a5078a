package uncertainty

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/qccg/qccg/sdk"
)

const (
	// maxFractionalSides limits the grid, which has up to 3 to this power values.
	maxFractionalSides = 2
	// maxInside is the most rows for which splitting by basis beats splitting by value.
	maxInside = 2
)

// group is a connected part of the set: coordinates that rows tie together.
type group struct {
	columns []int
	// rows are those with a continuous coordinate. At a vertex, at most as many
	// continuous coordinates lie strictly inside their bounds.
	rows []int
	// grid, unless nil, holds every value that a continuous coordinate has at a vertex.
	grid []float64
}

// general reports whether nothing is known of the group's vertices.
func (g *group) general() bool { return g.grid == nil && len(g.rows) > maxInside }

func (s *Set) findGroups() {
	s.rowsOf, s.groupOf = make([]sdk.Entries, len(s.Columns)), make([]*group, len(s.Columns))
	for i, row := range s.Rows {
		for n, k := range row.Index {
			s.rowsOf[k].Add(i, row.Value[n])
		}
	}
	seen := make([]bool, len(s.Rows))
	for first := range s.Columns {
		if s.groupOf[first] != nil {
			continue
		}
		g := &group{columns: []int{first}}
		s.groupOf[first] = g
		for next := 0; next < len(g.columns); next++ {
			for _, i := range s.rowsOf[g.columns[next]].Index {
				if !seen[i] {
					seen[i] = true
					s.join(g, int(i))
				}
			}
		}
		slices.Sort(g.columns)
		g.grid = s.gridOf(g)
		s.groups = append(s.groups, g)
	}
	s.greedy = s.isPolymatroid()
}

func (s *Set) join(g *group, i int) {
	if len(s.continuousPart(i)) > 0 {
		g.rows = append(g.rows, i)
	}
	for _, k := range s.Rows[i].Index {
		if s.groupOf[k] == nil {
			s.groupOf[k], g.columns = g, append(g.columns, int(k))
		}
	}
}

func (s *Set) continuousPart(i int) []int32 {
	return slices.DeleteFunc(slices.Clone(s.Rows[i].Index), func(k int32) bool { return s.Columns[k].Integer })
}

// gridOf applies Cramer's rule. Fix the integers, whose coefficients must be
// whole. If the matrix of the continuous coordinates is totally unimodular, a
// vertex is B⁻¹b with entries of B⁻¹ in {0, ±1}: a whole number, plus or minus
// some of the fractional parts of the rows' sides.
func (s *Set) gridOf(g *group) []float64 {
	if !s.unimodular(g) {
		return nil
	}
	grid, fractions := []float64{0}, 0
	for _, i := range g.rows {
		row := s.Rows[i]
		steps := []float64{0}
		for _, side := range []float64{row.Lower, row.Upper} {
			if !math.IsInf(side, 0) && fractional(side) {
				if steps = append(steps, side); len(g.rows) > 1 || slices.Min(row.Value) < 0 {
					steps = append(steps, -side)
				}
			}
		}
		if len(steps) > 1 {
			if fractions++; fractions > maxFractionalSides {
				return nil
			}
			grid = fractionalSums(grid, steps)
		}
	}
	return append(grid, 1)
}

func fractionalSums(values, steps []float64) []float64 {
	var sums []float64
	for _, v := range values {
		for _, step := range steps {
			if f := v + step - math.Floor(v+step); f < 1-exact {
				sums = append(sums, f)
			}
		}
	}
	slices.Sort(sums)
	return slices.CompactFunc(sums, func(a, b float64) bool { return math.Abs(a-b) <= exact })
}

// unimodular tests two sufficient conditions for total unimodularity. Up to
// the signs of rows and columns the matrix must be of zeros and ones, and its
// rows must form two laminar families (Edmonds), or be intervals.
func (s *Set) unimodular(g *group) bool {
	supports := make([][]int32, len(g.rows))
	for n, i := range g.rows {
		for m, k := range s.Rows[i].Index {
			if v := s.Rows[i].Value[m]; fractional(v) || v == 0 || (!s.Columns[k].Integer && math.Abs(v) != 1) {
				return false
			}
		}
		supports[n] = s.continuousPart(i)
	}
	return s.signsAgree(g) && (twoLaminarFamilies(supports) || intervals(supports))
}

// signsAgree reports whether rows and columns can be negated to make every entry positive.
func (s *Set) signsAgree(g *group) bool {
	c := colouring{}
	for _, i := range g.rows {
		for m, k := range s.Rows[i].Index {
			if !s.Columns[k].Integer && !c.relate(-1-i, int(k), s.Rows[i].Value[m] < 0) {
				return false
			}
		}
	}
	return true
}

func twoLaminarFamilies(supports [][]int32) bool {
	c := colouring{}
	for a := range supports {
		for b := range a {
			if cross(supports[a], supports[b]) && !c.relate(a, b, true) {
				return false
			}
		}
	}
	return true
}

func intervals(supports [][]int32) bool {
	order := slices.Compact(slices.Sorted(slices.Values(slices.Concat(supports...))))
	for _, support := range supports {
		first, _ := slices.BinarySearch(order, support[0])
		if order[first+len(support)-1] != support[len(support)-1] {
			return false
		}
	}
	return true
}

// cross reports whether two sorted sets meet with neither inside the other.
func cross(a, b []int32) bool {
	if len(a) > len(b) {
		a, b = b, a
	}
	shared := 0
	for _, k := range a {
		if _, found := slices.BinarySearch(b, k); found {
			shared++
		}
	}
	return shared > 0 && shared < len(a)
}

// colouring gives two colours to items, by union-find with parity.
type colouring map[int]link

type link struct {
	parent  int
	differs bool
}

func (c colouring) root(item int) link {
	l, ok := c[item]
	if !ok {
		return link{parent: item}
	}
	r := c.root(l.parent)
	c[item] = link{r.parent, r.differs != l.differs}
	return c[item]
}

// relate demands that two colours differ or agree, and reports whether they can.
func (c colouring) relate(a, b int, differ bool) bool {
	ra, rb := c.root(a), c.root(b)
	differ = differ != (ra.differs != rb.differs)
	if ra.parent == rb.parent {
		return !differ
	}
	c[rb.parent] = link{ra.parent, differ}
	return true
}

// isPolymatroid reports whether the rows are nested or disjoint unweighted
// budgets, over which the greedy algorithm maximises a linear function.
func (s *Set) isPolymatroid() bool {
	for i, row := range s.Rows {
		mixed := len(s.continuousPart(i)) < len(row.Index)
		if !math.IsInf(row.Lower, 0) || slices.Min(row.Value) != 1 || slices.Max(row.Value) != 1 || (mixed && fractional(row.Upper)) {
			return false
		}
		for _, other := range s.Rows[:i] {
			if cross(row.Index, other.Index) {
				return false
			}
		}
	}
	// An integer could be left a fraction of a budget by a fractional budget inside it.
	integers := slices.ContainsFunc(s.Columns, func(c sdk.Column) bool { return c.Integer })
	return !integers || !slices.ContainsFunc(s.Rows, func(row sdk.Row) bool { return fractional(row.Upper) })
}

// String describes the set to a user.
func (s *Set) String() string {
	switch {
	case len(s.problem.U) == 0:
		return "none: the model has no uncertain parameter"
	case len(s.List) > 0:
		return fmt.Sprintf("a list of %d scenarios", len(s.List))
	case len(s.Columns) == 0:
		return "a single scenario"
	}
	var kinds []string
	for _, g := range s.groups {
		if kind := s.describe(g); !slices.Contains(kinds, kind) {
			kinds = append(kinds, kind)
		}
	}
	return strings.Join(kinds, "; ")
}

func (s *Set) describe(g *group) string {
	integer := func(k int) bool { return s.Columns[k].Integer }
	inRow := len(s.rowsOf[g.columns[0]].Index) > 0
	switch {
	case !inRow && integer(g.columns[0]):
		return "a box of integer parameters"
	case !inRow:
		return "a box"
	case len(g.rows) == 0:
		return "the integer points of a polytope"
	case slices.ContainsFunc(g.columns, integer):
		return "a polytope with integer and continuous parameters"
	case len(g.grid) == 2:
		return "a budget set whose vertices have every deviation at a bound"
	case g.grid != nil:
		return "a budget set with a fractional budget"
	case len(g.rows) == 1:
		return "a weighted budget set"
	}
	return "a general polytope"
}
