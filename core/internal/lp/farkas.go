package lp

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/qccg/qccg/sdk"
)

// farkas returns multipliers that prove an LP infeasible, if it is. They are
// the duals of the least total violation, so the solver need not offer rays.
func (m *Model) farkas(ctx context.Context, variant sdk.Variant) ([]float64, error) {
	p := m.Problem.Clone()
	p.Apply(&sdk.Change{Variant: variant})
	for j := range p.Columns {
		p.Columns[j].Cost = 0
	}
	elastic := New(m.solver, p)
	defer elastic.Close()
	for i, row := range slices.Clone(p.Rows) {
		for _, side := range []struct{ at, push float64 }{{row.Lower, 1}, {row.Upper, -1}} {
			if !math.IsInf(side.at, 0) {
				elastic.AddColumn(sdk.Column{Cost: 1, Upper: Inf}, sdk.Entries{Index: []int32{int32(i)}, Value: []float64{side.push}})
			}
		}
	}
	solutions, err := elastic.Unchecked(ctx, sdk.Job{Relax: true, Tolerance: Tight, Want: sdk.WantDuals})
	if err != nil {
		return nil, err
	}
	return solutions[0].Duals, nil
}

// confirmUnbounded looks for a ray along which the objective falls, by an LP over the unit box.
func (m *Model) confirmUnbounded(ctx context.Context, variant sdk.Variant) error {
	p := m.Problem.Clone()
	p.Apply(&sdk.Change{Variant: variant})
	p.Offset = 0
	open := func(side, unit float64) float64 {
		if math.IsInf(side, 0) {
			return unit
		}
		return 0
	}
	for j, c := range p.Columns {
		p.Columns[j] = sdk.Column{Cost: c.Cost, Lower: open(c.Lower, -1), Upper: open(c.Upper, 1)}
	}
	for i, row := range p.Rows {
		p.Rows[i].Lower, p.Rows[i].Upper = open(row.Lower, -Inf), open(row.Upper, Inf)
	}
	cone := New(m.solver, p)
	defer cone.Close()
	job := sdk.Job{Tolerance: Tight, Want: sdk.WantPoint}
	solutions, err := cone.Unchecked(ctx, job)
	if err != nil {
		return err
	}
	if s := &solutions[0]; s.Status != sdk.Optimal || cone.check(&job, &sdk.Variant{}, s) != nil || s.Objective >= 0 {
		return fmt.Errorf("%s called an LP unbounded, but finds no ray of it (%w)", Name(m.solver), ErrNumerical)
	}
	return nil
}
