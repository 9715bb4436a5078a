package decompose

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/qccg/qccg/core/internal/encode"
	"github.com/qccg/qccg/core/internal/lp"
	"github.com/qccg/qccg/core/internal/master"
	"github.com/qccg/qccg/core/internal/stages"
	"github.com/qccg/qccg/sdk"
)

// The gap is shared out in quarters: one to the master's own gap, one to how
// far a scenario must beat the master's estimate, one to the slack of the
// proof, and one to spare.
const quarter = 0.25

// solveMaster returns a plan, or else the step to take next.
func (r *Run) solveMaster(ctx context.Context, step Step) (*master.Plan, Step, error) {
	r.Observer.Activity("solving the " + string(step) + " master")
	switch step {
	case Fixed:
		return r.solveFixed(ctx)
	case Exact:
		return r.solveExact(ctx)
	}
	relaxed, err := r.bound(ctx, r.Master.Relax)
	if err != nil || relaxed.Status != sdk.Optimal {
		return nil, finished, err
	}
	if step == Relaxed {
		return relaxed.Plan, step, nil
	}
	return r.anneal(ctx, &relaxed)
}

// bound solves the master in a way that proves a bound. If the master is
// unbounded it looks for the scenarios that cure that, and solves it again.
func (r *Run) bound(ctx context.Context, solve func(context.Context) (master.Solution, error)) (master.Solution, error) {
	stop := clock(&r.now.Master)
	s, err := solve(ctx)
	stop()
	if err = errors.Join(err, r.Ledger.Raise(s.Bound)); err != nil {
		return s, err
	}
	switch s.Status {
	case sdk.Limit:
		return s, context.DeadlineExceeded
	case sdk.Unbounded:
		if blocked, err := r.blockRays(ctx); !blocked {
			return s, err
		}
		r.now.Size = r.Master.Size()
		return r.bound(ctx, solve)
	}
	return s, nil
}

func (r *Run) solveFixed(ctx context.Context) (*master.Plan, Step, error) {
	defer clock(&r.now.Master)()
	plan, err := r.Master.WithIntegersOf(ctx, r.last.X, quarter*r.Gap)
	if plan != nil && r.Best != nil && plan.Value >= r.Best.Value {
		plan = nil
	}
	return plan, r.choosing(), err
}

func (r *Run) solveExact(ctx context.Context) (*master.Plan, Step, error) {
	collect := r.proveAside(ctx)
	var plan *master.Plan
	patient, cancel := r.patience(ctx)
	defer cancel()
	s, err := r.exactBound(patient, r.start())
	next := finished
	switch {
	case err == nil && s.Status == sdk.Optimal:
		plan, err = r.preferBest(ctx, s.Plan)
	case patient != ctx && ctx.Err() == nil && errors.Is(err, context.DeadlineExceeded):
		if next, err = Exact, nil; s.Plan != nil {
			next, r.last, r.proofDue = Fixed, s.Plan, 0
		}
	}
	return plan, next, errors.Join(err, collect(plan))
}

// patience interrupts a long exact master for as long as no plan is proven, so
// that its incumbent can be, and a stop does not come away with nothing.
func (r *Run) patience(ctx context.Context) (context.Context, context.CancelFunc) {
	const shortest = 200 * time.Millisecond
	wait := max(firstProof, time.Since(r.started))
	if deadline, ok := ctx.Deadline(); ok {
		wait = min(wait, time.Until(deadline)/2)
	}
	if r.Plain || !r.Master.CanFix() || r.Ledger.Proof() != nil || r.provesAside() || wait < shortest {
		return ctx, func() {}
	}
	return context.WithTimeout(ctx, wait)
}

func (r *Run) exactBound(ctx context.Context, start *master.Plan) (master.Solution, error) {
	s, err := r.bound(ctx, func(ctx context.Context) (master.Solution, error) { return r.Master.Exact(ctx, start, quarter*r.Gap) })
	if err == nil && s.Status == sdk.Optimal && r.annealed != nil {
		r.annealed.Delta, r.annealed.DeltaExact = max(0, r.annealed.Annealing.Candidates[0].Value-s.Bound.Value()), true
	}
	return s, err
}

func (r *Run) start() *master.Plan {
	if r.Plain {
		return nil
	}
	return r.Best
}

// preferBest returns the best earlier plan unless the new one is better, so
// that a proof under way goes on.
func (r *Run) preferBest(ctx context.Context, plan *master.Plan) (*master.Plan, error) {
	if r.start() == nil {
		return plan, nil
	}
	defer clock(&r.now.Master)()
	var err error
	if r.Best, err = r.Master.Revalue(ctx, r.Best.X, quarter*r.Gap); err != nil {
		return nil, err
	}
	if r.Best != nil && (plan == nil || lp.Closed(r.Best.Value, plan.Value, quarter*quarter*r.Gap)) {
		return r.Best, nil
	}
	return plan, nil
}

func (r *Run) anneal(ctx context.Context, relaxed *master.Solution) (*master.Plan, Step, error) {
	m := r.Master.ForAnnealing(relaxed)
	m.Thorough = r.Unproven
	for _, earlier := range []*master.Plan{r.Best, r.last} {
		if earlier != nil && !r.Plain {
			m.Starts = append(m.Starts, earlier.X)
		}
	}
	stop := clock(&r.now.Anneal)
	outcome, err := r.Annealer.Anneal(ctx, m)
	stop()
	if err != nil && outcome.Examined == 0 {
		outcome.Bits, outcome.BitsByKind = 0, nil // a QUBO was built, but none was annealed
	}
	r.now.Annealing = outcome
	r.Observer.Usage(outcome.Usage)
	if err != nil {
		return nil, Exact, r.loseAnnealer(ctx, err)
	}
	var plan *master.Plan
	if len(outcome.Candidates) > 0 {
		plan = r.takeCandidate(&outcome, relaxed.Bound)
	} else if r.Unrepaired {
		return nil, finished, ErrNoSample
	}
	if plan != nil && r.form() == master.Lean {
		// A candidate is solved to the usual tolerance, and a plan needs the tight one.
		if plan, err = r.Master.WithIntegersOf(ctx, plan.X, quarter*r.Gap); err != nil {
			return nil, finished, err
		}
	}
	if r.Plain && !r.Unproven {
		if s, err := r.exactBound(ctx, plan); err != nil || s.Status != sdk.Optimal {
			return nil, finished, err
		}
	}
	if plan, err = r.preferBest(ctx, plan); plan == nil && err == nil && r.Unproven {
		err = ErrNoSample
	}
	return plan, Exact, err
}

func (r *Run) takeCandidate(outcome *encode.Outcome, bound *master.Bound) *master.Plan {
	best := outcome.Candidates[0]
	r.annealed, r.now.Delta = r.now, max(0, best.Value-bound.Value())
	if r.Assumed != nil {
		r.Assumed.Record(best.Value, outcome.Discretization)
		r.now.Assumed = r.Assumed.Bound
	}
	return r.Master.PlanAt(best.Point, best.Value)
}

// loseAnnealer goes on without a sampler that has failed, and says so. It
// returns the errors that must end the run.
func (r *Run) loseAnnealer(ctx context.Context, err error) error {
	var failure *encode.SamplerError
	switch {
	case ctx.Err() != nil:
		return ctx.Err()
	case !errors.As(err, &failure):
		return err
	case errors.Is(err, sdk.ErrTooLarge) && r.Unproven:
		return stages.Refuse("%w", err)
	}
	r.Observer.Warning(fmt.Sprintf("the sampler is given up, and the run finishes classically: %v", err))
	r.Annealer, r.Unproven, r.Unrepaired = nil, false, false
	return nil
}
