package control

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/qccg/qccg/sdk"
)

// maxVariables keeps the worst case, in which no bound prunes, to a few seconds.
const maxVariables = 32

// Exhaustive describes the sampler "exhaustive", which is exact. It returns the
// Reads states of lowest energy, lowest first. If there are fewer states than
// that, the spare reads are counted to the lowest.
func Exhaustive() sdk.Plugin {
	return sdk.Plugin{Name: "exhaustive", Version: version, Sampler: exhaustive{}}
}

type exhaustive struct{}

func (exhaustive) Describe() sdk.Traits {
	return sdk.Traits{Detail: "the lowest of all states", MaxVariables: maxVariables, Seeded: true}
}

func (exhaustive) Sample(ctx context.Context, q *sdk.QUBO, p sdk.Params) (*sdk.Samples, error) {
	start := time.Now()
	stopped := func() bool { return ctx.Err() != nil || p.TimeLimit > 0 && time.Since(start) > p.TimeLimit }
	if p.Reads < 1 {
		return nil, fmt.Errorf("%w: %d reads", sdk.ErrInvalid, p.Reads)
	}
	if err := q.Validate(); err != nil {
		return nil, err
	}
	if len(q.Linear) > maxVariables {
		return nil, fmt.Errorf("%w: the QUBO has %d variables, and the exhaustive sampler takes at most %d",
			sdk.ErrTooLarge, len(q.Linear), maxVariables)
	}
	states, complete := search(newBlocks(q), p, stopped)
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	answer := &sdk.Samples{Samples: make([]sdk.Sample, len(states))}
	for k, s := range states {
		bits := make([]byte, len(q.Linear))
		for i := range bits {
			bits[i] = byte(s.bits >> i & 1)
		}
		answer.Samples[k] = sdk.Sample{Bits: bits, Energy: q.Energy(bits), Count: 1}
	}
	if complete {
		answer.Samples[0].Count += p.Reads - len(states)
	} else {
		answer.Warnings = []string{"the time limit cut an exhaustive search short, so its samples may not be the lowest"}
	}
	return answer, nil
}

// search shares the blocks among the threads. It always scans the first.
func search(b *blocks, p sdk.Params, stopped func() bool) (states []state, complete bool) {
	const chunk = 64
	threads := min(runtime.GOMAXPROCS(0), (b.count-1)/chunk+1)
	if p.Threads > 0 {
		threads = min(threads, p.Threads)
	}
	var (
		taken   atomic.Int64
		cut     atomic.Bool
		mutex   sync.Mutex
		workers sync.WaitGroup
	)
	for range threads {
		workers.Go(func() {
			best := &lowest{size: p.Reads, cutoff: math.Inf(1)}
			for {
				first := int(taken.Add(chunk) - chunk)
				if first >= b.count {
					break
				}
				if first > 0 && stopped() {
					cut.Store(true)
					break
				}
				for high := first; high < min(first+chunk, b.count); high++ {
					b.scan(uint64(high), best)
				}
			}
			mutex.Lock()
			defer mutex.Unlock()
			states = append(states, best.states...)
		})
	}
	workers.Wait()
	return firstStates(states, p.Reads), !cut.Load()
}

// state has variable i in bit i.
type state struct {
	energy float64
	bits   uint64
}

// lowest keeps at least the size lowest states that it is offered. They come in
// rising order of their bits, so one that only equals the cutoff loses the tie.
type lowest struct {
	size   int
	cutoff float64
	states []state
}

func (l *lowest) add(s state) {
	l.states = append(l.states, s)
	if len(l.states)/2 >= l.size {
		l.states = firstStates(l.states, l.size)
		l.cutoff = l.states[l.size-1].energy
	}
}

func firstStates(states []state, size int) []state {
	slices.SortFunc(states, func(a, b state) int {
		return cmp.Or(cmp.Compare(a.energy, b.energy), cmp.Compare(a.bits, b.bits))
	})
	return states[:min(size, len(states))]
}
