package decompose

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/qccg/qccg/core/internal/adversary"
	"github.com/qccg/qccg/core/internal/lp"
	"github.com/qccg/qccg/core/internal/master"
)

const (
	// firstProof is how long a run may go without a proven plan.
	firstProof = 5 * time.Second
	// blocksPerRound is the most copies of the recourse that one plan brings.
	blocksPerRound = 2
)

// challenge sets the adversary on a plan, and reports whether the master has gained a scenario.
func (r *Run) challenge(ctx context.Context, step Step, plan *master.Plan) (beaten bool, err error) {
	slack := quarter * r.Ledger.Tolerance(plan.Value)
	level := plan.Recourse + slack
	if r.Plain {
		proof, err := r.prove(ctx, plan, adversary.Demand{Level: lp.Inf, Slack: slack})
		if err != nil || proof.Worst.Value <= level {
			return false, err
		}
		return r.learn(ctx, plan, []adversary.Scenario{proof.Worst})
	}

	if step == Relaxed {
		return r.challengeRelaxed(ctx, plan, level)
	}
	found, err := r.search(ctx, plan, level, true)
	if err == nil {
		beaten, err = r.learn(ctx, plan, found)
	}
	if err != nil {
		return beaten, err
	}
	if len(found) > 0 && beaten {
		if found[0].Value < lp.Inf && (r.adversary.Exhaustive() || r.proofIsDue()) {
			_, err = r.prove(ctx, plan, adversary.Demand{Level: lp.Inf, Slack: slack, Regions: 1})
		}
		return true, err
	}

	demand := adversary.Demand{Level: level, Slack: slack}
	if len(found) > 0 {
		demand.Level = lp.Inf // the master knows these scenarios already, and differs by round-off
	}
	if step == Fixed || (step == Annealed && !r.Unproven) {
		r.keep(plan)
		// The exact master may take long, so some plan is proven before it, or beside it.
		unready := r.Ledger.Proof() == nil && !r.provesAside() && (step == Annealed || r.choosing() == Exact)
		if demand.Regions = 1; !unready && !r.adversary.Exhaustive() && !r.proofIsDue() {
			return false, nil
		}
	}
	proof, err := r.prove(ctx, plan, demand)
	if err != nil {
		return false, err
	}
	if beaten, err = r.learn(ctx, plan, proof.Above); !beaten {
		r.keep(plan)
	}
	return beaten, err
}

// challengeRelaxed collects scenarios for a fractional plan. A lean master's
// own rows raise its estimate above such a plan's true cost, so there a scenario
// need only be worse than those that the master has.
func (r *Run) challengeRelaxed(ctx context.Context, plan *master.Plan, level float64) (bool, error) {
	if r.form() == master.Lean && r.Master.TakesBlocks() {
		level = -lp.Inf
	}
	found, err := r.search(ctx, plan, level, false)
	if err != nil {
		return false, err
	}
	if known := slices.IndexFunc(found, func(s adversary.Scenario) bool { return r.Master.Holds(s.U) }); known >= 0 && level == -lp.Inf {
		found = found[:known]
	}
	return r.learn(ctx, plan, found)
}

func (r *Run) keep(plan *master.Plan) {
	if r.Best == nil || plan.Value <= r.Best.Value {
		r.Best = plan
	}
}

// proofIsDue says, at ever longer intervals, that it is time for a rough proof.
func (r *Run) proofIsDue() bool {
	elapsed := time.Since(r.started)
	if elapsed < r.proofDue {
		return false
	}
	r.proofDue = 3 * elapsed
	return true
}

func (r *Run) search(ctx context.Context, plan *master.Plan, level float64, thorough bool) ([]adversary.Scenario, error) {
	defer clock(&r.now.Search)()
	r.Observer.Activity("searching for a worse scenario")
	return r.adversary.Search(ctx, plan.X, level, thorough)
}

// prove enters in the ledger whatever gets proven, even if the proof is cut short.
func (r *Run) prove(ctx context.Context, plan *master.Plan, demand adversary.Demand) (adversary.Proof, error) {
	defer clock(&r.now.Proof)()
	r.Observer.Activity("proving the worst case")
	demand.Progress = func(regions int, bound float64) {
		if !math.IsInf(bound, 0) {
			r.Observer.Activity(fmt.Sprintf("proving the worst case: %d regions, limit %.8g", regions, r.problem.Worth*(r.problem.PlanCost(plan.X)+bound)))
		}
	}
	proof, err := r.adversary.Prove(ctx, plan.X, demand)
	return proof, errors.Join(err, r.Ledger.Accept(proof))
}

func (r *Run) provesAside() bool {
	return r.start() != nil && r.Best.Value < lp.Inf && r.adversary.CanProveAside()
}

// proveAside starts on the proof of the best plan while the master is solved,
// since that plan is likely to be the master's answer. The returned function
// takes that answer, and pauses the proof or, for another plan, abandons it.
func (r *Run) proveAside(ctx context.Context) (collect func(*master.Plan) error) {
	best := r.Best
	if !r.provesAside() {
		return func(*master.Plan) error { return nil }
	}
	ctx, cancel := context.WithCancel(ctx)
	pause, done := make(chan struct{}), make(chan struct{})
	slack := quarter * r.Ledger.Tolerance(best.Value)
	var proof adversary.Proof
	var err error
	go func() {
		defer close(done)
		proof, err = r.adversary.Prove(ctx, best.X, adversary.Demand{Level: best.Recourse + slack, Slack: slack, Aside: pause})
	}()
	return func(answer *master.Plan) error {
		defer clock(&r.now.Proof)()
		defer cancel()
		if close(pause); answer == nil || !slices.Equal(answer.X, best.X) {
			cancel()
		}
		if <-done; ctx.Err() != nil {
			err = nil
		}
		return errors.Join(err, r.Ledger.Accept(proof))
	}
}

// learn adds the worst of the scenarios to the master, and reports whether any was new.
func (r *Run) learn(ctx context.Context, plan *master.Plan, scenarios []adversary.Scenario) (beaten bool, err error) {
	defer clock(&r.now.Master)()
	blocks := blocksPerRound
	for _, s := range scenarios {
		if !r.set.Contains(s.U) {
			return beaten, fmt.Errorf("%w: round-off has carried a scenario out of the uncertainty set", lp.ErrNumerical)
		}
		var added bool
		cut := master.Cut{U: s.U, Multipliers: r.adversary.Multipliers(&s), Ray: s.Value == lp.Inf}
		switch {
		case blocks > 0:
			if added, err = r.Master.Add(ctx, cut, plan); added {
				blocks--
			}
		case r.Master.TakesCuts() && (cut.Ray || !r.Master.TakesBlocks()):
			added, err = r.Master.AddCut(ctx, cut, plan)
		}
		if beaten = beaten || added; err != nil {
			return beaten, err
		}
	}
	if beaten {
		if r.annealed = nil; r.Best != nil && slices.Equal(r.Best.X, plan.X) {
			r.Best = nil
		}
	}
	return beaten, nil
}
