package decompose

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/qccg/qccg/core/internal/certify"
	"github.com/qccg/qccg/core/internal/lp"
	"github.com/qccg/qccg/core/internal/stages"
)

const (
	// rayGap is the gap to which the recession problem is solved.
	rayGap = 1e-8 * stages.RayLength
	// descent is how fast, in units of the largest cost, the objective must fall along a ray.
	descent = 1e-9
)

// blockRays answers an unbounded master, which proves nothing. The recession
// problem is itself a two-stage robust problem, so this loop solves it. If its
// optimum is zero, its scenarios block every ray, and the master adopts them.
// If not, the problem is unbounded or infeasible, and the problem with no
// objective tells which.
func (r *Run) blockRays(ctx context.Context) (blocked bool, err error) {
	if r.blocked {
		return false, fmt.Errorf("%w: the master is unbounded, though no ray survives every scenario", lp.ErrNumerical)
	}
	defer clock(&r.now.Search)()
	r.Observer.Activity("looking for scenarios that block an unbounded master")
	recession, err := r.solveAside(ctx, r.problem.Recession())
	if err != nil && (recession == nil || !errors.Is(err, lp.ErrNumerical)) {
		return false, err
	}
	ray := recession.improvingRay()
	if ray == nil {
		r.Master.Adopt(recession.Master)
		r.blocked = true
		return true, nil
	}
	feasibility, err := r.solveAside(ctx, r.problem.Feasibility())
	if err != nil {
		return false, err
	}
	if feasibility.Ledger.Infeasible() {
		r.Ledger = feasibility.Ledger
	} else {
		r.Ray, r.Witness = ray, feasibility.Ledger.Proof().Plan()
	}
	return false, nil
}

// showInfeasibility finds scenarios for an infeasibility that rests on the whole set.
func (r *Run) showInfeasibility(ctx context.Context) error {
	feasibility, err := r.solveAside(ctx, r.problem.Feasibility())
	if err == nil && !feasibility.Ledger.Infeasible() {
		err = fmt.Errorf("%w: the master is infeasible, yet a plan meets every scenario", lp.ErrNumerical)
	}
	if r.Ledger = certify.New(r.problem, r.Gap, ""); err == nil {
		r.Ledger = feasibility.Ledger
	}
	return err
}

func (r *Run) solveAside(ctx context.Context, p *stages.Problem) (*Run, error) {
	aside, err := New(ctx, p, r.set, Config{Solvers: r.Solvers, Benders: r.Benders, Gap: rayGap, Seed: r.Seed, Scenarios: r.Master.Scenarios(), Observer: Quiet{}, Force: r.Force, scenariosOnly: true})
	if err != nil {
		return nil, err
	}
	defer aside.Close()
	aside.blocked = true
	return aside, aside.Solve(ctx)
}

// improvingRay returns the proven plan of a recession problem, if it is a ray
// along which the objective falls. A true ray reaches the edge of the box
// or the floor of the recourse cost; a short one, or one that needs a tiny
// entry, may live on the tolerances.
func (r *Run) improvingRay() []float64 {
	proof := r.Ledger.Proof()
	_, largest := stages.Span(append(slices.Clone(r.problem.Cost), r.problem.CostScale()))
	if proof == nil || r.Ledger.Upper() > -descent*largest*stages.RayLength {
		return nil
	}
	ray := proof.Plan()
	if _, length := stages.Span(ray); length < stages.RayLength/2 && math.Abs(proof.Bound()) < -r.problem.Floor/2 {
		return nil
	}
	if slices.ContainsFunc(ray, func(v float64) bool { return math.Abs(v) > lp.Tight && math.Abs(v) < 10*lp.Feasibility }) {
		return nil
	}
	return floats.ScaleTo(make([]float64, len(ray)), 1.0/stages.RayLength, ray)
}
