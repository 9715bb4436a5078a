package adversary

import (
	"context"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/qccg/qccg/core/internal/lp"
	"github.com/qccg/qccg/core/internal/uncertainty"
	"github.com/qccg/qccg/sdk"
)

const (
	// batch is the number of scenarios in one call of a solver.
	batch = 64
	// batchesPerWorker is the least work for which another solver is worth starting.
	batchesPerWorker = 8
)

func (a *Adversary) count() int { return len(a.set.List) + len(a.points) }

// enumerate evaluates every point, unless one turns out to be above the level.
func (a *Adversary) enumerate(ctx context.Context, level float64) (Proof, error) {
	var (
		mu    sync.Mutex
		worst []Scenario
		next  int
	)
	total := a.count()
	// take records a batch, and hands out the next.
	take := func(done []Scenario) (from, to int) {
		mu.Lock()
		defer mu.Unlock()
		worst = worstFirst(append(worst, done...))
		worst = worst[:min(len(worst), maxReplies)]
		if len(worst) > 0 && next >= batchesPerWorker*batch && (worst[0].Value > level || worst[0].Value == lp.Inf) {
			return 0, 0
		}
		from, next = next, min(next+batch, total)
		return from, next
	}
	group, working := errgroup.WithContext(ctx)
	for _, w := range a.workers[:min(len(a.workers), 1+total/(batch*batchesPerWorker))] {
		group.Go(func() error {
			for from, to := take(nil); from < to; {
				done, err := w.evaluateRange(working, from, to)
				if err != nil {
					return err
				}
				from, to = take(done)
			}
			return nil
		})
	}
	if err := group.Wait(); err != nil {
		return Proof{}, err
	}
	if len(worst) == 0 {
		return Proof{}, lp.ErrNumerical
	}
	if worst[0].Value == lp.Inf && a.convex {
		// Of the scenarios with no recourse, the one that misses by most teaches the master most.
		peaks, err := a.workers[0].climbFrom(ctx, []uncertainty.Point{worst[0].Point})
		if err != nil {
			return Proof{}, err
		}
		if peak := peaks[0]; peak.Value == lp.Inf && peak.slope.Dot(peak.U) > peak.slope.Dot(worst[0].U)+lp.Feasibility {
			worst[0] = peak
		}
	}
	proof := Proof{Worst: worst[0], Above: worst, Complete: next == total, bound: lp.Inf}
	if proof.Complete {
		proof.bound = worst[0].Value
	}
	return proof, nil
}

func (w *worker) evaluateRange(ctx context.Context, from, to int) ([]Scenario, error) {
	var points []uncertainty.Point
	for n := from; n < to; n++ {
		switch {
		case len(w.set.List) > 0:
			points = append(points, uncertainty.Point{U: w.set.List[n]})
		case w.decisive == nil:
			points = append(points, w.set.At(w.points[n]))
		default:
			best, err := w.complete(ctx, w.points[n])
			if err != nil {
				return nil, err
			}
			if best.U != nil {
				points = append(points, best.Point)
			}
		}
	}
	return w.evaluate(ctx, points, false)
}

// complete chooses the coordinates that reach the objective at most, given the
// decisive ones. There may be no such point.
func (w *worker) complete(ctx context.Context, z []float64) (uncertainty.Extreme, error) {
	var fixed sdk.Variant
	for k, decisive := range w.decisive {
		if decisive {
			fixed.ColumnBounds = append(fixed.ColumnBounds, lp.Fix(k, z[k]))
		}
	}
	return w.oracle.Along(ctx, w.inCoordinates(w.view.slope), fixed)
}

func (a *Adversary) inCoordinates(slope sdk.Entries) []float64 {
	_, direction := a.set.InCoordinates(slope)
	return uncertainty.Dense(direction, len(a.set.Columns))
}
