// Package decompose is the one loop behind every method: the paper's Algorithm 2.
//
// A master proposes a plan, and the adversary answers with scenarios that beat
// the master's estimate, until it proves that there are none. The plain loop
// does just that. The default one collects most scenarios on cheap masters:
//
//	relaxed ⟳ → annealed ⇄ fixed ⟳ → exact
//
// A fixed master keeps the integers of the last plan and is an LP, so the dear
// exact master and the dear proof are each needed about once.
package decompose

import (
	"context"
	"fmt"

	"github.com/qccg/qccg/core/internal/lp"
	"github.com/qccg/qccg/core/internal/master"
)

// Solve runs the loop until the bounds meet, the problem is shown to be
// infeasible or unbounded, or an annealer that is not to be checked has had its say.
func (r *Run) Solve(ctx context.Context) error {
	if err := r.seed(ctx); err != nil {
		return err
	}
	for step := r.firstStep(); step != finished; {
		r.begin(step)
		next, err := r.iterate(ctx, step)
		r.end()
		if err != nil {
			return err
		}
		step = next
	}
	if r.Ledger.Infeasible() && r.Master.HasCounterparts() {
		return r.showInfeasibility(ctx)
	}
	return nil
}

func (r *Run) iterate(ctx context.Context, step Step) (next Step, err error) {
	plan, next, err := r.solveMaster(ctx, step)
	if err != nil || plan == nil {
		return next, err
	}
	r.now.Value, r.last = plan.Value, plan
	if r.done(step, plan) {
		return finished, nil
	}
	beaten, err := r.challenge(ctx, step, plan)
	if err != nil || r.done(step, plan) {
		return finished, err
	}
	if beaten {
		return r.afterDefeat(step), nil
	}
	return r.afterSurvival(step)
}

func (r *Run) firstStep() Step {
	if !r.Master.HasIntegers() {
		if r.Annealer != nil {
			r.Observer.Warning("nothing was annealed: the master has no integer variable, so it is a linear program")
		}
		r.Annealer = nil
		return Exact
	}
	if r.Plain {
		return r.choosing()
	}
	return Relaxed
}

// choosing is the step that chooses the integers. Where the exact master goes
// on from its last tree, a further solve soon costs less than a further anneal.
func (r *Run) choosing() Step {
	const maxAnneals = 2
	if r.Annealer == nil || (!r.Plain && !r.Unproven && !r.Unrepaired && r.Master.Resumes() && (r.solved[Exact] > 0 || r.solved[Annealed] >= maxAnneals)) {
		return Exact
	}
	return Annealed
}

// done reports whether there is nothing left to do. Without exact masters,
// that is so once annealing cannot beat the best proven plan.
func (r *Run) done(step Step, plan *master.Plan) bool {
	return r.Ledger.Optimal() || (step == Annealed && r.Unproven && r.Ledger.Meets(plan.Value))
}

// afterDefeat chooses the next master when new scenarios have beaten the plan.
func (r *Run) afterDefeat(step Step) Step {
	switch {
	case step == Relaxed && !r.relaxationStalls():
		return Relaxed
	case step == Relaxed || r.Plain || r.Unrepaired || !r.Master.CanFix():
		return r.choosing()
	}
	return Fixed
}

// afterSurvival chooses the next master when no new scenario has beaten the plan.
func (r *Run) afterSurvival(step Step) (Step, error) {
	switch {
	case step == Relaxed || step == Fixed:
		return r.choosing(), nil
	case step == Annealed && !r.Unproven:
		return Exact, nil
	}
	return finished, fmt.Errorf("%w: the worst scenario is already in the master, yet the gap is open. "+
		"Coefficients of very different sizes, which the command check lists, are the usual cause; else %s is at fault", lp.ErrNumerical, lp.Name(r.Solvers[0]))
}

// relaxationStalls reports whether further scenarios for fractional plans are
// unlikely to be worth their room in the master.
func (r *Run) relaxationStalls() bool {
	const rounds, share = 3, 1e-4
	n := len(r.Iterations)
	return n >= rounds && lp.Closed(r.now.Value, r.Iterations[n-rounds].Value, share)
}
