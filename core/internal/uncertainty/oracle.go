package uncertainty

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/qccg/qccg/core/internal/lp"
	"github.com/qccg/qccg/sdk"
)

// Point is a scenario, with its coordinates unless the set is a list.
type Point struct{ U, Z []float64 }

// At returns the point with the coordinates z.
func (s *Set) At(z []float64) Point { return Point{U: s.Scenario(z), Z: z} }

// Extreme is a point that maximises a linear function, and a proven bound on that function.
type Extreme struct {
	Point
	Bound float64
}

// Oracle maximises linear functions over a set. One goroutine uses it at a time.
type Oracle struct {
	set   *Set
	model *lp.Model
}

// NewOracle returns an oracle that uses the solver only if the set's structure needs it.
func (s *Set) NewOracle(solver sdk.Solver) *Oracle {
	p := sdk.Problem{Columns: s.Columns, Rows: s.Rows}
	return &Oracle{set: s, model: lp.New(solver, p.Clone())}
}

// Close frees the solver's model.
func (o *Oracle) Close() { o.model.Close() }

// First is the scenario that a solve starts from: zero if the set holds it, else
// the first of a list, else a point whose coordinates have the least sum.
func (o *Oracle) First(ctx context.Context) (Point, error) {
	s := o.set
	if zero := make([]float64, len(s.problem.U)); s.Contains(zero) {
		return Point{U: zero}, nil
	}
	if len(s.List) > 0 {
		return Point{U: s.List[0]}, nil
	}
	lowest, err := o.Along(ctx, slices.Repeat([]float64{-1}, len(s.Columns)), sdk.Variant{})
	return lowest.Point, err
}

// Maximise maximises a·u.
func (o *Oracle) Maximise(ctx context.Context, a sdk.Entries) (Extreme, error) {
	if list := o.set.List; len(list) > 0 {
		best := Extreme{Bound: -lp.Inf}
		for _, u := range list {
			if value := a.Dot(u); value > best.Bound {
				best = Extreme{Point{U: u}, value}
			}
		}
		return best, nil
	}
	constant, slope := o.set.InCoordinates(a)
	best, err := o.Along(ctx, Dense(slope, len(o.set.Columns)), sdk.Variant{})
	best.Bound += constant
	return best, err
}

// Along maximises direction·z, with some bounds replaced by the variant's. If
// those leave no point, the bound is -Inf.
func (o *Oracle) Along(ctx context.Context, direction []float64, variant sdk.Variant) (Extreme, error) {
	if o.set.greedy && len(variant.ColumnBounds) == 0 {
		return o.greedily(direction), nil
	}
	const exhaustive = 1e-9
	scale := 0.0
	for _, slope := range direction {
		scale = max(scale, slope, -slope)
	}
	for k, slope := range direction {
		if slope != 0 {
			variant.Costs.Add(k, -slope/scale)
		}
	}
	s, err := o.model.Integer(ctx, lp.Goal{Variant: variant, Gap: exhaustive})
	switch {
	case err != nil:
		return Extreme{}, err
	case s.Status == sdk.Limit:
		return Extreme{}, context.DeadlineExceeded
	case s.Status == sdk.Infeasible && len(variant.ColumnBounds) > 0:
		return Extreme{Bound: -lp.Inf}, nil
	case s.Status != sdk.Optimal:
		return Extreme{}, fmt.Errorf("%w: a linear function over the uncertainty set is %s", lp.ErrNumerical, s.Status)
	}
	for k, c := range o.set.Columns {
		s.Point[k] = min(max(s.Point[k], c.Lower), c.Upper)
	}
	return Extreme{o.set.At(s.Point), -s.Bound * scale}, nil
}

// greedily raises the coordinates in the order of their slopes, each as far as its budgets allow.
func (o *Oracle) greedily(direction []float64) Extreme {
	s := o.set
	var order []int
	for k, slope := range direction {
		if slope > 0 {
			order = append(order, k)
		}
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(direction[b], direction[a]) })
	z, spent, value := make([]float64, len(direction)), make([]float64, len(s.Rows)), 0.0
	for _, k := range order {
		step := s.Columns[k].Upper
		for _, i := range s.rowsOf[k].Index {
			step = min(step, s.Rows[i].Upper-spent[i])
		}
		if step < exact {
			continue
		}
		for _, i := range s.rowsOf[k].Index {
			spent[i] += step
		}
		z[k], value = step, value+step*direction[k]
	}
	return Extreme{s.At(z), value}
}

// Dense returns a sparse vector in full.
func Dense(e sdk.Entries, length int) []float64 {
	dense := make([]float64, length)
	for n, k := range e.Index {
		dense[k] = e.Value[n]
	}
	return dense
}
