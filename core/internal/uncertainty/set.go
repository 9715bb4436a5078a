// Package uncertainty recognises the structure of an uncertainty set from its
// rows, and offers what the adversary needs: linear optimisation over the set,
// its vertices, and ways to split it that lose no vertex.
//
// It works in coordinates z, of which the parameters u are an affine function.
// Helper parameters are gone from z, and each continuous z lies in [0, 1], so
// that a budget looks the same however it was written.
package uncertainty

import (
	"context"
	"math"
	"slices"

	"github.com/qccg/qccg/core/internal/lp"
	"github.com/qccg/qccg/core/internal/stages"
	"github.com/qccg/qccg/sdk"
)

// Set is a bounded uncertainty set that is not empty.
type Set struct {
	// List is the set, if it is a list. It then has no coordinates.
	List [][]float64
	// Columns and Rows are the set in the coordinates z. Every lower bound is 0.
	Columns []sdk.Column
	Rows    []sdk.Row

	problem *stages.Problem
	// u[k] = origin[k] + axes[k]·z.
	origin []float64
	axes   []sdk.Entries
	rowsOf []sdk.Entries
	groups []*group
	// groupOf has an entry for each coordinate.
	groupOf []*group
	greedy  bool
	// few holds the vertices once [Set.FewVertices] has counted them.
	few     [][]float64
	counted bool
}

// Analyse reads the set from the problem. An empty or unbounded set is bad input.
func Analyse(ctx context.Context, p *stages.Problem, solver sdk.Solver) (*Set, error) {
	s := &Set{problem: p, List: p.List}
	if len(p.U) == 0 {
		s.List = [][]float64{{}}
	}
	if len(s.List) > 0 {
		return s, nil
	}
	if err := checkBoundedAndNotEmpty(ctx, p, solver); err != nil {
		return nil, err
	}
	f := newForm(p)
	f.simplify(usedParameters(p))
	if _, err := bound(ctx, &f.Problem, solver); err != nil {
		return nil, err
	}
	if err := tightenLoose(ctx, &f.Problem, solver); err != nil {
		return nil, err
	}
	f.normalise()
	s.Columns, s.Rows, s.origin, s.axes = f.Columns, f.Rows, f.origin, f.axes
	s.findGroups()
	return s, nil
}

// Polyhedron is the set in the user's own parameters, with no costs.
func Polyhedron(p *stages.Problem) *sdk.Problem {
	polyhedron := &sdk.Problem{Columns: stages.Columns(p.U)}
	for _, row := range p.SetRows {
		polyhedron.Rows = append(polyhedron.Rows, sdk.Row{Lower: row.Lower, Upper: row.Upper, Entries: row.U})
	}
	return polyhedron
}

func usedParameters(p *stages.Problem) []bool {
	used := make([]bool, len(p.U))
	MarkParameters(used, &p.Objective)
	for i := range p.Rows {
		MarkParameters(used, &p.Rows[i].Expression)
	}
	return used
}

// MarkParameters sets the mark of each parameter that the expression holds.
func MarkParameters(marks []bool, e *stages.Expression) {
	for _, k := range e.U.Index {
		marks[k] = true
	}
	for _, product := range slices.Concat(e.UX, e.UY) {
		marks[product.Parameter] = true
	}
}

// Scenario returns the parameters at the point z.
func (s *Set) Scenario(z []float64) []float64 {
	u := make([]float64, len(s.origin))
	for k, parameter := range s.problem.U {
		u[k] = min(max(tidy(s.origin[k]+s.axes[k].Dot(z)), parameter.Lower), parameter.Upper)
	}
	return u
}

// tidy returns a nearby short decimal if the difference is only round-off, so
// that what is left of a budget of 1.8 reads 0.8.
func tidy(v float64) float64 {
	if short := math.Round(v*1e7) / 1e7; math.Abs(short-v) <= 1e-13*math.Abs(v) {
		return short + 0
	}
	return v
}

// InCoordinates rewrites the linear function a·u as constant + slope·z.
func (s *Set) InCoordinates(a sdk.Entries) (constant float64, slope sdk.Entries) {
	var sum stages.Sum
	for n, k := range a.Index {
		sum.AddEntries(s.axes[k], a.Value[n])
	}
	return a.Dot(s.origin), sum.Entries()
}

// Sizes returns a limit on the size of each parameter.
func (s *Set) Sizes() []float64 {
	sizes := make([]float64, len(s.problem.U))
	for k := range sizes {
		for _, u := range s.List {
			sizes[k] = max(sizes[k], math.Abs(u[k]))
		}
		if len(s.List) == 0 {
			least, most := lp.Range(s.axes[k], s.Columns)
			sizes[k] = max(math.Abs(s.origin[k]+least), math.Abs(s.origin[k]+most))
		}
	}
	return sizes
}

// Convex reports whether the set is a polytope with no integer parameter.
func (s *Set) Convex() bool {
	return len(s.List) == 0 && !slices.ContainsFunc(s.Columns, func(c sdk.Column) bool { return c.Integer })
}

// Polyhedral reports whether Columns and Rows, with integrality dropped, are known to be the set's convex hull.
func (s *Set) Polyhedral() bool { return s.Convex() || (len(s.List) == 0 && s.greedy) }

// BoxMax is a quick upper bound on a·u over the set.
func (s *Set) BoxMax(a sdk.Entries) float64 {
	if len(s.List) > 0 {
		return lp.Inf
	}
	constant, slope := s.InCoordinates(a)
	_, most := lp.Range(slope, s.Columns)
	return constant + most
}

// Snap returns z without its round-off, and whether it is a point of the set.
func (s *Set) Snap(z []float64) ([]float64, bool) {
	const outside = 1e-7
	z = slices.Clone(z)
	for k, c := range s.Columns {
		if whole := math.Round(z[k]); math.Abs(z[k]-whole) <= onGrid {
			z[k] = whole + 0
		} else if c.Integer {
			return nil, false
		}
	}
	return z, lp.Excess(&sdk.Problem{Columns: s.Columns, Rows: s.Rows}, z) <= outside/lp.Feasibility
}

// Contains reports whether u is in the set, within the feasibility tolerance.
func (s *Set) Contains(u []float64) bool {
	if len(s.List) > 0 {
		return slices.ContainsFunc(s.List, func(listed []float64) bool { return Same(listed, u) })
	}
	for k, parameter := range s.problem.U {
		if parameter.Integer && u[k] != math.Round(u[k]) {
			return false
		}
	}
	return lp.Excess(Polyhedron(s.problem), u) <= 1
}

// Same reports whether two scenarios differ by round-off at most.
func Same(a, b []float64) bool {
	const sameScenario = 1e-11
	return slices.EqualFunc(a, b, func(x, y float64) bool {
		return math.Abs(x-y) <= sameScenario*max(math.Abs(x), math.Abs(y))
	})
}
