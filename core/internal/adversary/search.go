package adversary

import (
	"context"
	"encoding/binary"
	"math"
	"slices"

	"github.com/qccg/qccg/core/internal/lp"
	"github.com/qccg/qccg/core/internal/uncertainty"
	"github.com/qccg/qccg/sdk"
)

// The effort of one search.
const (
	maxRecalled = 200
	maxClimbs   = 12
	maxSteps    = 30
	// A round tries the neighbours of one peak.
	lightRounds, thoroughRounds = 1, 2
)

// search climbs from the scenarios that hurt earlier plans, then from random
// ones, then from the neighbours of the best. It stops at the first of these
// that passes the level, and returns the peaks that it reached, the worst first.
func (w *worker) search(ctx context.Context, level float64, thorough bool) ([]Scenario, error) {
	recalled, err := w.meet(ctx, w.memory[max(0, len(w.memory)-maxRecalled):])
	if err != nil {
		return nil, err
	}
	peaks, err := w.climb(ctx, worstFirst(recalled)[:min(len(recalled), maxClimbs)])
	rounds := lightRounds
	if thorough {
		rounds = thoroughRounds
	}
	for round := 0; err == nil && round <= rounds && (len(peaks) == 0 || peaks[0].Value <= level); round++ {
		var starts []uncertainty.Point
		if round == 0 || round > len(peaks) || len(w.set.List) > 0 {
			starts, err = w.randomPoints(ctx, peaks)
		} else {
			starts, err = w.neighbours(ctx, peaks[round-1])
		}
		if err == nil {
			var more []Scenario
			more, err = w.climbFrom(ctx, starts)
			peaks = distinct(append(peaks, more...))
		}
	}
	if err == nil && len(peaks) > 0 && peaks[0].Value == lp.Inf && thorough {
		return w.gatherInfeasible(ctx, peaks)
	}
	return peaks, err
}

// gatherInfeasible looks for other ways in which an infeasible plan fails, so
// that the master can mend them all at once. A ray shows only one.
func (w *worker) gatherInfeasible(ctx context.Context, peaks []Scenario) ([]Scenario, error) {
	var points []uncertainty.Point
	for _, k := range w.random.Perm(len(w.set.Columns))[:min(len(w.set.Columns), maxInfeasible)] {
		alone, mixed := make([]float64, len(w.set.Columns)), make([]float64, len(w.set.Columns))
		for n := range mixed {
			mixed[n] = w.random.NormFloat64()
		}
		alone[k], mixed[k] = 1, 10
		for _, direction := range [][]float64{alone, mixed} {
			best, err := w.oracle.Along(ctx, direction, sdk.Variant{})
			if err != nil {
				return nil, err
			}
			points = append(points, best.Point)
		}
	}
	met, err := w.meet(ctx, points)
	if err != nil {
		return nil, err
	}
	more, err := w.climb(ctx, slices.DeleteFunc(distinct(met), func(s Scenario) bool { return s.Value < lp.Inf }))
	return distinct(append(peaks, more...)), err
}

func key(u []float64) string {
	bytes := make([]byte, 0, 8*len(u))
	for _, v := range u {
		bytes = binary.LittleEndian.AppendUint64(bytes, math.Float64bits(v+0))
	}
	return string(bytes)
}

func distinct(scenarios []Scenario) []Scenario {
	seen := map[string]bool{}
	return slices.DeleteFunc(worstFirst(scenarios), func(s Scenario) bool {
		k := key(s.U)
		repeat := seen[k]
		seen[k] = true
		return repeat
	})
}

// meet evaluates points, each at most once for a plan.
func (w *worker) meet(ctx context.Context, points []uncertainty.Point) ([]Scenario, error) {
	var fresh []uncertainty.Point
	keys, asked := make([]string, len(points)), map[string]bool{}
	for n, point := range points {
		if keys[n] = key(point.U); !asked[keys[n]] {
			if _, known := w.view.met.Load(keys[n]); !known {
				fresh, asked[keys[n]] = append(fresh, point), true
			}
		}
	}
	evaluated, err := w.evaluate(ctx, fresh, true)
	if err != nil {
		return nil, err
	}
	for _, s := range evaluated {
		s.y = nil // too large to keep for every scenario
		w.view.met.Store(key(s.U), s)
	}
	scenarios := make([]Scenario, len(points))
	for n := range points {
		s, _ := w.view.met.Load(keys[n])
		if scenarios[n], _ = s.(Scenario); points[n].Z != nil {
			scenarios[n].Z = points[n].Z
		}
	}
	return scenarios, nil
}

func (w *worker) climbFrom(ctx context.Context, points []uncertainty.Point) ([]Scenario, error) {
	starts, err := w.meet(ctx, points)
	if err != nil {
		return nil, err
	}
	starts = distinct(starts)
	return w.climb(ctx, starts[:min(len(starts), maxClimbs)])
}

// climb alternates the recourse, for a subgradient, with the best scenario for
// that subgradient. Q is convex, so no step goes down. From a scenario with no
// recourse it takes one step, to where the same ray is violated most.
func (w *worker) climb(ctx context.Context, climbers []Scenario) ([]Scenario, error) {
	var peaks []Scenario
	for step := 0; step < maxSteps && len(climbers) > 0; step++ {
		targets := make([]uncertainty.Point, len(climbers))
		for n, s := range climbers {
			best, err := w.oracle.Maximise(ctx, s.slope)
			if err != nil {
				return nil, err
			}
			targets[n] = best.Point
		}
		reached, err := w.meet(ctx, targets)
		if err != nil {
			return nil, err
		}
		var rising []Scenario
		for n, s := range reached {
			switch from := climbers[n]; {
			case s.Value > from.Value:
				rising = append(rising, s)
			case s.Value == from.Value || (from.Z == nil && s.Value >= from.Value-lp.Tight*math.Abs(from.Value)):
				peaks = append(peaks, s)
			default:
				peaks = append(peaks, from)
			}
		}
		climbers = distinct(rising)
	}
	return distinct(append(peaks, climbers...)), nil
}

// randomPoints follows the worst scenario's subgradient with noise in it, and pure noise.
func (w *worker) randomPoints(ctx context.Context, peaks []Scenario) ([]uncertainty.Point, error) {
	const starts = 8
	points := make([]uncertainty.Point, starts)
	for n := range points {
		if list := w.set.List; len(list) > 0 {
			points[n].U = list[w.random.IntN(len(list))]
			continue
		}
		direction := make([]float64, len(w.set.Columns))
		guided := len(peaks) > 0 && n < starts-2
		if guided {
			direction = w.inCoordinates(peaks[n%len(peaks)].slope)
		}
		for k := range direction {
			if guided {
				direction[k] *= math.Exp(w.random.NormFloat64() / 2)
			} else {
				direction[k] = w.random.NormFloat64()
			}
		}
		best, err := w.oracle.Along(ctx, direction, sdk.Variant{})
		if err != nil {
			return nil, err
		}
		points[n] = best.Point
	}
	return points, nil
}

// neighbours pushes each coordinate of a peak to its other end, and lets the
// subgradient choose the rest. In a budget set that is a swap.
func (w *worker) neighbours(ctx context.Context, peak Scenario) ([]uncertainty.Point, error) {
	const maxNeighbours = 100
	if len(peak.Z) == 0 {
		return nil, nil
	}
	direction := w.inCoordinates(peak.slope)
	push := 1 + 4*max(slices.Max(direction), -slices.Min(direction))
	var points []uncertainty.Point
	for _, k := range w.random.Perm(len(direction))[:min(len(direction), maxNeighbours)] {
		pushed := slices.Clone(direction)
		pushed[k] = math.Copysign(push, w.set.Columns[k].Upper/2-peak.Z[k])
		best, err := w.oracle.Along(ctx, pushed, sdk.Variant{})
		if err != nil {
			return nil, err
		}
		points = append(points, best.Point)
	}
	return points, nil
}
