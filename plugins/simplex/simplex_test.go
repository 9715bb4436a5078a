package simplex

import (
	"errors"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/qccg/qccg/sdk"
)

func TestPastTheLimitItPointsToHiGHS(t *testing.T) {
	solver := Plugin().Solver
	m, err := solver.Load(t.Context(), &sdk.Problem{Rows: make([]sdk.Row, maxRows)})
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = m.Close() }()
	_, grown := m.Solve(t.Context(), &sdk.Job{Change: sdk.Change{Rows: []sdk.Row{{Lower: 1, Upper: 1}}}})
	_, loaded := solver.Load(t.Context(), &sdk.Problem{Columns: make([]sdk.Column, maxColumns+1)})
	for _, err := range []error{grown, loaded} {
		if !errors.Is(err, sdk.ErrTooLarge) || !strings.Contains(err.Error(), "qccg plugins install highs") {
			t.Errorf("got %v", err)
		}
	}
	if s, err := m.Solve(t.Context(), &sdk.Job{}); err != nil || s[0].Status != sdk.Optimal {
		t.Errorf("the refused row was added: %v, %v", s, err)
	}
}

// Random sparse columns are often dependent, so this also tests the mending.
func TestTheFactorsInvertTheBasis(t *testing.T) {
	const m = 30
	random := rand.New(rand.NewPCG(1, 1))
	for range 100 {
		columns := make([][]entry, m-3+random.IntN(6))
		for k := range columns {
			for _, i := range random.Perm(m)[:random.IntN(6)] {
				columns[k] = append(columns[k], entry{i, float64(1 + random.IntN(3))})
			}
		}
		var f factor
		basis := mat.NewDense(m, m, nil)
		for row, k := range f.invert(m, columns) {
			column := []entry{{row, 1}}
			if k >= 0 {
				column = columns[k]
			}
			for _, e := range column {
				basis.Set(e.index, row, e.value)
			}
		}
		for matrix, solve := range map[mat.Matrix]func([]float64){basis: f.solve, basis.T(): f.solveTransposed} {
			want := floats.Span(make([]float64, m), -1, 2)
			var got mat.VecDense
			got.MulVec(matrix, mat.NewVecDense(m, want))
			if solve(got.RawVector().Data); !floats.EqualApprox(got.RawVector().Data, want, 1e-8) {
				t.Fatalf("got %v, want %v", got.RawVector().Data, want)
			}
		}
	}
}
