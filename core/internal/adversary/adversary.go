// Package adversary finds the scenarios that hurt a plan, and proves that there
// are no worse ones. It works from the matrices alone, and assumes no bound on
// a dual value.
package adversary

import (
	"cmp"
	"context"
	"math/rand/v2"
	"slices"

	"github.com/qccg/qccg/core/internal/lp"
	"github.com/qccg/qccg/core/internal/stages"
	"github.com/qccg/qccg/core/internal/uncertainty"
	"github.com/qccg/qccg/sdk"
)

// Adversary answers one plan after another, and remembers what hurt the last ones.
type Adversary struct {
	problem *stages.Problem
	set     *uncertainty.Set
	// rows have recourse variables, and static rows have none.
	rows, static []*stages.Row
	// scale divides the recourse costs in every LP.
	scale float64
	strategy
	force   Force
	workers []*worker
	random  *rand.Rand
	// memory holds the worst scenarios of earlier plans, the latest last.
	memory []uncertainty.Point

	// The rest is about the current plan.
	view  *view
	proof *Proof
	tree  *tree
}

// New chooses the proof that suits the problem. If none does, the error is bad
// input and names the reason.
func New(ctx context.Context, p *stages.Problem, set *uncertainty.Set, solvers []sdk.Solver, seed uint64, force Force) (*Adversary, error) {
	a := &Adversary{problem: p, set: set, scale: p.CostScale(), force: force, random: rand.New(rand.NewPCG(seed, 0))}
	for i := range p.Rows {
		if row := &p.Rows[i]; row.Static() {
			a.static = append(a.static, row)
		} else {
			a.rows = append(a.rows, row)
		}
	}
	for _, solver := range solvers {
		a.workers = append(a.workers, &worker{Adversary: a, solver: solver, oracle: set.NewOracle(solver)})
	}
	return a, a.chooseStrategy(ctx)
}

// Close frees the solvers' models.
func (a *Adversary) Close() {
	if a == nil {
		return
	}
	for _, w := range a.workers {
		w.close()
	}
}

// First returns the scenario to start from.
func (a *Adversary) First(ctx context.Context) ([]float64, error) {
	point, err := a.workers[0].oracle.First(ctx)
	return point.U, err
}

// Remember makes the search try a scenario first.
func (a *Adversary) Remember(u []float64) { a.remember(uncertainty.Point{U: u}) }

func (a *Adversary) remember(point uncertainty.Point) {
	a.memory = slices.DeleteFunc(a.memory, func(known uncertainty.Point) bool { return slices.Equal(known.U, point.U) })
	a.memory = append(a.memory, point)
}

func (a *Adversary) turnTo(x []float64) {
	if a.view == nil || !slices.Equal(a.view.x, x) {
		a.view, a.proof, a.tree = newView(a.problem, a.rows, append([]float64{}, x...)), nil, nil
	}
}

// Search returns scenarios that cost the plan more than level, the worst first.
// Finding none proves nothing. A thorough search takes longer to give up.
func (a *Adversary) Search(ctx context.Context, x []float64, level float64, thorough bool) ([]Scenario, error) {
	a.turnTo(x)
	broken, err := a.breakStaticRows(ctx)
	if err != nil || len(broken) > 0 {
		return broken, err
	}
	if a.climbs {
		found, err := a.workers[0].search(ctx, level, thorough)
		return a.above(found, level), err
	}
	proof, err := a.prove(ctx, Demand{Level: level})
	return proof.Above, err
}

// Cost is Q(x, u) for a plan that meets the rows without recourse.
func (a *Adversary) Cost(ctx context.Context, x, u []float64) (float64, error) {
	a.turnTo(x)
	scenarios, err := a.workers[0].evaluate(ctx, []uncertainty.Point{{U: u}}, false)
	if err != nil {
		return 0, err
	}
	return scenarios[0].Value, nil
}

// Multipliers returns the dual values, or the ray, that came with a scenario, one
// for each of the problem's scenario rows. There may be none.
func (a *Adversary) Multipliers(s *Scenario) []float64 {
	if len(s.prices) != len(a.rows) || len(a.rows) == 0 {
		return nil
	}
	multipliers, next := make([]float64, len(a.problem.Rows)), 0
	for i := range a.problem.Rows {
		if !a.problem.Rows[i].Static() {
			multipliers[i], next = s.prices[next], next+1
		}
	}
	return multipliers
}

// Demand is what is asked of a proof.
type Demand struct {
	// Level is the cost above which any scenario will do, and ends the proof.
	Level float64
	// Slack is how far the bound may lie above the worst scenario found.
	Slack float64
	// Regions, unless zero, ends the proof after that many regions, with a
	// looser bound. Another proof for the same plan goes on from there.
	Regions int
	// Aside leaves the first solver to other work, and ends the proof, as Regions
	// does, once it is closed. It is nil for a proof that has all the solvers.
	Aside <-chan struct{}
	// Progress, unless nil, is told of the regions done and the bound so far.
	Progress func(regions int, bound float64)
}

// Proof is a limit on the worst case of a plan. Only this package can make one.
type Proof struct {
	// Worst is the worst scenario found, and Above are those beyond the demanded level.
	Worst Scenario
	Above []Scenario
	// Complete says that the bound is within the slack of Worst.
	Complete bool

	plan  []float64
	bound float64
	kind  Kind
}

// Plan is the plan that the proof is about, or nil if nothing was proven.
func (p *Proof) Plan() []float64 { return p.plan }

// Bound is at least Q(plan, u) for every u in the set. It may be +Inf.
func (p *Proof) Bound() float64 { return p.bound }

// Kind is the way in which the bound was proven.
func (p *Proof) Kind() Kind { return p.kind }

// Prove bounds the worst case of a plan. With an error it still returns what it has proven.
func (a *Adversary) Prove(ctx context.Context, x []float64, d Demand) (Proof, error) {
	a.turnTo(x)
	broken, err := a.breakStaticRows(ctx)
	if err != nil {
		return Proof{}, err
	}
	if len(broken) > 0 {
		return Proof{Worst: broken[0], Above: broken, Complete: true, plan: a.view.x, bound: lp.Inf}, nil
	}
	return a.prove(ctx, d)
}

func (a *Adversary) prove(ctx context.Context, d Demand) (proof Proof, err error) {
	switch {
	case a.proof != nil:
		proof = *a.proof
	case a.kind == Policies:
		proof, err = a.branchOrEnumerate(ctx, d)
	case a.kind == Duality:
		proof, err = a.workers[0].dualise(ctx)
	default:
		proof, err = a.enumerate(ctx, d.Level)
	}
	if proof.Worst.U == nil {
		return Proof{}, err
	}
	proof.plan, proof.kind, proof.bound = a.view.x, a.kind, max(proof.bound, a.problem.Floor)
	if proof.Complete && a.kind != Policies {
		a.proof = &Proof{Worst: proof.Worst, Above: proof.Above, Complete: true, bound: proof.bound}
	}
	proof.Above = a.above(append([]Scenario{proof.Worst}, proof.Above...), d.Level)
	return proof, err
}

// The most scenarios returned for one plan. Those with no recourse tend to
// fail for different reasons, so more of them are worth having.
const (
	maxReplies    = 8
	maxInfeasible = 64
)

// above returns the distinct scenarios beyond a level, the worst first, and remembers them.
func (a *Adversary) above(scenarios []Scenario, level float64) []Scenario {
	var kept []Scenario
	for _, s := range worstFirst(scenarios) {
		if s.Value > level && (len(kept) < maxReplies || (s.Value == lp.Inf && len(kept) < maxInfeasible)) && !slices.ContainsFunc(kept, func(k Scenario) bool { return uncertainty.Same(k.U, s.U) }) {
			kept = append(kept, s)
		}
	}
	for _, s := range slices.Backward(kept[:min(len(kept), maxReplies)]) {
		a.remember(s.Point)
	}
	return kept
}

func worstFirst(scenarios []Scenario) []Scenario {
	slices.SortStableFunc(scenarios, func(a, b Scenario) int { return cmp.Compare(b.Value, a.Value) })
	return scenarios
}
