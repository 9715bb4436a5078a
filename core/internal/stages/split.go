package stages

import (
	"math"

	"github.com/qccg/qccg/core/model"
	"github.com/qccg/qccg/sdk"
)

// Split sorts a valid model into stages. Only the rows of the set are scaled: the
// rest waits for [Problem.Scaled], which needs to know the set.
func Split(m *model.Model) *Problem {
	p := &Problem{Worth: 1, Floor: math.Inf(-1), unit: 1}
	if m.Maximize {
		p.Worth = -1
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

	p.Constant, p.Cost = p.Worth*m.Constant, make([]float64, len(p.X))
	p.Objective = s.expression(m.Objective, p.Worth)
	for k, j := range p.Objective.X.Index {
		p.Cost[j] = p.Objective.X.Value[k]
	}
	p.Objective.X = sdk.Entries{}
	for _, row := range m.Rows {
		if !math.IsInf(row.Lower, -1) || !math.IsInf(row.Upper, 1) {
			p.place(Row{row.Name, row.Lower, row.Upper, s.expression(row.Expression, 1)}, len(row.Products) > 0)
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
		p.SetRows = append(p.SetRows, p.scaleRow(row, nil))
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
