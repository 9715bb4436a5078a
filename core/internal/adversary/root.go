package adversary

import (
	"context"
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/qccg/qccg/core/internal/adversary/policy"
	"github.com/qccg/qccg/core/internal/lp"
	"github.com/qccg/qccg/core/internal/uncertainty"
)

// plant makes the root, whose first cuts follow the recourse around the worst known scenarios.
func (w *worker) plant(ctx context.Context, level float64) (*tree, error) {
	peaks, err := w.search(ctx, level, false)
	if err != nil {
		return nil, err
	}
	t := &tree{scale: w.scale, closed: -lp.Inf, worst: peaks[:min(len(peaks), maxReplies)]}
	t.changed, t.costless = sync.NewCond(&t.mu), peaks[0].Value == -lp.Inf
	t.system = policy.NewSystem(w.inCoordinatesOfSet(t.costless), w.set.Columns, !w.force.Sparse)
	root := &node{region: w.set.Whole(t.system.Rising()), bound: lp.Inf, estimate: lp.Inf}
	if !w.set.Propagate(root.region) {
		return nil, fmt.Errorf("%w: the uncertainty set seems to have no vertex", lp.ErrNumerical)
	}
	pairs, err := w.steps(ctx, peaks[:min(len(peaks), 2)])
	var samples []policy.Sample
	for _, peak := range t.worst {
		if len(peak.prices) > 0 && peak.Value < lp.Inf {
			samples = append(samples, policy.Sample{Prices: peak.prices})
		}
	}
	root.state, t.root, t.open = t.system.Start(root.region, samples, pairs), root, []*node{root}
	if w.byFraction {
		t.restart(w.set)
	}
	return t, err
}

// restart replaces all regions by those that place the fraction of a budget. They keep the bound so far.
func (t *tree) restart(set *uncertainty.Set) {
	bound := t.bound()
	t.open, t.closed = nil, -lp.Inf
	for _, region := range set.SplitByFraction(t.root.region) {
		t.open = append(t.open, &node{region: region, state: t.root.state, bound: bound, estimate: lp.Inf})
	}
}

func (w *worker) inCoordinatesOfSet(costless bool) *policy.Recourse {
	r := &policy.Recourse{Problem: *w.view.problem(w.problem, w.scale), Slope: make([]float64, len(w.set.Columns))}
	for i := range r.Rows {
		constant, shift := w.set.InCoordinates(w.view.shifts[i])
		r.Rows[i].Lower, r.Rows[i].Upper, r.Shifts = r.Rows[i].Lower-constant, r.Rows[i].Upper-constant, append(r.Shifts, shift)
	}
	if costless {
		for j := range r.Columns {
			r.Columns[j].Cost = 0
		}
		return r
	}
	constant, slope := w.set.InCoordinates(w.view.slope)
	r.Offset = constant / w.scale
	for n, k := range slope.Index {
		r.Slope[k] = slope.Value[n] / w.scale
	}
	return r
}

// steps solves the recourse on both sides of a step in each coordinate, next to
// each peak. Room is made for a step up by lowering another coordinate first.
func (w *worker) steps(ctx context.Context, peaks []Scenario) (pairs [][2]policy.Sample, err error) {
	for _, peak := range peaks {
		if len(peak.Z) == 0 || math.IsInf(peak.Value, 0) {
			continue
		}
		base, direction := slices.Clone(peak.Z), w.inCoordinates(peak.slope)
		least := -1
		for k, z := range base {
			if z > 0 && (least < 0 || direction[k] < direction[least]) {
				least = k
			}
		}
		if least >= 0 {
			base[least] = 0
		}
		points := []uncertainty.Point{w.set.At(base)}
		for k, c := range w.set.Columns {
			z := slices.Clone(base)
			if z[k] = 0; base[k] <= c.Upper/2 {
				z[k] = c.Upper
			}
			points = append(points, w.set.At(z))
		}
		// These points may lie outside the set. They only suggest cuts.
		solved, err := w.evaluate(ctx, points, false)
		if err != nil {
			return nil, err
		}
		for _, s := range solved[1:] {
			if s.y != nil && solved[0].y != nil {
				pairs = append(pairs, [2]policy.Sample{{Z: base, Y: solved[0].y}, {Z: s.Z, Y: s.y}})
			}
		}
	}
	return pairs, nil
}
