package conformance

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"

	"github.com/qccg/qccg/sdk"
)

// The host has checked each sample's length, bits and energy by the time that a check sees it.
const trueSamples = "Return at least one sample and at most Reads, each with a 0 or a 1 for every variable, " +
	"and with the energy that QUBO.Energy gives: in float64, offset included."

const betweenReads = "\nA call that blocks cannot be stopped, so make it for one read at a time: in Go with sdk.ReadFunc, and in Python " +
	"with a Sampler whose sample method yields each read.\nserve_dimod asks for several reads at once; if those take seconds, " +
	"pass it a smaller num_sweeps or the sampler's own timeout."

func samplerChecks() []check {
	return []check{
		{"empty", sampling(&sdk.QUBO{Offset: 2.5}), "With no variables, return one sample that has no bits and the offset as its energy."},
		{"one variable", sampling(&sdk.QUBO{Offset: 1, Linear: []float64{-2}}), "Allow for a QUBO with no couplings. " + trueSamples},
		{"all zero", sampling(&sdk.QUBO{Linear: make([]float64, 3), Quadratic: []sdk.Coupling{{I: 0, J: 1}}}),
			"Do not divide by the largest coefficient when it is zero, and keep the variables that have no terms."},
		{"dense", sampling(randomQUBO(14, 14, 0)), trueSamples},
		{"badly scaled", sampling(randomQUBO(12, 12, 9)), "Coefficients can range from 1e-9 to 1e9. " + trueSamples},
		{"large", largeQUBO, "Take a sparse QUBO of thousands of variables, or state a limit in Traits.MaxVariables " +
			"and return sdk.ErrTooLarge (in Python, TooLargeError) above it."},
		{"size limit", sizeLimit, "Above Traits.MaxVariables, return an error that wraps sdk.ErrTooLarge (in Python, raise TooLargeError)."},
		{"minimum", findsMinimum, "Minimise, keep the variables in order, and make a spin of +1 the bit 1."},
		{"seeds", repeatsSeeds, "Take every random number from Params.Seed, whatever the threads; or else leave Traits.Seeded false."},
		{"constraints", takesConstraints, "Return points with a value for each column, within its bounds and whole if it is integer; " +
			"or else leave Traits.Constrained false."},
		{"time limit", samplerTimeLimit, "Stop at Params.TimeLimit, and return the reads so far with no error." + betweenReads},
		{"cancellation", samplerCancellation, "Return once ctx ends (in Python, once params.should_stop() is true)." + betweenReads},
	}
}

// randomQUBO couples each variable to the band that follows it, with sizes of
// up to that many powers of ten either way.
func randomQUBO(size, band int, decades float64) *sdk.QUBO {
	random := rand.New(rand.NewPCG(1, uint64(size)))
	number := func() float64 { return random.NormFloat64() * math.Pow(10, decades*(2*random.Float64()-1)) }
	q := &sdk.QUBO{Offset: 7.25}
	for i := range size {
		q.Linear = append(q.Linear, number())
		for j := i + 1; j < min(size, i+1+band); j++ {
			q.Quadratic = append(q.Quadratic, sdk.Coupling{I: int32(i), J: int32(j), Value: number()})
		}
	}
	return q
}

func (s *subject) mayCharge() error {
	if s.traits.Charged && !s.AllowCharges {
		return skip("jobs cost money, and charges were not allowed")
	}
	return nil
}

func (s *subject) sample(ctx context.Context, q *sdk.QUBO, p sdk.Params) ([]sdk.Sample, error) {
	if err := s.mayCharge(); err != nil {
		return nil, err
	}
	answer, err := s.sampler.Sample(ctx, q, p)
	if limit := s.traits.MaxVariables; errors.Is(err, sdk.ErrTooLarge) && limit > 0 && len(q.Linear) > limit {
		return nil, skip(fmt.Sprintf("the check needs %d variables, and the plugin takes %d", len(q.Linear), limit))
	}
	if err != nil {
		return nil, err
	}
	reads := 0
	for _, sample := range answer.Samples {
		reads += max(1, sample.Count)
	}
	if reads == 0 || reads > p.Reads {
		return nil, fmt.Errorf("the counts add up to %d, where %d reads were asked for", reads, p.Reads)
	}
	return answer.Samples, nil
}

func sampling(q *sdk.QUBO) func(context.Context, *subject) error {
	return func(ctx context.Context, s *subject) error {
		_, err := s.sample(ctx, q, sdk.Params{Reads: 5, Seed: math.MaxUint64})
		return err
	}
}

func largeQUBO(ctx context.Context, s *subject) error {
	if s.traits.Charged {
		return skip("a large job would cost too much")
	}
	_, err := s.sample(ctx, randomQUBO(2000, 3, 0), sdk.Params{Reads: 2, Sweeps: 10})
	return err
}

func sizeLimit(ctx context.Context, s *subject) error {
	switch size := s.traits.MaxVariables + 1; {
	case size == 1:
		return skip("the plugin states no limit")
	case size > 1000 || s.traits.Charged:
		return skip("a job above the limit would cost too much")
	default:
		_, err := s.sample(ctx, randomQUBO(size, size, 0), sdk.Params{Reads: 1, Sweeps: 10})
		if _, refused := errors.AsType[skip](err); refused {
			return nil
		}
		return err
	}
}

// findsMinimum uses so few states that even uniform guesses miss the lowest only once in 10¹¹ runs.
func findsMinimum(ctx context.Context, s *subject) error {
	q := &sdk.QUBO{Linear: []float64{-3, -2, 4}, Quadratic: []sdk.Coupling{{I: 0, J: 1, Value: -1}, {I: 1, J: 2, Value: 2}}}
	samples, err := s.sample(ctx, q, sdk.Params{Reads: 200, Sweeps: 100, Seed: 1})
	if err != nil {
		return err
	}
	for _, sample := range samples {
		if bytes.Equal(sample.Bits, []byte{1, 1, 0}) {
			return nil
		}
	}
	return fmt.Errorf("200 reads missed the bits [1 1 0], which minimise -3a - 2b + 4c - ab + 2bc; one gave %v", samples[0].Bits)
}

func repeatsSeeds(ctx context.Context, s *subject) error {
	if !s.traits.Seeded {
		return skip("the plugin does not promise that a seed repeats")
	}
	var first map[string]int
	for _, threads := range []int{1, 1, 2} {
		samples, err := s.sample(ctx, randomQUBO(s.fitting(60), 4, 0), sdk.Params{Reads: 20, Sweeps: 2, Seed: 42, Threads: threads})
		if err != nil {
			return err
		}
		counts := map[string]int{}
		for _, sample := range samples {
			counts[string(sample.Bits)] += max(1, sample.Count)
		}
		if first == nil {
			first = counts
		} else if !maps.Equal(first, counts) {
			return fmt.Errorf("the same job and seed gave other samples when repeated with Threads = %d", threads)
		}
	}
	return nil
}

// fitting is the size, or one well within the plugin's limit.
func (s *subject) fitting(size int) int {
	if limit := s.traits.MaxVariables; limit > 0 {
		return min(size, (limit+1)/2)
	}
	return size
}

func takesConstraints(ctx context.Context, s *subject) error {
	if !s.traits.Constrained {
		return skip("the plugin takes only QUBOs")
	}
	if err := s.mayCharge(); err != nil {
		return err
	}
	p, _ := knapsack(6)
	answer, err := s.sampler.(sdk.ConstrainedSampler).SampleConstrained(ctx, p, sdk.Params{Reads: 5})
	if err != nil {
		return err
	}
	if len(answer.Points) == 0 {
		return errors.New("there are no points")
	}
	for _, point := range answer.Points {
		if err := feasible(&sdk.Problem{Columns: p.Columns}, point, false); err != nil {
			return err
		}
	}
	return nil
}

// endless asks for far more reads than there is time for.
func (s *subject) endless(ctx context.Context, limit sdk.Params) error {
	if s.traits.Charged {
		return skip("an endless job would cost too much")
	}
	size := 100
	if s.traits.MaxVariables > 0 {
		size = min(size, s.traits.MaxVariables)
	}
	limit.Reads = 200_000
	_, err := s.sample(ctx, randomQUBO(size, 10, 0), limit)
	if errors.Is(err, sdk.ErrInvalid) || errors.Is(err, sdk.ErrTooLarge) {
		return skip("the plugin refuses a long job: " + err.Error())
	}
	return err
}

func samplerTimeLimit(ctx context.Context, s *subject) error {
	return s.promptly(ctx, "its time limit", func(ctx context.Context) error {
		return s.endless(ctx, sdk.Params{TimeLimit: shortWhile})
	})
}

func samplerCancellation(ctx context.Context, s *subject) error {
	return s.cancels(ctx,
		func(ctx context.Context) error { return s.endless(ctx, sdk.Params{}) },
		func(ctx context.Context) error { return smallJob(ctx, s) })
}
