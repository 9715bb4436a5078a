package simulator

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/qccg/qccg/plugins/dwave/internal/dimod"
	"github.com/qccg/qccg/plugins/dwave/internal/sapi"
	"github.com/qccg/qccg/plugins/simplex"
	"github.com/qccg/qccg/sdk"
)

const (
	hybridReads = 64
	// violation is how far a satisfied constraint may be off, relative to its right side.
	violation = 1e-6
)

// hybridWork gives a sample set without its times.
type hybridWork func(ctx context.Context, p sdk.Params) (*dimod.SampleSet, error)

// checkHybrid makes a job that is charged its whole time limit, though it ends as soon as it can.
func (s *Server) checkHybrid(request *sapi.Job, p *sapi.Properties) (work, error) {
	file := s.uploaded(request.Data.Upload)
	if request.Data.Format != "ref" || file == nil {
		return nil, errors.New("the job does not refer to a completed upload")
	}
	check := checkBQM
	if request.Type == "cqm" {
		check = checkCQM
	}
	solve, least, err := check(file, p)
	if err != nil {
		return nil, err
	}
	seconds := cmp.Or(request.Params.TimeLimit, least)
	if seconds < least || seconds > 3600*p.MaxHours {
		return nil, fmt.Errorf("time_limit must be from %g to %g seconds for this problem", least, 3600*p.MaxHours)
	}
	return func(ctx context.Context, seed uint64) (any, float64, error) {
		set, err := solve(ctx, sdk.Params{Reads: hybridReads, Sweeps: sweeps, Seed: seed, TimeLimit: time.Duration(seconds * float64(time.Second))})
		if err != nil {
			return nil, 0, err
		}
		set.Info.RunTime, set.Info.ChargeTime = 1e6*seconds, 1e6*seconds
		return sapi.HybridAnswer[*dimod.SampleSet]{Format: "bq", Data: set}, 1e6 * seconds, nil
	}, nil
}

func checkBQM(file []byte, p *sapi.Properties) (hybridWork, float64, error) {
	m, err := dimod.DecodeBQM(file)
	if err != nil {
		return nil, 0, err
	}
	q, variableType := &m.Terms, "BINARY"
	if m.Spin {
		q, variableType = overBits(q), "SPIN"
	}
	return func(ctx context.Context, p sdk.Params) (*dimod.SampleSet, error) {
		best, energy, err := annealBest(ctx, q, p)
		if err != nil {
			return nil, err
		}
		labels, rows := shuffled(m.Labels, [][]float64{best}, p.Seed)
		return dimod.NewSampleSet(variableType, labels, rows, []float64{energy}), nil
	}, p.MinTimeLimit(len(q.Linear), 0, 0), nil
}

// annealBest gives one sample, as the hybrid BQM solver does.
func annealBest(ctx context.Context, q *sdk.QUBO, p sdk.Params) (point []float64, energy float64, err error) {
	samples, err := anneal(ctx, q, p)
	if err != nil {
		return nil, 0, err
	}
	for _, bit := range samples[0].Bits {
		point = append(point, float64(bit))
	}
	return point, samples[0].Energy, nil
}

// shuffled puts the columns in a random order, since the service promises none.
func shuffled(labels []json.RawMessage, rows [][]float64, seed uint64) ([]json.RawMessage, [][]float64) {
	newLabels, newRows := make([]json.RawMessage, len(labels)), make([][]float64, len(rows))
	for k, j := range rand.New(rand.NewPCG(seed, 2)).Perm(len(labels)) {
		newLabels[k] = labels[j]
		for r, row := range rows {
			newRows[r] = append(newRows[r], row[j])
		}
	}
	return newLabels, newRows
}

func checkCQM(file []byte, p *sapi.Properties) (hybridWork, float64, error) {
	m, err := dimod.DecodeCQM(file)
	if err != nil {
		return nil, 0, err
	}
	has := func(kinds ...dimod.Vartype) bool {
		return slices.ContainsFunc(m.Variables, func(v dimod.Variable) bool { return slices.Contains(kinds, v.Type) })
	}
	quadratic := len(m.Objective.Terms.Quadratic) > 0
	if has(dimod.Spin) || (quadratic && (len(m.Constraints) > 0 || has(dimod.Integer, dimod.Real))) ||
		slices.ContainsFunc(m.Constraints, func(c dimod.Constraint) bool { return len(c.Left.Terms.Quadratic) > 0 }) {
		return nil, 0, errors.New("the simulation takes only linear models without spins, and QUBOs without constraints")
	}
	solve := solveLinear
	if quadratic {
		solve = solveQUBO
	}
	biases, _ := m.Biases()
	return func(ctx context.Context, p sdk.Params) (*dimod.SampleSet, error) {
		points, err := solve(ctx, m, p)
		if err != nil {
			return nil, err
		}
		return judge(m, points, p.Seed), nil
	}, p.MinTimeLimit(len(m.Variables), biases, len(m.Constraints)), nil
}

func solveQUBO(ctx context.Context, m *dimod.CQM, p sdk.Params) ([][]float64, error) {
	best, _, err := annealBest(ctx, &m.Objective.Terms, p)
	point := make([]float64, len(m.Variables))
	for k, bit := range best {
		point[m.Objective.Index[k]] = bit
	}
	return [][]float64{point}, err
}

// solveLinear gives the best point that branch and bound finds in the time. It
// also gives the point nearest to zero, which tends to be cheaper and
// infeasible, as the lowest of the real solver's rows can be.
func solveLinear(ctx context.Context, m *dimod.CQM, p sdk.Params) ([][]float64, error) {
	nearZero := make([]float64, len(m.Variables))
	for j, v := range m.Variables {
		nearZero[j] = min(max(0, v.Lower), v.Upper)
	}
	model, err := simplex.Plugin().Solver.Load(ctx, linear(m))
	if err != nil {
		return nil, err
	}
	solutions, err := model.Solve(ctx, &sdk.Job{Want: sdk.WantPoint, TimeLimit: p.TimeLimit, RelativeGap: 1e-6})
	if err = errors.Join(err, model.Close()); err != nil {
		return nil, err
	}
	best := solutions[0].Point
	if len(best) == 0 {
		return [][]float64{nearZero}, nil
	}
	for j, v := range m.Variables {
		if v.Type != dimod.Real {
			best[j] = math.Round(best[j])
		}
	}
	return [][]float64{nearZero, best}, nil
}

func linear(m *dimod.CQM) *sdk.Problem {
	problem := &sdk.Problem{}
	for _, v := range m.Variables {
		column := sdk.Column{Lower: v.Lower, Upper: v.Upper, Integer: v.Type != dimod.Real}
		if v.Lower <= -dimod.MaxInteger {
			column.Lower = math.Inf(-1)
		}
		if v.Upper >= dimod.MaxInteger {
			column.Upper = math.Inf(1)
		}
		problem.Columns = append(problem.Columns, column)
	}
	for k, j := range m.Objective.Index {
		problem.Columns[j].Cost = m.Objective.Terms.Linear[k]
	}
	for _, c := range m.Constraints {
		lower, upper := sides(c)
		offset := c.Left.Terms.Offset
		problem.Rows = append(problem.Rows, sdk.Row{Lower: lower - offset, Upper: upper - offset, Entries: sdk.Entries{Index: c.Left.Index, Value: c.Left.Terms.Linear}})
	}
	return problem
}

func sides(c dimod.Constraint) (lower, upper float64) {
	switch c.Sense {
	case "<=":
		return math.Inf(-1), c.Right
	case ">=":
		return c.Right, math.Inf(1)
	}
	return c.Right, c.Right
}

// judge orders the points by their objective alone, and says which constraints each satisfies.
func judge(m *dimod.CQM, points [][]float64, seed uint64) *dimod.SampleSet {
	slices.SortFunc(points, func(a, b []float64) int { return cmp.Compare(m.Objective.At(a), m.Objective.At(b)) })
	energies, feasible, satisfied := make([]float64, len(points)), make([]bool, len(points)), make([][]bool, len(points))
	for r, x := range points {
		satisfied[r] = make([]bool, len(m.Constraints))
		for i, c := range m.Constraints {
			lower, upper := sides(c)
			left := c.Left.At(x)
			satisfied[r][i] = max(lower-left, left-upper) <= violation*(1+math.Abs(c.Right))
		}
		energies[r], feasible[r] = m.Objective.At(x), !slices.Contains(satisfied[r], false)
	}
	labels, rows := shuffled(m.Labels, points, seed)
	set := dimod.NewSampleSet("INTEGER", labels, rows, energies)
	set.Vectors.Feasible, set.Vectors.Satisfied = dimod.NewArray("bool", feasible), dimod.NewArray("bool", satisfied, len(m.Constraints))
	set.Info.ConstraintLabels = []json.RawMessage{}
	for _, c := range m.Constraints {
		set.Info.ConstraintLabels = append(set.Info.ConstraintLabels, c.Label)
	}
	return set
}
