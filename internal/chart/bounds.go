package chart

import (
	"github.com/qccg/qccg/core"
)

// Bounds is the convergence curve of a solve.
func Bounds(r *core.Result) Chart {
	objective, bound := Series{Name: "best plan's worst case"}, Series{Name: "proven bound"}
	estimate, assumed := Series{Name: "master's estimate", Tentative: true}, Series{Name: "assumed bound", Tentative: true}
	for _, it := range r.Iterations {
		k := float64(it.Number)
		objective.Add(k, it.Objective)
		bound.Add(k, it.Bound)
		assumed.Add(k, it.AssumedBound)
		if r.Method.Anneals() && r.Certify != core.Assumed { // Otherwise it repeats a bound.
			estimate.Add(k, it.MasterValue)
		}
	}
	return Chart{XLabel: "iteration", YLabel: "objective", Series: []Series{objective, bound, estimate, assumed}}
}
