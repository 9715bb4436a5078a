// Package oracle gives tests random small models and their true answers.
//
// It shares nothing with the decomposition. It lists every vertex of the
// uncertainty set in rational arithmetic, and solves one extensive form:
//
//	minimise η  subject to  η ≥ cost(x, y_v, v)  and  rows(x, y_v, v)  for each vertex v.
//
// That is exact on a finite set, and wherever the recourse cost is convex in the
// scenario. With uncertain recourse costs it is concave instead. The adversary's
// problem is then an LP over mixtures of the vertices, whose dual is the same
// extensive form with one y shared by all of them.
//
// The work is exponential in the number of parameters: ten are about the limit.
package oracle

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/qccg/qccg/core/model"
	"github.com/qccg/qccg/sdk"
)

// ErrBeyondVertices says that the vertices of the set do not settle the model's worst case.
var ErrBeyondVertices = errors.New("the worst case may lie anywhere in a continuous set")

const (
	// solverTolerance is the feasibility tolerance that the solver is asked for.
	solverTolerance = 1e-9
	// planTolerance is how far a given plan may miss a row, relative to the size of the row's fixed part.
	planTolerance = 1e-6
	// bigM is the coefficient from which an integer variable is enumerated, so that no tolerance can leak through it.
	bigM = 1e4
)

// Oracle answers questions about one model. Its values are in the model's own
// sense: when minimising, +Inf means infeasible and -Inf unbounded, and when
// maximising it is the other way round.
type Oracle struct {
	model  *model.Model
	solver sdk.Solver
	// sign turns the objective into a cost.
	sign float64
	// groups holds the scenarios. Those of one group share their recourse.
	groups []piece
}

// New lists the scenarios of m. It fails with [ErrEmptySet], [ErrUnboundedSet] or [ErrBeyondVertices].
func New(m *model.Model, solver sdk.Solver) (*Oracle, error) {
	parts, err := pieces(m)
	if err != nil {
		return nil, err
	}
	o := &Oracle{model: m, solver: solver, sign: 1}
	if m.Maximize {
		o.sign = -1
	}
	for _, part := range parts {
		switch convex, concave := curvature(m, part); {
		case convex:
			for _, vertex := range part {
				o.groups = append(o.groups, piece{vertex})
			}
		case concave:
			o.groups = append(o.groups, part)
		default:
			return nil, ErrBeyondVertices
		}
	}
	return o, nil
}

// curvature says what is known of the recourse cost as a function on the part.
func curvature(m *model.Model, part piece) (convex, concave bool) {
	if len(part) == 1 {
		return true, true
	}
	if slices.ContainsFunc(m.Variables, func(v model.Variable) bool { return v.Role == model.Recourse && v.Integer }) {
		return false, false
	}
	varies := func(j int) bool {
		return slices.ContainsFunc(part, func(u point) bool { return u[j] != part[0][j] })
	}
	scalesRecourse := func(p model.Product) bool {
		return varies(p.Parameter) && m.Variables[p.Variable].Role == model.Recourse
	}
	convex, concave = !slices.ContainsFunc(m.Objective.Products, scalesRecourse), true
	for _, row := range m.Rows {
		if !mentions(m, row.Expression, model.Recourse) {
			continue
		}
		convex = convex && !slices.ContainsFunc(row.Products, scalesRecourse)
		concave = concave && !slices.ContainsFunc(row.Terms, func(t model.Term) bool { return varies(t.Variable) }) &&
			!slices.ContainsFunc(row.Products, func(p model.Product) bool { return varies(p.Parameter) })
	}
	return convex, concave
}

// Optimum is the worst case of the best plan.
func (o *Oracle) Optimum(ctx context.Context) (float64, error) {
	return o.optimum(ctx, o.groups)
}

// Restricted is the optimum if the set held only the given scenarios.
func (o *Oracle) Restricted(ctx context.Context, scenarios []map[string]float64) (float64, error) {
	var groups []piece
	for _, scenario := range scenarios {
		u, err := o.point(scenario)
		if err != nil {
			return 0, err
		}
		groups = append(groups, piece{u})
	}
	return o.optimum(ctx, groups)
}

func (o *Oracle) optimum(ctx context.Context, groups []piece) (float64, error) {
	links := o.links()
	ranges := make([][]float64, len(links))
	for k, j := range links {
		v := o.model.Variables[j]
		for value := math.Ceil(v.Lower); value <= v.Upper; value++ {
			ranges[k] = append(ranges[k], value)
		}
	}
	best := math.Inf(1)
	var failure error
	product(ranges, nil, func(values []float64) {
		fixed := map[int]float64{}
		for k, j := range links {
			fixed[j] = values[k]
		}
		cost, err := o.minimum(ctx, o.extensiveForm(groups, fixed, 0))
		best, failure = min(best, cost), errors.Join(failure, err)
	})
	return o.sign * best, failure
}

// links lists the first-stage integers of a small range that have a big-M.
func (o *Oracle) links() []int {
	links := map[int]bool{}
	for _, row := range o.model.Rows {
		for _, t := range row.Terms {
			v := o.model.Variables[t.Variable]
			if v.Role == model.FirstStage && v.Integer && v.Upper-v.Lower <= 3 && math.Abs(t.Coefficient) >= bigM {
				links[t.Variable] = true
			}
		}
	}
	return slices.Sorted(maps.Keys(links))
}

// WorstCase is the true worst case of a plan. It is an error if the plan lacks
// a variable, or breaks a bound or an integrality.
func (o *Oracle) WorstCase(ctx context.Context, plan map[string]float64) (float64, error) {
	return o.evaluate(ctx, plan, o.groups)
}

// Outcome is the objective of a plan in one scenario, with the best recourse.
func (o *Oracle) Outcome(ctx context.Context, plan, scenario map[string]float64) (float64, error) {
	u, err := o.point(scenario)
	if err != nil {
		return 0, err
	}
	return o.evaluate(ctx, plan, []piece{{u}})
}

func (o *Oracle) evaluate(ctx context.Context, plan map[string]float64, groups []piece) (float64, error) {
	fixed := map[int]float64{}
	for _, j := range withRole(o.model, model.FirstStage) {
		v := o.model.Variables[j]
		value, ok := plan[v.Name]
		if !ok || !admits(v, value) {
			return 0, fmt.Errorf("the plan gives %s no value that it may take: %v", v.Name, plan)
		}
		fixed[j] = value
	}
	worst := math.Inf(-1)
	for _, group := range groups {
		cost, err := o.minimum(ctx, o.extensiveForm([]piece{group}, fixed, 0))
		if math.IsInf(cost, 1) {
			cost, err = o.minimum(ctx, o.extensiveForm([]piece{group}, fixed, planTolerance))
		}
		if err != nil {
			return 0, err
		}
		worst = max(worst, cost)
	}
	return o.sign * worst, nil
}

func admits(v model.Variable, value float64) bool {
	return within(value, v.Lower, v.Upper) && (!v.Integer || value == math.Round(value))
}

func within(value, lower, upper float64) bool {
	slack := planTolerance * max(1, math.Abs(value))
	return lower-slack <= value && value <= upper+slack
}

// point looks up a scenario's values, and fails unless it belongs to the set.
func (o *Oracle) point(scenario map[string]float64) (point, error) {
	m := o.model
	u := make(point, len(m.Variables))
	inside := true
	for _, j := range withRole(m, model.Uncertain) {
		value, ok := scenario[m.Variables[j].Name]
		if !ok {
			return nil, fmt.Errorf("the scenario %v lacks %s", scenario, m.Variables[j].Name)
		}
		u[j], inside = value, inside && admits(m.Variables[j], value)
	}
	for _, row := range m.Rows {
		inside = inside && (!definesSet(m, row) || within(valueAt(row.Expression, u), row.Lower, row.Upper))
	}
	if len(m.Scenarios) > 0 {
		inside = slices.ContainsFunc(o.groups, func(listed piece) bool {
			return slices.EqualFunc(listed[0], u, func(a, b float64) bool { return within(a, b, b) })
		})
	}
	if !inside {
		return nil, fmt.Errorf("the scenario %v is not in the set", scenario)
	}
	return u, nil
}

func valueAt(e model.Expression, values []float64) float64 {
	sum := 0.0
	for _, t := range e.Terms {
		sum += t.Coefficient * values[t.Variable]
	}
	for _, p := range e.Products {
		sum += p.Coefficient * values[p.Parameter] * values[p.Variable]
	}
	return sum
}
