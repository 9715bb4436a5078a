package chip

import (
	"math"
	"math/rand/v2"
	"slices"
)

// Damaged is Flawless without a random share of the qubits, and then of the couplers that are left.
func (l *Layout) Damaged(deadQubits, deadCouplers float64, seed uint64) (qubits []int, couplers [][2]int) {
	random := rand.New(rand.NewPCG(seed, 0))
	qubits, couplers = l.Flawless()
	qubits = thin(qubits, deadQubits, random)
	slices.Sort(qubits)
	alive := make([]bool, l.Indices)
	for _, q := range qubits {
		alive[q] = true
	}
	couplers = slices.DeleteFunc(couplers, func(c [2]int) bool { return !alive[c[0]] || !alive[c[1]] })
	// The couplers stay shuffled, since the service promises no order.
	return qubits, thin(couplers, deadCouplers, random)
}

func thin[T any](list []T, share float64, random *rand.Rand) []T {
	random.Shuffle(len(list), func(i, j int) { list[i], list[j] = list[j], list[i] })
	return list[int(math.Round(share*float64(len(list)))):]
}
