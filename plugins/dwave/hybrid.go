package dwave

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/qccg/qccg/plugins/dwave/internal/dimod"
	"github.com/qccg/qccg/plugins/dwave/internal/sapi"
	"github.com/qccg/qccg/sdk"
)

// size is what a hybrid solver limits, and charges by.
type size struct{ variables, biases, realBiases, constraints int }

// largestHybrid is the largest fully coupled QUBO that a hybrid solver takes: n variables have n(n+1)/2 biases.
func largestHybrid(p *sapi.Properties) int {
	byBiases := (math.Sqrt(8*p.MaxBiases+1) - 1) / 2
	return int(min(cmp.Or(byBiases, p.MaxVariables), cmp.Or(p.MaxVariables, byBiases)))
}

func (s *sampler) sampleHybrid(ctx context.Context, q *sdk.QUBO, found tally, usage *sdk.Usage) error {
	encode := func() ([]byte, error) { return dimod.EncodeBQM(q), nil }
	if s.mode == modeCQM {
		encode = dimod.FromQUBO(q).Encode
	}
	n := len(q.Linear)
	set, rows, err := s.solveHybrid(ctx, size{variables: n, biases: n + len(q.Quadratic)}, encode, usage)
	if err != nil {
		return err
	}
	for r, row := range rows {
		bits := make([]byte, n)
		for i, x := range row {
			if x > 0.5 {
				bits[i] = 1
			}
		}
		count := 1
		if counts := set.Vectors.Occurrences.Data; r < len(counts) {
			count = max(1, int(counts[r]))
		}
		found[string(bits)] += count
	}
	return nil
}

// sampleConstrained gives the solver's points, with those that it calls feasible first.
func (s *sampler) sampleConstrained(ctx context.Context, problem *sdk.Problem, usage *sdk.Usage) ([][]float64, error) {
	if len(problem.Columns) == 0 {
		return [][]float64{{}}, nil
	}
	model := dimod.FromProblem(problem)
	if slices.ContainsFunc(model.Variables, func(v dimod.Variable) bool { return v.Lower > v.Upper }) {
		return nil, nil
	}
	n := size{variables: len(model.Variables), constraints: len(model.Constraints)}
	n.biases, n.realBiases = model.Biases()
	set, rows, err := s.solveHybrid(ctx, n, model.Encode, usage)
	if err != nil {
		return nil, err
	}
	var feasible, infeasible [][]float64
	for r, row := range rows {
		if flags := set.Vectors.Feasible; flags != nil && r < len(flags.Data) && !flags.Data[r] {
			infeasible = append(infeasible, row)
		} else {
			feasible = append(feasible, row)
		}
	}
	usage.Counters["infeasible_points"] = float64(len(infeasible))
	return append(feasible, infeasible...), nil
}

// solveHybrid uploads a model and has it solved, unless it is too large or too dear.
func (s *sampler) solveHybrid(ctx context.Context, n size, encode func() ([]byte, error), usage *sdk.Usage) (*dimod.SampleSet, [][]float64, error) {
	seconds, err := s.hybridSeconds(n)
	if err != nil {
		return nil, nil, err
	}
	file, err := encode()
	if err != nil {
		return nil, nil, err
	}
	upload, err := s.client.Upload(ctx, file)
	if err != nil {
		return nil, nil, fmt.Errorf("the model cannot be uploaded: %w", err)
	}
	job := &sapi.Job{Data: sapi.Data{Format: "ref", Upload: upload}, Params: sapi.Params{TimeLimit: seconds}}
	var answer sapi.HybridAnswer[dimod.SampleSet]
	if err := s.run(ctx, job, seconds, &answer, func() float64 { return answer.Data.Info.ChargeTime }); err != nil {
		return nil, nil, err
	}
	if answer.Format != "bq" || len(answer.Data.Samples.Data) == 0 {
		return nil, nil, fmt.Errorf("the answer to job %s cannot be read: it holds no sample in the format bq", job.Label)
	}
	rows, err := answer.Data.Rows(n.variables)
	if err != nil {
		return nil, nil, fmt.Errorf("the answer to job %s cannot be read: %w", job.Label, err)
	}
	usage.Counters["jobs"]++
	usage.Counters["qpu_seconds"] += answer.Data.Info.QPUAccessTime / 1e6
	return &answer.Data, rows, nil
}

// hybridSeconds is the time limit of a job of that size, and so its cost.
func (s *sampler) hybridSeconds(n size) (float64, error) {
	p := &s.solver.Properties
	for _, limit := range []struct {
		what string
		has  int
		most float64
	}{
		{"variables", n.variables, p.MaxVariables},
		{"coefficients", n.biases, p.MaxBiases},
		{"coefficients of continuous variables", n.realBiases, p.MaxRealBiases},
		{"constraints", n.constraints, p.MaxConstraints},
	} {
		if limit.most > 0 && float64(limit.has) > limit.most {
			return 0, fmt.Errorf("%w: the model has %d %s and the hybrid solver takes %.0f", sdk.ErrTooLarge, limit.has, limit.what, limit.most)
		}
	}
	if most := 3600 * p.MaxHours; most > 0 && s.timeLimit > most {
		return 0, badOption("time_limit", s.timeLimit, fmt.Sprintf("be at most %g seconds on this solver", most))
	}
	// Rounding up keeps the limit above the service's own sum.
	seconds := max(s.timeLimit, math.Ceil(1000*p.MinTimeLimit(n.variables, n.biases, n.constraints))/1000)
	if seconds == 0 {
		return 0, badOption("time_limit", 0, "be set, since this solver states no minimum")
	}
	return seconds, s.ledger.afford(seconds)
}
