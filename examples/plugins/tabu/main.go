// Command qccg-plugin-gotabu is a sampler that runs a tabu search: it always
// takes the best flip, uphill if need be, and may not soon take it back.
package main

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/qccg/qccg/sdk"
)

func main() { sdk.Serve(plugin()) }

func plugin() sdk.Plugin {
	return sdk.Plugin{
		Name:    "gotabu",
		Version: "1.0.0",
		Options: []sdk.Option{{Name: "tenure", Default: 10, Help: "the most moves for which a flipped bit stays put"}},
		Sampler: sdk.ReadFunc(search),
	}
}

// search makes one move for each sweep, since a move looks at every variable.
func search(ctx context.Context, q *sdk.QUBO, p sdk.Params, random *rand.Rand) []byte {
	n := len(q.Linear)
	w := newWalk(q)
	for i := range n {
		if random.IntN(2) == 1 {
			w.flip(i)
		}
	}
	best, lowest := slices.Clone(w.bits), w.energy
	tenure := max(1, min(p.Options.Int("tenure"), n/2))
	freeFrom := make([]int, n)
	for move := range cmp.Or(p.Sweeps, 1000) {
		choice, least := -1, math.Inf(1)
		for i := range n {
			// A record is allowed even if it is tabu.
			if cost := w.cost(i); cost < least && (move >= freeFrom[i] || w.energy+cost < lowest) {
				choice, least = i, cost
			}
		}
		if choice < 0 || ctx.Err() != nil {
			break
		}
		w.flip(choice)
		freeFrom[choice] = move + 2 + random.IntN(tenure)
		if w.energy < lowest {
			copy(best, w.bits)
			lowest = w.energy
		}
	}
	return best
}

// walk is a state, with the energy that setting each bit adds.
type walk struct {
	couplings [][]sdk.Coupling // of each variable I
	bits      []byte
	field     []float64
	energy    float64
}

func newWalk(q *sdk.QUBO) *walk {
	w := &walk{couplings: make([][]sdk.Coupling, len(q.Linear)), bits: make([]byte, len(q.Linear)), field: slices.Clone(q.Linear)}
	for _, c := range q.Quadratic {
		w.couplings[c.I] = append(w.couplings[c.I], c)
		w.couplings[c.J] = append(w.couplings[c.J], sdk.Coupling{I: c.J, J: c.I, Value: c.Value})
	}
	return w
}

func (w *walk) sign(i int) float64 { return 1 - 2*float64(w.bits[i]) }

func (w *walk) cost(i int) float64 { return w.sign(i) * w.field[i] }

func (w *walk) flip(i int) {
	w.energy += w.cost(i)
	for _, c := range w.couplings[i] {
		w.field[c.J] += w.sign(i) * c.Value
	}
	w.bits[i] ^= 1
}
