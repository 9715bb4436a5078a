package encode

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/qccg/qccg/sdk"
)

// Config is what every encoding works with.
type Config struct {
	// Solvers holds at least one solver. The plans do not depend on their number.
	Solvers []sdk.Solver
	Sampler sdk.Sampler
	// Traits are the sampler's.
	Traits sdk.Traits
	Seed   uint64
	// Reads and Sweeps size each job of the sampler. Zero suits them to the encoding.
	Reads, Sweeps int
	Threads       int
}

// energyTol is the share of a QUBO's total weight by which a sampler may
// misreport an energy. It leaves room for sums in single precision.
const energyTol = 1e-5

// sampler sends jobs, each with a seed of its own, and checks the replies.
type sampler struct {
	Config
	jobs uint64
}

func (s *sampler) params(reads, sweeps int) sdk.Params {
	s.jobs++
	const golden = 0x9e3779b97f4a7c15 // keeps apart the jobs of neighbouring seeds
	return sdk.Params{
		Reads:   cmp.Or(s.Reads, reads),
		Sweeps:  cmp.Or(s.Sweeps, sweeps),
		Seed:    s.Seed + s.jobs*golden,
		Threads: s.Threads,
	}
}

// sample returns the samples of one job, the lowest energy first, and books the job in out.
func (s *sampler) sample(ctx context.Context, q *sdk.QUBO, reads, sweeps int, out *Outcome) ([]sdk.Sample, error) {
	start := time.Now()
	reply, err := s.Sampler.Sample(ctx, q, s.params(reads, sweeps))
	out.Calls++
	out.SampleTime += time.Since(start)
	if err == nil && reply == nil {
		err = errors.New("the sampler gave no reply")
	}
	if err != nil {
		return nil, samplerError(ctx, err)
	}
	out.book(reply.Usage)
	if err := checkSamples(ctx, q, reply.Samples); err != nil {
		return nil, samplerError(ctx, err)
	}
	slices.SortStableFunc(reply.Samples, func(a, b sdk.Sample) int { return cmp.Compare(a.Energy, b.Energy) })
	return reply.Samples, nil
}

// samplerError does not blame the sampler for the end of the context.
func samplerError(ctx context.Context, err error) error {
	if ctx.Err() != nil {
		return ctx.Err()
	}
	return &SamplerError{err}
}

func checkSamples(ctx context.Context, q *sdk.QUBO, samples []sdk.Sample) error {
	weight := 1 + math.Abs(q.Offset)
	for _, h := range q.Linear {
		weight += math.Abs(h)
	}
	for _, c := range q.Quadratic {
		weight += math.Abs(c.Value)
	}
	for k, s := range samples {
		if err := ctx.Err(); err != nil {
			return err
		}
		if len(s.Bits) != len(q.Linear) {
			return fmt.Errorf("sample %d has %d bits, and the QUBO has %d", k, len(s.Bits), len(q.Linear))
		}
		if i := slices.IndexFunc(s.Bits, func(b byte) bool { return b > 1 }); i >= 0 {
			return fmt.Errorf("sample %d has the value %d for bit %d", k, s.Bits[i], i)
		}
		if energy := q.Energy(s.Bits); !(math.Abs(energy-s.Energy) <= energyTol*weight) {
			return fmt.Errorf("sample %d claims the energy %v, and its bits give %v", k, s.Energy, energy)
		}
	}
	return nil
}

func (o *Outcome) book(u sdk.Usage) {
	o.Usage.DeviceTime += u.DeviceTime
	for _, warning := range u.Warnings {
		if !slices.Contains(o.Usage.Warnings, warning) {
			o.Usage.Warnings = append(o.Usage.Warnings, warning)
		}
	}
	for name, count := range u.Counters {
		if o.Usage.Counters == nil {
			o.Usage.Counters = map[string]float64{}
		}
		o.Usage.Counters[name] += count
	}
}

// noteSize keeps the size of the largest QUBO.
func (o *Outcome) noteSize(e *Encoded) {
	if len(e.QUBO.Linear) > o.Bits {
		o.Bits, o.BitsByKind = len(e.QUBO.Linear), e.BitsByKind()
	}
}
