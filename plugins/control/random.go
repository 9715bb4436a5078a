package control

import (
	"context"
	"math/rand/v2"

	"github.com/qccg/qccg/sdk"
)

// Random describes the sampler "random", which tosses a fair coin for each bit.
func Random() sdk.Plugin {
	return sdk.Plugin{Name: "random", Version: version, Sampler: random{}}
}

type random struct{}

func (random) Describe() sdk.Traits {
	return sdk.Traits{Detail: "a fair coin for each bit", Seeded: true}
}

func (random) Sample(ctx context.Context, q *sdk.QUBO, p sdk.Params) (*sdk.Samples, error) {
	stopped := stopper(ctx, p.TimeLimit)
	if err := validate(q, p); err != nil {
		return nil, err
	}
	coins := rand.NewPCG(p.Seed, 0)
	var samples []sdk.Sample
	places := map[string]int{}
	for read := 0; read < p.Reads && (read == 0 || !stopped()); read++ {
		bits := make([]byte, len(q.Linear))
		for i := range bits {
			bits[i] = byte(coins.Uint64() & 1)
		}
		if place, ok := places[string(bits)]; ok {
			samples[place].Count++
			continue
		}
		places[string(bits)] = len(samples)
		samples = append(samples, sdk.Sample{Bits: bits, Energy: q.Energy(bits), Count: 1})
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	return &sdk.Samples{Samples: samples}, nil
}
