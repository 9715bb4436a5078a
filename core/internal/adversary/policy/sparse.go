package policy

import (
	"context"

	"github.com/qccg/qccg/core/internal/lp"
	"github.com/qccg/qccg/core/internal/uncertainty"
	"github.com/qccg/qccg/sdk"
)

const (
	// widening is the factor by which the box on the dual values grows, up to maxReach.
	widening = 16
	maxReach = 1e9
	// maxRounds limits the rounds of cuts in one region.
	maxRounds = 200
	// stall is the share of the distance to the target that a round must gain, or the region is split.
	stall = 0.2
)

// boundSparsely has the solver find the rule, adding cuts and products as they are missed.
func (s *System) boundSparsely(ctx context.Context, solver sdk.Solver, q Request) (Outcome, error) {
	r := s.newRelaxation(solver, q.Region, q.From)
	defer r.model.Close()
	out := Outcome{Bound: lp.Inf, Estimate: lp.Inf, State: q.From}
	job := sdk.Job{Want: sdk.WantPoint | sdk.WantDuals | sdk.WantBasis, Method: sdk.DualSimplex, Basis: r.extend(q.From.basis, len(q.From.variables))}
	for range maxRounds {
		solutions, err := r.model.Unchecked(ctx, job)
		if err != nil {
			return out, err
		}
		job.Basis = nil
		solution := &solutions[0]
		if solution.Status != sdk.Optimal {
			if empty, err := isEmpty(ctx, solver, q.Region); empty || err != nil {
				return Outcome{Bound: -lp.Inf}, err
			}
			if solution.Status != sdk.Infeasible || r.reach >= maxReach {
				break
			}
			r.widen(widening)
			continue
		}
		gain, target := out.Estimate+solution.Objective, q.Target()
		out.Estimate = -solution.Objective
		out.keepBetter(r.certify(solution.Duals), q.Region.Box)
		columns, rows, m := len(r.variables), len(r.model.Problem.Rows), r.moments(solution.Point)
		if out.Bound <= target {
			break
		}
		r.describe(&out, m)
		out.State = r.rest(solution, columns, rows)
		needsRule := out.Estimate <= target || (q.Insist && out.Cost == nil)
		if !needsRule && gain >= 0 && gain < stall*(out.Estimate-target) {
			break
		}
		if r.separate(m) > 0 {
			continue
		}
		if !needsRule || r.reach >= maxReach {
			break
		}
		r.widen(widening)
	}
	return out, nil
}

func isEmpty(ctx context.Context, solver sdk.Solver, region uncertainty.Region) (bool, error) {
	p := sdk.Problem{Columns: region.Box, Rows: region.Rows}
	m := lp.New(solver, p.Clone())
	defer m.Close()
	s, err := m.One(ctx, sdk.Job{Relax: true, Tolerance: lp.Tight, Want: sdk.WantRay})
	return err == nil && s.Status == sdk.Infeasible, err
}

// certify reads a rule from the multipliers of the cuts and checks it.
//
// The rule y(z) = Σ multiplier·f(z) is not negative in the region, whatever the
// multipliers are. What it leaves over in row i is, up to terms that are not
// negative there, the affine function whose coefficients are the reduced costs
// of πᵢ and of its products. That must not be negative anywhere in the box. The
// rule's cost is read in the same way from the reduced costs of z.
func (r *relaxation) certify(multipliers []float64) *Affine {
	constant, reduced, size := lp.Lagrangian(r.model.Problem, multipliers, 1)
	n := len(r.slope)
	for i, row := range r.rows {
		least, most, terms := reduced[n+i], reduced[n+i], size[n+i]
		for _, p := range r.productsOf[i] {
			box := r.region.Box[p.coordinate]
			a, b := reduced[p.column]*box.Lower, reduced[p.column]*box.Upper
			least, most, terms = least+min(a, b), most+max(a, b), terms+size[p.column]*box.Upper
		}
		if allowed := lp.Allowed(terms); least < -allowed || (row.equality && most > allowed) {
			return nil
		}
	}
	cost := &Affine{Constant: -constant, Slope: make([]float64, n)}
	for k := range n {
		cost.Slope[k] = -reduced[k]
	}
	return cost
}
