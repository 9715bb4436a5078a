package crosstest

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"sync"
	"testing"
	"time"

	"github.com/qccg/qccg/internal/plugintest"
	"github.com/qccg/qccg/sdk"
)

// TestExtremeNumbersKeepTheirMeaning solves min cost·x + z with a·x + b·z ≤ side,
// 0 ≤ x ≤ upper and 1 ≤ z ≤ 2, so that x = min(upper, (side - b)/a) and z = 1.
func TestExtremeNumbersKeepTheirMeaning(t *testing.T) {
	eachSolver(t, func(t *testing.T, solver, _ sdk.Solver) {
		for _, c := range []struct {
			cost, a, b, side, upper float64
			mayFail                 bool
		}{
			{-1, 1e-10, 1, 2, inf, false},
			{-1, 1e-10, 1, 2, 1e12, false},
			{-1, 1e16, 1, 3e16, inf, false},
			{-1, 1, 1, 1e21, inf, false},
			{-1, 0, 1, 2, 1e21, false},
			{-1, 1, 1, 4, 1e30, false},
			{-1e21, 1, 1, 4, inf, false},
			{-1, 1e-17, 1, 2, 5, false},
			{-1, 1e-13, 1, 2, inf, true},
			{-1, 1e-17, 1, 2, inf, true},
			{-1, 1e-13, 1, 2, 1e15, true},
			{-1, 1e-200, 1, 2, inf, true},
			{-1, 1e300, 1e-300, 2e300, inf, true},
		} {
			b := builder{sdk.Problem{Columns: []sdk.Column{{Cost: c.cost, Upper: c.upper}, {Cost: 1, Lower: 1, Upper: 2, Integer: true}}}}
			b.row(-inf, c.side, 0, c.a, 1, c.b)
			want := c.cost*min(c.upper, (c.side-c.b)/c.a) + 1
			for _, relax := range []bool{true, false} {
				got := solve(t, solver, &b.Problem, &sdk.Job{Relax: relax})
				right := got.Status == sdk.Optimal && math.Abs(got.Objective-want) <= 1e-6*math.Abs(want)
				if refused := got.Status == sdk.Failed && got.Message != ""; !right && (!refused || !c.mayFail) {
					t.Errorf("%+v, relax %v: %v %v %s, want %v", c, relax, got.Status, got.Objective, got.Message, want)
				}
			}
		}
	})
}

func TestTheLPStaysWarm(t *testing.T) {
	p := location(rand.New(rand.NewPCG(1, 1)), 6, 3, 500)
	eachSolver(t, func(t *testing.T, solver, _ sdk.Solver) {
		m := load(t, solver, p)
		defer unload(t, m)
		cold := run(t, m, &sdk.Job{Relax: true, Want: sdk.WantBasis})[0]
		run(t, m, &sdk.Job{})
		if again := run(t, m, &sdk.Job{Relax: true})[0]; again.Iterations != 0 {
			t.Errorf("after a MILP, the LP took %d iterations", again.Iterations)
		}
		if other := solve(t, solver, p, &sdk.Job{Relax: true, Basis: cold.Basis}); other.Iterations != 0 {
			t.Errorf("from the optimal basis, the LP took %d iterations", other.Iterations)
		}
		// A little free capacity at each site lowers the cost, and leaves the basis feasible.
		gift := sdk.NewColumn{Column: sdk.Column{Upper: 0.01}}
		for i := range 6 {
			gift.Add(7+2*i, -1)
		}
		grown := run(t, m, &sdk.Job{Relax: true, Method: sdk.PrimalSimplex, Change: sdk.Change{Columns: []sdk.NewColumn{gift}}})[0]
		if grown.Status != sdk.Optimal || grown.Objective >= cold.Objective || 4*grown.Iterations > cold.Iterations {
			t.Errorf("with a new column: %v %v in %d iterations; cold: %v in %d", grown.Status, grown.Objective, grown.Iterations, cold.Objective, cold.Iterations)
		}

		// Shutting four sites raises the bound step by step.
		shut := []sdk.Variant{{ColumnBounds: []sdk.Bounds{{Index: 0}, {Index: 1}, {Index: 2}, {Index: 3}}}}
		cutoff := grown.Objective + 1e-3
		if cut := run(t, m, &sdk.Job{Relax: true, Variants: shut, Cutoff: &cutoff})[0]; cut.Status != sdk.CutOff {
			t.Errorf("with a cutoff: %v after %d iterations", cut.Status, cut.Iterations)
		}
		if short := solve(t, solver, p, &sdk.Job{Relax: true, IterationLimit: 2}); short.Status != sdk.Limit {
			t.Errorf("with an iteration limit: %v after %d iterations", short.Status, short.Iterations)
		}
	})
}

func TestALongLPStopsAndTheModelsSurvive(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	long, short := affine(random, 20), affine(random, 2)
	eachSolver(t, func(t *testing.T, solver, _ sdk.Solver) {
		m, bystander := load(t, solver, long), load(t, solver, short)
		defer unload(t, m)
		defer unload(t, bystander)
		before := run(t, bystander, &sdk.Job{})[0]
		got, err := m.Solve(t.Context(), &sdk.Job{TimeLimit: 50 * time.Millisecond})
		if err != nil || got[0].Status != sdk.Limit {
			t.Fatalf("at the time limit: %+v, %v", got, err)
		}
		ctx, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
		defer cancel()
		if _, err := m.Solve(ctx, &sdk.Job{}); !errors.Is(err, context.DeadlineExceeded) {
			t.Fatalf("when cancelled: %v", err)
		}
		if err := agree(short, &sdk.Job{}, run(t, bystander, &sdk.Job{Want: everything})[0], before); err != nil {
			t.Error("another model:", err)
		}
		var emptied sdk.Change
		for j := range long.Columns {
			emptied.ColumnBounds = append(emptied.ColumnBounds, sdk.Bounds{Index: int32(j)})
		}
		if after := run(t, m, &sdk.Job{Change: emptied})[0]; after.Status != sdk.Infeasible {
			t.Errorf("with no shipments: %v %s", after.Status, after.Message)
		}
	})
}

func TestAnInvalidJobChangesNothing(t *testing.T) {
	eachSolver(t, func(t *testing.T, solver, _ sdk.Solver) {
		b := builder{sdk.Problem{Columns: []sdk.Column{{Cost: 1, Upper: 9}}}}
		b.row(2, inf, 0, 1)
		m := load(t, solver, &b.Problem)
		b.Rows[0].Value[0] = 4 // Load has made a copy
		tighter, beyond := *b.row(5, inf, 0, 1), *b.row(0, 1, 7, 1)
		if _, err := m.Solve(t.Context(), &sdk.Job{Change: sdk.Change{Rows: []sdk.Row{tighter, beyond}}}); !errors.Is(err, sdk.ErrInvalid) {
			t.Errorf("a column out of range: %v", err)
		}
		if got := run(t, m, &sdk.Job{})[0]; got.Objective != 2 {
			t.Errorf("the optimum is now %v", got.Objective)
		}
		if _, err := solver.Load(t.Context(), &b.Problem); !errors.Is(err, sdk.ErrInvalid) {
			t.Errorf("loading it: %v", err)
		}
		if err := errors.Join(m.Close(), m.Close()); err != nil {
			t.Error(err)
		}
		if _, err := m.Solve(t.Context(), &sdk.Job{}); !errors.Is(err, sdk.ErrInvalid) {
			t.Errorf("a closed model: %v", err)
		}
	})
}

func TestInstancesSolveSideBySide(t *testing.T) {
	p := location(rand.New(rand.NewPCG(1, 1)), 4, 2, 500)
	want := solve(t, plugintest.Solver(t, "simplex"), p, &sdk.Job{})
	attempt := func(solver sdk.Solver) error {
		m, err := solver.Load(t.Context(), p)
		if err != nil {
			return err
		}
		defer unload(t, m)
		job := &sdk.Job{Want: everything}
		got, err := m.Solve(t.Context(), job)
		if err != nil {
			return fmt.Errorf("solving: %w", err)
		}
		return agree(p, job, got[0], want)
	}
	for _, name := range []string{"highs", "glpk", "simplex"} {
		a, b := plugintest.Solver(t, name), plugintest.Solver(t, name)
		var group sync.WaitGroup
		for _, solver := range []sdk.Solver{a, a, b, b} {
			group.Go(func() {
				for range 3 {
					if err := attempt(solver); err != nil {
						t.Error(name, err)
					}
				}
			})
		}
		group.Wait()
	}
}
