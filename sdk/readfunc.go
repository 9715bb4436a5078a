package sdk

import (
	"cmp"
	"context"
	"fmt"
	"math/rand/v2"
)

// ReadFunc makes a [Sampler] of a function that does one read, and returns a
// new slice with a 0 or a 1 for each variable. It takes all its random numbers
// from random. If a read is long, it should return what it has once ctx ends,
// which ctx also does at the time limit.
type ReadFunc func(ctx context.Context, q *QUBO, p Params, random *rand.Rand) []byte

// Sample calls f for each read, in turn, and at least once.
func (f ReadFunc) Sample(ctx context.Context, q *QUBO, p Params) (*Samples, error) {
	if err := q.Validate(); err != nil {
		return nil, err
	}
	limited := ctx
	if p.TimeLimit > 0 {
		var cancel context.CancelFunc
		limited, cancel = context.WithTimeout(ctx, p.TimeLimit)
		defer cancel()
	}
	random := rand.New(rand.NewPCG(p.Seed, 0))
	var samples []Sample
	places := map[string]int{}
	for read := 0; read == 0 || read < p.Reads && limited.Err() == nil; read++ {
		bits := f(limited, q, p, random)
		if len(bits) != len(q.Linear) {
			return nil, cmp.Or(ctx.Err(), fmt.Errorf("a read has %d bits for %d variables", len(bits), len(q.Linear)))
		}
		if place, seen := places[string(bits)]; seen {
			samples[place].Count++
		} else {
			places[string(bits)] = len(samples)
			samples = append(samples, Sample{Bits: bits, Energy: q.Energy(bits), Count: 1})
		}
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	return &Samples{Samples: samples}, nil
}

// Describe promises that a seed gives the same samples.
func (ReadFunc) Describe() Traits { return Traits{Seeded: true} }
