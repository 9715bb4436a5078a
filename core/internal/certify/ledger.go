// Package certify keeps the two bounds of a solve. It is the only code that
// moves either, or says that they meet, and it takes nothing but proofs: a
// bound made by the master, and a limit on the worst case made by the adversary.
package certify

import (
	"fmt"
	"math"

	"github.com/qccg/qccg/core/internal/adversary"
	"github.com/qccg/qccg/core/internal/lp"
	"github.com/qccg/qccg/core/internal/master"
	"github.com/qccg/qccg/core/internal/stages"
	"github.com/qccg/qccg/sdk"
)

const (
	// crossing is the relative distance by which round-off may carry one bound past the other.
	crossing = 5e-7
	// grossCrossing is a distance that round-off does not explain.
	grossCrossing = 1e-3
)

// Ledger holds what has been proven of a minimisation.
type Ledger struct {
	problem *stages.Problem
	gap     float64
	// solver is how messages name the source of the bounds.
	solver string
	// bounds rise from first to last. The earlier ones stand if the last is shown to be false.
	bounds []*master.Bound
	upper  float64
	proof  *adversary.Proof
}

// New returns a ledger in which nothing is proven. gap is relative, and absolute near zero.
func New(p *stages.Problem, gap float64, solver string) *Ledger {
	return &Ledger{problem: p, gap: gap, solver: solver, upper: lp.Inf}
}

// Lower is at most the optimum. It is +Inf if the problem is infeasible.
func (l *Ledger) Lower() float64 {
	if len(l.bounds) == 0 {
		return -lp.Inf
	}
	return min(l.bounds[len(l.bounds)-1].Value(), l.upper)
}

// Scenarios are those that Lower rests on.
func (l *Ledger) Scenarios() [][]float64 {
	if len(l.bounds) == 0 {
		return nil
	}
	return l.bounds[len(l.bounds)-1].Scenarios()
}

// Upper is at least the worst case of the plan of [Ledger.Proof].
func (l *Ledger) Upper() float64 { return l.upper }

// Proof is the proof of the best plan, or nil.
func (l *Ledger) Proof() *adversary.Proof { return l.proof }

// Optimal reports whether the bounds meet.
func (l *Ledger) Optimal() bool { return l.Meets(l.Lower()) }

// Meets reports whether the best proven plan is within the gap of a value.
func (l *Ledger) Meets(value float64) bool {
	return l.upper < lp.Inf && l.upper-value <= l.Tolerance(l.upper)
}

// Infeasible reports whether no plan meets the scenarios.
func (l *Ledger) Infeasible() bool { return math.IsInf(l.Lower(), 1) }

// Tolerance is the gap allowed at a value.
func (l *Ledger) Tolerance(value float64) float64 { return l.gap * l.problem.Size(value) }

// Raise takes a bound on the master, or nil.
func (l *Ledger) Raise(bound *master.Bound) error {
	if bound != nil && bound.Value() > l.Lower() {
		l.bounds = append(l.bounds, bound)
	}
	return l.refute(l.upper)
}

// Accept takes a limit on the worst case of a plan, after checking the plan itself.
func (l *Ledger) Accept(proof adversary.Proof) error {
	x := proof.Plan()
	if x == nil || math.IsInf(proof.Bound(), 1) {
		return nil
	}
	if fault := CheckPlan(l.problem, x); fault != nil {
		return fmt.Errorf("%w: the master's plan is not feasible: %w", lp.ErrNumerical, fault)
	}
	if value := l.problem.PlanCost(x) + proof.Bound(); value < l.upper {
		l.upper, l.proof = value, &proof
	}
	return l.refute(l.upper)
}

// refute drops the bounds that lie above the value of a feasible plan. They
// cannot be true, so the run must not go on as if they were.
func (l *Ledger) refute(value float64) error {
	var fault error
	size := l.problem.Size(value)
	for len(l.bounds) > 0 && l.bounds[len(l.bounds)-1].Value() > value+crossing*size {
		bound := l.bounds[len(l.bounds)-1].Value()
		l.bounds = l.bounds[:len(l.bounds)-1]
		fault = fmt.Errorf("the bounds crossed: %s gave the bound %.10g, but a plan is proven to reach %.10g", l.solver, l.problem.Worth*bound, l.problem.Worth*value)
		if bound-value <= grossCrossing*size {
			fault = fmt.Errorf("%w: %w", lp.ErrNumerical, fault)
		}
	}
	return fault
}

// CheckPlan names the first bound, integrality or first-stage row that a plan breaks.
func CheckPlan(p *stages.Problem, x []float64) error {
	for j, v := range p.X {
		if allowed := lp.Allowed(math.Abs(x[j])); x[j] < v.Lower-allowed || x[j] > v.Upper+allowed {
			return fmt.Errorf("%q is %.10g, outside its bounds %g and %g", v.Name, p.UnitOf(v)*x[j], p.UnitOf(v)*v.Lower, p.UnitOf(v)*v.Upper)
		}
		if v.Integer && x[j] != math.Round(x[j]) {
			return fmt.Errorf("%q is %v, which is not a whole number", v.Name, x[j])
		}
	}
	for _, row := range p.PlanRows {
		if lp.RowExcess(&sdk.Row{Lower: row.Lower, Upper: row.Upper, Entries: row.X}, x) > 1 {
			return fmt.Errorf("row %q does not hold", row.Name)
		}
	}
	return nil
}
