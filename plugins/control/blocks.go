package control

import (
	"math"
	"math/bits"
	"slices"

	"github.com/qccg/qccg/sdk"
)

// sideBits is the most variables along one side of a block.
const sideBits = 6

// blocks splits the variables, from first to last, into columns, rows and the
// high ones. Fixing the high ones leaves a block of states with the energies
//
//	base + byRow[r] + byColumn[c] + inner[r][c],
//
// where inner is the same in every block. So a state costs two additions, no
// rounding error builds up, and most rows are ruled out by their least terms.
type blocks struct {
	columnBits, rowBits int
	count               int
	// terms[i][j], for j < i, is a coupling, and terms[i][i] a linear term.
	terms      [maxVariables][maxVariables]float64
	inner      []float64
	leastInner []float64 // of each row
}

func newBlocks(q *sdk.QUBO) *blocks {
	n := len(q.Linear)
	low := min(n, 2*sideBits)
	b := &blocks{columnBits: low / 2, rowBits: low - low/2, count: 1 << (n - low)}
	largest := 0.0
	for _, h := range q.Linear {
		largest = max(largest, math.Abs(h))
	}
	for _, c := range q.Quadratic {
		largest = max(largest, math.Abs(c.Value))
	}
	// Scaling by a power of two is exact, and no sum then overflows.
	_, exponent := math.Frexp(largest)
	for i, h := range q.Linear {
		b.terms[i][i] = math.Ldexp(h, -exponent)
	}
	for _, c := range q.Quadratic {
		b.terms[c.J][c.I] += math.Ldexp(c.Value, -exponent)
	}
	b.inner = make([]float64, 1<<low)
	for i := range low {
		with := b.inner[1<<i : 2<<i]
		subsetSums(with, b.terms[i][:i])
		for s := range with {
			with[s] += b.terms[i][i] + b.inner[s]
		}
	}
	for row := range slices.Chunk(b.inner, 1<<b.columnBits) {
		b.leastInner = append(b.leastInner, slices.Min(row))
	}
	return b
}

// subsetSums sets sums[s] to the sum of the values whose bits are in s.
func subsetSums(sums, values []float64) {
	sums[0] = 0
	for i, value := range values {
		with := sums[1<<i : 2<<i]
		for s, sum := range sums[:len(with)] {
			with[s] = sum + value
		}
	}
}

// fix returns the energy of the high bits alone, and their pull on each low one.
func (b *blocks) fix(high uint64) (base float64, pull [2 * sideBits]float64) {
	for rest := high; rest != 0; rest &= rest - 1 {
		terms := &b.terms[bits.TrailingZeros64(rest)]
		for j := range pull {
			pull[j] += terms[j]
		}
		for others := high &^ (rest & (rest - 1)); others != 0; others &= others - 1 {
			base += terms[bits.TrailingZeros64(others)]
		}
	}
	return base, pull
}

// scan offers every state of one block that is below the cutoff. A row's bound
// is summed in the same order as its energies, so rounding cannot lift it above one.
func (b *blocks) scan(block uint64, best *lowest) {
	low, columns := b.columnBits+b.rowBits, 1<<b.columnBits
	base, pull := b.fix(block << low)
	var byRow, byColumn [1 << sideBits]float64
	subsetSums(byColumn[:], pull[:b.columnBits])
	subsetSums(byRow[:], pull[b.columnBits:low])
	leastColumn := 0.0
	for _, value := range pull[:b.columnBits] {
		leastColumn += min(value, 0)
	}
	for r, leastInner := range b.leastInner {
		rest := base + byRow[r]
		if rest+(leastColumn+leastInner) >= best.cutoff {
			continue
		}
		for c, inner := range b.inner[r*columns:][:columns] {
			if energy := rest + (byColumn[c%len(byColumn)] + inner); energy < best.cutoff {
				best.add(state{energy, block<<low | uint64(r*columns+c)})
			}
		}
	}
}
