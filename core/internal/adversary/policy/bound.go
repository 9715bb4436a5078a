package policy

import (
	"context"
	"math"

	"github.com/qccg/qccg/core/internal/uncertainty"
	"github.com/qccg/qccg/sdk"
)

// Outcome is what the best rule found for a region says.
type Outcome struct {
	// Cost is an affine function that is at least Q all over the region. It is
	// nil if no rule passed its check.
	Cost *Affine
	// Bound is proven: -Inf if the region is empty, +Inf without a rule.
	Bound float64
	// Estimate is the relaxation's value, which proves nothing.
	Estimate float64
	// Z is the relaxation's mean scenario, and Direction the slope of Q at its
	// mean dual values. Spread says how much of the estimate rests on each
	// coordinate's being undecided. All three are nil if no LP was solved.
	Z, Direction, Spread []float64
	State                *State
}

func (o *Outcome) keepBetter(cost *Affine, box []sdk.Column) {
	if cost != nil && cost.Max(box) < o.Bound {
		o.Cost, o.Bound = cost, cost.Max(box)
	}
}

// Affine is the function Constant + Slope·z.
type Affine struct {
	Constant float64
	Slope    []float64
}

// Max is the function's largest value in a box.
func (a *Affine) Max(box []sdk.Column) float64 {
	value := a.Constant
	for k, slope := range a.Slope {
		value += max(slope*box[k].Lower, slope*box[k].Upper)
	}
	return value
}

// Request is one region to bound.
type Request struct {
	Region uncertainty.Region
	From   *State
	// Target returns the bound that would be good enough. It may rise meanwhile.
	Target func() float64
	// Insist asks for a rule even if its bound will miss the target.
	Insist bool
}

// Bound looks for a rule until one meets the target or it is better to split the region.
func (s *System) Bound(ctx context.Context, solver sdk.Solver, q Request) (Outcome, error) {
	if q.From.sparse || !s.fitsDense(q.Region) {
		return s.boundSparsely(ctx, solver, q)
	}
	out, stalled, err := s.boundDensely(ctx, q)
	if !stalled || err != nil {
		return out, err
	}
	again, err := s.boundSparsely(ctx, solver, q)
	again.keepBetter(out.Cost, q.Region.Box)
	return again, err
}

func (s *System) describe(out *Outcome, m moments) {
	out.Z, out.Direction, out.Spread = m.z, append([]float64{}, s.slope...), make([]float64, len(m.z))
	for i, row := range s.rows {
		e := uncertainty.Dense(row.e, len(m.z))
		for n, k := range row.e.Index {
			out.Direction[k] += m.prices[i] * row.e.Value[n]
		}
		for n, k := range m.covariances[i].Index {
			out.Spread[k] += math.Abs(e[k] * m.covariances[i].Value[n])
		}
	}
}
