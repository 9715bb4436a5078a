package conformance

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/qccg/qccg/sdk"
)

const trueOptimum = "Minimise, add the offset, and set Bound as well as Objective: for an LP they are equal."

func solverChecks() []check {
	return []check{
		{"empty", emptyProblems, "Allow for no rows, no columns, and rows with no entries; many libraries need such problems solved for them."},
		{"one variable", oneColumn, trueOptimum},
		{"duals", duals, "A dual is the rate at which the optimum changes with the row's side: positive on a lower side, negative on an upper one."},
		{"dense", plantedLP(40, 30, 40, 0), "Allow for free and fixed columns, and for ranged, free and equality rows. " + trueOptimum},
		{"badly scaled", plantedLP(40, 30, 5, 5), "Keep the tolerance on the rows as they are given, not as your library scales them."},
		{"large", plantedLP(3000, 1500, 5, 0), "Keep the matrix sparse, or return an error that wraps sdk.ErrTooLarge."},
		{"infeasible", infeasibleLPs, "Answer Infeasible even if the dual is infeasible too, with a multiplier for each row that is signed as a dual is. " +
			"If your library has no ray, minimise the rows' violations and return those duals."},
		{"unbounded", unboundedLPs, "Answer Unbounded, with a direction of the columns that keeps every row and bound and lowers the objective."},
		{"integers", integers, "Keep columns integer unless the job says Relax, and round their fractional bounds inwards."},
		{"bounds", bounds, "Report the search's proven bound, offset included, and not the incumbent's objective."},
		{"big-M", bigM, "Tighten the integrality tolerance, or fix the integer columns and solve again, and branch if the objective then changes."},
		{"variants", variants, "Apply each variant to the model alone, and undo it before the next variant and the next job."},
		{"warm changes", warmChanges, "Apply a job's change for good: first its columns, then its rows, then its bounds and costs."},
		{"several models", severalModels, "Keep each loaded model apart from the others."},
		{"basis", basis, "Give the place of each column and then of each row's activity, with as many basic as there are rows; or give no basis."},
		{"hints", hints, "A hint may change the work, but not the truth of the answer, nor the next job. Ignore a hint that you cannot follow."},
		{"time limit", solverTimeLimit, "Stop at Job.TimeLimit with the status Limit for each unfinished variant, and with no error."},
		{"cancellation", solverCancellation, "Interrupt the solve once ctx ends (in Python, once should_stop() is true), and keep the job's change."},
	}
}

func (s *subject) finds(ctx context.Context, what string, p *sdk.Problem, optimum float64) error {
	return s.solves(ctx, p, expect(what, sdk.Job{}, optimum))
}

func emptyProblems(ctx context.Context, s *subject) error {
	return cmp.Or(
		s.finds(ctx, "no rows and no columns", &sdk.Problem{Offset: 4}, 4),
		s.finds(ctx, "no rows", &sdk.Problem{Columns: []sdk.Column{{Cost: -2, Lower: 1, Upper: 3}}}, -6),
		s.finds(ctx, "no columns", &sdk.Problem{Rows: []sdk.Row{row(-1, 1)}}, 0),
		s.finds(ctx, "the row 1 ≤ 0", &sdk.Problem{Columns: nonNegative(1), Rows: []sdk.Row{row(1, 2)}}, infinity()))
}

func oneColumn(ctx context.Context, s *subject) error {
	p := &sdk.Problem{Offset: 1, Columns: nonNegative(2), Rows: []sdk.Row{row(6, infinity(), 2)}}
	return s.finds(ctx, "min 1 + 2x with 2x ≥ 6", p, 7)
}

func duals(ctx context.Context, s *subject) error {
	mixed := &sdk.Problem{Columns: nonNegative(2, 3), Rows: []sdk.Row{row(4, 9, 1, 1), row(-2, -2, 1, -1)}}
	return cmp.Or(s.finds(ctx, "upper sides", workshop(), -26), s.finds(ctx, "a range and an equation", mixed, 11))
}

func plantedLP(columns, rows, perRow int, decades float64) func(context.Context, *subject) error {
	return func(ctx context.Context, s *subject) error {
		p, optimum := planted(columns, rows, perRow, decades)
		err := s.finds(ctx, fmt.Sprintf("%d columns and %d rows", columns, rows), p, optimum)
		if errors.Is(err, sdk.ErrTooLarge) && rows > 1000 {
			return skip(err.Error())
		}
		return err
	}
}

func infeasibleLPs(ctx context.Context, s *subject) error {
	crowded := workshop()
	crowded.Rows = append(crowded.Rows, row(9, infinity(), 1, 1))
	both := &sdk.Problem{Columns: nonNegative(-1, -1), Rows: []sdk.Row{row(1, infinity(), 1, -1), row(1, infinity(), -1, 1)}}
	return cmp.Or(s.finds(ctx, "conflicting rows", crowded, infinity()), s.finds(ctx, "an infeasible dual too", both, infinity()))
}

func unboundedLPs(ctx context.Context, s *subject) error {
	up := &sdk.Problem{Columns: nonNegative(-2, 1), Rows: []sdk.Row{row(1, 3, 1, -1)}}
	down := &sdk.Problem{Columns: []sdk.Column{{Cost: 1, Lower: -infinity(), Upper: 5}, {Upper: infinity()}}, Rows: []sdk.Row{row(2, 2, 1, 3)}}
	return cmp.Or(s.finds(ctx, "a rising ray", up, -infinity()), s.finds(ctx, "a falling ray", down, -infinity()))
}

func integers(ctx context.Context, s *subject) error {
	p := &sdk.Problem{
		Columns: []sdk.Column{{Cost: -1, Lower: 0.5, Upper: 3.5, Integer: true}, {Cost: -1, Upper: 10, Integer: true}},
		Rows:    []sdk.Row{row(-infinity(), 5, 0, 2)},
	}
	odd := []sdk.Variant{{RowBounds: []sdk.Bounds{{Lower: 5, Upper: 5}}}, {ColumnBounds: []sdk.Bounds{{Lower: 0.2, Upper: 0.8}}}}
	return s.solves(ctx, p,
		expect("max x + y with x ≤ 3.5 and 2y ≤ 5", sdk.Job{}, -5),
		expect("its relaxation", sdk.Job{Relax: true}, -6),
		expect("after its relaxation", sdk.Job{}, -5),
		expect("no integer point", sdk.Job{Variants: odd}, infinity(), infinity()))
}

func bounds(ctx context.Context, s *subject) error {
	p, optimum := knapsack(30)
	return s.solves(ctx, p,
		expect("a knapsack to a gap of 20%", sdk.Job{RelativeGap: 0.2}, optimum),
		expect("a knapsack to a gap of 50", sdk.Job{AbsoluteGap: 50}, optimum),
		expect("a knapsack", sdk.Job{}, optimum))
}

func bigM(ctx context.Context, s *subject) error {
	p := &sdk.Problem{
		Columns: []sdk.Column{{Cost: -1, Upper: 5}, {Cost: 10, Upper: 1, Integer: true}},
		Rows:    []sdk.Row{row(-infinity(), 0, 1, -1e7)},
	}
	return s.finds(ctx, "min 10z - x with x ≤ 5 and x ≤ 1e7·z", p, 0)
}

func variants(ctx context.Context, s *subject) error {
	list := []sdk.Variant{
		{ColumnBounds: []sdk.Bounds{{Index: 1, Upper: 3}}},
		{RowBounds: []sdk.Bounds{{Index: 2, Lower: -infinity(), Upper: 12}}},
		{ColumnBounds: []sdk.Bounds{{Index: 0, Lower: 5, Upper: 6}}},
		{},
		{Costs: dense(0, 1)},
	}
	return s.solves(ctx, workshop(),
		expect("a batch", sdk.Job{Variants: list}, -17, -20, infinity(), -26, -2),
		expect("the job after a batch", sdk.Job{}, -26))
}

func warmChanges(ctx context.Context, s *subject) error {
	first := workshop()
	start := sdk.Change{Rows: first.Rows, Columns: []sdk.NewColumn{{Column: first.Columns[0]}, {Column: first.Columns[1]}}}
	overtime := sdk.NewColumn{Column: sdk.Column{Cost: 0.5, Upper: 3}, Entries: dense(0, 0, -1)}
	together := sdk.Change{
		Columns: []sdk.NewColumn{{Column: sdk.Column{Upper: 9, Integer: true}}},
		Rows:    []sdk.Row{row(0, 1, 0, -1, 0, 2)},
		Variant: sdk.Variant{Costs: dense(0, 0, 0, 1), RowBounds: []sdk.Bounds{{Index: 4, Lower: 1, Upper: infinity()}}},
	}
	return s.solves(ctx, &sdk.Problem{Offset: first.Offset},
		expect("growing from nothing", sdk.Job{Change: start}, -26),
		expect("a new column", sdk.Job{Change: sdk.Change{Columns: []sdk.NewColumn{overtime}}}, -27.5),
		expect("a new row", sdk.Job{Change: sdk.Change{Rows: []sdk.Row{row(-infinity(), 7, 1, 1)}}}, -23),
		expect("a new bound", sdk.Job{Change: sdk.Change{Variant: sdk.Variant{ColumnBounds: []sdk.Bounds{{Lower: 3, Upper: 4}}}}}, -19),
		expect("a change with every part", sdk.Job{Change: together, Relax: true}, -16.5),
		expect("the job after it", sdk.Job{}, -16))
}

func severalModels(ctx context.Context, s *subject) error {
	m, err := s.load(ctx, workshop())
	if err != nil {
		return err
	}
	defer m.close()
	for range 2 {
		if err := oneColumn(ctx, s); err != nil {
			return err
		}
		if _, err := m.take(ctx, expect("the first model, after a second", sdk.Job{}, -26)); err != nil {
			return err
		}
	}
	return nil
}

func basis(ctx context.Context, s *subject) error {
	m, err := s.load(ctx, workshop())
	if err != nil {
		return err
	}
	defer m.close()
	solutions, err := m.take(ctx, expect("asking for the basis", sdk.Job{Want: sdk.WantBasis}, -26))
	if err != nil {
		return err
	}
	got, want := solutions[0].Basis, []sdk.BasisStatus{sdk.Basic, sdk.Basic, sdk.Basic, sdk.AtUpper, sdk.AtUpper}
	if len(got) == 0 {
		return skip("the plugin keeps no basis")
	}
	if !slices.Equal(got, want) {
		return fmt.Errorf("the basis is %v, not %v", got, want)
	}
	_, err = m.take(ctx, expect("starting from the basis", sdk.Job{Basis: got}, -26))
	return err
}

func hints(ctx context.Context, s *subject) error {
	lp, least := planted(30, 20, 5, 0)
	milp, best := knapsack(20)
	none, all := make([]float64, 20), slices.Repeat([]float64{1}, 20)
	return cmp.Or(
		s.solves(ctx, lp,
			expect("an iteration limit", sdk.Job{IterationLimit: 1}, least),
			expect("a cutoff below an LP's optimum", sdk.Job{Cutoff: new(least - 1)}, least),
			expect("a cutoff above an LP's optimum", sdk.Job{Cutoff: new(least + 1)}, least),
			expect("a singular basis", sdk.Job{Basis: slices.Repeat([]sdk.BasisStatus{sdk.Basic}, 50), Method: sdk.PrimalSimplex}, least),
			expect("the interior point method", sdk.Job{Method: sdk.InteriorPoint}, least)),
		s.solves(ctx, milp,
			expect("a node limit", sdk.Job{NodeLimit: 1}, best),
			expect("a cutoff below a MILP's optimum", sdk.Job{Cutoff: new(best - 0.5), Start: none}, best),
			expect("a cutoff above a MILP's optimum", sdk.Job{Cutoff: new(best + 0.5)}, best),
			expect("an infeasible start", sdk.Job{Start: all}, best),
			expect("a poor start", sdk.Job{Start: none, NoHeuristics: true}, best)))
}

func solverTimeLimit(ctx context.Context, s *subject) error {
	p, _ := marketSplit()
	job := sdk.Job{TimeLimit: shortWhile, Variants: make([]sdk.Variant, 3)}
	return s.promptly(ctx, "its time limit", func(ctx context.Context) error {
		return s.solves(ctx, p, expect("a hard MILP", job, p.Offset, p.Offset, p.Offset))
	})
}

func solverCancellation(ctx context.Context, s *subject) error {
	p, hidden := marketSplit()
	m, err := s.load(ctx, p)
	if err != nil {
		return err
	}
	defer m.close()
	var fixed sdk.Variant
	for j, bit := range hidden {
		fixed.ColumnBounds = append(fixed.ColumnBounds, sdk.Bounds{Index: int32(j), Lower: bit, Upper: bit})
	}
	take := func(st step) func(context.Context) error {
		return func(ctx context.Context) error {
			_, err := m.take(ctx, st)
			return err
		}
	}
	change := sdk.Change{Columns: []sdk.NewColumn{{Column: sdk.Column{Cost: 1, Lower: 2, Upper: 3}}}}
	return s.cancels(ctx,
		take(expect("a hard MILP", sdk.Job{Change: change}, p.Offset+2)),
		take(expect("the job after a cancelled one", sdk.Job{Variants: []sdk.Variant{fixed}}, p.Offset+2)))
}
