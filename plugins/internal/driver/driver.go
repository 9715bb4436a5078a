// Package driver makes an [sdk.Solver] of a simplex code. It does what is the
// same for all of them: it validates jobs, turns variants into the least change,
// checks each answer by arithmetic, and tries again when one does not hold.
package driver

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/qccg/qccg/sdk"
)

// Backend is a solver's library. All calls on it and on its LPs come from one
// OS thread, and every problem has a column and a row.
//
// When a context ends, a solve returns soon with the status Limit.
type Backend interface {
	// Open loads p, ignoring integrality. The LP may keep p and read it: the
	// driver alters p, and then calls Grow or Set.
	Open(p *sdk.Problem) LP
	// SolveMILP solves p, whose integer columns have whole bounds. It leaves
	// the point nil if it has none. It may answer Unbounded when it only knows
	// that the relaxation has no optimum. After Failed, the driver tries [BranchAndBound].
	SolveMILP(ctx context.Context, p *sdk.Problem, job *sdk.Job) sdk.Solution
}

// LP is a loaded linear program that keeps its basis.
type LP interface {
	// Grow appends the columns, and then the rows.
	Grow(columns []sdk.NewColumn, rows []sdk.Row)
	Set(v *sdk.Variant)
	// Solve sets Status and Iterations, and what it has of Point, Duals and
	// Ray, wanted or not. The driver works out Objective and Bound from them.
	// Each attempt after attempt 0 takes another way, and one of them starts cold.
	Solve(ctx context.Context, job *sdk.Job, attempt int) sdk.Solution
	Close()
}

// Solver runs a backend on a thread of its own.
type Solver struct {
	Backend Backend
	// Admit, unless nil, may refuse a model of that size.
	Admit func(columns, rows int) error

	thread thread
}

// Load implements [sdk.Solver].
func (s *Solver) Load(_ context.Context, p *sdk.Problem) (sdk.Model, error) {
	if s.Backend == nil {
		return nil, fmt.Errorf("%w: the solver has not been configured", sdk.ErrUnavailable)
	}
	if err := p.Validate(); err != nil {
		return nil, err
	}
	if err := s.admit(len(p.Columns), len(p.Rows)); err != nil {
		return nil, err
	}
	m := &model{solver: s, calls: s.thread.hold()}
	m.load(p)
	return m, nil
}

func (s *Solver) admit(columns, rows int) error {
	if s.Admit == nil {
		return nil
	}
	return s.Admit(columns, rows)
}

type model struct {
	state
	solver *Solver
	calls  chan<- func() // nil once the model is closed
	// lp is opened by the first LP solve, and has the first lpColumns and lpRows.
	lp                LP
	lpColumns, lpRows int
}

func (m *model) Solve(ctx context.Context, job *sdk.Job) ([]sdk.Solution, error) {
	if m.calls == nil {
		return nil, fmt.Errorf("%w: the model is closed", sdk.ErrInvalid)
	}
	columns, rows := len(m.problem.Columns), len(m.problem.Rows)
	if err := job.Validate(columns, rows); err != nil {
		return nil, err
	}
	if err := m.solver.admit(columns+len(job.Change.Columns), rows+len(job.Change.Rows)); err != nil {
		return nil, err
	}
	m.apply(&job.Change)

	limited := ctx
	if job.TimeLimit != 0 {
		var cancel context.CancelFunc
		limited, cancel = context.WithTimeout(ctx, job.TimeLimit)
		defer cancel()
	}
	solutions := slices.Repeat([]sdk.Solution{Outcome(sdk.Limit)}, max(1, len(job.Variants)))
	call(limited, m.calls, func() { m.solveAll(limited, *job, solutions) })
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	return solutions, nil
}

func (m *model) solveAll(ctx context.Context, job sdk.Job, solutions []sdk.Solution) {
	if job.Tolerance == 0 {
		job.Tolerance = defaultTolerance
	}
	job.Tolerance = max(job.Tolerance, finestTolerance)
	if len(job.Variants) == 0 {
		job.Variants = make([]sdk.Variant, 1)
	}
	m.grow()
	for k := range job.Variants {
		if ctx.Err() != nil {
			return
		}
		if step := m.moveTo(&job.Variants[k]); m.lp != nil {
			m.lp.Set(step)
		}
		solutions[k] = wanted(m.solve(ctx, &job), job.Want)
		job.Basis = nil
	}
}

func (m *model) solve(ctx context.Context, job *sdk.Job) sdk.Solution {
	p, backend := &m.problem, m.solver.Backend
	switch {
	case m.integers > 0 && !job.Relax:
		return solveMILP(ctx, backend, p, job)
	case isTrivial(p):
		return solveTrivial(p, job.Tolerance)
	case m.lp == nil:
		m.lp, m.lpColumns, m.lpRows = backend.Open(p), len(p.Columns), len(p.Rows)
	}
	return SolveLP(ctx, backend, m.lp, p, job)
}

// grow gives the LP the columns and rows that it lacks.
func (m *model) grow() {
	p := &m.problem
	if m.lp == nil || m.lpColumns == len(p.Columns) && m.lpRows == len(p.Rows) {
		return
	}
	columns := make([]sdk.NewColumn, len(p.Columns)-m.lpColumns)
	for k := range columns {
		columns[k].Column = p.Columns[m.lpColumns+k]
	}
	// The entries of new columns are at the ends of the old rows.
	for i, row := range p.Rows[:m.lpRows] {
		for k := len(row.Index) - 1; k >= 0 && int(row.Index[k]) >= m.lpColumns; k-- {
			columns[int(row.Index[k])-m.lpColumns].Add(i, row.Value[k])
		}
	}
	m.lp.Grow(columns, p.Rows[m.lpRows:])
	m.lpColumns, m.lpRows = len(p.Columns), len(p.Rows)
}

func (m *model) Close() error {
	if m.calls == nil {
		return nil
	}
	if m.lp != nil {
		call(context.Background(), m.calls, m.lp.Close)
	}
	m.solver.thread.release()
	*m = model{}
	return nil
}

// Outcome is a solution with no point, and only the bound that its status implies.
func Outcome(status sdk.Status) sdk.Solution {
	s := sdk.Solution{Status: status, Objective: math.Inf(1), Bound: math.Inf(-1)}
	if status == sdk.Infeasible {
		s.Bound = math.Inf(1)
	}
	if status == sdk.Unbounded {
		s.Objective = math.Inf(-1)
	}
	return s
}

// Failure is a solution with the status Failed.
func Failure(format string, args ...any) sdk.Solution {
	s := Outcome(sdk.Failed)
	s.Message = fmt.Sprintf(format, args...)
	return s
}

func wanted(s sdk.Solution, want sdk.Want) sdk.Solution {
	if want&sdk.WantPoint == 0 {
		s.Point = nil
	}
	if want&sdk.WantDuals == 0 {
		s.Duals = nil
	}
	if want&sdk.WantRay == 0 {
		s.Ray = nil
	}
	if want&sdk.WantBasis == 0 {
		s.Basis = nil
	}
	return s
}
