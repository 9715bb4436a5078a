package crosstest

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/qccg/qccg/internal/plugintest"
	"github.com/qccg/qccg/sdk"
)

var inf = math.Inf(1)

type builder struct{ sdk.Problem }

func (b *builder) columns(count int, column func() sdk.Column) (first int) {
	for range count {
		b.Columns = append(b.Columns, column())
	}
	return len(b.Columns) - count
}

func (b *builder) row(lower, upper float64, terms ...float64) *sdk.Row {
	r := sdk.Row{Lower: lower, Upper: upper}
	for k := 0; k < len(terms); k += 2 {
		r.Add(int(terms[k]), terms[k+1])
	}
	b.Rows = append(b.Rows, r)
	return &b.Rows[len(b.Rows)-1]
}

// location is a C&CG master. Its first columns open sites, and link is the
// capacity that an open site allows.
func location(random *rand.Rand, sites, scenarios int, link float64) *sdk.Problem {
	var b builder
	open := b.columns(sites, func() sdk.Column { return sdk.Column{Cost: 100 + 900*random.Float64(), Upper: 1, Integer: true} })
	size := b.columns(sites, func() sdk.Column { return sdk.Column{Cost: 10 + 20*random.Float64(), Upper: inf} })
	worst := b.columns(1, func() sdk.Column { return sdk.Column{Cost: 1, Lower: -inf, Upper: inf} })
	for i := range sites {
		b.row(-inf, 0, float64(size+i), 1, float64(open+i), -link)
	}
	price := make([]float64, sites*sites)
	for k := range price {
		price[k] = 1 + 99*random.Float64()
	}
	for range scenarios {
		ship := b.columns(sites*sites, func() sdk.Column { return sdk.Column{Upper: inf} })
		total := b.row(0, inf, float64(worst), 1)
		for k, c := range price {
			total.Add(ship+k, -c)
		}
		for i := range sites {
			supply := b.row(-inf, 0, float64(size+i), -1)
			for j := range sites {
				supply.Add(ship+i*sites+j, 1)
			}
			demand := b.row(math.Pow(30, random.Float64()*2-0.5), inf)
			for j := range sites {
				demand.Add(ship+j*sites+i, 1)
			}
		}
	}
	return &b.Problem
}

// affine finds the best shipments that are affine in demands with a budget of
// deviations. It has free columns and is highly degenerate.
func affine(random *rand.Rand, sites int) *sdk.Problem {
	var b builder
	free := func() sdk.Column { return sdk.Column{Lower: -inf, Upper: inf} }
	// Shipment k is column k·width, plus each deviation times one of the columns after it.
	width := 1 + sites
	b.columns(sites*sites*width, free)
	// robust adds weights·shipments + extra + deviation·g[own] ≤ limit, for every g, by duality.
	robust := func(weights, extra sdk.Entries, limit float64, own int, deviation float64) {
		dual := b.columns(width, func() sdk.Column { return sdk.Column{Upper: inf} })
		for g := range width {
			var r *sdk.Row
			if g == 0 {
				r = b.row(-inf, limit, float64(dual), 0.3*float64(sites))
				r.Index, r.Value = append(r.Index, extra.Index...), append(r.Value, extra.Value...)
				for h := 1; h < width; h++ {
					r.Add(dual+h, 1)
				}
			} else if r = b.row(-inf, 0, float64(dual), -1, float64(dual+g), -1); g == 1+own {
				r.Upper = -deviation
			}
			for k, shipment := range weights.Index {
				r.Add(int(shipment)*width+g, weights.Value[k])
			}
		}
	}
	bounded := func(cost float64) (e sdk.Entries) {
		e.Add(b.columns(1, func() sdk.Column { return sdk.Column{Cost: cost, Upper: inf} }), -1)
		return e
	}
	var prices sdk.Entries
	for i := range sites {
		var out, in sdk.Entries
		for j := range sites {
			out.Add(i*sites+j, 1)
			in.Add(j*sites+i, -1)
			prices.Add(i*sites+j, 1+999*random.Float64())
			robust(sdk.Entries{Index: []int32{int32(i*sites + j)}, Value: []float64{-1}}, sdk.Entries{}, 0, -1, 0)
		}
		robust(out, bounded(10+90*random.Float64()), 0, -1, 0)
		robust(in, sdk.Entries{}, -10-490*random.Float64(), i, 100*random.Float64())
	}
	robust(prices, bounded(1), 0, -1, 0)
	return &b.Problem
}

func TestStructuredModelsAgree(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	problems := []*sdk.Problem{location(random, 10, 8, 500), affine(random, 7)}
	eachSolver(t, func(t *testing.T, solver, peer sdk.Solver) {
		for _, p := range problems {
			job := &sdk.Job{Want: everything}
			if err := agree(p, job, solve(t, solver, p, job), solve(t, peer, p, job)); err != nil {
				t.Error(err)
			}
		}
	})
}

// TestLinksDoNotLeak takes the optimum from every choice of sites in turn. Each
// is an LP whose links have become plain bounds.
func TestLinksDoNotLeak(t *testing.T) {
	const sites = 4
	eachSolver(t, func(t *testing.T, solver, peer sdk.Solver) {
		eachSeed(t, []family{{name: "location"}}, func(t *testing.T, g *generator) error {
			link := math.Pow(10, float64(4+g.IntN(7)))
			p := location(g.Rand, sites, 1, link)
			plain := p.Clone()
			plain.Rows = plain.Rows[sites:]
			choices := make([]sdk.Variant, 1<<sites)
			for k := range choices {
				for i := range int32(sites) {
					open := float64(k >> i & 1)
					choices[k].ColumnBounds = append(choices[k].ColumnBounds,
						sdk.Bounds{Index: i, Lower: open, Upper: open}, sdk.Bounds{Index: sites + i, Upper: open * link})
				}
			}
			m := load(t, peer, plain)
			defer unload(t, m)
			want := sdk.Solution{Objective: inf}
			for _, s := range run(t, m, &sdk.Job{Variants: choices, Relax: true}) {
				if s.Objective < want.Objective {
					want = s
				}
			}
			job := &sdk.Job{Want: everything}
			if err := agree(p, job, solve(t, solver, p, job), want); err != nil {
				return fmt.Errorf("link %g: %w", link, err)
			}
			return nil
		})
	})
}

func BenchmarkSolvers(b *testing.B) {
	random := rand.New(rand.NewPCG(1, 1))
	recourse := location(random, 10, 1, 500)
	variants := make([]sdk.Variant, 100)
	for k := range variants {
		variants[k].RowBounds = []sdk.Bounds{{Index: int32(12 + 2*random.IntN(10)), Lower: 200 * random.Float64(), Upper: inf}}
	}
	for _, c := range []struct {
		name    string
		problem *sdk.Problem
		job     sdk.Job
	}{
		{"100 warm LPs", recourse, sdk.Job{Relax: true, Variants: variants, Want: sdk.WantDuals}},
		{"master", location(random, 10, 20, 500), sdk.Job{}},
		{"affine", affine(random, 11), sdk.Job{}},
	} {
		for _, name := range []string{"highs", "glpk", "simplex"} {
			b.Run(c.name+"/"+name, func(b *testing.B) {
				solver := plugintest.Solver(b, name)
				for b.Loop() {
					s := solve(b, solver, c.problem, &c.job)
					if s.Status != sdk.Optimal {
						b.Fatal(s.Status, s.Message)
					}
					b.ReportMetric(float64(s.Iterations), "iterations")
				}
			})
		}
	}
}
