package encode

import (
	"context"
	"math"
	"slices"
)

// fitSweeps is how often a survey goes over its observations when it learns.
const fitSweeps = 4

// A move adds a step to one integer. It is one bit of the reduced QUBO.
type move struct {
	index int
	step  float64
}

// A survey is a quadratic model of V around a plan, its anchor:
//
//	V(anchor + the moves in S) ≈ base + Σ h[i] + Σ j[i][k], over i and k < i in S.
//
// Each h is measured by an LP. The pairs are estimated from the slopes that
// those LPs give, and corrected by each value that comes to be known.
type survey struct {
	anchor plan
	// moves has those of linked integers first. The others do not change V.
	moves []move
	base  float64
	h     []float64
	j     [][]float64

	observations []observation
}

// An observation is V, or a floor under it, after some of the linked moves.
type observation struct {
	set     []int
	value   float64
	atLeast bool
}

func (s *survey) after(set ...int) plan {
	b := slices.Clone(s.anchor)
	for _, m := range set {
		b[s.moves[m].index] += s.moves[m].step
	}
	return b
}

// newSurvey takes one priced LP for the anchor, and one for each linked move.
func newSurvey(ctx context.Context, f *valueFunction, anchor plan, moves []move) (*survey, error) {
	s := &survey{anchor: anchor, moves: moves}
	plans := []plan{anchor}
	for m, move := range moves {
		if f.isLinked[move.index] {
			plans = append(plans, s.after(m))
		}
	}
	values, err := f.at(ctx, plans, true)
	if err != nil {
		return nil, err
	}
	centre, probes := values[0], values[1:]
	s.base = baseValue(values, f.price)
	s.h, s.j = make([]float64, len(probes)), make([][]float64, len(probes))
	for m, probe := range probes {
		s.h[m] = f.price * math.Abs(moves[m].step)
		if probe.finite() {
			s.h[m] = probe.value - s.base
		}
		s.j[m] = make([]float64, m)
		for k := range m {
			if centre.finite() && probe.finite() && probes[k].finite() {
				s.j[m][k] = s.interaction(centre, probes, m, k)
			}
		}
	}
	return s, nil
}

// baseValue is the anchor's value. If even priced slips do not mend the anchor, it is above all the others.
func baseValue(values []*valuation, price float64) float64 {
	if values[0].finite() {
		return values[0].value
	}
	worst := 0.0
	for _, v := range values {
		if v.finite() {
			worst = max(worst, v.value)
		}
	}
	return worst + price
}

// interaction estimates j[m][k] by how much each move changes the slope that
// the other one meets. It is zero for moves that do not affect each other, and
// never below what the two cuts prove.
func (s *survey) interaction(centre *valuation, probes []*valuation, m, k int) float64 {
	along := func(v *valuation, m int) float64 { return v.slope[s.moves[m].index] * s.moves[m].step }
	estimate := (along(probes[m], k) - along(centre, k) + along(probes[k], m) - along(centre, m)) / 2
	return max(estimate, along(probes[m], k)-s.h[k], along(probes[k], m)-s.h[m])
}

// linkedSet lists the linked moves that a sample makes.
func (s *survey) linkedSet(bits []byte) []int {
	var set []int
	for m := range s.h {
		if bits[m] == 1 {
			set = append(set, m)
		}
	}
	return set
}

func (s *survey) predict(set []int) float64 {
	value := s.base
	for a, m := range set {
		value += s.h[m]
		for _, k := range set[:a] {
			value += s.j[m][k]
		}
	}
	return value
}

// learn changes the model as little as it can to agree with the observations,
// by projecting it on each in turn (Kaczmarz's method). Small sets come last,
// since they say most of each coefficient.
func (s *survey) learn() {
	slices.SortStableFunc(s.observations, func(a, b observation) int { return len(b.set) - len(a.set) })
	for range fitSweeps {
		for _, o := range s.observations {
			miss := o.value - s.predict(o.set)
			if len(o.set) == 0 || o.atLeast && miss <= 0 {
				continue
			}
			if len(o.set) == 1 {
				s.h[o.set[0]] += miss
				continue
			}
			share := miss / float64(len(o.set)*(len(o.set)-1)/2)
			for a, m := range o.set {
				for _, k := range o.set[:a] {
					s.j[m][k] += share
				}
			}
		}
	}
}

// encode writes the survey as a QUBO, with the exact cost of the integers that
// the LP does not see, and a penalty for each row among the integers.
func (s *survey) encode(l *lattice, columns int) *Encoded {
	e := &Encoded{Origin: slices.Repeat([]float64{math.NaN()}, columns)}
	for i, j := range l.column {
		if !l.follows[i] {
			e.Origin[j] = s.anchor[i]
		}
	}
	b := &builder{offset: s.base + l.ownCost(s.anchor), linear: make([]float64, len(s.moves))}
	for m, move := range s.moves {
		e.Bits = append(e.Bits, Bit{Kind: "move", Column: l.column[move.index], Row: -1, Weight: move.step})
		if m >= len(s.h) {
			b.linear[m] = l.cost[move.index] * move.step
			continue
		}
		b.linear[m] = s.h[m]
		for k, value := range s.j[m] {
			b.couple(m, k, value)
		}
	}
	s.addFollowers(b, l, func(i int, value float64, _ bool) float64 { return l.cost[i] * (value - s.anchor[i]) })

	// A penalty is exact if it outweighs all that breaking a row can gain on a feasible plan.
	least, most := b.energyRange()
	if l.broken(s.anchor) == 0 {
		most = b.offset
	}
	weight := 1.1*(most-least) + smallestTerm(b)
	s.addFollowers(b, l, func(_ int, _ float64, allowed bool) float64 {
		if allowed {
			return 0
		}
		return weight
	})
	for _, w := range rowWindows(l, s.anchor, s.moves) {
		w.penalise(b, e, weight)
	}
	e.QUBO = b.build()
	return e
}

// smallestTerm is the smallest linear coefficient that is not zero, or 1.
func smallestTerm(b *builder) float64 {
	smallest := math.Inf(1)
	for _, h := range b.linear {
		if math.Abs(h) > roundOff*math.Abs(b.offset) {
			smallest = min(smallest, math.Abs(h))
		}
	}
	if math.IsInf(smallest, 1) {
		return 1
	}
	return smallest
}

// addFollowers adds a function of each follower's response. With at most two
// binary leaders, its four values fix a quadratic exactly.
func (s *survey) addFollowers(b *builder, l *lattice, term func(i int, value float64, allowed bool) float64) {
	movesOf := movesByIndex(s.moves)
	scratch := slices.Clone(s.anchor)
	for _, f := range l.followers {
		at := func(set ...int) float64 {
			for _, m := range set {
				scratch[s.moves[m].index] += s.moves[m].step
			}
			value, allowed := l.response(f.index, scratch)
			for _, i := range f.leaders {
				scratch[i] = s.anchor[i]
			}
			return term(f.index, value, allowed)
		}
		var set []int
		for _, i := range f.leaders {
			set = append(set, movesOf[i]...)
		}
		still := at()
		b.offset += still
		for _, m := range set {
			b.linear[m] += at(m) - still
		}
		if len(set) == 2 {
			b.couple(set[0], set[1], at(set...)-at(set[0])-at(set[1])+still)
		}
	}
}

func movesByIndex(moves []move) map[int][]int {
	movesOf := map[int][]int{}
	for m, move := range moves {
		movesOf[move.index] = append(movesOf[move.index], m)
	}
	return movesOf
}

// rowWindows are the rows among the integers that some of the moves can break.
func rowWindows(l *lattice, anchor plan, moves []move) []window {
	movesOf := movesByIndex(moves)
	var all []window
	for r, row := range l.rows {
		if l.absorbed[r] {
			continue
		}
		f := form{constant: row.Dot(anchor)}
		for k, i := range row.Index {
			for _, m := range movesOf[int(i)] {
				f.Add(m, row.Value[k]*moves[m].step)
			}
		}
		all = append(all, windows(f, row.Lower, row.Upper, rowUnits, l.masterRow[r])...)
	}
	return all
}
