package dwave

import (
	"fmt"
	"math"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/qccg/qccg/plugins/dwave/simulator"
	"github.com/qccg/qccg/sdk"
)

func TestEachModeFindsTheGroundState(t *testing.T) {
	for _, topology := range []string{"pegasus", "zephyr"} {
		for _, mode := range []string{modeQPU, modeHybrid, modeCQM} {
			t.Run(topology+" "+mode, func(t *testing.T) {
				config := smallChip
				config.Topology, config.Noise = topology, 0.002
				s, q := serve(t, config), dense(14, 1)
				sampler := s.sampler(sdk.Values{"mode": mode})
				found, err := sampler.Sample(t.Context(), q, sdk.Params{Reads: 200})
				must(t, err)
				if got, want := found.Samples[0].Energy, groundEnergy(q); got != want {
					t.Errorf("the lowest energy is %v, want %v", got, want)
				}
				if jobs, seconds := s.bill(); jobs != 1 || math.Abs(found.DeviceTime.Seconds()-seconds) > 1e-6 {
					t.Errorf("%v is reported for %d jobs of %v s", found.DeviceTime, jobs, seconds)
				}
				traits := sampler.Describe()
				if !traits.Charged || traits.Constrained != (mode == modeCQM) || !strings.Contains(traits.Detail, "simulation") || !warns(found.Usage, "simulation") {
					t.Errorf("the traits are %+v and the warnings %q", traits, found.Warnings)
				}
			})
		}
	}
}

func TestScaleDoesNotMatter(t *testing.T) {
	sampler := serve(t, smallChip).sampler(nil)
	for _, factor := range []float64{1e-300, 1e-9, 1e9, 1e300} {
		q := dense(10, 2)
		q.Offset = 0
		for i := range q.Linear {
			q.Linear[i] *= factor
		}
		for k := range q.Quadratic {
			q.Quadratic[k].Value *= factor
		}
		found, err := sampler.Sample(t.Context(), q, sdk.Params{Reads: 100})
		must(t, err)
		if found.Samples[0].Energy != groundEnergy(q) || warns(found.Usage, "resolves") {
			t.Errorf("times %g: the lowest energy is %v, want %v; warnings %q", factor, found.Samples[0].Energy, groundEnergy(q), found.Warnings)
		}
	}
}

func TestUncoupledVariablesTakeNoQubits(t *testing.T) {
	s := serve(t, smallChip)
	sampler := s.sampler(nil)
	q := &sdk.QUBO{Linear: slices.Repeat([]float64{-1, 1}, 100), Quadratic: []sdk.Coupling{{I: 0, J: 1}}}
	for jobs, want := range []float64{-100, -102} {
		found, err := sampler.Sample(t.Context(), q, sdk.Params{Reads: 10})
		must(t, err)
		if found.Samples[0].Energy != want || reads(found) != 10 || len(s.Jobs()) != jobs {
			t.Errorf("%d jobs gave the energy %v, want %d and %v", len(s.Jobs()), found.Samples[0].Energy, jobs, want)
		}
		q.Quadratic = append(q.Quadratic, sdk.Coupling{I: 50, J: 199, Value: -3})
	}
}

func TestTheLargestQUBOFitsAndTheNextIsRefused(t *testing.T) {
	s := serve(t, smallChip)
	sampler := s.sampler(nil)
	n, before := sampler.Describe().MaxVariables, s.requests.Load()
	_, err := sampler.Sample(t.Context(), dense(n+1, 1), sdk.Params{Reads: 1})
	wantError(t, err, sdk.ErrTooLarge, fmt.Sprint("needs ", n+1), fmt.Sprint("holds ", n))
	if s.requests.Load() != before {
		t.Error("something was sent for a QUBO that does not fit")
	}
	_, err = sampler.Sample(t.Context(), dense(n, 1), sdk.Params{Reads: 1})
	must(t, err)
}

func TestAHybridSolversLimitsAreCheckedBeforeTheUpload(t *testing.T) {
	s := serve(t, smallChip)
	sampler := s.sampler(sdk.Values{"mode": modeHybrid})
	sampler.solver.Properties.MaxBiases = 55
	_, err := sampler.Sample(t.Context(), dense(11, 1), sdk.Params{Reads: 1})
	wantError(t, err, sdk.ErrTooLarge, "66 coefficients", "takes 55")
	if n := sampler.Describe().MaxVariables; n != 10 || s.requests.Load() != 1 {
		t.Errorf("the limit is given as %d variables, after %d requests", n, s.requests.Load())
	}
}

func TestReadsAreSplitOverJobs(t *testing.T) {
	for name, c := range map[string]struct {
		options   sdk.Values
		params    sdk.Params
		jobs, got int
	}{
		"by the most reads":     {nil, sdk.Params{Reads: 10_001}, 2, 10_001},
		"by the longest run":    {sdk.Values{"annealing_time": 2000.0}, sdk.Params{Reads: 1000}, 3, 1000},
		"until the time is out": {nil, sdk.Params{Reads: 30_000, TimeLimit: time.Nanosecond}, 1, 10_000},
	} {
		t.Run(name, func(t *testing.T) {
			s := serve(t, smallChip)
			found, err := s.sampler(c.options).Sample(t.Context(), dense(3, 1), c.params)
			must(t, err)
			if jobs, _ := s.bill(); jobs != c.jobs || reads(found) != c.got || found.Counters["jobs"] != float64(jobs) {
				t.Errorf("%d jobs gave %d reads, want %d and %d", jobs, reads(found), c.jobs, c.got)
			}
		})
	}
}

func TestBrokenChainsAreRepairedAndCounted(t *testing.T) {
	q := dense(16, 3)
	found, err := serve(t, simulator.Config{Topology: "pegasus", Size: 4, Flips: 0.08}).sampler(nil).Sample(t.Context(), q, sdk.Params{Reads: 500})
	must(t, err)
	// A chain of two or three qubits breaks with a chance of 0.15 or 0.22.
	share := found.Counters["broken_chains"] / found.Counters["chains"]
	if found.Counters["chains"] != 16*500 || share < 0.12 || share > 0.25 || !warns(found.Usage, "chains broke") {
		t.Errorf("the counters are %v and the warnings %q", found.Counters, found.Warnings)
	}
	if reads(found) != 500 || found.Samples[0].Energy != groundEnergy(q) {
		t.Errorf("%d reads reach %v, want 500 and %v", reads(found), found.Samples[0].Energy, groundEnergy(q))
	}
}

func TestAWideRangeOfCoefficientsIsWarnedOf(t *testing.T) {
	q := dense(5, 1)
	q.Quadratic[0].Value = 1e5
	found, err := serve(t, smallChip).sampler(nil).Sample(t.Context(), q, sdk.Params{Reads: 1})
	must(t, err)
	if !warns(found.Usage, "span more than the QPU resolves") || found.Counters["coefficients_below_noise"] != 14 {
		t.Errorf("the counters are %v and the warnings %q", found.Counters, found.Warnings)
	}
}

func TestALargeModelIsUploadedInParts(t *testing.T) {
	s, parts := serve(t, smallChip), 0
	s.intercept = func(_ http.ResponseWriter, r *http.Request) bool {
		if r.Method == http.MethodPut {
			parts++
		}
		return false
	}
	// A pair takes 24 bytes, so these fill more than 5 MiB. All ones is the one ground state.
	q := dense(665, 1)
	for k := range q.Quadratic {
		q.Quadratic[k].Value = -1
	}
	found, err := s.sampler(sdk.Values{"mode": modeHybrid}).Sample(t.Context(), q, sdk.Params{Reads: 1})
	must(t, err)
	if parts != 2 || slices.Contains(found.Samples[0].Bits, 0) {
		t.Errorf("%d parts gave the bits %v", parts, found.Samples[0].Bits)
	}
}

func TestAConstrainedModelGoesAsItIs(t *testing.T) {
	s := serve(t, smallChip)
	problem, optimum := plant()
	found, err := s.sampler(sdk.Values{"mode": modeCQM, "time_limit": 30.0}).SampleConstrained(t.Context(), problem, sdk.Params{Reads: 1})
	must(t, err)
	near := func(a, b float64) bool { return math.Abs(a-b) < 1e-9 }
	if !slices.EqualFunc(found.Points[0], optimum, near) || found.Counters["infeasible_points"] != 1 || found.DeviceTime != 30*time.Second {
		t.Errorf("got %+v, want first the point %v", found, optimum)
	}
	_, err = s.sampler(nil).SampleConstrained(t.Context(), problem, sdk.Params{Reads: 1})
	wantError(t, err, sdk.ErrInvalid, "mode cqm")
}
