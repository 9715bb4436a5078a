package core

import (
	"fmt"

	"github.com/qccg/qccg/core/internal/stages"
	"github.com/qccg/qccg/core/model"
)

func named(variables []model.Variable, values []float64) map[string]float64 {
	byName := make(map[string]float64, len(variables))
	for j, v := range variables {
		byName[v.Name] = values[j] + 0
	}
	return byName
}

// ordered is the inverse of named. It names a variable that is missing or unknown.
func ordered(variables []model.Variable, byName map[string]float64) ([]float64, error) {
	values, seen := make([]float64, len(variables)), make(map[string]bool, len(variables))
	for j, v := range variables {
		value, ok := byName[v.Name]
		if !ok || known(value) == nil {
			return nil, fmt.Errorf("has no value for %q", v.Name)
		}
		values[j], seen[v.Name] = value, true
	}
	for name := range byName {
		if !seen[name] {
			return nil, fmt.Errorf("has a value for %q, which has no such role in the model", name)
		}
	}
	return values, nil
}

// namedPlan returns a plan in the model's own names and units.
func namedPlan(p *stages.Problem, x []float64) map[string]float64 {
	byName := named(p.X, x)
	for _, v := range p.X {
		byName[v.Name] *= p.UnitOf(v)
	}
	return byName
}

// orderedPlan is the inverse of namedPlan.
func orderedPlan(p *stages.Problem, byName map[string]float64) ([]float64, error) {
	x, err := ordered(p.X, byName)
	for j := range x {
		x[j] /= p.UnitOf(p.X[j])
	}
	return x, err
}
