package oracle

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/qccg/qccg/core/model"
)

// Generate returns the random model of a seed. Its name is its kind, as
// "PROBLEM/SET". Consecutive seeds go through every problem, and then through every set for it.
func Generate(seed uint64) *model.Model {
	problems := problemKinds()
	problem := problems[seed%uint64(len(problems))]
	// The offset lets a short run of seeds meet every set.
	set := problem.sets[(seed/uint64(len(problems))+seed%uint64(len(problems)))%uint64(len(problem.sets))]
	b := &builder{Rand: rand.New(rand.NewPCG(seed, 0)), Model: &model.Model{Name: problem.name + "/" + set.name}}
	sizes := []int{1, 2, 2, 3, 3, 3, 4, 4, 4, 5, 5, 6, 7, 8}
	set.build(b, min(pick(b, sizes...), problem.parameters))
	b.listScenarios()
	problem.build(b)
	if b.chance(0.4) {
		b.Constant = b.number(-50, 50)
	}
	if len(b.u) > 0 && b.chance(0.3) {
		b.Objective.Terms = append(b.Objective.Terms, b.terms(b.u, -6, 6)...)
	}
	if b.chance(0.35) {
		negateObjective(b.Model)
	}
	return b.Model
}

// builder makes a model around a witness, which keeps it feasible.
type builder struct {
	*rand.Rand
	*model.Model
	// x and y are the decisions, and u the parameters, that new rows may use.
	x, y, u []int
	// witness has a feasible value of every variable, for each vertex of the set.
	witness []point
}

func (b *builder) listScenarios() {
	parts, err := pieces(b.Model)
	if err != nil { // The set is meant to be faulty, and the rest hardly matters.
		parts = []piece{{make(point, len(b.Variables))}}
	}
	b.witness = slices.Concat(parts...)
}

func (b *builder) chance(p float64) bool { return b.Float64() < p }

func (b *builder) between(lower, upper int) int { return lower + b.IntN(upper-lower+1) }

func (b *builder) whole(lower, upper int) float64 { return float64(b.between(lower, upper)) }

// number is not zero. Most are whole, so that ties and degenerate vertices are common.
func (b *builder) number(lower, upper int) float64 {
	for {
		parts := pick(b, 1, 1, 1, 2, 4, 10)
		if x := b.whole(lower*parts, upper*parts) / float64(parts); x != 0 {
			return x
		}
	}
}

func pick[T any](b *builder, choices ...T) T { return choices[b.IntN(len(choices))] }

// some is a random part of the list, which is empty only if the list is.
func (b *builder) some(list []int) []int {
	part := slices.DeleteFunc(slices.Clone(list), func(int) bool { return b.chance(0.45) })
	if len(part) == 0 && len(list) > 0 {
		return []int{pick(b, list...)}
	}
	return part
}

// terms gives random coefficients to some of the variables.
func (b *builder) terms(variables []int, lower, upper int) []model.Term {
	var terms []model.Term
	for _, j := range b.some(variables) {
		terms = append(terms, term(b.number(lower, upper), j))
	}
	return terms
}

// products gives uncertain coefficients to some of the variables.
func (b *builder) products(variables []int, lower, upper int) []model.Product {
	var products []model.Product
	for _, j := range b.some(variables) {
		for range b.between(1, 2) {
			products = append(products, model.Product{Parameter: pick(b, b.u...), Variable: j, Coefficient: b.number(lower, upper)})
		}
	}
	return products
}

func term(coefficient float64, j int) model.Term {
	return model.Term{Variable: j, Coefficient: coefficient}
}

func sum(variables ...int) []model.Term {
	terms := make([]model.Term, len(variables))
	for k, j := range variables {
		terms[k] = term(1, j)
	}
	return terms
}

func linear(terms ...[]model.Term) model.Expression {
	return model.Expression{Terms: slices.Concat(terms...)}
}

// variable adds a variable, which has the given value in the witness.
func (b *builder) variable(role model.Role, lower, upper float64, integer bool, value float64) int {
	letter := map[model.Role]string{model.FirstStage: "x", model.Uncertain: "u", model.Recourse: "y"}[role]
	name := fmt.Sprint(letter, len(withRole(b.Model, role))+1)
	for s := range b.witness {
		b.witness[s] = append(b.witness[s], value)
	}
	return b.AddVariable(model.Variable{Name: name, Role: role, Lower: lower, Upper: upper, Integer: integer})
}

func (b *builder) cost(coefficient float64, j int) int {
	b.Objective.Terms = append(b.Objective.Terms, term(coefficient, j))
	return j
}

func (b *builder) row(lower, upper float64, e model.Expression) {
	b.Rows = append(b.Rows, model.Row{Name: fmt.Sprint("r", len(b.Rows)+1), Lower: lower, Upper: upper, Expression: e})
}

func (b *builder) atLeast(side float64, terms ...model.Term) { b.row(side, math.Inf(1), linear(terms)) }

func (b *builder) atMost(side float64, terms ...model.Term) { b.row(math.Inf(-1), side, linear(terms)) }

// span is an interval, with quarters at its ends, in which the witness keeps e.
func (b *builder) span(e model.Expression) (lower, upper float64) {
	lower, upper = math.Inf(1), math.Inf(-1)
	for _, values := range b.witness {
		value := valueAt(e, values)
		lower, upper = min(lower, value), max(upper, value)
	}
	const roundOff = 1e-11
	return math.Floor(4*lower+roundOff) / 4, math.Ceil(4*upper-roundOff) / 4
}

// tidy removes the round-off from a sum or product of short decimals.
func tidy(x float64) float64 { return math.Round(x*1e6) / 1e6 }
