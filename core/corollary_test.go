package core_test

import (
	"math"
	"strings"
	"testing"

	"github.com/qccg/qccg/core"
	"github.com/qccg/qccg/core/modelfile"
	"github.com/qccg/qccg/internal/plugintest"
	"github.com/qccg/qccg/sdk"
)

// Each guard covers one threat. The masters' optima are 0, 1 and 2, and their
// plans' worst cases 6, 5 and 2. All are whole, so a step of 1 is exact.
const guards = `\ @recourse loss
\ @uncertain threat_*
Minimize
 cost: guard_1 + guard_2 + 2 loss
Subject To
 first: loss + 3 guard_1 - 3 threat_1 >= 0
 second: loss + 2 guard_2 - 2 threat_2 >= 0
 budget: threat_1 + threat_2 <= 1
Bounds
 threat_1 <= 1
 threat_2 <= 1
Binaries
 guard_1 guard_2
End
`

// The paper's corollary: with an exact encoding, an exact penalty and an exact
// sampler, Algorithm 2 is classical C&CG. Its bound here is the annealed value
// with δ = 0, so no MILP master has a part in it.
func TestExactAnnealingIsClassical(t *testing.T) {
	m, err := modelfile.Read("-", modelfile.Options{Stdin: strings.NewReader(guards)})
	if err != nil {
		t.Fatal(err)
	}
	o := core.Options{Solvers: []sdk.Solver{plugintest.Solver(t, "highs")}, Method: core.CCG, Plain: true}
	classical, err := core.Solve(t.Context(), m, o)
	if err != nil {
		t.Fatal(err)
	}
	o.Method, o.Sampler, o.Reads = core.QCCG, plugintest.Sampler(t, "exhaustive"), 1
	o.Encoding, o.Full = core.Full, core.FullOptions{Step: 1, NoRepair: true}
	o.Certify, o.Assumptions.Discretization = core.Assumed, new(float64)
	annealed, err := core.Solve(t.Context(), m, o)
	if err != nil {
		t.Fatal(err)
	}
	want := [][2]float64{{0, 6}, {1, 5}, {2, 2}}
	if len(classical.Iterations) != len(want) || len(annealed.Iterations) != len(want) || len(annealed.Warnings) > 0 {
		t.Fatalf("%d classical and %d annealed iterations, want %d; %v", len(classical.Iterations), len(annealed.Iterations), len(want), annealed.Warnings)
	}
	for k, bounds := range want {
		c, a := classical.Iterations[k], annealed.Iterations[k]
		for name, got := range map[string][2]*float64{"classical": {c.Bound, c.Objective}, "annealed": {a.AssumedBound, a.Objective}} {
			if got[0] == nil || got[1] == nil {
				t.Fatalf("%s iteration %d lacks a bound", name, k+1)
			}
			if math.Abs(*got[0]-bounds[0]) > 1e-6 || math.Abs(*got[1]-bounds[1]) > 1e-6 {
				t.Errorf("%s iteration %d has the bounds [%v, %v], want %v", name, k+1, *got[0], *got[1], bounds)
			}
		}
		if a.Master != "annealed" || k > 0 && a.QUBOBits <= annealed.Iterations[k-1].QUBOBits {
			t.Errorf("iteration %d was %s, with %d bits", k+1, a.Master, a.QUBOBits)
		}
	}
}

// Without an exact master the plan is the sampler's work. The optima are those of testdata/cases/expected.tsv.
func TestAnnealedPlansAreNearlyOptimal(t *testing.T) {
	for _, c := range []struct {
		file           string
		method         core.Method
		optimum, share float64
	}{
		{"location/n5-s3-dear.lp", core.QCBenders, 528397.39959, 0.003},
		{"location/n8-s3-dear.lp", core.QCCG, 503703.27273, 0.003},
		{"location/n10-s3-dear.lp", core.QCCG, 649770.72344, 0.003},
		{"general/unit-commitment-s1.lp", core.QCCG, 198626, 0.01},
	} {
		m, err := modelfile.Read("../testdata/cases/"+c.file, modelfile.Options{})
		if err != nil {
			t.Fatal(err)
		}
		r, err := core.Solve(t.Context(), m, core.Options{
			Solvers: []sdk.Solver{plugintest.Solver(t, "highs")}, Sampler: plugintest.Sampler(t, "simanneal"), Method: c.method, Certify: core.Relaxation,
		})
		if err != nil || r.Objective == nil {
			t.Fatalf("%s: no plan: %v", c.file, err)
		}
		if miss := *r.Objective/c.optimum - 1; miss < -1e-6 || miss > c.share {
			t.Errorf("%s: got %v, and the optimum is %v", c.file, *r.Objective, c.optimum)
		}
	}
}
