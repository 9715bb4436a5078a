package lp

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/qccg/qccg/sdk"
)

const (
	// Feasibility is how far a point may lie outside a scaled row or a bound.
	Feasibility = 1e-6
	// Tight is the tolerance asked of a solver where a point becomes a plan, so
	// that the plan's error is far below what later checks allow.
	Tight = 1e-9
	// lastDigits is the share of a row's terms that is allowed on top. It is
	// small, since a big-M that cancels against the side counts among them.
	lastDigits = 1e-14
	// roundOff is the share of its terms below which a reduced cost counts as zero.
	roundOff = 1e-10
	// dualFeasibility is the share of its terms by which a reduced cost may have
	// the wrong sign on a column with no bound on that side.
	dualFeasibility = 1e-7
	// milpSlack widens Feasibility for a MILP's point, which only proposes the integers.
	milpSlack = 100
	// gross is a relative error too large to be blamed on round-off.
	gross = 1e-3
)

// Allowed is the violation that is tolerated in a row whose terms sum to size.
func Allowed(size float64) float64 { return Feasibility + lastDigits*size }

func (m *Model) checkShape(job *sdk.Job, solutions []sdk.Solution) error {
	if want := max(len(job.Variants), 1); len(solutions) != want {
		return fmt.Errorf("returned %d solutions for %d problems", len(solutions), want)
	}
	columns, rows := len(m.Problem.Columns), len(m.Problem.Rows)
	linear := m.linear(job)
	for k := range solutions {
		s := &solutions[k]
		optimal := s.Status == sdk.Optimal
		switch {
		case s.Status < sdk.Optimal || s.Status > sdk.Failed:
			return fmt.Errorf("returned the unknown status %d", s.Status)
		case s.Status == sdk.CutOff && job.Cutoff == nil:
			return errors.New("stopped at a cutoff that it was not given")
		case math.IsNaN(s.Objective) || math.IsNaN(s.Bound) || (optimal && math.IsInf(s.Objective, 0)):
			return fmt.Errorf("returned the objective %v and the bound %v with the status %q", s.Objective, s.Bound, s.Status)
		}
		if err := errors.Join(
			checkVector("point", s.Point, columns, optimal && job.Want&sdk.WantPoint != 0),
			checkVector("list of duals", s.Duals, rows, optimal && linear && job.Want&sdk.WantDuals != 0),
		); err != nil {
			return err
		}
		if s.Status == sdk.Infeasible {
			if err := checkVector("ray", s.Ray, rows, false); err != nil {
				return err
			}
		}
		if len(s.Basis) != columns+rows {
			s.Basis = nil
		}
	}
	return nil
}

func checkVector(name string, values []float64, length int, required bool) error {
	if len(values) != length && (required || len(values) > 0) {
		return fmt.Errorf("returned a %s of length %d, not %d", name, len(values), length)
	}
	for _, v := range values {
		if math.IsNaN(v) || math.IsInf(v, 0) {
			return fmt.Errorf("returned a %s that holds %v", name, v)
		}
	}
	return nil
}

func (m *Model) linear(job *sdk.Job) bool {
	return job.Relax || !slices.ContainsFunc(m.Problem.Columns, func(c sdk.Column) bool { return c.Integer })
}

// check tests a solution's claims, and replaces its numbers by recomputed ones.
func (m *Model) check(job *sdk.Job, variant *sdk.Variant, s *sdk.Solution) error {
	defer apply(m.Problem, apply(m.Problem, variant))
	p, linear := m.Problem, m.linear(job)
	if s.Status == sdk.Failed {
		return fmt.Errorf("met %w: %s", ErrNumerical, s.Message)
	}
	if s.Status == sdk.Optimal || (!linear && len(s.Point) > 0 && !math.IsInf(s.Objective, 0)) {
		if err := checkPoint(p, s, linear); err != nil {
			return err
		}
	}
	switch {
	case !linear:
	case s.Status == sdk.Optimal && job.Want&sdk.WantDuals != 0:
		s.Bound = DualBound(p, s.Duals, s.Point, 1)
		if miss := (s.Objective - s.Bound) / max(1, math.Abs(s.Objective)); miss > 1e-5 {
			return blame(miss, "called %.10g optimal, but its duals prove only %.10g", s.Objective, s.Bound)
		}
		s.Bound = min(s.Bound, s.Objective)
	case s.Status == sdk.Infeasible && job.Want&sdk.WantRay != 0:
		if len(s.Ray) != len(p.Rows) || !(DualBound(p, s.Ray, nil, 0) > noise(p, s.Ray)) {
			return fmt.Errorf("called an LP infeasible, but its ray does not prove that (%w)", ErrNumerical)
		}
		s.Bound = Inf
	default:
		s.Bound = -Inf
	}
	return nil
}

// noise is the round-off in a combination of the rows' sides. A ray must prove more than that.
func noise(p *sdk.Problem, ray []float64) float64 {
	sum := 0.0
	for i, multiplier := range ray {
		if side := p.Rows[i].Lower; multiplier > 0 && !math.IsInf(side, 0) {
			sum += multiplier * math.Abs(side)
		} else if side := p.Rows[i].Upper; multiplier < 0 && !math.IsInf(side, 0) {
			sum -= multiplier * math.Abs(side)
		}
	}
	return lastDigits * sum
}

func checkPoint(p *sdk.Problem, s *sdk.Solution, linear bool) error {
	limit := 1.0
	if !linear {
		limit = milpSlack
	}
	if excess := Excess(p, s.Point); excess > limit {
		return blame(excess*Feasibility, "returned as %s a point that is infeasible: it misses a row or a bound by %.3g", s.Status, excess*Feasibility)
	}
	value, size := p.Offset, 1.0
	for j, c := range p.Columns {
		x := s.Point[j]
		value, size = value+c.Cost*x, size+math.Abs(c.Cost*x)
		if !linear && c.Integer && math.Abs(x-math.Round(x)) > gross {
			return fmt.Errorf("returned as %s a point that is infeasible: an integer column is %v", s.Status, x)
		}
	}
	if miss := math.Abs(value-s.Objective) / size; miss > 1e-5 {
		return blame(miss, "gave the objective %.10g to a point that has %.10g", s.Objective, value)
	}
	if miss := (s.Bound - value) / size; miss > 1e-5 {
		return blame(miss, "gave the bound %.10g, above the value %.10g of a feasible point", s.Bound, value)
	}
	s.Objective, s.Bound = value, min(s.Bound, value)
	return nil
}

func blame(relativeError float64, format string, args ...any) error {
	if relativeError > gross {
		return fmt.Errorf(format, args...)
	}
	return fmt.Errorf("%s (%w)", fmt.Sprintf(format, args...), ErrNumerical)
}

// Excess is the worst violation of a row or a bound, as a multiple of what is allowed.
func Excess(p *sdk.Problem, x []float64) float64 {
	worst := 0.0
	for j, c := range p.Columns {
		if v := x[j]; v < c.Lower || v > c.Upper {
			worst = max(worst, max(c.Lower-v, v-c.Upper)/Allowed(math.Abs(v)))
		}
	}
	for i := range p.Rows {
		worst = max(worst, RowExcess(&p.Rows[i], x))
	}
	return worst
}

// RowExcess is the violation of one row, as a multiple of what is allowed.
func RowExcess(row *sdk.Row, x []float64) float64 {
	activity, size := 0.0, 0.0
	for k, j := range row.Index {
		t := row.Value[k] * x[j]
		activity, size = activity+t, size+math.Abs(t)
	}
	return max(row.Lower-activity, activity-row.Upper, 0) / Allowed(size)
}

// DualBound is the Lagrangian bound that any multipliers π give:
//
//	Σ π·side + min over the bounds of (weight·cost - Aᵀπ)·x.
//
// With weight 1 it is at most the optimum. With weight 0 a positive value proves
// infeasibility (Farkas). A multiplier on a missing side is set to zero, in
// place. A reduced cost that is round-off, or within tolerance and on a column
// with no bound on its side, is priced at the point, or at zero without one.
func DualBound(p *sdk.Problem, multipliers, point []float64, weight float64) float64 {
	bound, reduced, size := Lagrangian(p, multipliers, weight)
	floor := weight
	for _, c := range p.Columns {
		if c.Cost != 0 {
			// A small cost tightens the tolerance, down to what a solver can be asked for.
			floor = min(floor, max(100*math.Abs(c.Cost), 2*Tight/dualFeasibility))
		}
	}
	if weight == 0 && len(multipliers) > 0 {
		floor = gross * max(slices.Max(multipliers), -slices.Min(multipliers))
	}
	for j, c := range p.Columns {
		r, at := reduced[j], c.Lower
		if r < 0 {
			at = c.Upper
		}
		if r == 0 {
			continue
		}
		if math.Abs(r) <= roundOff*size[j] || (math.IsInf(at, 0) && math.Abs(r) <= dualFeasibility*(floor+size[j])) {
			if point == nil {
				at = min(max(0, c.Lower), c.Upper)
			} else {
				at = point[j]
			}
		}
		bound += r * at
	}
	return bound
}

// Lagrangian returns weight·offset + Σ π·side, the reduced costs, and the size
// of the terms of each. A multiplier on a missing side is set to zero, in place.
func Lagrangian(p *sdk.Problem, multipliers []float64, weight float64) (constant float64, reduced, size []float64) {
	constant = weight * p.Offset
	reduced, size = make([]float64, len(p.Columns)), make([]float64, len(p.Columns))
	for j, c := range p.Columns {
		reduced[j], size[j] = weight*c.Cost, math.Abs(weight*c.Cost)
	}
	for i, pi := range multipliers {
		row := &p.Rows[i]
		side := row.Lower
		if pi < 0 {
			side = row.Upper
		}
		if pi == 0 || math.IsInf(side, 0) {
			multipliers[i] = 0
			continue
		}
		constant += pi * side
		for k, j := range row.Index {
			t := pi * row.Value[k]
			reduced[j] -= t
			size[j] += math.Abs(t)
		}
	}
	return constant, reduced, size
}

// apply makes a variant, and returns the one that undoes it.
func apply(p *sdk.Problem, v *sdk.Variant) *sdk.Variant {
	undo := &sdk.Variant{ColumnBounds: slices.Clone(v.ColumnBounds), RowBounds: slices.Clone(v.RowBounds)}
	for k, b := range v.ColumnBounds {
		undo.ColumnBounds[k].Lower, undo.ColumnBounds[k].Upper = p.Columns[b.Index].Lower, p.Columns[b.Index].Upper
	}
	for k, b := range v.RowBounds {
		undo.RowBounds[k].Lower, undo.RowBounds[k].Upper = p.Rows[b.Index].Lower, p.Rows[b.Index].Upper
	}
	for _, j := range v.Costs.Index {
		undo.Costs.Add(int(j), p.Columns[j].Cost)
	}
	p.Apply(&sdk.Change{Variant: *v})
	return undo
}
