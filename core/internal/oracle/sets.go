package oracle

import (
	"fmt"
	"math"
	"slices"

	"github.com/qccg/qccg/core/model"
)

// setKind builds an uncertainty set of about n parameters.
type setKind struct {
	name  string
	build func(b *builder, n int)
}

func finiteSets() []setKind {
	return []setKind{{"binary", (*builder).binarySet}, {"integer", (*builder).integerSet}, {"list", (*builder).listSet}}
}

func allSets() []setKind {
	return append(finiteSets(), []setKind{
		{"box", (*builder).box},
		{"budget", func(b *builder, n int) { b.budget(b.units(n), false) }},
		{"fractional", func(b *builder, n int) { b.budget(b.units(n), true) }},
		{"weighted", (*builder).weighted},
		{"two-sided", (*builder).twoSided},
		{"disjoint", (*builder).disjoint},
		{"nested", (*builder).nested},
		{"overlapping", (*builder).overlapping},
		{"polytope", func(b *builder, n int) { b.polytope(min(n, 6), 0) }},
		{"equalities", func(b *builder, n int) { b.polytope(min(n+1, 6), b.between(1, 2)) }},
		{"simplex", (*builder).simplex},
		{"mixed", (*builder).mixed},
		{"helpers", (*builder).helpers},
		{"absolute", (*builder).absolute},
	}...)
}

// parameter adds a parameter that rows may use.
func (b *builder) parameter(lower, upper float64, integer bool) int {
	j := b.variable(model.Uncertain, lower, upper, integer, 0)
	b.u = append(b.u, j)
	return j
}

func (b *builder) parameters(n int, lower, upper float64, integer bool) []int {
	list := make([]int, n)
	for k := range list {
		list[k] = b.parameter(lower, upper, integer)
	}
	return list
}

func (b *builder) units(n int) []int { return b.parameters(n, 0, 1, false) }

// budget limits the sum of the parameters: mostly from above, at times from both sides or exactly.
func (b *builder) budget(u []int, fractional bool) {
	limit := b.whole(1, max(1, min(3, len(u)-1)))
	if fractional {
		limit = tidy(limit - pick(b, 0.2, 0.25, 0.5, 0.7))
	}
	none := math.Inf(-1)
	b.row(pick(b, none, none, none, none, none, limit, tidy(limit-1)), limit, linear(sum(u...)))
}

func (b *builder) box(n int) {
	for range min(n, 6) {
		lower := b.whole(-2, 2)
		b.parameter(lower, tidy(lower+pick(b, 0, 1, 1, 1, 2, 2, b.number(0, 3), b.number(0, 3))), false)
	}
}

func (b *builder) weighted(n int) {
	var terms []model.Term
	for range n {
		terms = append(terms, term(b.number(0, 4), b.parameter(0, pick(b, 1.0, 1, 2), false)))
	}
	b.atMost(b.number(1, 5), terms...)
}

// twoSided has a deviation up and one down for each quantity.
func (b *builder) twoSided(n int) {
	n = min((n+1)/2, 3)
	up, down := b.units(n), b.units(n)
	if b.chance(0.6) {
		for k := range up {
			b.atMost(1, sum(up[k], down[k])...)
		}
	}
	b.atMost(b.whole(1, n)-pick(b, 0, 0, 0.5), sum(b.u...)...)
	if b.chance(0.5) { // The rows see only the quantities.
		b.u = nil
		for k := range up {
			quantity := b.parameter(math.Inf(-1), math.Inf(1), false)
			nominal, deviation := b.whole(0, 3), b.number(0, 2)
			b.row(nominal, nominal, linear(sum(quantity), []model.Term{term(-deviation, up[k]), term(deviation, down[k])}))
			if k == 1 {
				b.u = append(b.u, up[2:]...)
				break
			}
		}
	}
}

func (b *builder) disjoint(n int) {
	b.budget(b.units((n+1)/2), b.chance(0.4))
	b.budget(b.units(max(1, n/2)), b.chance(0.4))
}

func (b *builder) nested(n int) {
	u := b.units(max(n, 3))
	fraction := pick(b, 0, 0, 0.2, 0.5)
	b.atMost(b.whole(1, 2)+fraction, sum(u[:b.between(2, len(u)-1)]...)...)
	b.atMost(b.whole(2, 3)-pick(b, 0, fraction), sum(u...)...)
}

// overlapping has budgets around a ring, whose vertices may be fractional although its data are whole.
func (b *builder) overlapping(n int) {
	u := b.units(min(max(n, 3), 6))
	ring := slices.Concat(u, u)
	for k := range 3 {
		b.atMost(pick(b, 1.0, 1, 1, 2, 1.5), sum(ring[k*len(u)/3:(k+1)*len(u)/3+1]...)...)
	}
}

// polytope cuts a box with random rows that a random point of it meets.
func (b *builder) polytope(n, equalities int) {
	centre := make(point, n)
	for j := range centre {
		lower := b.whole(-2, 1)
		b.parameter(lower, lower+b.whole(1, 3), false)
		centre[j] = lower + pick(b, 0.25, 0.5, 0.5, 1)
	}
	for i := range min(equalities, n-1) + b.between(1, 2) {
		e := linear(b.terms(b.u, -3, 3))
		value := tidy(valueAt(e, centre))
		if i < min(equalities, n-1) {
			b.row(value, value, e)
		} else {
			b.row(pick(b, math.Inf(-1), math.Inf(-1), tidy(value-b.number(0, 2))), tidy(value+b.whole(0, 2)), e)
		}
	}
}

// simplex has parameters that only its rows bound.
func (b *builder) simplex(n int) {
	if n > 3 || b.chance(0.5) {
		b.budget(b.parameters(n, 0, math.Inf(1), false), b.chance(0.5))
		return
	}
	for _, j := range b.parameters(n, math.Inf(-1), math.Inf(1), false) {
		b.atLeast(-b.whole(0, 2), term(b.number(1, 3), j))
	}
	b.atMost(b.number(0, 3), sum(b.u...)...)
}

func (b *builder) binarySet(n int) {
	u := b.parameters(n, 0, 1, true)
	switch b.IntN(3) {
	case 0:
		b.atMost(b.number(1, 2), sum(u...)...)
	case 1:
		b.budget(u, false)
	default:
		b.atMost(b.whole(2, 3), sum(u...)...)
		b.atMost(b.number(0, 3), b.terms(u, -1, 4)...)
	}
}

func (b *builder) integerSet(n int) {
	var terms []model.Term
	least := 0.0
	for range min(n, 4) {
		lower, weight := b.whole(-1, 1), b.number(1, 3)
		terms = append(terms, term(weight, b.parameter(lower, lower+pick(b, 1, 2, 2, 3, 2.5, math.Inf(1)), true)))
		least += weight * lower
	}
	b.atMost(tidy(least+b.number(2, 5)), terms...)
}

// listSet has scenarios outside the bounds and the budget, which they replace, and at times one twice.
func (b *builder) listSet(n int) {
	if u := b.units(n); b.chance(0.3) {
		b.budget(u, false)
	}
	for s := range b.between(1, 9) {
		values := make([]float64, n)
		for k := range values {
			values[k] = pick(b, 0, 1, b.number(-1, 3))
		}
		if s > 0 && b.chance(0.1) {
			copy(values, b.Scenarios[s-1].Values)
		}
		b.Scenarios = append(b.Scenarios, model.Scenario{Label: fmt.Sprint("s", s+1), Values: values})
	}
}

// mixed has binary parameters that share a budget with continuous ones, or switch them on.
func (b *builder) mixed(n int) {
	switches, amounts := b.parameters(min((n+1)/2, 3), 0, 1, true), b.units(min(n/2+1, 3))
	if b.chance(0.5) {
		b.atMost(b.number(1, 2), sum(b.u...)...)
		return
	}
	for k, j := range amounts {
		b.atMost(0, term(1, j), term(-1, switches[k%len(switches)]))
	}
	b.atMost(b.whole(1, 2), sum(switches...)...)
	if b.chance(0.5) {
		b.u = amounts
	}
}

// helpers defines each quantity by an equality in deviations that no other row uses.
func (b *builder) helpers(n int) {
	deviations := b.units(min((n+2)/2, 3))
	b.budget(deviations, b.chance(0.3))
	b.u = nil
	for _, g := range deviations {
		nominal := b.whole(0, 3)
		terms := []model.Term{term(1, b.parameter(pick(b, 0, math.Inf(-1)), math.Inf(1), false)), term(-b.number(0, 3), g)}
		if other := pick(b, deviations...); other != g && b.chance(0.4) {
			terms = append(terms, term(-b.number(0, 1), other))
		}
		b.row(nominal, nominal, linear(terms))
	}
}

// absolute is Σ|u| ≤ Γ, written with helpers t ≥ ±u.
func (b *builder) absolute(n int) {
	u := b.parameters(min((n+1)/2, 3), -1, 1, false)
	sizes := b.units(len(u))
	for k := range u {
		b.atLeast(0, term(1, sizes[k]), term(-1, u[k]))
		b.atLeast(0, term(1, sizes[k]), term(1, u[k]))
	}
	b.atMost(pick(b, 1, 1.5, 2), sum(sizes...)...)
	b.u = u
}

func faultySets() []setKind {
	return []setKind{
		{"empty", func(b *builder, n int) {
			b.budget(b.units(n), false)
			b.atLeast(3.5, sum(b.u...)...)
		}},
		{"no-integer-point", func(b *builder, n int) {
			b.row(0.25, 0.75, linear(sum(b.parameters(n, 0, 1, true)...)))
		}},
		{"unbounded", func(b *builder, n int) {
			u := b.parameters(n+1, 0, math.Inf(1), false)
			b.atMost(1, append(sum(u[1:]...), term(-1, u[0]))...)
		}},
	}
}
