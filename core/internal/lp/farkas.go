package lp

import (
	"context"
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
