package adversary

import (
	"context"
	"fmt"
	"math"
	"os"
	"slices"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/qccg/qccg/core/internal/adversary/policy"
	"github.com/qccg/qccg/core/internal/lp"
	"github.com/qccg/qccg/core/internal/uncertainty"
	"github.com/qccg/qccg/sdk"
)

// node is a region that has yet to be closed.
type node struct {
	region uncertainty.Region
	state  *policy.State
	// bound is proven for the region, and estimate only orders the work.
	bound, estimate float64
	depth           int
}

// tree is a proof by branching: regions that together hold every vertex of the
// set, each with a bound. Values are in the model's units.
type tree struct {
	system *policy.System
	scale  float64
	// costless says that the recourse is unbounded, so that only its feasibility is in question.
	costless bool

	mu      sync.Mutex
	changed *sync.Cond
	// open regions wait, and busy ones are with a worker.
	open, busy []*node
	// closed is the largest bound of a region that is done with.
	closed float64
	// worst are the worst scenarios met, the very worst first.
	worst   []Scenario
	regions int
	demand  Demand
}

// branch proves by affine policies, going on from where the last proof of this plan stopped.
func (a *Adversary) branch(ctx context.Context, d Demand) (Proof, error) {
	workers := a.workers
	if d.Aside != nil {
		workers = workers[1:]
	}
	if a.tree == nil {
		planted, err := workers[0].plant(ctx, d.Level)
		if err != nil {
			return Proof{}, err
		}
		a.tree = planted
	}
	t := a.tree
	if t.demand = d; d.Regions > 0 {
		t.demand.Regions += t.regions
	}
	group, ctx := errgroup.WithContext(ctx)
	defer context.AfterFunc(ctx, t.wake)()
	for n, w := range workers {
		group.Go(func() error { return w.work(ctx, t, n) })
	}
	err := group.Wait()
	return Proof{Worst: t.worst[0], Above: slices.Clone(t.worst), Complete: len(t.open) == 0, bound: t.bound()}, err
}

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
	pairs, err := w.steps(ctx, peaks[:min(len(peaks), int(knob("PEAKS", 2)))])
	var samples []policy.Sample
	for _, peak := range t.worst {
		if len(peak.prices) > 0 && peak.Value < lp.Inf {
			samples = append(samples, policy.Sample{Prices: peak.prices})
		}
	}
	root.state, t.open = t.system.Start(root.region, samples, pairs), []*node{root}
	return t, err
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

func (d *Demand) enough(regions int) bool {
	select {
	case <-d.Aside:
		return true
	default:
		return d.Regions > 0 && regions >= d.Regions
	}
}

func (t *tree) wake() {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.changed.Broadcast()
}

// bound needs the lock, or no worker at work.
func (t *tree) bound() float64 {
	bound := max(t.closed, t.worst[0].Value)
	for _, n := range slices.Concat(t.open, t.busy) {
		bound = max(bound, n.bound)
	}
	return bound
}

// target is the bound at which a region is closed.
func (t *tree) target() float64 {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.worst[0].Value + t.demand.Slack
}

// next hands out the region with the highest estimate, or nil when the work is over.
func (t *tree) next(ctx context.Context, worker int) *node {
	t.mu.Lock()
	defer t.mu.Unlock()
	for ctx.Err() == nil {
		worst := t.worst[0].Value
		t.open = slices.DeleteFunc(t.open, func(n *node) bool {
			done := n.bound <= worst+t.demand.Slack
			if done {
				t.closed = max(t.closed, n.bound)
			}
			return done
		})
		switch {
		case worst > t.demand.Level || len(t.open)+len(t.busy) == 0 || t.demand.enough(t.regions):
			return nil
		case len(t.open) > worker || (len(t.open) > 0 && len(t.busy) > 0):
			best := 0
			for k, n := range t.open {
				if n.estimate >= t.open[best].estimate {
					best = k
				}
			}
			n := t.open[best]
			t.open, t.busy, t.regions = slices.Delete(t.open, best, best+1), append(t.busy, n), t.regions+1
			return n
		}
		t.changed.Wait()
	}
	return nil
}

// finish replaces a busy region by its parts, and a bound on the rest of it.
func (t *tree) finish(n *node, parts []*node, rest float64) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.busy = slices.DeleteFunc(t.busy, func(other *node) bool { return other == n })
	t.open, t.closed = append(t.open, parts...), max(t.closed, rest)
	if t.demand.Progress != nil {
		t.demand.Progress(t.regions, t.bound())
	}
	t.changed.Broadcast()
}

func (t *tree) offer(scenarios []Scenario) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.worst = distinct(slices.Concat(t.worst, scenarios))
	t.worst = t.worst[:min(len(t.worst), maxReplies)]
}

func (w *worker) work(ctx context.Context, t *tree, number int) error {
	for n := t.next(ctx, number); n != nil; n = t.next(ctx, number) {
		parts, rest, err := w.explore(ctx, t, n)
		if err != nil {
			t.finish(n, []*node{n}, -lp.Inf)
			return err
		}
		t.finish(n, parts, rest)
	}
	return ctx.Err()
}

// explore bounds a region. It returns the parts that stay open, and a bound on the rest.
func (w *worker) explore(ctx context.Context, t *tree, n *node) (parts []*node, rest float64, err error) {
	if k := w.chooseSplit(n.region, nil); k < 0 {
		rest, err = w.settle(ctx, t, n.region)
		return nil, rest, err
	}
	t0 := time.Now()
	out, err := t.system.Bound(ctx, w.solver, policy.Request{
		Region: n.region, From: n.state, Insist: n.depth == 0,
		Target: func() float64 { return t.inSystem(t.target()) },
	})
	if knob("TRACE", 0) > 0 {
		fmt.Fprintf(os.Stderr, " node %d depth %d open %d: %v est %.6f bound %.6f\n", t.regions, n.depth, len(t.open), time.Since(t0), out.Estimate*t.scale/t.target(), out.Bound*t.scale/t.target())
	}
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
