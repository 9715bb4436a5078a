package uncertainty

import (
	"context"
	"fmt"
	"math"
	"math/big"
	"math/bits"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/qccg/qccg/sdk"
)

const (
	// decimals is the scale at which data with few decimal places are whole numbers.
	decimals = 1e6
	// outward moves a row with other data away from the set, by more than
	// rounding can have moved it inwards, so that no vertex is lost.
	outward = 1e-12
	// workPerVertex limits the adjacency tests, as a multiple of the vertices allowed.
	workPerVertex = 50_000
)

// halfspace is a·(1, z) ≥ 0, in whole numbers.
type halfspace []*big.Int

// corner is a vertex (1, z) times a positive whole number, and the halfspaces that are tight there.
type corner struct {
	at    []*big.Int
	tight []uint64
}

// polytopeVertices lists the vertices of a set with its integers fixed as in
// z, by the double description method (Motzkin) in exact arithmetic: start from
// a simplex around the unit box, and cut it by one halfspace after another.
func polytopeVertices(ctx context.Context, columns []sdk.Column, rows []sdk.Row, z []float64, limit int) (vertices [][]float64, ok bool) {
	var free []int
	for k, c := range columns {
		if !c.Integer {
			free = append(free, k)
		}
	}
	cuts := halfspaces(free, rows, z)
	d := &description{dimension: len(free), work: workPerVertex * limit}
	d.startFromSimplex(len(cuts))
	for n, h := range cuts {
		if !d.cut(ctx, h, len(free)+1+n) || len(d.corners) > 2*limit {
			return nil, false
		}
	}
	seen := map[string]bool{}
	for _, c := range d.corners {
		vertex, key := slices.Clone(z), []byte{}
		for n, k := range free {
			vertex[k], _ = new(big.Rat).SetFrac(c.at[n+1], c.at[0]).Float64()
			vertex[k] = snapped(vertex[k])
			key = fmt.Appendf(key, "%.9f ", vertex[k])
		}
		if !seen[string(key)] {
			seen[string(key)], vertices = true, append(vertices, pullBack(vertex, free, rows))
		}
	}
	return vertices, len(vertices) <= limit
}

func snapped(z float64) float64 {
	if bound := math.Round(z); math.Abs(z-bound) < onGrid/10 {
		return bound + 0
	}
	return z
}

// pullBack undoes the outward move: it puts a vertex on its tight rows as they
// really are, by least squares. A plan with nothing to spare would see the difference.
func pullBack(vertex []float64, free []int, rows []sdk.Row) []float64 {
	inside := slices.DeleteFunc(slices.Clone(free), func(k int) bool { return !fractional(vertex[k]) })
	var matrix, misses []float64
	for _, row := range rows {
		activity := row.Dot(vertex)
		for _, side := range []float64{row.Lower, row.Upper} {
			if math.Abs(side-activity) <= onGrid {
				dense := Dense(row.Entries, len(vertex))
				for _, k := range inside {
					matrix = append(matrix, dense[k])
				}
				misses = append(misses, side-activity)
			}
		}
	}
	var svd mat.SVD
	if len(matrix) == 0 || floats.Norm(misses, 1) < outward/100 || !svd.Factorize(mat.NewDense(len(misses), len(inside), matrix), mat.SVDThin) || svd.Rank(1e-6) == 0 {
		return vertex
	}
	var step mat.VecDense
	svd.SolveVecTo(&step, mat.NewVecDense(len(misses), misses), svd.Rank(1e-6))
	if step.Norm(2) <= onGrid {
		for n, k := range inside {
			vertex[k] += step.AtVec(n)
		}
	}
	return vertex
}

// halfspaces returns the rows and then the upper bounds.
func halfspaces(free []int, rows []sdk.Row, z []float64) []halfspace {
	var cuts []halfspace
	for _, row := range rows {
		a, fixed := make([]float64, len(free)+1), 0.0
		for n, k := range row.Index {
			if place, found := slices.BinarySearch(free, int(k)); found {
				a[place+1] = row.Value[n]
			} else {
				fixed += row.Value[n] * z[k]
			}
		}
		if !slices.ContainsFunc(a, func(v float64) bool { return v != 0 }) {
			continue
		}
		if a[0] = fixed - row.Lower; !math.IsInf(a[0], 0) {
			cuts = append(cuts, wholeNumbers(a, 1))
		}
		if a[0] = fixed - row.Upper; !math.IsInf(a[0], 0) {
			cuts = append(cuts, wholeNumbers(a, -1))
		}
	}
	for n := range free {
		a := make([]float64, len(free)+1)
		a[0], a[n+1] = 1, -1
		cuts = append(cuts, wholeNumbers(a, 1))
	}
	return cuts
}

func wholeNumbers(a []float64, sign float64) halfspace {
	scale, size := decimals, 0.0
	for _, v := range a {
		if size += math.Abs(v); math.Abs(v*decimals-math.Round(v*decimals)) > outward*decimals/100 {
			scale = 1 << 52
		}
	}
	h := make(halfspace, len(a))
	for n, v := range a {
		if v *= sign; n == 0 && scale != decimals {
			v += outward * size
		}
		h[n], _ = big.NewFloat(math.Round(v * scale)).Int(nil)
	}
	reduce(h)
	return h
}

// description is a polytope known by its vertices and their tight halfspaces.
type description struct {
	dimension int
	corners   []corner
	work      int
}

// startFromSimplex takes z ≥ 0 and Σz ≤ dimension + 1 as the first halfspaces.
func (d *description) startFromSimplex(cuts int) {
	for apex := range d.dimension + 1 {
		c := corner{at: make([]*big.Int, d.dimension+1), tight: make([]uint64, (d.dimension+1+cuts)/64+1)}
		for n := range c.at {
			if c.at[n] = new(big.Int); n != apex {
				c.tight[n/64] |= 1 << (n % 64)
			}
		}
		c.at[apex].SetInt64(int64(d.dimension + 1))
		c.at[0].SetInt64(1)
		d.corners = append(d.corners, c)
	}
}

// cut keeps the corners in the halfspace, and adds one on each edge that leaves it.
func (d *description) cut(ctx context.Context, h halfspace, number int) bool {
	var kept []corner
	var within, beyond []int
	heights, term := make([]big.Int, len(d.corners)), new(big.Int)
	for n, c := range d.corners {
		for k, a := range h {
			heights[n].Add(&heights[n], term.Mul(a, c.at[k]))
		}
		switch heights[n].Sign() {
		case -1:
			beyond = append(beyond, n)
			continue
		case 1:
			within = append(within, n)
		default:
			c.tight[number/64] |= 1 << (number % 64)
		}
		kept = append(kept, c)
	}
	for _, out := range beyond {
		neighbours := d.near(out)
		for _, in := range within {
			if _, isNear := slices.BinarySearch(neighbours, in); isNear && d.adjacent(in, out, neighbours) {
				c := crossing(d.corners[in], d.corners[out], &heights[in], &heights[out])
				c.tight[number/64] |= 1 << (number % 64)
				kept = append(kept, c)
				d.work -= 100 * d.dimension
			}
		}
		if d.work -= 2 * len(d.corners); d.work < 0 || ctx.Err() != nil {
			return false
		}
	}
	d.corners = kept
	return true
}

// near lists the corners that share enough tight halfspaces with corner n to be on an edge with it.
func (d *description) near(n int) []int {
	var found []int
	for m, other := range d.corners {
		shared := 0
		for w, word := range d.corners[n].tight {
			shared += bits.OnesCount64(word & other.tight[w])
		}
		if shared >= d.dimension-1 && m != n {
			found = append(found, m)
		}
	}
	return found
}

// adjacent reports whether no third corner is on every halfspace that a and b are both on.
func (d *description) adjacent(a, b int, nearB []int) bool {
	d.work -= len(nearB)
	return !slices.ContainsFunc(nearB, func(third int) bool {
		for w, word := range d.corners[a].tight {
			if word&d.corners[b].tight[w]&^d.corners[third].tight[w] != 0 {
				return false
			}
		}
		return third != a
	})
}

// crossing is the point of height zero between two corners.
func crossing(in, out corner, above, below *big.Int) corner {
	c := corner{at: make([]*big.Int, len(in.at)), tight: slices.Clone(in.tight)}
	for k := range c.at {
		c.at[k] = new(big.Int).Mul(above, out.at[k])
		c.at[k].Sub(c.at[k], new(big.Int).Mul(below, in.at[k]))
	}
	reduce(c.at)
	for w := range c.tight {
		c.tight[w] &= out.tight[w]
	}
	return c
}

func reduce(v []*big.Int) {
	divisor := new(big.Int)
	for _, n := range v {
		divisor.GCD(nil, nil, divisor, n)
	}
	if divisor.BitLen() > 1 {
		for _, n := range v {
			n.Quo(n, divisor)
		}
	}
}
