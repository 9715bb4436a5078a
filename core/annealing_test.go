package core_test

import (
	"context"
	"errors"
	"math"
	"testing"

	"github.com/qccg/qccg/core"
	"github.com/qccg/qccg/sdk"
)

func TestAnnealingIsDoneOrDisowned(t *testing.T) {
	for _, method := range allMethods {
		r, bits := mustSolve(t, load(t, dearSites), core.Options{Method: method}), 0
		for _, it := range r.Iterations {
			bits += it.QUBOBits
		}
		if (bits > 0) != method.Anneals() || len(r.Warnings) > 0 {
			t.Errorf("%s annealed %d bits, and warned %q", method, bits, r.Warnings)
		}
	}
	if r := mustSolve(t, load(t, "edge/incomplete-recourse.lp"), core.Options{}); !warns(r.Warnings, "nothing was annealed") {
		t.Errorf("a master with no integer gave the warnings %q", r.Warnings)
	}
}

func TestRelaxationSolvesNoExactMaster(t *testing.T) {
	for _, method := range []core.Method{core.QCCG, core.QCBenders} {
		solver := newLiar(t, func(r reply) {
			if !r.linear {
				t.Errorf("%s solved a MILP", method)
			}
		})
		r := mustSolve(t, load(t, dearSites), core.Options{Method: method, Certify: core.Relaxation, Solvers: []sdk.Solver{solver}})
		wantTrue(t, r, dearSitesOptimum)
		if r.Status != core.Feasible || r.Stop != core.Finished || !(number(r.Gap) > 1e-6) || countMasters(r, "exact") > 0 || r.AssumedBound != nil {
			t.Errorf("%s: %s (%s) with the gap %v, after %d exact masters", method, r.Status, r.Stop, number(r.Gap), countMasters(r, "exact"))
		}
	}
}

// With so few sites the annealer finds the optimum, so the assumed bound lies δ beyond it.
func TestAssumedBound(t *testing.T) {
	const delta, alpha = 1 + 20 + 300, 0.01
	discretization := 1.0
	for file, optimum := range map[string]float64{dearSites: dearSitesOptimum, maximised: maximisedOptimum} {
		m := load(t, file)
		r := mustSolve(t, m, core.Options{
			Certify: core.Assumed, Assumptions: core.Assumptions{Discretization: &discretization, Penalty: 20, Optimization: 300, Alpha: alpha},
		})
		wantTrue(t, r, optimum)
		wantConfirmed(t, m, r)
		if want := optimum - asCost(delta, m.Maximize); r.Status != core.AssumedOptimal || r.AssumedRefuted || !near(r.AssumedBound, want) {
			t.Errorf("%s: %s with the assumed bound %v, want %v", file, r.Status, number(r.AssumedBound), want)
		}
		if want := 1 - alpha*float64(countMasters(r, "annealed")); !near(r.Confidence, want) || want == 1 {
			t.Errorf("%s: the confidence is %v, want %v", file, number(r.Confidence), want)
		}
	}
}

// A grid of 10 cannot write the optimum, 7, so the annealed value is too high.
// The plan's recourse is not held to the grid, and beats it.
func TestAssumedBoundIsRefuted(t *testing.T) {
	m := load(t, "Minimize\n cost: 20 x + y\nSubject To\n cover: 10 x + y - u >= 0\nBounds\n y <= 10\n 6 <= u <= 7\nBinaries\n x\nEnd\n")
	o := core.Options{Certify: core.Assumed, Encoding: core.Full, Full: core.FullOptions{Step: 10, NoRepair: true}, Plain: true}
	o.Assumptions.Discretization = new(float64)
	r := mustSolve(t, m, o)
	wantTrue(t, r, 7)
	if !r.AssumedRefuted || r.Status == core.AssumedOptimal || !(number(r.AssumedBound) > 7) || !warns(r.Warnings, "refuted") {
		t.Errorf("%s at %v with the assumed bound %v, and the warnings %q", r.Status, number(r.Objective), number(r.AssumedBound), r.Warnings)
	}
}

type samplerFunc func(*sdk.QUBO) ([]sdk.Sample, error)

func (f samplerFunc) Sample(_ context.Context, q *sdk.QUBO, _ sdk.Params) (*sdk.Samples, error) {
	samples, err := f(q)
	return &sdk.Samples{Samples: samples}, err
}

func TestAFailingSamplerIsReportedAndTheRunFinishes(t *testing.T) {
	broken := samplerFunc(func(*sdk.QUBO) ([]sdk.Sample, error) { return nil, errors.New("the fridge is warm") })
	for _, o := range []core.Options{{}, {Method: core.QCBenders}, {Certify: core.Relaxation}, {Certify: core.Assumed}, {Encoding: core.Full, Plain: true}} {
		o.Sampler = broken
		r := mustSolve(t, load(t, dearSites), o)
		if wantOptimal(t, r, dearSitesOptimum); !warns(r.Warnings, "the fridge is warm") || !warns(r.Warnings, "classically") {
			t.Errorf("the warnings are %q", r.Warnings)
		}
	}
}

func TestNoSampleMakesAResultFalse(t *testing.T) {
	for name, sample := range map[string]func(n int) []sdk.Sample{
		"none":         func(int) []sdk.Sample { return nil },
		"false energy": func(n int) []sdk.Sample { return []sdk.Sample{{Bits: make([]byte, n), Energy: -1e30}} },
		"NaN":          func(n int) []sdk.Sample { return []sdk.Sample{{Bits: make([]byte, n), Energy: math.NaN()}} },
		"too short":    func(n int) []sdk.Sample { return []sdk.Sample{{Bits: make([]byte, n-1)}} },
		"not a bit":    func(n int) []sdk.Sample { return []sdk.Sample{{Bits: append(make([]byte, n-1), 7)}} },
	} {
		t.Run(name, func(t *testing.T) {
			sampler := samplerFunc(func(q *sdk.QUBO) ([]sdk.Sample, error) { return sample(len(q.Linear)), nil })
			for _, encoding := range []core.Encoding{core.Reduced, core.Full} {
				wantOptimal(t, mustSolve(t, load(t, threeSites), core.Options{Sampler: sampler, Encoding: encoding}), threeSitesOptimum)
				wantTrue(t, mustSolve(t, load(t, threeSites), core.Options{Sampler: sampler, Encoding: encoding, Certify: core.Assumed}), threeSitesOptimum)
			}
		})
	}
}
