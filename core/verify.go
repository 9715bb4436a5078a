package core

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/qccg/qccg/core/internal/adversary"
	"github.com/qccg/qccg/core/internal/certify"
	"github.com/qccg/qccg/core/internal/decompose"
	"github.com/qccg/qccg/core/internal/lp"
	"github.com/qccg/qccg/core/internal/master"
	"github.com/qccg/qccg/core/internal/stages"
	"github.com/qccg/qccg/core/internal/uncertainty"
	"github.com/qccg/qccg/core/model"
	"github.com/qccg/qccg/sdk"
)

const (
	// agreement is the relative distance within which a recomputed figure confirms a claimed one.
	agreement = 1e-6
	// verifyGap is the gap to which figures are recomputed.
	verifyGap = agreement / 4
)

// Verify recomputes what a result claims: that its plan is feasible, the plan's
// worst case, the bound that its scenarios prove, and its status. A result that
// holds only a first stage claims only that the plan meets every scenario.
//
// A false claim is a verdict, not an error. No sampler is needed.
func Verify(ctx context.Context, m *model.Model, claimed *Result, o Options) (*Verdict, error) {
	p, err := prepare(m, &o)
	if err != nil {
		return nil, err
	}
	ctx, cancel := o.limit(ctx)
	defer cancel()
	v := &verifier{problem: p, options: &o, claimed: claimed, verdict: &Verdict{Claims: []Claim{}, WorstCase: map[string]float64{}}}
	if v.set, err = analyse(ctx, p, &o); err == nil {
		*p = *p.WithLargerCosts()
		err = v.verify(ctx)
	}
	if errors.Is(err, ErrInput) {
		return nil, err
	}
	verdict := v.verdict
	if verdict.Stop, _ = stopFor(ctx, err); verdict.Stop == Failure || verdict.Stop == Numerical {
		return verdict, err
	}
	verdict.Confirmed = err == nil && !v.refuted
	return verdict, nil
}

type verifier struct {
	problem *stages.Problem
	set     *uncertainty.Set
	options *Options
	claimed *Result
	verdict *Verdict
	refuted bool
}

func (v *verifier) claim(statement string, holds bool, format string, args ...any) bool {
	v.verdict.Claims = append(v.verdict.Claims, Claim{statement, holds, fmt.Sprintf(format, args...)})
	v.refuted = v.refuted || !holds
	return holds
}

// within reports whether a value is at most a limit, give or take a gap.
func (v *verifier) within(value, limit, gap float64) bool {
	return value < lp.Inf && value-limit <= gap*v.problem.Size(value)
}

func (v *verifier) verify(ctx context.Context) error {
	c := v.claimed
	switch c.Status {
	case Infeasible:
		return v.infeasibility(ctx)
	case Unbounded:
		return v.unboundedness(ctx)
	case "", Optimal, AssumedOptimal, Feasible, Unknown:
	default:
		return stages.Refuse("the result has the unknown status %q", c.Status)
	}
	if c.Status != Unknown || c.Objective != nil {
		if err := v.plan(ctx); err != nil {
			return err
		}
	}
	if c.Bound != nil {
		if err := v.bound(ctx); err != nil {
			return err
		}
	}
	v.status()
	return nil
}

// worstCase proves the worst case of the claimed plan. It returns nil if the plan is not feasible.
func (v *verifier) worstCase(ctx context.Context) (*adversary.Proof, *adversary.Adversary, error) {
	p := v.problem
	x, err := orderedPlan(p, v.claimed.FirstStage)
	if err != nil {
		return nil, nil, stages.Refuse("first_stage %w", err)
	}
	for j, variable := range p.X {
		if whole := math.Round(x[j]); variable.Integer && math.Abs(x[j]-whole) <= lp.Feasibility {
			x[j] = whole
		}
	}
	fault := certify.CheckPlan(p, x)
	if !v.claim("the plan meets the first-stage rows, bounds and integrality", fault == nil, "%s", errorText(fault)) {
		return nil, nil, nil
	}
	a, err := adversary.New(ctx, p, v.set, v.options.Solvers, v.options.Seed, v.options.force)
	if err != nil {
		return nil, nil, err
	}
	first, err := a.First(ctx)
	if err != nil {
		return nil, a, err
	}
	a.Remember(first)
	// The slack of the proof is relative to the objective, which a search estimates.
	found, err := a.Search(ctx, x, -lp.Inf, true)
	slack := verifyGap
	if len(found) > 0 && found[0].Value < lp.Inf {
		slack *= p.Size(p.PlanCost(x) + found[0].Value)
	}
	if err != nil {
		return nil, a, err
	}
	proof, err := a.Prove(ctx, x, adversary.Demand{Level: lp.Inf, Slack: slack})
	if err != nil {
		return nil, a, err
	}
	v.verdict.WorstCase = named(p.U, proof.Worst.U)
	if proof.Bound() == lp.Inf {
		v.claim("every scenario has a feasible recourse", false, "the worst case has none")
		return nil, a, nil
	}
	v.claim("every scenario has a feasible recourse", true, "proven by %s", proof.Kind())
	v.verdict.Objective = known(p.Worth * (p.PlanCost(x) + proof.Bound()))
	return &proof, a, nil
}

func errorText(err error) string {
	if err == nil {
		return ""
	}
	return err.Error()
}

func (v *verifier) plan(ctx context.Context) error {
	proof, a, err := v.worstCase(ctx)
	defer a.Close()
	if proof == nil || v.claimed.Objective == nil {
		return err
	}
	p, objective := v.problem, *v.claimed.Objective
	worst := p.PlanCost(proof.Plan()) + proof.Bound()
	v.claim(fmt.Sprintf("no scenario makes the plan worse than %.10g", objective), v.within(worst, objective/p.Worth, agreement), "its worst case is %.10g", p.Worth*worst)
	if len(v.claimed.WorstCase) == 0 {
		return nil
	}
	u, err := ordered(p.U, v.claimed.WorstCase)
	if err != nil {
		return stages.Refuse("worst_case %w", err)
	}
	if !v.claim("worst_case is in the uncertainty set", v.set.Contains(u), "") || v.claimed.Status != Optimal {
		return nil
	}
	cost, err := a.Cost(ctx, proof.Plan(), u)
	if cost += p.PlanCost(proof.Plan()); err == nil {
		v.claim("worst_case is the worst, within the gap", v.within(worst, cost, v.tolerance()+agreement), "it gives %.10g", p.Worth*cost)
	}
	return err
}

func (v *verifier) tolerance() float64 {
	if v.claimed.Tolerance > 0 {
		return v.claimed.Tolerance
	}
	return v.options.Gap
}

// restricted returns the master over the claimed scenarios, or nil if one is not in the set.
func (v *verifier) restricted(p *stages.Problem) (*master.Master, error) {
	var scenarios [][]float64
	for n, byName := range v.claimed.Scenarios {
		u, err := ordered(p.U, byName)
		if err != nil {
			return nil, stages.Refuse("scenario %d %w", n+1, err)
		}
		if scenarios = append(scenarios, u); !v.set.Contains(u) {
			v.claim("the saved scenarios are in the uncertainty set", false, "scenario %d is not", n+1)
			return nil, nil
		}
	}
	v.claim("the saved scenarios are in the uncertainty set", true, "there are %d", len(scenarios))
	return master.WithScenarios(p, v.options.Solvers, scenarios), nil
}

func (v *verifier) bound(ctx context.Context) error {
	p := v.problem
	m, err := v.restricted(p)
	if m == nil {
		return err
	}
	defer m.Close()
	if scenarios := m.Scenarios(); len(scenarios) > 0 && v.claimed.Counterpart {
		m.AddCounterparts(v.set, scenarios[0])
	}
	claimed, proven := *v.claimed.Bound/p.Worth, -lp.Inf
	s, err := m.Relax(ctx)
	if err == nil && s.Status == sdk.Optimal && !v.within(claimed, s.Bound.Value(), agreement) {
		var start *master.Plan
		if x, err := orderedPlan(p, v.claimed.FirstStage); err == nil && certify.CheckPlan(p, x) == nil {
			start = &master.Plan{X: x}
		}
		s, err = m.Exact(ctx, start, verifyGap)
	}
	if err != nil {
		return err
	}
	if s.Status == sdk.Limit {
		return context.DeadlineExceeded
	}
	if s.Bound != nil {
		proven = s.Bound.Value()
	}
	v.verdict.Bound = known(p.Worth * proven)
	v.claim(fmt.Sprintf("no plan is better than %.10g", *v.claimed.Bound), v.within(claimed, proven, agreement), "the saved scenarios prove %.10g", p.Worth*proven)
	return nil
}

func (v *verifier) status() {
	c := v.claimed
	var actual *float64
	if c.Objective != nil && c.Bound != nil {
		actual = known(math.Copysign(1, v.problem.Worth) * (*c.Objective - *c.Bound) / max(1, math.Abs(*c.Objective)))
	}
	switch {
	case actual == nil && (c.Status == Optimal || c.Gap != nil):
		v.claim("there is a gap between an objective and a bound", false, "the result lacks one of them")
	case actual == nil:
	case c.Status == Optimal:
		v.claim(fmt.Sprintf("the plan is optimal within a gap of %g", v.tolerance()), *actual <= v.tolerance()*(1+agreement) && !v.refuted, "the claimed objective and bound are %.3g apart", *actual)
	}
	if actual != nil && c.Gap != nil && math.Abs(*c.Gap-*actual) > agreement {
		v.claim(fmt.Sprintf("the gap is %.3g", *c.Gap), false, "the claimed objective and bound are %.3g apart", *actual)
	}
}

func (v *verifier) infeasibility(ctx context.Context) error {
	m, err := v.restricted(v.problem.Feasibility())
	if m == nil {
		return err
	}
	defer m.Close()
	s, err := m.Exact(ctx, nil, 1)
	if err == nil && s.Status == sdk.Limit {
		err = context.DeadlineExceeded
	}
	if err == nil {
		v.claim("no plan meets the saved scenarios", s.Status == sdk.Infeasible, "by solving the model over them alone")
	}
	return err
}

// unboundedness has no short certificate to read, so the model is solved afresh.
func (v *verifier) unboundedness(ctx context.Context) error {
	run, err := decompose.New(ctx, v.problem, v.set, decompose.Config{Solvers: v.options.Solvers, Gap: v.options.Gap, Observer: decompose.Quiet{}})
	if err != nil {
		return err
	}
	defer run.Close()
	if err = run.Solve(ctx); err == nil {
		v.claim("plans that meet every scenario improve without end", run.Ray != nil, "by solving the model afresh")
	}
	return err
}
