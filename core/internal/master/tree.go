package master

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/qccg/qccg/core/internal/lp"
	"github.com/qccg/qccg/sdk"
)

const (
	// whole is how near an integer a value must be for its rounding to be tried.
	whole = 1e-6
	// maxFractional is the most fractional integers at the root for which the tree is tried.
	maxFractional = 60
	// The tree is given up if after trialNodes it promises more than maxNodes.
	trialNodes = 300
	maxNodes   = 20_000
)

// leaf is a box of the integers, and a proven bound on the master within it.
type leaf struct {
	bounds []sdk.Bounds
	bound  float64
	// share is the part of the whole tree that it stands for.
	share float64
	// from is the branch that made it, until it has been solved once.
	from branch
}

// tree is a branch and bound on the master's integers. A solver's own search is
// stronger, but starts afresh on every column each time, and its bound must be
// taken on trust. This one keeps the LP warm and sparse, checks every bound
// against its duals, and keeps its leaves: a new scenario only raises the
// master, so their bounds stay true, and only those below the new incumbent reopen.
type tree struct {
	*Master
	leaves []leaf
	gains  gains
	// tooLarge says that the tree has been given up for the solver's search.
	tooLarge bool

	// The rest belongs to one search.
	open      []leaf
	incumbent sdk.Solution
	gap       float64
}

func newTree(m *Master) *tree {
	return &tree{Master: m, leaves: []leaf{{bound: -lp.Inf, share: 1}}, gains: newGains(len(m.problem.X))}
}

func (t *tree) closes(bound float64) bool {
	return math.IsInf(bound, 1) || lp.Closed(t.incumbent.Objective, bound, t.gap)
}

// search goes depth first, which keeps each LP near the last. It returns the
// status Limit, with a true bound, if it is stopped or given up.
func (t *tree) search(ctx context.Context, incumbent sdk.Solution, gap float64) (sdk.Solution, error) {
	t.incumbent, t.gap, t.open, t.leaves = incumbent, gap, t.leaves, nil
	slices.SortStableFunc(t.open, func(a, b leaf) int { return cmp.Compare(b.bound, a.bound) })
	var err error
	nodes := 0
	for len(t.open) > 0 && err == nil && !t.tooLarge {
		n := t.open[len(t.open)-1]
		if t.open = t.open[:len(t.open)-1]; t.closes(n.bound) {
			t.leaves = append(t.leaves, n)
			continue
		}
		if err = t.visit(ctx, &n); err != nil {
			t.open = append(t.open, n)
		}
		if nodes++; nodes%trialNodes == 0 {
			t.tooLarge = float64(nodes) > maxNodes*t.progress()
		}
	}
	result := sdk.Solution{Status: sdk.Optimal, Objective: t.incumbent.Objective, Point: t.incumbent.Point, Bound: t.incumbent.Objective}
	if len(t.open) > 0 {
		result.Status = sdk.Limit
	} else if result.Point == nil {
		result.Status = sdk.Infeasible
	}
	t.leaves, t.open = append(t.leaves, t.open...), nil
	for _, n := range t.leaves {
		result.Bound = min(result.Bound, n.bound)
	}
	return result, err
}

func (t *tree) progress() float64 {
	done := 1.0
	for _, n := range t.open {
		done -= n.share
	}
	return done
}

// visit solves a leaf, and closes it or puts its parts on the stack.
func (t *tree) visit(ctx context.Context, n *leaf) error {
	s, err := t.relax(ctx, n.bounds, nodeRounds, t.closes)
	if err != nil {
		return err
	}
	if s.Status == sdk.Unbounded {
		return fmt.Errorf("%w: a part of a bounded master is unbounded", lp.ErrNumerical)
	}
	t.gains.learn(n.from, s.Bound-n.bound)
	n.bound, n.from = max(n.bound, s.Bound), branch{}
	var fractional []int
	if !t.closes(n.bound) {
		if fractional = t.fractional(n, s.Point, whole); len(fractional) == 0 {
			if err := t.round(ctx, s.Point); err != nil {
				return err
			}
			// A nearly whole value can still carry a large link.
			fractional = t.fractional(n, s.Point, 0)
		}
	}
	switch {
	case t.closes(n.bound) || (len(fractional) == 0 && t.incumbent.Point != nil):
		t.leaves = append(t.leaves, *n)
	case len(fractional) == 0 || (len(n.bounds) == 0 && len(fractional) > maxFractional):
		t.open, t.tooLarge = append(t.open, *n), true
	default:
		t.fixByReducedCost(n, &s)
		return t.split(ctx, n, &s, fractional)
	}
	return nil
}

func (t *tree) box(n *leaf, j int) sdk.Bounds {
	for _, b := range n.bounds {
		if int(b.Index) == j {
			return b
		}
	}
	return sdk.Bounds{Index: int32(j), Lower: t.problem.X[j].Lower, Upper: t.problem.X[j].Upper}
}

func with(bounds []sdk.Bounds, b sdk.Bounds) []sdk.Bounds {
	return append(slices.DeleteFunc(slices.Clone(bounds), func(other sdk.Bounds) bool { return other.Index == b.Index }), b)
}

func (t *tree) fractional(n *leaf, point []float64, tolerance float64) []int {
	var columns []int
	for j, v := range t.problem.X {
		if v.Integer && math.Abs(point[j]-math.Round(point[j])) > tolerance {
			if b := t.box(n, j); point[j] > b.Lower && point[j] < b.Upper {
				columns = append(columns, j)
			}
		}
	}
	return columns
}

func (t *tree) round(ctx context.Context, point []float64) error {
	s, err := t.fixed(ctx, point, t.gap)
	if err == nil && s.Status == sdk.Optimal && s.Objective < t.incumbent.Objective {
		t.incumbent = s
	}
	return err
}

// fixByReducedCost holds an integer at its bound if one step away would close
// the leaf. What is cut off stays a leaf, as a later incumbent may be worse.
func (t *tree) fixByReducedCost(n *leaf, s *sdk.Solution) {
	_, reduced, _ := lp.Lagrangian(t.lp.Active.Problem, s.Duals, 1)
	for j, v := range t.problem.X {
		bound := s.Bound + math.Abs(reduced[j])
		if !v.Integer || !t.closes(bound) {
			continue
		}
		kept, rest := t.box(n, j), t.box(n, j)
		switch {
		case reduced[j] > 0 && s.Point[j] == kept.Lower:
			kept.Upper, rest.Lower = kept.Lower, kept.Lower+1
		case reduced[j] < 0 && s.Point[j] == kept.Upper:
			kept.Lower, rest.Upper = kept.Upper, kept.Upper-1
		default:
			continue
		}
		if rest.Lower <= rest.Upper {
			t.leaves = append(t.leaves, leaf{bounds: with(n.bounds, rest), bound: bound})
			n.bounds = with(n.bounds, kept)
		}
	}
}

// split branches on the column that promises most on both sides, and goes first
// to the side that promises less.
func (t *tree) split(ctx context.Context, n *leaf, s *sdk.Solution, fractional []int) error {
	byScore := func(a, b int) int { return cmp.Compare(t.gains.score(b, s.Point[b]), t.gains.score(a, s.Point[a])) }
	slices.SortStableFunc(fractional, byScore)
	if err := t.tryUntried(ctx, n, s, fractional); err != nil {
		return err
	}
	j := slices.MinFunc(fractional, byScore)
	parts := t.parts(n, j, s.Point[j])
	if t.gains.expect(parts[0].from) < t.gains.expect(parts[1].from) {
		parts[0], parts[1] = parts[1], parts[0]
	}
	t.open = append(t.open, parts[:]...)
	return nil
}

func (t *tree) parts(n *leaf, j int, value float64) [2]leaf {
	down, up := t.box(n, j), t.box(n, j)
	down.Upper, up.Lower = math.Floor(value), math.Ceil(value)
	return [2]leaf{
		{with(n.bounds, down), n.bound, n.share / 2, branch{j, 0, value - down.Upper}},
		{with(n.bounds, up), n.bound, n.share / 2, branch{j, 1, up.Lower - value}},
	}
}

// tryUntried is strong branching, on a few columns whose gains are not yet known.
func (t *tree) tryUntried(ctx context.Context, n *leaf, s *sdk.Solution, fractional []int) error {
	const maxTrials, pivots = 8, 100
	job := sdk.Job{Relax: true, IterationLimit: pivots}
	var trials []branch
	for _, j := range fractional {
		for _, part := range t.parts(n, j, s.Point[j]) {
			if len(fractional) > 1 && len(trials) < 2*maxTrials && !t.gains.known(part.from) {
				trials, job.Variants = append(trials, part.from), append(job.Variants, sdk.Variant{ColumnBounds: part.bounds})
			}
		}
	}
	if len(trials) == 0 {
		return nil
	}
	solutions, err := t.lp.Active.Unchecked(ctx, job)
	for k := range solutions {
		t.gains.learn(trials[k], min(solutions[k].Bound, t.incumbent.Objective)-s.Bound)
	}
	return err
}
