package uncertainty

import (
	"context"
	"math"
	"slices"

	"github.com/qccg/qccg/core/internal/lp"
	"github.com/qccg/qccg/sdk"
)

// stepsPerPoint limits the dead ends of a walk, as a multiple of the points that it may find.
const stepsPerPoint = 400

// maxOffGrid is the most vertices that are worth finding in exact arithmetic.
const maxOffGrid = 20_000

// maxFewVertices are quicker to enumerate than to treat as a whole.
const maxFewVertices = 1000

// FewVertices returns what [Set.Vertices] does if there are few of them, and otherwise nil.
func (s *Set) FewVertices(ctx context.Context) [][]float64 {
	if !s.counted {
		s.few, s.counted = s.Vertices(ctx, maxFewVertices), true
	}
	return s.few
}

// Large reports whether the set is given by rows, and has many vertices.
func (s *Set) Large(ctx context.Context) bool { return len(s.List) == 0 && s.FewVertices(ctx) == nil }

// Vertices returns points of the set, in its coordinates, among which are all
// the vertices of its convex hull. It gives up, and returns nil, beyond limit.
func (s *Set) Vertices(ctx context.Context, limit int) [][]float64 {
	onGrid := !slices.ContainsFunc(s.groups, func(g *group) bool { return g.grid == nil })
	walked := make([]bool, len(s.Columns))
	for k, c := range s.Columns {
		walked[k] = c.Integer || onGrid
	}
	if !onGrid {
		limit = min(limit, maxOffGrid)
	}
	var vertices [][]float64
	complete := s.walk(walked, limit, func(z []float64) bool {
		if !onGrid {
			found, ok := polytopeVertices(ctx, s.Columns, s.Rows, z, limit-len(vertices))
			vertices = append(vertices, found...)
			return ok
		}
		if s.hasEnoughTightRows(z) {
			vertices = append(vertices, slices.Clone(z))
		}
		return len(vertices) <= limit
	})
	if !complete {
		return nil
	}
	return vertices
}

func (s *Set) hasEnoughTightRows(z []float64) bool {
	freedom := 0
	for k, c := range s.Columns {
		if !c.Integer && fractional(z[k]) {
			freedom++
		}
	}
	for i := 0; i < len(s.Rows) && freedom > 0; i++ {
		if a := s.Rows[i].Dot(z); math.Abs(a-s.Rows[i].Lower) <= onGrid || math.Abs(a-s.Rows[i].Upper) <= onGrid {
			freedom--
		}
	}
	return freedom == 0
}

// Coordinates marks the coordinates on which the marked parameters depend.
func (s *Set) Coordinates(parameters []bool) []bool {
	marks := make([]bool, len(s.Columns))
	for k, marked := range parameters {
		for _, j := range s.axes[k].Index {
			marks[j] = marks[j] || marked
		}
	}
	return marks
}

// Continuous reports whether a parameter depends on a continuous coordinate.
func (s *Set) Continuous(parameter int) bool {
	return len(s.List) == 0 && slices.ContainsFunc(s.axes[parameter].Index, func(k int32) bool { return !s.Columns[k].Integer })
}

// Varies reports whether a parameter can have more than one value.
func (s *Set) Varies(parameter int) bool { return len(s.List) > 0 || len(s.axes[parameter].Index) > 0 }

// IntegerPoints returns every assignment of the marked coordinates, all integer,
// that no single row rules out; the others are left at zero. It gives up, and
// returns nil, beyond limit.
func (s *Set) IntegerPoints(marked []bool, limit int) [][]float64 {
	count := 0
	if !s.walk(marked, limit, func([]float64) bool { count++; return count <= limit }) {
		return nil
	}
	points := make([][]float64, 0, count)
	s.walk(marked, limit, func(z []float64) bool {
		points = append(points, slices.Clone(z))
		return true
	})
	return points
}

// walker visits grid points depth first, and keeps the range of each row.
type walker struct {
	set    *Set
	order  []int
	z      []float64
	ranges []lp.Activity
	// freedom is how many more coordinates of each group may be fractional.
	freedom map[*group]int
	steps   int
	visit   func(z []float64) bool
}

// walk reports whether it visited every point without being stopped.
func (s *Set) walk(marked []bool, limit int, visit func(z []float64) bool) bool {
	w := walker{set: s, z: make([]float64, len(s.Columns)), freedom: map[*group]int{}, steps: stepsPerPoint * limit, visit: visit}
	for _, g := range s.groups {
		w.freedom[g] = len(g.rows)
		for _, k := range g.columns {
			if marked[k] {
				w.order = append(w.order, k)
			}
		}
	}
	for i := range s.Rows {
		w.ranges = append(w.ranges, lp.ActivityOf(&s.Rows[i], s.Columns))
	}
	return w.from(0)
}

func (w *walker) from(depth int) bool {
	if depth == len(w.order) {
		return w.visit(w.z)
	}
	k := w.order[depth]
	if c := w.set.Columns[k]; c.Integer {
		for v := 0.0; v <= c.Upper; v++ {
			if !w.try(depth, v) {
				return false
			}
		}
		return true
	}
	g := w.set.groupOf[k]
	for _, v := range g.grid {
		used := 0
		if fractional(v) {
			used = 1
		}
		w.freedom[g] -= used
		stopped := w.freedom[g] >= 0 && !w.try(depth, v)
		if w.freedom[g] += used; stopped {
			return false
		}
	}
	return true
}

func (w *walker) try(depth int, v float64) bool {
	if w.steps--; w.steps < 0 {
		return false
	}
	k := w.order[depth]
	rows, possible := w.set.rowsOf[k], true
	saved := make([]lp.Activity, len(rows.Index))
	for n, i := range rows.Index {
		a, row := &w.ranges[i], &w.set.Rows[i]
		saved[n] = *a
		least, most := lp.TermRange(rows.Value[n], sdk.Column{Upper: w.set.Columns[k].Upper})
		a.Least, a.Most = a.Least+rows.Value[n]*v-least, a.Most+rows.Value[n]*v-most
		possible = possible && a.Least <= row.Upper+onGrid && a.Most >= row.Lower-onGrid
	}
	w.z[k] = v
	proceed := !possible || w.from(depth+1)
	for n, i := range rows.Index {
		w.ranges[i] = saved[n]
	}
	return proceed
}
