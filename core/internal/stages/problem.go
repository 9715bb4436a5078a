// Package stages sorts a model into the form that the algorithm works on:
//
//	minimise over x:  Constant + Cost·x + max over u of Q(x, u),
//	Q(x, u) = min over y of Objective(x, u, y)  subject to Rows.
//
// It is always a minimisation, and its rows are scaled. x, u and y are each
// indexed from zero, in the model's order.
package stages

import (
	"math"
	"slices"

	"github.com/qccg/qccg/core/model"
	"github.com/qccg/qccg/sdk"
)

// Problem is a two-stage problem. Nothing changes it once it is built.
type Problem struct {
	// Worth is what an objective value of 1 is in the model's own sense and units.
	Worth   float64
	X, U, Y []model.Variable

	Constant float64
	Cost     []float64
	// Objective is the part of the objective that waits for the scenario. It has no X terms.
	Objective Expression
	// Floor replaces any lower value of Q. It is -Inf in a user's problem.
	Floor float64

	// PlanRows hold x alone, SetRows hold u alone, and Rows hold in every scenario.
	PlanRows, SetRows, Rows []Row
	// List, unless empty, is the uncertainty set.
	List [][]float64

	// unit is that of the continuous decisions.
	unit float64
}

// Expression is linear in x and y once u is known.
type Expression struct {
	X, U, Y sdk.Entries
	// UX and UY are uncertain coefficients of x and of y.
	UX, UY []model.Product
}

// Row is Lower ≤ Expression ≤ Upper.
type Row struct {
	Name         string
	Lower, Upper float64
	Expression
}

// Static reports whether the expression has no recourse variable.
func (e *Expression) Static() bool { return len(e.Y.Index) == 0 && len(e.UY) == 0 }

// InScenario fixes u. What is left is constant + x·(the plan) + y·(the recourse).
func (e *Expression) InScenario(u []float64) (constant float64, x, y sdk.Entries) {
	ofVariable := func(p model.Product) (int, float64) { return p.Variable, p.Coefficient * u[p.Parameter] }
	return e.U.Dot(u), withProducts(e.X, e.UX, ofVariable), withProducts(e.Y, e.UY, ofVariable)
}

// ForPlan fixes x. What is left, beside Y and UY, is constant + u·(the scenario).
func (e *Expression) ForPlan(x []float64) (constant float64, u sdk.Entries) {
	ofParameter := func(p model.Product) (int, float64) { return p.Parameter, p.Coefficient * x[p.Variable] }
	return e.X.Dot(x), withProducts(e.U, e.UX, ofParameter)
}

func withProducts(base sdk.Entries, products []model.Product, term func(model.Product) (int, float64)) sdk.Entries {
	if len(products) == 0 {
		return base
	}
	var sum Sum
	sum.AddEntries(base, 1)
	for _, p := range products {
		sum.Add(term(p))
	}
	return sum.Entries()
}

// PlanCost is the part of the objective that no scenario changes.
func (p *Problem) PlanCost(x []float64) float64 {
	cost := p.Constant
	for j, c := range p.Cost {
		cost += c * x[j]
	}
	return cost
}

// CostScale is a power of two near the size of a recourse cost. Dividing the
// recourse objective by it keeps dual values near 1, whatever the currency.
func (p *Problem) CostScale() float64 {
	o := &p.Objective
	for _, values := range [][]float64{o.Y.Value, coefficients(o.UY), coefficients(o.UX)} {
		if len(values) > 0 {
			return powerOfTwo(middle(values))
		}
	}
	return 1
}

// RayLength is the size of the box in which a ray is sought. The longer the ray,
// the less it can hide in the tolerance of a row.
const RayLength = 1024

// Recession is the problem of finding a ray: a direction of x, in a box,
// that every scenario can follow for ever. Its optimum is negative if the
// objective falls along such a ray, and zero otherwise. Integrality is dropped,
// since a rational ray passes through integer points again and again.
func (p *Problem) Recession() *Problem {
	r := *p
	r.Worth = 1
	r.X, r.Y = cone(p.X), cone(p.Y)
	r.Constant, r.Cost, r.Floor, r.Objective.U = 0, slices.Clone(p.Cost), -RayLength*p.CostScale(), sdk.Entries{}
	for j := range r.X {
		r.X[j].Lower, r.X[j].Upper = max(r.X[j].Lower, -RayLength), min(r.X[j].Upper, RayLength)
		if r.X[j].Lower == r.X[j].Upper {
			r.Cost[j] = 0
		}
		r.Floor -= RayLength * math.Abs(r.Cost[j])
	}
	r.PlanRows, r.Rows = homogeneous(p.PlanRows), homogeneous(p.Rows)
	return &r
}

// Feasibility is the problem with no objective.
func (p *Problem) Feasibility() *Problem {
	f := *p
	f.Constant, f.Cost, f.Objective, f.Floor = 0, make([]float64, len(p.X)), Expression{}, 0
	return &f
}

func cone(variables []model.Variable) []model.Variable {
	directions := make([]model.Variable, len(variables))
	for j, v := range variables {
		directions[j] = model.Variable{Name: v.Name, Role: v.Role, Lower: zeroIfFinite(v.Lower), Upper: zeroIfFinite(v.Upper)}
	}
	return directions
}

func homogeneous(rows []Row) []Row {
	result := make([]Row, len(rows))
	for i, row := range rows {
		row.Lower, row.Upper, row.U = zeroIfFinite(row.Lower), zeroIfFinite(row.Upper), sdk.Entries{}
		result[i] = row
	}
	return result
}

func zeroIfFinite(side float64) float64 {
	if math.IsInf(side, 0) {
		return side
	}
	return 0
}

// Columns returns the variables as columns with no cost.
func Columns(variables []model.Variable) []sdk.Column {
	columns := make([]sdk.Column, len(variables))
	for j, v := range variables {
		columns[j] = sdk.Column{Lower: v.Lower, Upper: v.Upper, Integer: v.Integer}
	}
	return columns
}

// FirstInteger returns the index of the first integer variable that is not fixed, or -1.
func FirstInteger(variables []model.Variable) int {
	for j, v := range variables {
		if v.Integer && (v.Lower < v.Upper || v.Lower != math.Round(v.Lower)) {
			return j
		}
	}
	return -1
}
