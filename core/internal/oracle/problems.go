package oracle

import (
	"math"
	"slices"

	"github.com/qccg/qccg/core/model"
)

// problemKind builds the two stages on a set, which has at most about the given number of parameters.
type problemKind struct {
	name       string
	sets       []setKind
	parameters int
	build      func(b *builder)
}

// features are the ways in which the random stages of a problem differ.
type features struct {
	// hard is the share of the recourse rows that no priced slack can relieve.
	hard                                float64
	static, integerRecourse             bool
	planCosts, planCoefficients         bool
	recourseCosts, recourseCoefficients bool
	// certainRows keeps the parameters out of the rows.
	certainRows bool
}

func (f features) build(b *builder) { b.stages(f) }

func problemKinds() []problemKind {
	all, finite := allSets(), finiteSets()
	return []problemKind{
		{"complete", all, 8, features{}.build},
		{"incomplete", all, 8, features{hard: 0.7}.build},
		{"static-rows", all, 8, features{hard: 0.2, static: true}.build},
		{"no-recourse", all, 8, (*builder).noRecourse},
		{"no-uncertainty", []setKind{{"none", func(*builder, int) {}}}, 0, func(b *builder) {
			b.stages(features{hard: 0.5, integerRecourse: b.chance(0.3)})
		}},
		{"no-plan", all, 8, func(b *builder) { b.recourse(features{hard: 0.3}) }},
		{"network", all, 8, func(b *builder) { b.network(false) }},
		{"big-m", all, 6, func(b *builder) { b.network(true) }},
		{"plan-coefficients", all, 8, func(b *builder) {
			b.stages(features{hard: 0.3, planCoefficients: true, static: b.chance(0.3), planCosts: b.chance(0.3)})
		}},
		{"plan-costs", all, 8, features{hard: 0.3, planCosts: true}.build},
		{"recourse-costs", all, 8, func(b *builder) {
			b.stages(features{hard: 0.6, recourseCosts: true, certainRows: true, planCosts: b.chance(0.4)})
		}},
		{"integer-recourse", finite, 4, features{hard: 0.3, integerRecourse: true}.build},
		{"recourse-coefficients", finite, 5, func(b *builder) {
			b.stages(features{hard: 0.3, recourseCoefficients: true, recourseCosts: b.chance(0.4), planCoefficients: b.chance(0.3)})
		}},
		{"costs-and-sides", finite, 5, features{hard: 0.3, recourseCosts: true}.build},
		{"unbounded-master", all, 6, func(b *builder) { b.ray(true) }},
		{"unbounded", all, 6, func(b *builder) { b.ray(false) }},
		{"infeasible", all, 6, (*builder).infeasible},
		{"unplanned", all, 6, (*builder).unplanned},
		{"faulty-set", faultySets(), 3, features{}.build},
	}
}

func (b *builder) stages(f features) {
	b.plan()
	if f.planCosts {
		b.Objective.Products = append(b.Objective.Products, b.products(b.bounded(b.x), -3, 4)...)
	}
	if f.static {
		b.staticRows(f.planCoefficients)
	}
	b.recourse(f)
}

// bounded lists those of the variables that have both bounds, or the first if none has.
func (b *builder) bounded(variables []int) []int {
	list := slices.DeleteFunc(slices.Clone(variables), func(j int) bool {
		return math.IsInf(b.Variables[j].Upper-b.Variables[j].Lower, 0)
	})
	if len(list) == 0 {
		return variables[:1]
	}
	return list
}

// decision adds a variable with a cost that cannot make the problem unbounded.
func (b *builder) decision(role model.Role, integer bool, dearest int) int {
	lower, upper, cost := 0.0, b.whole(2, 8), b.number(-dearest/3, dearest)
	switch shape := b.IntN(6); {
	case integer && shape < 3:
		upper = 1
	case shape == 3:
		lower = b.whole(-3, 1)
	case shape == 4 || shape == 0:
		return b.cost(b.number(0, dearest), b.variable(role, 0, math.Inf(1), integer, b.whole(0, 4)))
	}
	return b.cost(cost, b.variable(role, lower, upper, integer, b.whole(int(lower), int(upper))))
}

// plan adds the first stage.
func (b *builder) plan() {
	integers := pick(b, 0, 0.5, 0.5, 0.7, 1)
	for range b.between(1, 5) {
		b.x = append(b.x, b.decision(model.FirstStage, b.chance(integers), 6))
	}
	if b.chance(0.25) { // a free variable that only a row holds
		free := b.cost(b.number(-2, 2), b.variable(model.FirstStage, math.Inf(-1), math.Inf(1), b.chance(0.3), b.whole(-2, 2)))
		e := linear(sum(free), b.terms(b.bounded(b.x), -2, 2))
		lower, upper := b.span(e)
		b.row(lower-b.whole(0, 2), upper+b.whole(0, 2), e)
		b.x = append(b.x, free)
	}
	for range b.between(0, 2) {
		e := linear(b.terms(b.x, -2, 4))
		if value := tidy(valueAt(e, b.witness[0])); len(e.Terms) > 2 && b.chance(0.3) {
			b.row(value, value, e)
		} else {
			b.hardRow(e)
		}
	}
}

// hardRow adds an inequality or a range that the witness only just meets.
func (b *builder) hardRow(e model.Expression) {
	lower, upper := b.span(e)
	lower, upper = lower-pick(b, 0, 0, 0.5, 2), upper+pick(b, 0, 0, 0.5, 2)
	switch b.IntN(6) {
	case 0:
	case 1:
		lower = math.Inf(-1)
	default:
		upper = math.Inf(1)
	}
	b.row(lower, upper, e)
}

// softRow adds a row that the witness meets in some scenarios, and priced slacks in the rest.
func (b *builder) softRow(e model.Expression) {
	lower, upper := b.span(e)
	side := lower + math.Round(4*b.Float64()*(upper-lower))/4
	slack := func(sign float64) model.Term {
		return term(sign, b.cost(b.number(5, 25), b.variable(model.Recourse, 0, math.Inf(1), false, 0)))
	}
	e.Terms = append(e.Terms, slack(1))
	if b.chance(0.6) {
		b.row(side, math.Inf(1), e)
		return
	}
	e.Terms = append(e.Terms, slack(-1))
	b.row(side, side+pick(b, 0.0, 0, 1, 3), e)
}

// balance adds an equality with a variable of its own, which is free or has just the range that the witness needs.
func (b *builder) balance(e model.Expression) {
	lower, upper := b.span(e)
	cost := b.number(-2, 2)
	if b.chance(0.4) {
		lower, upper, cost = math.Inf(-1), math.Inf(1), math.Abs(cost)/4
	}
	j := b.cost(cost, b.variable(model.Recourse, lower, upper, false, 0))
	for _, values := range b.witness {
		values[j] = valueAt(e, values)
	}
	e.Terms = append(e.Terms, term(-1, j))
	b.row(0, 0, e)
	b.y = append(b.y, j)
}

func (b *builder) staticRows(products bool) {
	for range b.between(1, 2) {
		e := linear(b.terms(b.x, -1, 4), b.terms(b.u, -4, 2))
		if products {
			e.Products = b.products(b.x, -2, 2)
		}
		b.hardRow(e)
	}
}

func (b *builder) noRecourse() {
	b.plan()
	b.staticRows(b.chance(0.5))
	b.staticRows(false)
	if b.chance(0.5) {
		b.Objective.Products = b.products(b.bounded(b.x), -3, 4)
	}
}

// recourse adds the second stage: rows in which supply, mostly, covers an uncertain demand.
func (b *builder) recourse(f features) {
	for k := range b.between(2, 4) {
		b.y = append(b.y, b.decision(model.Recourse, f.integerRecourse && (k == 0 || b.chance(0.5)), 9))
	}
	if f.recourseCosts {
		b.Objective.Products = append(b.Objective.Products, b.products(b.bounded(b.y), -4, 6)...)
		b.Objective.Products = append(b.Objective.Products, b.products(b.y, 0, 4)...)
	}
	for i := range b.between(2, 5) {
		e := linear(b.terms(b.y, -1, 3), b.terms(b.x, -1, 3))
		if !f.certainRows {
			e.Terms = append(e.Terms, b.terms(b.u, -8, 4)...)
		}
		if f.planCoefficients && (i == 0 || b.chance(0.5)) {
			e.Products = b.products(b.x, -3, 1)
		}
		if f.recourseCoefficients && (i == 0 || b.chance(0.5)) {
			e.Products = append(e.Products, b.products(b.y, -2, 1)...)
		}
		switch {
		case !b.chance(f.hard):
			b.softRow(e)
		case b.chance(0.25):
			b.balance(e)
		default:
			b.hardRow(e)
		}
	}
}

// network opens sites, sizes them and ships to customers. With loose links a
// site's limit is a big-M, through which an almost-zero binary could buy it for nothing.
func (b *builder) network(loose bool) {
	sites := make([][]model.Term, b.between(2, 4))
	total := 0.0
	for c := range min(max(2, len(b.u)), 5) {
		var demand []model.Term
		for k := c; k < len(b.u); k += 5 {
			demand = append(demand, term(-b.number(1, 9), b.u[k]))
		}
		nominal := b.whole(5, 20)
		least, _ := b.span(linear(demand))
		total += max(0, nominal-least)
		for s := range sites {
			shipment := b.cost(b.number(1, 12), b.variable(model.Recourse, 0, math.Inf(1), false, 0))
			sites[s], demand = append(sites[s], term(1, shipment)), append(demand, term(1, shipment))
		}
		if b.chance(0.3) {
			demand = append(demand, term(1, b.cost(b.number(20, 60), b.variable(model.Recourse, 0, math.Inf(1), false, 0))))
		}
		b.atLeast(nominal, demand...)
	}
	for _, shipments := range sites {
		open := b.cost(b.number(5, 80), b.variable(model.FirstStage, 0, 1, true, 1))
		limit := math.Ceil(total / float64(len(sites)) * (1 + 1.5*b.Float64()))
		if loose {
			limit = math.Pow10(b.between(4, 8))
		}
		if b.chance(0.3) {
			b.atMost(0, append(shipments, term(-limit, open))...)
			continue
		}
		size := b.cost(b.number(1, 5), b.variable(model.FirstStage, 0, math.Inf(1), false, limit))
		b.atMost(0, term(1, size), term(-limit, open))
		b.atMost(0, append(shipments, term(-1, size))...)
	}
}

// ray adds a variable that earns without end. If blocked, the recourse makes it
// pay: in every scenario, or only in those near one end of the set.
func (b *builder) ray(blocked bool) {
	b.stages(features{hard: 0.3})
	x := b.variable(model.FirstStage, 0, math.Inf(1), b.chance(0.3), 0)
	y := b.variable(model.Recourse, 0, math.Inf(1), false, 0)
	e := linear([]model.Term{term(1, y)}, b.terms(b.u, -3, 3))
	u, sign := pick(b, b.u...), pick(b, 1.0, -1)
	lower, upper := b.span(linear([]model.Term{term(sign, u)}))
	margin := min(max(upper-lower, 1)/4, 0.5)
	if !blocked {
		margin = -margin
	}
	switch form := b.IntN(4); {
	case form == 0 && !blocked: // The recourse alone is unbounded.
		b.cost(1, x)
		b.cost(-1, y)
	case form <= 1: // y ≥ x + ...
		e.Terms = append(e.Terms, term(-1, x))
		b.cost(-1, x)
		b.cost(1+margin, y)
	default: // y ≥ (1 + margin + sign·u - upper)·x + ...
		e.Terms = append(e.Terms, term(tidy(upper-1-margin), x))
		e.Products = []model.Product{{Parameter: u, Variable: x, Coefficient: -sign}}
		b.cost(-1, x)
		if form == 2 {
			b.cost(1, y)
		} else { // The plan itself is limited, as y may not follow it.
			e.Terms = append(e.Terms, term(1, x))
			_, b.Variables[y].Upper = b.span(times(e, -1))
			b.Variables[y].Upper = max(0, b.Variables[y].Upper) + b.whole(1, 5)
		}
	}
	b.row(0, math.Inf(1), e)
}

// infeasible adds a demand that the stages cannot follow from one end of the set
// to the other, although each scenario alone can be met, or one beyond their capacity.
func (b *builder) infeasible() {
	b.stages(features{hard: 0.3})
	demand := b.terms(b.u, -4, 4)
	lower, upper := b.span(linear(demand))
	x := b.cost(1, b.variable(model.FirstStage, math.Inf(-1), math.Inf(1), false, 0))
	y := b.cost(1, b.variable(model.Recourse, 0, tidy((upper-lower)*pick(b, 0.3, 0.6, 0.8)), false, 0))
	e := linear(demand, []model.Term{term(-1, x), term(-1, y)})
	if b.chance(0.6) {
		b.row(0, 0, e)
		return
	}
	b.atMost(tidy(upper-b.Variables[y].Upper-0.5), term(1, x))
	b.row(math.Inf(-1), 0, e)
}

// unplanned moves some sides and drops some bounds, so that any outcome is possible.
func (b *builder) unplanned() {
	b.stages(features{hard: 0.6, static: b.chance(0.3), planCoefficients: b.chance(0.3), planCosts: b.chance(0.3)})
	for i, row := range b.Rows {
		if shift := b.number(-3, 3); !definesSet(b.Model, row) && b.chance(0.3) {
			b.Rows[i].Lower, b.Rows[i].Upper = tidy(row.Lower+shift), tidy(row.Upper+shift)
		}
	}
	for _, j := range slices.Concat(b.x, b.y) {
		if v := &b.Variables[j]; !v.Integer && b.chance(0.3) {
			v.Lower, v.Upper = pick(b, v.Lower, math.Inf(-1)), pick(b, v.Upper, math.Inf(1))
		}
	}
}
