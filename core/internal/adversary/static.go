package adversary

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/qccg/qccg/core/internal/lp"
	"github.com/qccg/qccg/core/internal/stages"
	"github.com/qccg/qccg/core/internal/uncertainty"
	"github.com/qccg/qccg/sdk"
)

// breakStaticRows returns scenarios in which the plan breaks a row that has no
// recourse. Such a row is linear in u, so finding none is a proof.
func (a *Adversary) breakStaticRows(ctx context.Context) ([]Scenario, error) {
	if a.view.staticRowsHold {
		return nil, nil
	}
	type breach struct {
		uncertainty.Point
		by float64
	}
	var breaches []breach
	for _, row := range a.static {
		constant, slope := row.ForPlan(a.view.x)
		for _, side := range []struct{ sign, limit float64 }{{1, row.Upper}, {-1, -row.Lower}} {
			var outward sdk.Entries
			stages.Append(&outward, slope, 0, side.sign)
			room := side.limit - side.sign*constant + lp.Allowed(math.Abs(constant))/2
			if math.IsInf(room, 1) || a.set.BoxMax(outward) <= room {
				continue
			}
			farthest, err := a.workers[0].oracle.Maximise(ctx, outward)
			if err != nil {
				return nil, err
			}
			if farthest.Bound > room {
				breaches = append(breaches, breach{farthest.Point, farthest.Bound - room})
			}
		}
	}
	slices.SortStableFunc(breaches, func(a, b breach) int { return cmp.Compare(b.by, a.by) })
	var broken []Scenario
	for _, b := range breaches {
		broken = append(broken, Scenario{Point: b.Point, Value: lp.Inf})
	}
	a.view.staticRowsHold = len(broken) == 0
	return a.above(broken, 0), nil
}
