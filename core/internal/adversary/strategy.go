package adversary

import (
	"context"
	"fmt"
	"slices"

	"github.com/qccg/qccg/core/internal/stages"
	"github.com/qccg/qccg/core/internal/uncertainty"
	"github.com/qccg/qccg/core/model"
)

// Kind is a way to prove a worst case.
type Kind string

// The kinds of proof.
const (
	Enumeration Kind = "enumeration"
	Policies    Kind = "affine policies"
	Duality     Kind = "duality"
)

// How many points are enumerated.
const (
	// fewPoints are quicker to enumerate than to search.
	fewPoints = 40
	// verticesPerRegion take about as long to enumerate as one region to bound.
	verticesPerRegion = 100
	// maxIntegerPoints applies where enumeration is the only proof.
	maxIntegerPoints = 500_000
)

// Force makes small problems take the proofs that are meant for large ones, so
// that tests can hold those against brute force.
type Force struct {
	// Policies rules out the enumeration of vertices, and Sparse the interior-point method.
	Policies, Sparse bool
}

// strategy is what the problem's structure allows.
type strategy struct {
	kind Kind
	// climbs says that Q is convex in u and the set is large, so that a search by subgradients pays.
	climbs bool
	// points are the coordinates of the points to enumerate, unless the set is a list.
	points [][]float64
	// decisive, unless nil, marks the coordinates that points give. The others
	// do not reach the recourse, and are chosen by a linear program.
	decisive []bool

	integerRecourse, uncertainMatrix, convex bool
	// reviews are the numbers of regions after which a proof by policies is reconsidered.
	reviews []int
	// byFraction says that a proof starts by placing the fraction of a budget.
	byFraction bool
}

// obstacle is a reason that Q is not convex in u.
type obstacle struct {
	variable, reason string
}

func (a *Adversary) chooseStrategy(ctx context.Context) error {
	p := a.problem
	inRows, inRecourse := make([]bool, len(p.U)), make([]bool, len(p.U))
	var matrix []model.Product
	for _, row := range a.rows {
		uncertainty.MarkParameters(inRows, &row.Expression)
		matrix = append(matrix, row.UY...)
	}
	copy(inRecourse, inRows)
	uncertainty.MarkParameters(inRecourse, &stages.Expression{UY: p.Objective.UY})
	integer := stages.FirstInteger(p.Y)
	a.integerRecourse, a.uncertainMatrix = integer >= 0, len(matrix) > 0
	a.convex = !a.integerRecourse && !a.uncertainMatrix && len(p.Objective.UY) == 0

	switch {
	case len(a.set.List) > 0:
		a.kind, a.climbs = Enumeration, a.convex && len(a.set.List) > fewPoints
		return nil
	case a.convex:
		a.chooseForConvex(ctx)
		return ctx.Err()
	case a.integerRecourse:
		return a.enumerateOrRefuse(inRecourse, obstacle{p.Y[integer].Name, "is integer"})
	case a.uncertainMatrix:
		return a.enumerateOrRefuse(inRecourse, obstacle{p.Y[matrix[0].Variable].Name, "has an uncertain coefficient in a row"})
	case slices.Contains(a.set.Coordinates(inRows), true):
		return a.enumerateOrRefuse(inRecourse, obstacle{p.Y[p.Objective.UY[0].Variable].Name, "has an uncertain cost while the rows are uncertain too"})
	}
	a.kind = Duality
	return nil
}

func (a *Adversary) chooseForConvex(ctx context.Context) {
	if !a.force.Policies {
		a.points, a.reviews = a.set.FewVertices(ctx), []int{150, 3000}
	}
	if a.points != nil {
		a.kind, a.climbs = Enumeration, len(a.points) > fewPoints
	} else {
		a.kind, a.climbs = Policies, true
	}
}

// branchOrEnumerate proves by policies, and changes course, for this plan and
// all later ones, when that is slow. Many tied scenarios are the usual cause: a
// rule cannot bend at the fraction of a budget, nor inside a general polytope.
func (a *Adversary) branchOrEnumerate(ctx context.Context, d Demand) (Proof, error) {
	for len(a.reviews) > 0 && d.Regions == 0 && d.Aside == nil {
		trial := d
		trial.Regions = a.reviews[0]
		proof, err := a.branch(ctx, trial)
		if err != nil || proof.Complete || proof.Worst.Value > d.Level {
			return proof, err
		}
		if a.reviews = a.reviews[1:]; !a.byFraction && a.set.SplitByFraction(a.tree.root.region) != nil {
			a.byFraction = true
			a.tree.restart(a.set)
		} else if a.points = a.set.Vertices(ctx, verticesPerRegion*2*trial.Regions); a.points != nil {
			enumerated, err := a.enumerate(ctx, d.Level)
			if err != nil {
				return proof, err
			}
			a.kind = Enumeration
			return enumerated, nil
		}
	}
	return a.branch(ctx, d)
}

func (a *Adversary) enumerateOrRefuse(inRecourse []bool, o obstacle) error {
	refuse := func(problem string) error {
		return stages.Refuse("recourse variable %q %s, so the worst case can lie anywhere in the uncertainty set and only trying every scenario proves it; but %s. "+
			"Give the scenarios as a list, or use a few integer parameters", o.variable, o.reason, problem)
	}
	for k, parameter := range a.problem.U {
		if inRecourse[k] && a.set.Continuous(k) {
			return refuse(fmt.Sprintf("parameter %q is continuous", parameter.Name))
		}
	}
	a.kind, a.decisive = Enumeration, a.set.Coordinates(inRecourse)
	if a.points = a.set.IntegerPoints(a.decisive, maxIntegerPoints); a.points == nil {
		return refuse(fmt.Sprintf("the set has more than %d integer points", maxIntegerPoints))
	}
	if !slices.Contains(a.decisive, false) {
		a.decisive = nil
	}
	return nil
}

// String describes the proof to a user.
func (a *Adversary) String() string {
	switch {
	case a.kind == Policies:
		return "affine policies and branching"
	case a.kind == Duality:
		return "duality: only the costs of the recourse are uncertain, so one program finds the worst case"
	case a.count() == 1:
		return "enumeration of the one scenario"
	}
	return fmt.Sprintf("enumeration of %d scenarios", a.count())
}

// CanProveAside reports whether a proof is long, and has a solver to itself beside the master's.
func (a *Adversary) CanProveAside() bool { return a.kind == Policies && len(a.workers) > 1 }

// Exhaustive reports whether a search costs as much as a proof, and is one.
func (a *Adversary) Exhaustive() bool { return !a.climbs }
