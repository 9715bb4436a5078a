package encode

import (
	"math"
	"math/rand/v2"
	"path/filepath"
	"testing"

	"github.com/qccg/qccg/core/model"
	"github.com/qccg/qccg/core/modelfile"
	"github.com/qccg/qccg/internal/plugintest"
	"github.com/qccg/qccg/internal/testenv"
	"github.com/qccg/qccg/sdk"
)

var inf = math.Inf(1)

func config(t testing.TB, sampler string) Config {
	t.Helper()
	c := Config{Solvers: []sdk.Solver{plugintest.Solver(t, "highs")}, Sampler: plugintest.Sampler(t, sampler), Seed: 1, Threads: 1}
	if d, ok := c.Sampler.(sdk.Describer); ok {
		c.Traits = d.Describe()
	}
	return c
}

func solveOnce(t testing.TB, solver sdk.Solver, p *sdk.Problem, job sdk.Job) sdk.Solution {
	t.Helper()
	loaded, err := solver.Load(t.Context(), p)
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = loaded.Close() }()
	solutions, err := loaded.Solve(t.Context(), &job)
	if err != nil {
		t.Fatal(err)
	}
	return solutions[0]
}

// relax solves a master's relaxation, and reports whether it has an optimum.
func relax(t testing.TB, c Config, m *Master) bool {
	t.Helper()
	s := solveOnce(t, c.Solvers[0], m.Problem, sdk.Job{Relax: true, Want: sdk.WantPoint | sdk.WantDuals | sdk.WantBasis})
	m.Relaxed, m.Bound, m.Duals, m.Basis = s.Point, s.Objective, s.Duals, s.Basis
	return s.Status == sdk.Optimal
}

// optimum is the MILP solver's answer, which owes nothing to this package.
func optimum(t testing.TB, c Config, m *Master) float64 {
	t.Helper()
	return solveOnce(t, c.Solvers[0], m.Problem, sdk.Job{}).Objective
}

// plainMaster labels all of a problem as first stage.
func plainMaster(t testing.TB, c Config, columns []sdk.Column, rows ...sdk.Row) *Master {
	t.Helper()
	m := &Master{Problem: &sdk.Problem{Columns: columns, Rows: rows}, ColumnKinds: make([]Kind, len(columns)), RowKinds: make([]Kind, len(rows))}
	if !relax(t, c, m) {
		t.Fatal("the relaxation has no optimum")
	}
	return m
}

func binaries(costs ...float64) []sdk.Column {
	var columns []sdk.Column
	for _, cost := range costs {
		columns = append(columns, sdk.Column{Cost: cost, Upper: 1, Integer: true})
	}
	return columns
}

func denseRow(lower, upper float64, coefficients ...float64) sdk.Row {
	row := sdk.Row{Lower: lower, Upper: upper}
	for j, a := range coefficients {
		if a != 0 {
			row.Add(j, a)
		}
	}
	return row
}

// caseMaster grows the master of a model whose right-hand sides are uncertain.
type caseMaster struct {
	Master
	model *model.Model
	// column is each first-stage variable's, and eta is η's.
	column []int
	eta    int
	random *rand.Rand
}

func newCaseMaster(t testing.TB, file string) *caseMaster {
	t.Helper()
	m, err := modelfile.Read(filepath.Join(testenv.Root(t), "testdata", "cases", file), modelfile.Options{})
	if err != nil {
		t.Fatal(err)
	}
	c := &caseMaster{Master: Master{Problem: &sdk.Problem{}}, model: m, column: make([]int, len(m.Variables)), random: rand.New(rand.NewPCG(1, 2))}
	c.addColumns(model.FirstStage, FirstStage)
	for _, term := range m.Objective.Terms {
		if m.Variables[term.Variable].Role == model.FirstStage {
			c.Problem.Columns[c.column[term.Variable]].Cost += term.Coefficient
		}
	}
	c.eta = len(c.Problem.Columns)
	c.Problem.Columns, c.ColumnKinds = append(c.Problem.Columns, sdk.Column{Cost: 1, Lower: -inf, Upper: inf}), append(c.ColumnKinds, Epigraph)
	for _, row := range m.Rows {
		if c.only(row, model.FirstStage) {
			c.addRow(row, nil, FirstStage)
		}
	}
	return c
}

func (c *caseMaster) only(row model.Row, role model.Role) bool {
	for _, term := range row.Terms {
		if c.model.Variables[term.Variable].Role != role {
			return false
		}
	}
	return true
}

func (c *caseMaster) addColumns(role model.Role, kind Kind) {
	for j, v := range c.model.Variables {
		if v.Role == role {
			c.column[j] = len(c.Problem.Columns)
			c.Problem.Columns = append(c.Problem.Columns, sdk.Column{Lower: v.Lower, Upper: v.Upper, Integer: v.Integer})
			c.ColumnKinds = append(c.ColumnKinds, kind)
		}
	}
}

func (c *caseMaster) addRow(row model.Row, scenario []float64, kind Kind) {
	r := sdk.Row{Lower: row.Lower, Upper: row.Upper}
	for _, term := range row.Terms {
		if c.model.Variables[term.Variable].Role == model.Uncertain {
			r.Lower -= term.Coefficient * scenario[term.Variable]
			r.Upper -= term.Coefficient * scenario[term.Variable]
		} else {
			r.Add(c.column[term.Variable], term.Coefficient)
		}
	}
	c.Problem.Rows, c.RowKinds = append(c.Problem.Rows, r), append(c.RowKinds, kind)
}

// vertex is a random vertex of the uncertainty set, indexed as the model's variables.
func (c *caseMaster) vertex(t testing.TB, solver sdk.Solver) []float64 {
	set := &sdk.Problem{Columns: make([]sdk.Column, len(c.model.Variables))}
	for j, v := range c.model.Variables {
		if v.Role == model.Uncertain {
			set.Columns[j] = sdk.Column{Cost: -c.random.Float64(), Lower: v.Lower, Upper: v.Upper}
		}
	}
	for _, row := range c.model.Rows {
		if c.only(row, model.Uncertain) {
			r := sdk.Row{Lower: row.Lower, Upper: row.Upper}
			for _, term := range row.Terms {
				r.Add(term.Variable, term.Coefficient)
			}
			set.Rows = append(set.Rows, r)
		}
	}
	return solveOnce(t, solver, set, sdk.Job{Want: sdk.WantPoint}).Point
}

// grow adds scenarios, and solves the relaxation.
func (c *caseMaster) grow(t testing.TB, cfg Config, scenarios int) *Master {
	t.Helper()
	for range scenarios {
		scenario := c.vertex(t, cfg.Solvers[0])
		c.addColumns(model.Recourse, Recourse)
		for _, row := range c.model.Rows {
			if !c.only(row, model.FirstStage) && !c.only(row, model.Uncertain) {
				c.addRow(row, scenario, Recourse)
			}
		}
		epigraph := sdk.Row{Upper: inf}
		epigraph.Add(c.eta, 1)
		for _, term := range c.model.Objective.Terms {
			if c.model.Variables[term.Variable].Role == model.Recourse {
				epigraph.Add(c.column[term.Variable], -term.Coefficient)
			}
		}
		c.Problem.Rows, c.RowKinds = append(c.Problem.Rows, epigraph), append(c.RowKinds, Epigraph)
	}
	if !relax(t, cfg, &c.Master) {
		t.Fatal("the relaxation has no optimum")
	}
	return &c.Master
}
