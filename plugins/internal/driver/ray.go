package driver

import (
	"context"
	"math"

	"github.com/qccg/qccg/internal/lpcheck"
	"github.com/qccg/qccg/sdk"
)

// seekRay decides whether p is infeasible or unbounded from two LPs that always
// have an optimum. It is for when the backend has no ray, or a false one.
func seekRay(ctx context.Context, backend Backend, p *sdk.Problem, tolerance float64) (sdk.Solution, bool) {
	nearest := optimum(ctx, backend, elastic(p), tolerance)
	if nearest.Status != sdk.Optimal {
		return sdk.Solution{}, false
	}
	point := nearest.Point[:len(p.Columns)]
	claim := sdk.Solution{Status: sdk.Infeasible, Ray: nearest.Duals}
	if lpcheck.Point(p, point, tolerance/leeway) == nil {
		steepest := optimum(ctx, backend, recession(p), tolerance)
		claim = sdk.Solution{Status: sdk.Unbounded, Point: point, Ray: steepest.Point}
	}
	s := judge(p, &sdk.Job{Tolerance: tolerance}, claim)
	return s, s.Status != sdk.Failed
}

// optimum solves an LP that has one, as finely as the backend can.
func optimum(ctx context.Context, backend Backend, p *sdk.Problem, tolerance float64) (s sdk.Solution) {
	lp := backend.Open(p)
	defer lp.Close()
	for attempt := range Attempts {
		claim := lp.Solve(ctx, &sdk.Job{Tolerance: min(tolerance, 10*finestTolerance)}, attempt)
		if s = judge(p, &sdk.Job{Tolerance: tolerance}, claim); s.Status != sdk.Failed {
			break
		}
	}
	return s
}

// elastic minimises the sum of the rows' violations. If that is positive, its
// duals are a ray that proves p infeasible.
func elastic(p *sdk.Problem) *sdk.Problem {
	q := p.Clone()
	q.Offset = 0
	for j := range q.Columns {
		q.Columns[j].Cost = 0
	}
	for i := range q.Rows {
		row := &q.Rows[i]
		for _, side := range [...]struct{ at, sign float64 }{{row.Lower, 1}, {row.Upper, -1}} {
			if !math.IsInf(side.at, 0) {
				row.Add(len(q.Columns), side.sign)
				q.Columns = append(q.Columns, sdk.Column{Cost: 1, Upper: math.Inf(1)})
			}
		}
	}
	return q
}

// recession minimises the objective over the directions in which p is endless,
// within the unit box.
func recession(p *sdk.Problem) *sdk.Problem {
	reach := func(side, far float64) float64 {
		if math.IsInf(side, 0) {
			return math.Copysign(far, side)
		}
		return 0
	}
	q := p.Clone()
	q.Offset = 0
	for j, c := range q.Columns {
		q.Columns[j].Lower, q.Columns[j].Upper = reach(c.Lower, 1), reach(c.Upper, 1)
	}
	for i, r := range q.Rows {
		q.Rows[i].Lower, q.Rows[i].Upper = reach(r.Lower, math.Inf(1)), reach(r.Upper, math.Inf(1))
	}
	return q
}
