package stages

import (
	"math"
	"slices"

	"github.com/qccg/qccg/core/model"
	"github.com/qccg/qccg/sdk"
)

// Every factor here is a power of two, so no digit is lost.
const (
	// largestScaled caps the coefficients that scaling may produce.
	largestScaled = 1e9
	// A model's quantities get another unit if most are below smallQuantity, or all are above largeQuantity.
	smallQuantity, largeQuantity = 1e-2, 1e3
)

// Scaled returns the problem with its scenario rows and first-stage rows scaled,
// and its continuous decisions in a unit that suits absolute tolerances. sizes
// has the largest size of each parameter.
func (p *Problem) Scaled(sizes []float64) *Problem {
	s := p.inUnit(1, sizes)
	if unit := s.quantityUnit(sizes); unit != 1 {
		return p.inUnit(unit, sizes)
	}
	return s
}

// WithLargerCosts returns the problem with its objective scaled up, if some cost
// is so small that a solver's tolerance on reduced costs would hide it.
func (p *Problem) WithLargerCosts() *Problem {
	const small, large = 1e-3, 1e6
	o := &p.Objective
	smallest, largest := Span(slices.Concat(p.Cost, o.Y.Value, coefficients(o.UX), coefficients(o.UY)))
	factor := powerOfTwo(min(1/smallest, large/largest))
	if smallest >= small || factor <= 1 {
		return p
	}
	s := *p
	s.Worth, s.Constant, s.Cost, s.Objective = p.Worth/factor, p.Constant*factor, slices.Clone(p.Cost), p.times(*o, factor, false)
	for j := range s.Cost {
		s.Cost[j] *= factor
	}
	return &s
}

// Size is the size of an objective value against which gaps are measured: never
// less than 1 in the model's units.
func (p *Problem) Size(value float64) float64 { return max(1/math.Abs(p.Worth), math.Abs(value)) }

// UnitOf is how much of a decision, in the model's units, one of the problem's is.
func (p *Problem) UnitOf(v model.Variable) float64 {
	if v.Integer || v.Role == model.Uncertain {
		return 1
	}
	return p.unit
}

func (p *Problem) inUnit(unit float64, sizes []float64) *Problem {
	s := *p
	s.unit, s.X, s.Y, s.Cost = unit, slices.Clone(p.X), slices.Clone(p.Y), slices.Clone(p.Cost)
	for _, variables := range [][]model.Variable{s.X, s.Y} {
		for j, v := range variables {
			variables[j].Lower, variables[j].Upper = v.Lower/s.UnitOf(v), v.Upper/s.UnitOf(v)
		}
	}
	for j, v := range s.X {
		s.Cost[j] *= s.UnitOf(v)
	}
	s.Objective = s.times(p.Objective, 1, true)
	for _, rows := range []*[]Row{&s.PlanRows, &s.Rows} {
		*rows = slices.Clone(*rows)
		for i, row := range *rows {
			row.Expression = s.times(row.Expression, 1, true)
			(*rows)[i] = s.scaleRow(row, sizes)
		}
	}
	return &s
}

// times multiplies an expression by a factor, and perhaps by the units of its decisions.
func (p *Problem) times(e Expression, factor float64, units bool) Expression {
	if factor == 1 && (!units || p.unit == 1) {
		return e
	}
	of := func(variables []model.Variable, j int) float64 {
		if units {
			return factor * p.UnitOf(variables[j])
		}
		return factor
	}
	entries := func(e sdk.Entries, variables []model.Variable) sdk.Entries {
		e.Value = slices.Clone(e.Value)
		for n, j := range e.Index {
			e.Value[n] *= of(variables, int(j))
		}
		return e
	}
	products := func(products []model.Product, variables []model.Variable) []model.Product {
		products = slices.Clone(products)
		for n, product := range products {
			products[n].Coefficient *= of(variables, product.Variable)
		}
		return products
	}
	return Expression{entries(e.X, p.X), entries(e.U, p.U), entries(e.Y, p.Y), products(e.UX, p.X), products(e.UY, p.Y)}
}

// scaleRow brings a row's latest-stage coefficients near 1. A tolerance on the
// row is then in the units of the variables that can mend it, however the user
// scaled it: y ≤ 1e7·x is not softened by its large link.
func (p *Problem) scaleRow(row Row, sizes []float64) Row {
	largest, latest := 0.0, []float64(nil)
	for _, group := range [][]float64{row.U.Value, withProductSizes(row.X, row.UX, sizes), withProductSizes(row.Y, row.UY, sizes)} {
		if _, size := Span(group); size > 0 {
			largest, latest = max(largest, size), group
		}
	}
	if latest == nil {
		return row
	}
	factor := 1 / powerOfTwo(max(middle(latest), largest/largestScaled))
	return Row{Name: row.Name, Lower: factor * row.Lower, Upper: factor * row.Upper, Expression: p.times(row.Expression, factor, false)}
}

func withProductSizes(e sdk.Entries, products []model.Product, sizes []float64) []float64 {
	values := slices.Clip(e.Value)
	for _, product := range products {
		values = append(values, product.Coefficient*sizes[product.Parameter])
	}
	return values
}

// quantityUnit judges from what the scaled rows ask of the continuous decisions.
// A larger unit loosens every tolerance, so it goes by the least quantity of all.
func (p *Problem) quantityUnit(sizes []float64) float64 {
	var asked, others []float64
	for _, row := range slices.Concat(p.PlanRows, p.Rows) {
		if quantity, links, continuous := p.quantities(&row, sizes); continuous {
			asked, others = append(asked, quantity), append(others, links...)
		}
	}
	for _, v := range slices.Concat(p.X, p.Y) {
		if !v.Integer {
			others = append(others, math.Abs(v.Lower), math.Abs(v.Upper))
		}
	}
	asked = slices.DeleteFunc(asked, func(v float64) bool { return v == 0 })
	if len(asked) == 0 {
		return 1
	}
	slices.Sort(asked)
	least, _ := Span(append(others, asked[0]))
	switch median := asked[len(asked)/2]; {
	case median < smallQuantity:
		return powerOfTwo(median)
	case least > largeQuantity:
		return powerOfTwo(10 * least / largeQuantity)
	}
	return 1
}

// quantities returns the size of a row's sides and parameters together, the
// coefficients of its integers, and whether it has a continuous decision.
func (p *Problem) quantities(row *Row, sizes []float64) (quantity float64, links []float64, continuous bool) {
	for _, side := range []float64{row.Lower, row.Upper} {
		if !math.IsInf(side, 0) {
			quantity = max(quantity, math.Abs(side))
		}
	}
	for n, k := range row.U.Index {
		quantity += math.Abs(row.U.Value[n]) * sizes[k]
	}
	note := func(variables []model.Variable, e sdk.Entries, products []model.Product) {
		for n, value := range withProductSizes(e, products, sizes) {
			var j int
			if n < len(e.Index) {
				j = int(e.Index[n])
			} else {
				j = products[n-len(e.Index)].Variable
			}
			if variables[j].Integer {
				links = append(links, value)
			} else {
				continuous = true
			}
		}
	}
	note(p.X, row.X, row.UX)
	note(p.Y, row.Y, row.UY)
	return quantity, links, continuous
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
