package control

import (
	"context"
	"math/rand/v2"

	"github.com/qccg/qccg/sdk"
)

// Random describes the sampler "random", which tosses a fair coin for each bit.
func Random() sdk.Plugin {
	return sdk.Plugin{Name: "random", Version: version, Sampler: sdk.ReadFunc(toss)}
}

func toss(_ context.Context, q *sdk.QUBO, _ sdk.Params, random *rand.Rand) []byte {
	bits := make([]byte, len(q.Linear))
	for i := range bits {
		bits[i] = byte(random.Uint64() & 1)
	}
	return bits
}
