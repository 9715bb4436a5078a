package stages

import (
	"math"
	"slices"

	"github.com/qccg/qccg/core/model"
	"github.com/qccg/qccg/sdk"
)

// largestScaled caps the coefficients that scaling may produce.
const largestScaled = 1e9

// Split sorts a valid model into stages.
func Split(m *model.Model) *Problem {
	p := &Problem{Sign: 1, Floor: math.Inf(-1)}
	if m.Maximize {
		p.Sign = -1
	}
	s := splitter{model: m, place: make([]int, len(m.Variables))}
	byRole := [...]*[]model.Variable{model.FirstStage: &p.X, model.Uncertain: &p.U, model.Recourse: &p.Y}
	for j, v := range m.Variables {
		s.place[j] = len(*byRole[v.Role])
		*byRole[v.Role] = append(*byRole[v.Role], withWholeBounds(v))
	}
	for _, scenario := range m.Scenarios {
		p.List = append(p.List, scenario.Values)
	}

	p.Constant, p.Cost = p.Sign*m.Constant, make([]float64, len(p.X))
	p.Objective = s.expression(m.Objective, p.Sign)
	for k, j := range p.Objective.X.Index {
		p.Cost[j] = p.Objective.X.Value[k]
	}
	p.Objective.X = sdk.Entries{}
	for _, row := range m.Rows {
		if !math.IsInf(row.Lower, -1) || !math.IsInf(row.Upper, 1) {
			p.place(s.row(row), len(row.Products) > 0)
		}
	}
	return p
}

func (p *Problem) place(row Row, hadProducts bool) {
	hasX, hasU := len(row.X.Index) > 0, len(row.U.Index) > 0
	switch {
	case !row.Static() || len(row.UX) > 0 || (hasU && (hasX || hadProducts)):
		p.Rows = append(p.Rows, row)
	case hasU:
		p.SetRows = append(p.SetRows, row)
	default:
		p.PlanRows = append(p.PlanRows, row)
	}
}

// withWholeBounds rounds an integer's bounds inwards. Bounds that hold no
// integer stay as they are, for a solver to find infeasible.
func withWholeBounds(v model.Variable) model.Variable {
	const typo = 1e-9
	if lower, upper := math.Ceil(v.Lower-typo)+0, math.Floor(v.Upper+typo); v.Integer && lower <= upper {
		v.Lower, v.Upper = lower, upper
	}
	return v
}

type splitter struct {
	model *model.Model
	// place is each variable's index among those of its role.
	place []int
}

// expression sorts terms by role. A product with a fixed parameter or a fixed
// recourse variable is linear, and must not make the model seem harder.
func (s *splitter) expression(e model.Expression, factor float64) Expression {
	var sums [3]Sum
	var result Expression
	add := func(j int, value float64) { sums[s.model.Variables[j].Role].Add(s.place[j], factor*value) }
	for _, t := range e.Terms {
		add(t.Variable, t.Coefficient)
	}
	for _, p := range e.Products {
		parameter, variable := s.model.Variables[p.Parameter], s.model.Variables[p.Variable]
		placed := model.Product{Parameter: s.place[p.Parameter], Variable: s.place[p.Variable], Coefficient: factor * p.Coefficient}
		switch {
		case p.Coefficient == 0:
		case parameter.Lower == parameter.Upper && len(s.model.Scenarios) == 0:
			add(p.Variable, p.Coefficient*parameter.Lower)
		case variable.Role == model.FirstStage:
			result.UX = append(result.UX, placed)
		case variable.Lower == variable.Upper:
			add(p.Parameter, p.Coefficient*variable.Lower)
		default:
			result.UY = append(result.UY, placed)
		}
	}
	result.X, result.U, result.Y = sums[model.FirstStage].Entries(), sums[model.Uncertain].Entries(), sums[model.Recourse].Entries()
	return result
}

// row scales a row so that its latest-stage coefficients are near 1. A
// tolerance on the row is then in the units of the variables that can mend it,
// however the user scaled it: y ≤ 1e7·x is not softened by its large link. The
// factor is a power of two, so no digit is lost.
func (s *splitter) row(r model.Row) Row {
	e := s.expression(r.Expression, 1)
	groups := [][]float64{slices.Concat(e.Y.Value, coefficients(e.UY)), slices.Concat(e.X.Value, coefficients(e.UX)), e.U.Value}
	all := slices.Concat(groups...)
	if len(all) == 0 {
		return Row{Name: r.Name, Lower: r.Lower, Upper: r.Upper}
	}
	latest := groups[slices.IndexFunc(groups, func(g []float64) bool { return len(g) > 0 })]
	_, largest := Span(all)
	factor := 1 / powerOfTwo(max(middle(latest), largest/largestScaled))
	if factor != 1 {
		e = s.expression(r.Expression, factor)
	}
	return Row{Name: r.Name, Lower: factor * r.Lower, Upper: factor * r.Upper, Expression: e}
}

// Normalise scales a row in place so that its coefficients are near 1.
func Normalise(row *sdk.Row) {
	if len(row.Value) > 0 {
		factor := 1 / powerOfTwo(middle(row.Value))
		row.Lower, row.Upper = factor*row.Lower, factor*row.Upper
		for n := range row.Value {
			row.Value[n] *= factor
		}
	}
}

// Span returns the smallest and the largest size of the values that are not zero.
func Span(values []float64) (smallest, largest float64) {
	smallest = math.Inf(1)
	for _, v := range values {
		if v != 0 {
			smallest, largest = min(smallest, math.Abs(v)), max(largest, math.Abs(v))
		}
	}
	return smallest, largest
}

// middle is a size between the extremes: their geometric mean, but never so
// far above the smallest that a tolerance would swallow that term.
func middle(values []float64) float64 {
	const farthest = 16
	smallest, largest := Span(values)
	return min(math.Sqrt(smallest)*math.Sqrt(largest), max(farthest*smallest, largest/largestScaled))
}

func powerOfTwo(size float64) float64 { return math.Exp2(math.Round(math.Log2(size))) }

func coefficients(products []model.Product) []float64 {
	values := make([]float64, len(products))
	for k, p := range products {
		values[k] = p.Coefficient
	}
	return values
}
