package dwave

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/qccg/qccg/plugins/dwave/internal/chip"
	"github.com/qccg/qccg/plugins/dwave/internal/sapi"
	"github.com/qccg/qccg/sdk"
)

// ising is the coupled part of a QUBO, over the spins s = 2b - 1. Up to a
// constant, its energy is the QUBO's divided by unit, which keeps sums finite.
type ising struct {
	// variables gives the QUBO's variable of each spin.
	variables []int
	h         []float64
	// j has the lower spin first, and no zero.
	j    map[[2]int]float64
	unit float64
}

func newIsing(q *sdk.QUBO) *ising {
	m := &ising{j: map[[2]int]float64{}}
	couplings := slices.DeleteFunc(slices.Clone(q.Quadratic), func(c sdk.Coupling) bool { return c.Value == 0 })
	coupled := make([]bool, len(q.Linear))
	for _, c := range couplings {
		coupled[c.I], coupled[c.J] = true, true
		m.unit = max(m.unit, math.Abs(c.Value), math.Abs(q.Linear[c.I]), math.Abs(q.Linear[c.J]))
	}
	spin := make([]int, len(q.Linear))
	for i, value := range q.Linear {
		if coupled[i] {
			spin[i] = len(m.h)
			m.variables, m.h = append(m.variables, i), append(m.h, value/m.unit/2)
		}
	}
	for _, c := range couplings {
		a, b, quarter := spin[c.I], spin[c.J], c.Value/m.unit/4
		m.j[[2]int{a, b}] += quarter
		m.h[a] += quarter
		m.h[b] += quarter
	}
	return m
}

func (m *ising) couples(a, b int) bool {
	_, ok := m.j[[2]int{min(a, b), max(a, b)}]
	return ok
}

// torque is the RMS coupling times the root of the mean degree: the typical pull of the couplings on one chain.
func (m *ising) torque() float64 {
	norm := 0.0
	for _, j := range m.j {
		norm = math.Hypot(norm, j)
	}
	return norm * math.Sqrt(2/float64(len(m.h)))
}

// embed shares each field over its chain, and each coupling over the couplers
// between its two chains, and binds every chain with couplers of -strength.
func (m *ising) embed(g *chip.Graph, couplers [][2]int, chains []chip.Chain, strength float64) *sapi.QP {
	problem := &sapi.QP{Linear: map[int]float64{}, Quadratic: map[[2]int]float64{}}
	for a, chain := range chains {
		for _, qubit := range chain {
			problem.Linear[qubit] = m.h[a] / float64(len(chain))
		}
	}
	owner, contacts := g.Owners(chains), g.Contacts(chains)
	for _, pair := range couplers {
		switch a, b := min(owner[pair[0]], owner[pair[1]]), max(owner[pair[0]], owner[pair[1]]); {
		case a < 0:
		case a == b:
			problem.Quadratic[pair] = -strength
		default:
			problem.Quadratic[pair] = m.j[[2]int{a, b}] / float64(contacts[a][b])
		}
	}
	return problem
}

// buried counts the QUBO's coefficients that move a field or a coupling by less than noise.
func (m *ising) buried(q *sdk.QUBO, noise float64) (n int) {
	count := func(share float64) {
		if share != 0 && math.Abs(share)/m.unit < noise {
			n++
		}
	}
	for _, i := range m.variables {
		count(q.Linear[i] / 2)
	}
	for _, c := range q.Quadratic {
		count(c.Value / 4)
	}
	return n
}

// tally counts the reads of each string of bits.
type tally map[string]int

// samples have the QUBO's own energies, the lowest first.
func (t tally) samples(q *sdk.QUBO) []sdk.Sample {
	var samples []sdk.Sample
	for bits, count := range t {
		samples = append(samples, sdk.Sample{Bits: []byte(bits), Energy: q.Energy([]byte(bits)), Count: count})
	}
	slices.SortFunc(samples, func(a, b sdk.Sample) int {
		return cmp.Or(cmp.Compare(a.Energy, b.Energy), strings.Compare(string(a.Bits), string(b.Bits)))
	})
	return samples
}
