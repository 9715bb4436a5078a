package oracle

import (
	"errors"
	"fmt"
	"math"
	"math/big"
	"math/bits"
	"slices"
	"strconv"

	"github.com/qccg/qccg/core/model"
)

// The two faults that a set can have.
var (
	ErrEmptySet     = errors.New("the uncertainty set is empty")
	ErrUnboundedSet = errors.New("the uncertainty set is unbounded")
)

// far stands in for a missing bound. A set with a vertex there is unbounded.
const far = 1e12

// A point has a value for each variable of a model, of which only the parameters' count.
type point []float64

// A piece is the vertices of one convex part of the set: a scenario of a list,
// or the polytope that is left when the integer parameters are fixed.
type piece []point

// interval has a nil side where it has no limit.
type interval struct{ lower, upper *big.Rat }

func (s interval) holds(x *big.Rat) bool {
	return (s.lower == nil || s.lower.Cmp(x) <= 0) && (s.upper == nil || x.Cmp(s.upper) <= 0)
}

// ends lists the distinct finite sides.
func (s interval) ends() []*big.Rat {
	var ends []*big.Rat
	if s.lower != nil {
		ends = append(ends, s.lower)
	}
	if s.upper != nil && (s.lower == nil || s.lower.Cmp(s.upper) != 0) {
		ends = append(ends, s.upper)
	}
	return ends
}

// polytope is { u : u[j] in box[j], rows[i]·u in sides[i] }, in exact arithmetic.
type polytope struct {
	box   []interval
	rows  [][]*big.Rat
	sides []interval
}

// exact reads x as the decimal that it was written as, so that 0.1 + 0.2 is 0.3.
func exact(x float64) *big.Rat {
	if math.IsInf(x, 0) {
		return nil
	}
	r, _ := new(big.Rat).SetString(strconv.FormatFloat(x, 'g', -1, 64))
	return r
}

func rounded(r *big.Rat) float64 {
	x, _ := r.Float64()
	return x
}

// withRole lists the indices of the variables that have the role.
func withRole(m *model.Model, role model.Role) []int {
	var list []int
	for j, v := range m.Variables {
		if v.Role == role {
			list = append(list, j)
		}
	}
	return list
}

// mentions reports whether a variable of the role occurs in e.
func mentions(m *model.Model, e model.Expression, role model.Role) bool {
	return slices.ContainsFunc(e.Terms, func(t model.Term) bool { return m.Variables[t.Variable].Role == role }) ||
		slices.ContainsFunc(e.Products, func(p model.Product) bool {
			return role == model.Uncertain || m.Variables[p.Variable].Role == role
		})
}

func definesSet(m *model.Model, row model.Row) bool {
	return mentions(m, row.Expression, model.Uncertain) &&
		!mentions(m, row.Expression, model.FirstStage) && !mentions(m, row.Expression, model.Recourse)
}

func polytopeOf(m *model.Model, parameters []int) polytope {
	var p polytope
	for _, j := range parameters {
		v := m.Variables[j]
		p.box = append(p.box, interval{exact(max(v.Lower, -far)), exact(min(v.Upper, far))})
	}
	for _, row := range m.Rows {
		if !definesSet(m, row) {
			continue
		}
		dense := zeros(len(parameters))
		for _, t := range row.Terms {
			entry := dense[slices.Index(parameters, t.Variable)]
			entry.Add(entry, exact(t.Coefficient))
		}
		p.rows = append(p.rows, dense)
		p.sides = append(p.sides, interval{exact(row.Lower), exact(row.Upper)})
	}
	return p
}

// pieces splits the model's uncertainty set into convex parts.
func pieces(m *model.Model) ([]piece, error) {
	parameters := withRole(m, model.Uncertain)
	spread := func(values []float64) point {
		u := make(point, len(m.Variables))
		for k, j := range parameters {
			u[j] = values[k]
		}
		return u
	}
	var all []piece
	for _, scenario := range m.Scenarios {
		all = append(all, piece{spread(scenario.Values)})
	}
	if len(all) > 0 {
		return all, nil
	}
	var integers []int
	for k, j := range parameters {
		if m.Variables[j].Integer {
			integers = append(integers, k)
		}
	}
	unbounded := false
	polytopeOf(m, parameters).fixIntegers(integers, func(vertices [][]float64) {
		var part piece
		for _, v := range vertices {
			unbounded = unbounded || slices.ContainsFunc(v, func(x float64) bool { return math.Abs(x) >= far })
			part = append(part, spread(v))
		}
		if len(part) > 0 {
			all = append(all, part)
		}
	})
	switch {
	case len(all) == 0:
		return nil, ErrEmptySet
	case unbounded:
		return nil, ErrUnboundedSet
	}
	return all, nil
}

// fixIntegers visits the vertices that are left by each choice of whole values for the given coordinates.
func (p polytope) fixIntegers(integers []int, visit func([][]float64)) {
	if len(integers) == 0 {
		visit(p.vertices())
		return
	}
	k := integers[0]
	lower, upper := rounded(p.box[k].lower), rounded(p.box[k].upper)
	if upper-lower >= far/2 { // Only the rows can limit it.
		relaxed := p.vertices()
		lower, upper = math.Inf(1), math.Inf(-1)
		for _, v := range relaxed {
			lower, upper = min(lower, v[k]), max(upper, v[k])
		}
		if upper-lower >= math.Sqrt(far) {
			visit(relaxed)
			return
		}
	}
	p.box = slices.Clone(p.box)
	for value := math.Ceil(lower); value <= upper; value++ {
		p.box[k] = interval{exact(value), exact(value)}
		p.fixIntegers(integers[1:], visit)
	}
}

// vertices tries every basis: k rows at a side determine k coordinates, and the others are at a bound.
func (p polytope) vertices() [][]float64 {
	var movable []int
	for j, b := range p.box {
		if len(b.ends()) == 2 {
			movable = append(movable, j)
		}
	}
	var found [][]float64
	seen := map[string]bool{}
	keep := func(u []*big.Rat) {
		v := make([]float64, len(u))
		for j := range u {
			v[j] = rounded(u[j])
		}
		if key := fmt.Sprint(v); !seen[key] {
			seen[key] = true
			found = append(found, v)
		}
	}
	for rows := range uint(1) << len(p.rows) {
		for columns := range uint(1) << len(movable) {
			if bits.OnesCount(rows) != bits.OnesCount(columns) {
				continue
			}
			basic := members(columns)
			for k := range basic {
				basic[k] = movable[basic[k]]
			}
			p.basicPoints(members(rows), basic, keep)
		}
	}
	return found
}

// basicPoints visits the feasible points at which the tight rows determine the basic coordinates.
func (p polytope) basicPoints(tight, basic []int, visit func([]*big.Rat)) {
	square := make([][]*big.Rat, len(tight))
	var choices [][]*big.Rat // a side for each tight row, and then a value for each coordinate
	for r, i := range tight {
		for _, j := range basic {
			square[r] = append(square[r], p.rows[i][j])
		}
		choices = append(choices, p.sides[i].ends())
	}
	inverse := invert(square)
	if inverse == nil {
		return
	}
	for j, b := range p.box {
		if slices.Contains(basic, j) {
			choices = append(choices, zeros(1))
		} else {
			choices = append(choices, b.ends())
		}
	}
	product(choices, nil, func(choice []*big.Rat) {
		u := slices.Clone(choice[len(tight):])
		residual := make([]*big.Rat, len(tight))
		for r, i := range tight {
			residual[r] = new(big.Rat).Sub(choice[r], dot(p.rows[i], u))
		}
		for k, j := range basic {
			if u[j] = dot(inverse[k], residual); !p.box[j].holds(u[j]) {
				return
			}
		}
		for i, row := range p.rows {
			if !p.sides[i].holds(dot(row, u)) {
				return
			}
		}
		visit(u)
	})
}

// product visits every way to extend chosen by one item of each list.
func product[T any](lists [][]T, chosen []T, visit func([]T)) {
	if len(lists) == 0 {
		visit(chosen)
		return
	}
	for _, item := range lists[0] {
		product(lists[1:], append(chosen, item), visit)
	}
}

func members(set uint) []int {
	var list []int
	for ; set != 0; set &= set - 1 {
		list = append(list, bits.TrailingZeros(set))
	}
	return list
}

func zeros(n int) []*big.Rat {
	list := make([]*big.Rat, n)
	for k := range list {
		list[k] = new(big.Rat)
	}
	return list
}

func dot(a, b []*big.Rat) *big.Rat {
	var sum, term big.Rat
	for k := range a {
		if a[k].Sign() != 0 && b[k].Sign() != 0 {
			sum.Add(&sum, term.Mul(a[k], b[k]))
		}
	}
	return &sum
}

// invert is Gauss-Jordan elimination. It returns nil for a singular matrix.
func invert(a [][]*big.Rat) [][]*big.Rat {
	n := len(a)
	table := make([][]*big.Rat, n)
	for i := range table {
		table[i] = zeros(2 * n)
		for j := range n {
			table[i][j].Set(a[i][j])
		}
		table[i][n+i].SetInt64(1)
	}
	for j := range n {
		pivot := slices.IndexFunc(table[j:], func(row []*big.Rat) bool { return row[j].Sign() != 0 })
		if pivot < 0 {
			return nil
		}
		table[j], table[j+pivot] = table[j+pivot], table[j]
		scale := new(big.Rat).Inv(table[j][j])
		for _, entry := range table[j] {
			entry.Mul(entry, scale)
		}
		for i, row := range table {
			if factor := new(big.Rat).Set(row[j]); i != j && factor.Sign() != 0 {
				for k, entry := range row {
					entry.Sub(entry, new(big.Rat).Mul(factor, table[j][k]))
				}
			}
		}
	}
	for i := range table {
		table[i] = table[i][n:]
	}
	return table
}
