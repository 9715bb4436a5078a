package core_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/qccg/qccg/core"
	"github.com/qccg/qccg/core/model"
	"github.com/qccg/qccg/plugins/simanneal"
	"github.com/qccg/qccg/plugins/simplex"
	"github.com/qccg/qccg/sdk"
)

// A shop orders crates of 10 at 25 each before it knows the demand, which lies
// between 20 and 46. What it then lacks costs 3 apiece.
//
// The plugins here run in this process. Package host runs them in their own.
func ExampleSolve() {
	inf := math.Inf(1)
	m := &model.Model{Name: "shop"}
	crates := m.AddVariable(model.Variable{Name: "crates", Upper: 10, Integer: true})
	demand := m.AddVariable(model.Variable{Name: "demand", Role: model.Uncertain, Lower: 20, Upper: 46})
	rush := m.AddVariable(model.Variable{Name: "rush", Role: model.Recourse, Upper: inf})
	m.Objective.Terms = []model.Term{{Variable: crates, Coefficient: 25}, {Variable: rush, Coefficient: 3}}
	m.AddRow("cover", 0, inf,
		model.Term{Variable: crates, Coefficient: 10},
		model.Term{Variable: rush, Coefficient: 1},
		model.Term{Variable: demand, Coefficient: -1})

	result, err := core.Solve(context.Background(), m, core.Options{
		Solvers: []sdk.Solver{simplex.Plugin().Solver},
		Sampler: simanneal.Plugin().Sampler,
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s: %.0f crates cost at most %.2f\n", result.Status, result.FirstStage["crates"], *result.Objective)
	fmt.Printf("the worst demand is %.0f\n", result.WorstCase["demand"])
	// Output:
	// optimal: 4 crates cost at most 118.00
	// the worst demand is 46
}
