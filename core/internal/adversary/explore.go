package adversary

import (
	"context"
	"math"

	"github.com/qccg/qccg/core/internal/adversary/policy"
	"github.com/qccg/qccg/core/internal/lp"
	"github.com/qccg/qccg/core/internal/uncertainty"
	"github.com/qccg/qccg/sdk"
)

// explore bounds a region. It returns the parts that stay open, and a bound on the rest.
func (w *worker) explore(ctx context.Context, t *tree, n *node) (parts []*node, rest float64, err error) {
	if k := w.chooseSplit(n.region, nil); k < 0 {
		rest, err = w.settle(ctx, t, n.region)
		return nil, rest, err
	}
	out, err := t.system.Bound(ctx, w.solver, policy.Request{
		Region: n.region, From: n.state, Insist: n.depth == 0,
		Target: func() float64 { return t.inSystem(t.target()) },
	})
	t.mu.Lock()
	n.bound = min(n.bound, t.fromSystem(out.Bound))
	t.mu.Unlock()
	if err != nil {
		return nil, 0, err
	}
	if n.bound > t.target() && out.Z != nil {
		if err := w.followHints(ctx, t, &out); err != nil {
			return nil, 0, err
		}
	}
	target := t.target()
	if n.bound <= target {
		rest, err = w.sharpen(ctx, t, n, out.Cost)
		return nil, rest, err
	}
	region, rest := n.region.Clone(), -lp.Inf
	if out.Cost != nil && !t.costless {
		var left bool
		if left, rest = w.narrow(region, out.Cost, t.inSystem(target)); !left {
			return nil, t.scale * rest, nil
		}
		rest *= t.scale
	}
	regions := []uncertainty.Region{region}
	if k := w.chooseSplit(region, &out); k >= 0 {
		near := (region.Box[k].Lower + region.Box[k].Upper) / 2
		if out.Z != nil {
			near = out.Z[k]
		}
		regions = w.set.Split(region, k, near)
	}
	for _, part := range regions {
		parts = append(parts, &node{region: part, state: out.State, bound: n.bound, estimate: t.scale * out.Estimate, depth: n.depth + 1})
	}
	return parts, rest, nil
}

// sharpen returns the bound of a closed region. If the rule's cost is above the
// worst case at a few vertices only, their own costs make the bound exact.
func (w *worker) sharpen(ctx context.Context, t *tree, n *node, cost *policy.Affine) (float64, error) {
	const maxParts = 64
	worst := t.target() - t.demand.Slack
	if n.bound <= worst || cost == nil || t.costless {
		return n.bound, nil
	}
	bound, parts := -lp.Inf, []uncertainty.Region{n.region.Clone()}
	for next := 0; next < len(parts); next++ {
		if next == maxParts {
			return n.bound, nil
		}
		region := parts[next]
		left, rest := w.narrow(region, cost, t.inSystem(worst))
		if bound = max(bound, t.scale*rest); !left {
			continue
		}
		if k := w.chooseSplit(region, nil); k >= 0 {
			parts = append(parts, w.set.Split(region, k, (region.Box[k].Lower+region.Box[k].Upper)/2)...)
			continue
		}
		exact, err := w.settle(ctx, t, region)
		if err != nil {
			return n.bound, err
		}
		bound = max(bound, exact)
	}
	return min(n.bound, bound), nil
}

func (t *tree) inSystem(value float64) float64 {
	if t.costless {
		return 1
	}
	return value / t.scale
}

func (t *tree) fromSystem(bound float64) float64 {
	if t.costless && bound < lp.Inf {
		return -lp.Inf
	}
	return bound * t.scale
}

// narrow leaves out the vertices at which the rule's cost already meets the
// target. It reports whether any are left, and a bound on those left out.
func (w *worker) narrow(region uncertainty.Region, cost *policy.Affine, target float64) (left bool, rest float64) {
	rest = -lp.Inf
	top := cost.Max(region.Box)
	if top <= target {
		return false, top
	}
	for k, slope := range cost.Slope {
		c := &region.Box[k]
		if step := w.set.Step(region, k, slope > 0); step > 0 && top-math.Abs(slope)*step <= target {
			if rest = max(rest, top-math.Abs(slope)*step); slope > 0 {
				c.Lower = c.Upper
			} else {
				c.Upper = c.Lower
			}
		}
	}
	return w.set.Propagate(region), rest
}

// followHints climbs from the scenarios that the relaxation suggests.
func (w *worker) followHints(ctx context.Context, t *tree, out *policy.Outcome) error {
	centred := make([]float64, len(out.Z))
	for k, z := range out.Z {
		centred[k] = z/w.set.Columns[k].Upper - 1e-3
	}
	var starts []uncertainty.Point
	for _, direction := range [][]float64{centred, out.Direction} {
		best, err := w.oracle.Along(ctx, direction, sdk.Variant{})
		if err != nil {
			return err
		}
		starts = append(starts, best.Point)
	}
	if z, ok := w.set.Snap(out.Z); ok {
		starts = append(starts, w.set.At(z))
	}
	peaks, err := w.climbFrom(ctx, starts)
	t.offer(peaks)
	return err
}

// chooseSplit returns the coordinate on which most of the estimate rests, or -1 if the region is a point.
func (w *worker) chooseSplit(region uncertainty.Region, out *policy.Outcome) int {
	best, highest := -1, -1.0
	for k, c := range region.Box {
		if !region.Splittable(k) {
			continue
		}
		score := 1e-12 * (c.Upper - c.Lower)
		if out != nil && out.Z != nil {
			score += out.Spread[k] + 1e-6*min(out.Z[k]-c.Lower, c.Upper-out.Z[k])
			if c.Integer {
				score += 1e-3 * math.Abs(out.Z[k]-math.Round(out.Z[k]))
			}
		}
		if !w.set.Discrete(region, k) {
			score /= 8
		}
		if score > highest {
			best, highest = k, score
		}
	}
	return best
}

// settle evaluates a region that is a single point.
func (w *worker) settle(ctx context.Context, t *tree, region uncertainty.Region) (float64, error) {
	z := make([]float64, len(region.Box))
	for k, c := range region.Box {
		z[k] = c.Lower
	}
	z, ok := w.set.Snap(z)
	if !ok {
		return -lp.Inf, nil
	}
	met, err := w.meet(ctx, []uncertainty.Point{w.set.At(z)})
	if err != nil {
		return 0, err
	}
	t.offer(met)
	return met[0].Value, nil
}
