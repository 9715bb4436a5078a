package adversary

import (
	"context"
	"slices"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/qccg/qccg/core/internal/adversary/policy"
	"github.com/qccg/qccg/core/internal/lp"
	"github.com/qccg/qccg/core/internal/uncertainty"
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
	root   *node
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
	defer t.wake()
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
