package simulator

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"

	"github.com/qccg/qccg/plugins/dwave/internal/sapi"
	"github.com/qccg/qccg/plugins/simanneal"
	"github.com/qccg/qccg/sdk"
)

// sweeps is the length of every simulated anneal, whatever the annealing time.
const sweeps = 1000

// qpuJob is a problem on the active qubits, which are numbered in order.
type qpuJob struct {
	Config
	indices int
	active  []int
	// terms are as they were sent: over spins, unless qubo is set.
	terms sdk.QUBO
	qubo  bool
	// overshoot is the factor by which the problem exceeds the solver's ranges, and scale what it is divided by.
	overshoot, scale float64
	params           sapi.Params
	// These are in microseconds.
	programming, perRead float64
}

func (s *Server) checkQPU(request *sapi.Job, p *sapi.Properties) (work, error) {
	problem, err := sapi.DecodeQP(request.Data, p)
	if err != nil {
		return nil, err
	}
	j := &qpuJob{Config: s.config, indices: p.NumQubits, active: slices.Sorted(maps.Keys(problem.Linear)), qubo: request.Type == "qubo", params: request.Params}
	j.terms = numbered(problem, j.active, p.Couplers)
	if err := j.terms.Validate(); err != nil {
		return nil, err
	}
	if j.qubo {
		toSpins(problem)
	}
	j.overshoot, j.scale = p.Overshoot(problem, s.layout.Half), 1
	if j.params.AutoScale == nil || *j.params.AutoScale {
		j.scale = cmp.Or(j.overshoot, 1)
	}
	j.params.Reads = cmp.Or(j.params.Reads, 1)
	reads, anneal := float64(j.params.Reads), cmp.Or(j.params.AnnealingTime, p.AnnealingTime)
	j.programming, j.perRead = p.AccessTime(max(1, len(j.active)), anneal)
	switch {
	case reads < p.ReadsRange[0] || reads > p.ReadsRange[1]:
		return nil, fmt.Errorf("num_reads must be within %v", p.ReadsRange)
	case anneal < p.AnnealingRange[0] || anneal > p.AnnealingRange[1]:
		return nil, fmt.Errorf("annealing_time must be within %v", p.AnnealingRange)
	case reads*(j.perRead-p.Timing.Delay)+p.Timing.ProgrammingThermalization > p.DurationRange[1]:
		return nil, errors.New("the job would exceed the limit on the run duration")
	}
	return j.run, nil
}

func numbered(problem *sapi.QP, active []int, couplers [][2]int) (terms sdk.QUBO) {
	for _, qubit := range active {
		terms.Linear = append(terms.Linear, problem.Linear[qubit])
	}
	for _, pair := range couplers {
		if value, ok := problem.Quadratic[pair]; ok {
			a, _ := slices.BinarySearch(active, pair[0])
			b, _ := slices.BinarySearch(active, pair[1])
			terms.Quadratic = append(terms.Quadratic, sdk.Coupling{I: int32(a), J: int32(b), Value: value})
		}
	}
	return terms
}

// toSpins puts b = (s + 1)/2, and drops the constant.
func toSpins(problem *sapi.QP) {
	for qubit := range problem.Linear {
		problem.Linear[qubit] /= 2
	}
	for pair, value := range problem.Quadratic {
		problem.Quadratic[pair] = value / 4
		problem.Linear[pair[0]] += value / 4
		problem.Linear[pair[1]] += value / 4
	}
}

// overBits puts s = 2b - 1.
func overBits(spins *sdk.QUBO) *sdk.QUBO {
	q := &sdk.QUBO{Offset: spins.Offset}
	for _, h := range spins.Linear {
		q.Linear = append(q.Linear, 2*h)
		q.Offset -= h
	}
	for _, c := range spins.Quadratic {
		q.Quadratic = append(q.Quadratic, sdk.Coupling{I: c.I, J: c.J, Value: 4 * c.Value})
		q.Linear[c.I] -= 2 * c.Value
		q.Linear[c.J] -= 2 * c.Value
		q.Offset += c.Value
	}
	return q
}

func (j *qpuJob) run(ctx context.Context, seed uint64) (any, float64, error) {
	if j.overshoot > j.scale {
		return nil, 0, failure("A coefficient is out of range")
	}
	exact := &j.terms
	if !j.qubo {
		exact = overBits(exact)
	}
	random := rand.New(rand.NewPCG(seed, 1))
	annealed, err := anneal(ctx, j.perturb(exact, random), sdk.Params{Reads: j.params.Reads, Sweeps: sweeps, Seed: seed})
	if err != nil {
		return nil, 0, err
	}
	readings := j.readOut(annealed, exact, random)
	if j.params.AnswerMode != "raw" {
		readings = histogram(readings)
	}
	answer, sampling := sapi.NewQPAnswer(j.indices, j.active, readings), float64(j.params.Reads)*j.perRead
	answer.Timing = map[string]float64{sapi.AccessTime: j.programming + sampling, "qpu_programming_time": j.programming, "qpu_sampling_time": sampling}
	return answer, j.programming + sampling, nil
}

// perturb adds an error to every field and coupling, the same for all reads of the job.
func (j *qpuJob) perturb(exact *sdk.QUBO, random *rand.Rand) *sdk.QUBO {
	draw := func() float64 { return j.Noise * j.scale * random.NormFloat64() }
	noise := &sdk.QUBO{Quadratic: slices.Clone(exact.Quadratic)}
	for range exact.Linear {
		noise.Linear = append(noise.Linear, draw())
	}
	for k := range noise.Quadratic {
		noise.Quadratic[k].Value = draw()
	}
	noisy := overBits(noise)
	for i, h := range exact.Linear {
		noisy.Linear[i] += h
	}
	for k, c := range exact.Quadratic {
		noisy.Quadratic[k].Value += c.Value
	}
	return noisy
}

func (j *qpuJob) readOut(annealed []sdk.Sample, exact *sdk.QUBO, random *rand.Rand) (readings []sapi.Reading) {
	for _, sample := range annealed {
		for range max(1, sample.Count) {
			bits := slices.Clone(sample.Bits)
			for i := range bits {
				if random.Float64() < j.Flips {
					bits[i] ^= 1
				}
			}
			readings = append(readings, sapi.Reading{Bits: bits, Energy: exact.Energy(bits), Count: 1})
		}
	}
	return readings
}

func histogram(readings []sapi.Reading) (rows []sapi.Reading) {
	slices.SortFunc(readings, func(a, b sapi.Reading) int {
		return cmp.Or(cmp.Compare(a.Energy, b.Energy), slices.Compare(a.Bits, b.Bits))
	})
	for _, r := range readings {
		if last := len(rows) - 1; last >= 0 && slices.Equal(rows[last].Bits, r.Bits) {
			rows[last].Count++
		} else {
			rows = append(rows, r)
		}
	}
	return rows
}

// anneal gives the samples with the lowest energy first.
func anneal(ctx context.Context, q *sdk.QUBO, p sdk.Params) ([]sdk.Sample, error) {
	found, err := simanneal.Plugin().Sampler.Sample(ctx, q, p)
	if err != nil {
		return nil, err
	}
	slices.SortStableFunc(found.Samples, func(a, b sdk.Sample) int { return cmp.Compare(a.Energy, b.Energy) })
	return found.Samples, nil
}
