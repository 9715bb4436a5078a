package simanneal

import (
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"
	"sync"
)

const (
	// hotPerNorm sets the first temperature. A spin glass freezes at about a
	// quarter of the norm of one variable's couplings; sweeps far above that are wasted.
	hotPerNorm = 0.3
	// coldPerGap sets the last temperature: a flip across a small gap is then taken once in e⁵ times.
	coldPerGap = 0.2
	// smallGapRank makes a gap small if only one in so many is smaller.
	smallGapRank = 100
	// leastCooling is the least ratio of the derived temperatures.
	leastCooling = 4

	// The temperature falls in stages, and each fills a table of thresholds. Both
	// counts grow with the job, so that filling stays a small part of it.
	minStages, maxStages       = 32, 256
	minTableBits, maxTableBits = 8, 12
)

// schedule is a geometric fall of temperature, in the graph's units.
type schedule struct {
	hot, cold      float64
	sweeps, stages int
	tableBits      int
}

// newSchedule derives each of hot and cold that is zero.
func newSchedule(g *graph, sweeps int, hot, cold float64) schedule {
	s := schedule{hot: hot * g.scale, cold: cold * g.scale, sweeps: sweeps}
	if hot == 0 {
		for _, r := range g.rows {
			s.hot = larger(s.hot, hotPerNorm*r.norm)
		}
	}
	if cold == 0 {
		s.cold = min(coldPerGap*smallGap(g), s.hot/leastCooling)
	}
	// Coefficients are at most 1, so these limits are as good as zero and infinity.
	s.cold = min(max(s.cold, 1e-30), 1e30)
	s.hot = min(max(s.hot, s.cold), 1e30)

	visits := len(g.linear) * min(sweeps, 1<<20)
	s.stages = min(max(visits>>maxTableBits, minStages), maxStages, sweeps)
	s.tableBits = min(max(bits.Len(uint(visits/s.stages))-1, minTableBits), maxTableBits)
	return s
}

// stage gives the temperature and the length of stage k. The last is the coldest.
func (s schedule) stage(k int) (temperature float64, sweeps int) {
	sweeps = s.sweeps / s.stages
	if k < s.sweeps%s.stages {
		sweeps++
	}
	return s.hot * math.Pow(s.cold/s.hot, float64(k+1)/float64(s.stages)), sweeps
}

// smallGap is a low quantile of the cost of one flip from a local minimum, or
// +Inf if no flip costs anything. The coefficients alone would not show it:
// next to a penalty, a cost is the small difference of large terms.
func smallGap(g *graph) float64 {
	const enough, maxDescents = 200, 4
	random := rand.NewPCG(0, 0)
	d := newDescent(g)
	var gaps []float64
	for k := 0; k < maxDescents && len(gaps) < enough; k++ {
		for i := range d.bits {
			d.bits[i] = byte(random.Uint64() & 1)
		}
		d.run()
		for i := range d.bits {
			if gap := d.cost(i); gap > d.noise(i) {
				gaps = append(gaps, gap)
			}
		}
	}
	if len(gaps) == 0 {
		return math.Inf(1)
	}
	slices.Sort(gaps)
	return gaps[len(gaps)/smallGapRank]
}

var exponentialTables [maxTableBits + 1]struct {
	once   sync.Once
	values []float64
}

// exponentials returns 2^tableBits evenly spaced quantiles of the exponential
// distribution, shuffled. Metropolis takes a flip that costs Δ with probability
// exp(-Δ/T), which is the chance that Δ is below T times one of these.
func exponentials(tableBits int) []float64 {
	table := &exponentialTables[tableBits]
	table.once.Do(func() {
		size := 1 << tableBits
		table.values = make([]float64, size)
		for k, place := range rand.New(rand.NewPCG(0, 0)).Perm(size) {
			table.values[place] = -math.Log((float64(k) + 0.5) / float64(size))
		}
	})
	return table.values
}
