package oracle

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/qccg/qccg/core/model"
)

// Transformation rewrites a model as an equivalent one with the same names.
type Transformation struct {
	Name string
	// Apply leaves its argument as it is. If it turns Maximize round, the optimum changes its sign.
	Apply func(m *model.Model, seed uint64) *model.Model
}

// Transformations lists the rewritings that must not change an answer.
func Transformations() []Transformation {
	return []Transformation{{"scaled", scaled}, {"reordered", reordered}, {"negated", negated}}
}

func clone(m *model.Model) *model.Model {
	c := *m
	c.Variables, c.Rows, c.Scenarios = slices.Clone(m.Variables), slices.Clone(m.Rows), slices.Clone(m.Scenarios)
	c.Objective = times(m.Objective, 1)
	for i := range c.Rows {
		c.Rows[i].Expression = times(c.Rows[i].Expression, 1)
	}
	return &c
}

func times(e model.Expression, factor float64) model.Expression {
	e.Terms, e.Products = slices.Clone(e.Terms), slices.Clone(e.Products)
	for k := range e.Terms {
		e.Terms[k].Coefficient *= factor
	}
	for k := range e.Products {
		e.Products[k].Coefficient *= factor
	}
	return e
}

func scaleRow(row *model.Row, factor float64) {
	row.Expression = times(row.Expression, factor)
	row.Lower, row.Upper = min(row.Lower*factor, row.Upper*factor), max(row.Lower*factor, row.Upper*factor)
}

// scaled multiplies each row by a factor between 1e-5 and 1e5.
func scaled(m *model.Model, seed uint64) *model.Model {
	random := rand.New(rand.NewPCG(seed, 1))
	m = clone(m)
	for i := range m.Rows {
		scaleRow(&m.Rows[i], float64(1+random.IntN(9))*math.Pow10(random.IntN(10)-5))
	}
	return m
}

// negated negates the objective and its sense, half of the rows, and a third of the
// recourse variables, whose values no result shows.
func negated(m *model.Model, seed uint64) *model.Model {
	random := rand.New(rand.NewPCG(seed, 2))
	m = clone(m)
	negateObjective(m)
	for i := range m.Rows {
		if random.IntN(2) == 0 {
			scaleRow(&m.Rows[i], -1)
		}
	}
	for _, j := range withRole(m, model.Recourse) {
		if random.IntN(3) == 0 {
			negateColumn(m, j)
		}
	}
	return m
}

func negateObjective(m *model.Model) {
	m.Maximize, m.Objective, m.Constant = !m.Maximize, times(m.Objective, -1), -m.Constant
}

func negateColumn(m *model.Model, j int) {
	v := &m.Variables[j]
	v.Lower, v.Upper = -v.Upper, -v.Lower
	for _, e := range expressions(m) {
		for k, t := range e.Terms {
			if t.Variable == j {
				e.Terms[k].Coefficient *= -1
			}
		}
		for k, p := range e.Products {
			if p.Variable == j {
				e.Products[k].Coefficient *= -1
			}
		}
	}
}

func expressions(m *model.Model) []*model.Expression {
	all := []*model.Expression{&m.Objective}
	for i := range m.Rows {
		all = append(all, &m.Rows[i].Expression)
	}
	return all
}

// reordered shuffles the variables, the rows, the terms and the listed scenarios.
func reordered(original *model.Model, seed uint64) *model.Model {
	random := rand.New(rand.NewPCG(seed, 3))
	m := clone(original)
	place := random.Perm(len(m.Variables))
	for j, v := range original.Variables {
		m.Variables[place[j]] = v
	}
	for _, e := range expressions(m) {
		for k, t := range e.Terms {
			e.Terms[k].Variable = place[t.Variable]
		}
		for k, p := range e.Products {
			e.Products[k].Parameter, e.Products[k].Variable = place[p.Parameter], place[p.Variable]
		}
		shuffle(random, e.Terms)
	}
	before, after := withRole(original, model.Uncertain), withRole(m, model.Uncertain)
	for s, scenario := range original.Scenarios {
		m.Scenarios[s].Values = make([]float64, len(before))
		for k, j := range before {
			m.Scenarios[s].Values[slices.Index(after, place[j])] = scenario.Values[k]
		}
	}
	shuffle(random, m.Rows)
	shuffle(random, m.Scenarios)
	return m
}

func shuffle[T any](random *rand.Rand, list []T) {
	random.Shuffle(len(list), func(a, b int) { list[a], list[b] = list[b], list[a] })
}
