package simanneal

import (
	"math"

	"github.com/qccg/qccg/plugins/simanneal/internal/kernel"
)

// chooseLanes picks the narrowest integers, and the energy that 1 stands for,
// such that no field overflows and rounding the coefficients moves a field by
// less than the last temperature does.
func chooseLanes(g *graph, cold float64) (bits int, unit float64) {
	reach, terms := 0.0, 1.0
	for i, r := range g.rows {
		reach = larger(reach, r.reach)
		terms = larger(terms, float64(g.start[i+1]-g.start[i]+1))
	}
	if reach == 0 {
		return 8, 1
	}
	grid := commonDivisor(g, reach/math.MaxInt16, min(1e-9*reach, 1e-3*cold)/terms)
	for _, bits := range []int{8, 16, 32} {
		room := math.Ldexp(1, bits-1) - 2
		if reach <= grid*room {
			return bits, grid
		}
		// Each term is rounded by half a unit at most, with variance 1/12.
		if unit := reach / (room - terms/2); unit > 0 && unit*math.Sqrt(terms/12) <= cold/2 {
			return bits, unit
		}
	}
	return 64, math.Ldexp(reach, -61)
}

// commonDivisor is the greatest number of which every coefficient is a
// multiple, within the tolerance, or zero if that is below least.
func commonDivisor(g *graph, least, tolerance float64) float64 {
	divisor := 0.0
	for _, values := range [][]float64{g.linear, g.weight} {
		for _, value := range values {
			for a := math.Abs(value); a > tolerance; {
				if divisor != 0 {
					a = math.Abs(a - divisor*math.RoundToEven(a/divisor))
				}
				if a <= tolerance {
					break
				}
				if a < least {
					return 0
				}
				a, divisor = divisor, a
			}
		}
	}
	return divisor
}

// quantize rounds to multiples of unit. A coupling may wrap round: the fields
// are still right, as they are sums modulo 2^bits that are known to fit.
func quantize[T kernel.Lane](values []float64, unit float64) []T {
	rounded := make([]T, len(values))
	for k, value := range values {
		rounded[k] = T(int64(math.RoundToEven(value / unit)))
	}
	return rounded
}

// fillThresholds sets the table for a temperature in lane units. An integer is
// at most x exactly if it is below ⌊x⌋ + 1.
func fillThresholds[T kernel.Lane](table []T, exponentials []float64, temperature float64) {
	ceiling := min(float64(kernel.Max[T]()-1), 1<<62)
	for k, e := range exponentials {
		x := e * temperature
		if x > ceiling {
			x = ceiling
		}
		table[k] = T(x) + 1
	}
	copy(table[len(exponentials):], table)
}
