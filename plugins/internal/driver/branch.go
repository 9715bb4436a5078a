package driver

import (
	"container/heap"
	"context"
	"math"

	"github.com/qccg/qccg/internal/lpcheck"
	"github.com/qccg/qccg/sdk"
)

// BranchAndBound solves a MILP with the backend's LPs alone. It has no cuts and
// no presolve, but each bound and each point in it has been checked, so badly
// scaled numbers cannot mislead it.
//
// It plunges from the open node of least bound, and branches on pseudocosts.
func BranchAndBound(ctx context.Context, backend Backend, p *sdk.Problem, job *sdk.Job) sdk.Solution {
	t := &tree{backend: backend, job: job, best: Outcome(sdk.Optimal), gains: make([][2]mean, len(p.Columns))}
	t.load(p)
	t.lp = backend.Open(&t.problem)
	defer t.lp.Close()
	if start := Rounded(p, job.Start); start != nil && lpcheck.Point(p, start, job.Tolerance) == nil {
		t.best.Point, t.best.Objective = start, lpcheck.Objective(p, start)
	}
	t.best.Bound = math.Inf(1)
	t.open = queue{{bound: math.Inf(-1)}}
	for len(t.open) > 0 && t.best.Status == sdk.Optimal {
		for n := t.open.pop(); n != nil; {
			n = t.visit(ctx, n)
		}
	}
	if len(t.open) > 0 {
		t.best.Bound = min(t.best.Bound, t.open[0].bound)
	}
	return concluded(t.best, job)
}

type tree struct {
	state
	backend Backend
	lp      LP
	job     *sdk.Job
	open    queue
	// best has the incumbent, and the least bound of the closed nodes.
	best sdk.Solution
	// gains are the rises of the bound for each unit that a column was pushed down or up.
	gains   [][2]mean
	anyGain mean
}

// A node narrows one column of its parent.
type node struct {
	parent *node
	sdk.Bounds
	bound float64
	// distance is how far the column must move from the parent's optimum, and way is 0 for down or 1 for up.
	distance float64
	way      int
}

// visit solves a node, and returns the child to plunge into, if any.
func (t *tree) visit(ctx context.Context, n *node) *node {
	cutoff := t.cutoff()
	if n.bound >= cutoff {
		return t.close(n.bound)
	}
	if ctx.Err() != nil || t.job.NodeLimit > 0 && t.best.Nodes >= t.job.NodeLimit {
		t.best.Status = sdk.Limit
		return t.close(n.bound)
	}
	t.lp.Set(t.moveTo(n.variant()))
	s := SolveLP(ctx, t.backend, t.lp, &t.problem, &sdk.Job{Tolerance: t.job.Tolerance, Cutoff: &cutoff})
	t.best.Nodes++
	t.best.Iterations += s.Iterations
	t.learn(n, s.Bound)
	bound := max(n.bound, s.Bound)
	switch {
	case s.Status == sdk.Limit || s.Status == sdk.Failed || s.Status == sdk.Unbounded:
		t.best.Status, t.best.Message = s.Status, s.Message
		return t.close(bound)
	case s.Status != sdk.Optimal || bound >= cutoff:
		return t.close(bound)
	}

	j := t.choose(s.Point, wholeTol)
	if j < 0 {
		point := Rounded(&t.problem, s.Point)
		objective := lpcheck.Objective(&t.problem, point)
		holds := lpcheck.Point(&t.problem, point, leeway*t.job.Tolerance) == nil && Closed(t.job, objective, s.Objective)
		if j = t.choose(s.Point, 0); holds || j < 0 {
			if objective < t.best.Objective {
				t.best.Point, t.best.Objective = point, objective
			}
			return t.close(bound)
		}
	}
	return t.branch(n, j, s.Point[j], bound)
}

// cutoff is the bound from which a node is of no interest.
func (t *tree) cutoff() float64 {
	cutoff := t.best.Objective
	if t.best.Point != nil {
		cutoff -= 0.9 * allowedGap(t.job, cutoff)
	}
	if t.job.Cutoff != nil {
		cutoff = min(cutoff, *t.job.Cutoff)
	}
	return cutoff
}

func (t *tree) close(bound float64) *node {
	t.best.Bound = min(t.best.Bound, bound)
	return nil
}

func (t *tree) learn(n *node, bound float64) {
	if n.distance > 1e-6 && !math.IsInf(bound, 0) {
		gain := max(0, bound-n.bound) / n.distance
		t.gains[n.Index][n.way].add(gain)
		t.anyGain.add(gain)
	}
}

// choose returns the column, further than tol from an integer, whose two
// children promise the greatest product of gains; or -1.
func (t *tree) choose(x []float64, tol float64) int {
	const leastGain = 1e-6
	best, most := -1, -1.0
	for j, c := range t.problem.Columns {
		down := x[j] - math.Floor(x[j])
		if !c.Integer || min(down, 1-down) <= tol || x[j] < c.Lower || x[j] > c.Upper {
			continue
		}
		score := down * (1 - down)
		for _, gain := range t.gains[j] {
			score *= max(leastGain, gain.or(t.anyGain.or(1)))
		}
		if score > most {
			best, most = j, score
		}
	}
	return best
}

func (t *tree) branch(parent *node, j int, x, bound float64) *node {
	c, index := t.problem.Columns[j], int32(j) //nolint:gosec // the sdk indexes in 32 bits
	near := &node{parent, sdk.Bounds{Index: index, Lower: math.Ceil(x), Upper: c.Upper}, bound, math.Ceil(x) - x, 1}
	far := &node{parent, sdk.Bounds{Index: index, Lower: c.Lower, Upper: math.Floor(x)}, bound, x - math.Floor(x), 0}
	if far.distance < near.distance {
		near, far = far, near
	}
	heap.Push(&t.open, far)
	// A plunge along an endless column might never return, so those take their turn.
	if math.IsInf(near.Upper-near.Lower, 0) {
		heap.Push(&t.open, near)
		return nil
	}
	return near
}

func (n *node) variant() *sdk.Variant {
	var v sdk.Variant
	seen := map[int32]bool{}
	for ; n.parent != nil; n = n.parent {
		if !seen[n.Index] {
			seen[n.Index] = true
			v.ColumnBounds = append(v.ColumnBounds, n.Bounds)
		}
	}
	return &v
}

type mean struct{ sum, count float64 }

func (m *mean) add(x float64) { m.sum, m.count = m.sum+x, m.count+1 }

func (m mean) or(otherwise float64) float64 {
	if m.count == 0 {
		return otherwise
	}
	return m.sum / m.count
}

// queue is a heap of nodes by bound.
type queue []*node

func (q *queue) Len() int           { return len(*q) }
func (q *queue) Less(a, b int) bool { return (*q)[a].bound < (*q)[b].bound }
func (q *queue) Swap(a, b int)      { (*q)[a], (*q)[b] = (*q)[b], (*q)[a] }
func (q *queue) Push(n any)         { *q = append(*q, n.(*node)) }
func (q *queue) pop() *node         { return heap.Pop(q).(*node) }

func (q *queue) Pop() any {
	last := (*q)[len(*q)-1]
	*q = (*q)[:len(*q)-1]
	return last
}
