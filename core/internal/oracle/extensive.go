package oracle

import (
	"context"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/qccg/qccg/core/model"
	"github.com/qccg/qccg/sdk"
)

// form is an extensive form in the making. Its column 0 is η.
type form struct {
	sdk.Problem
	model *model.Model
	// fixed holds the first-stage variables that are constants here.
	fixed map[int]float64
	// column is the place of each other first-stage variable, and of the latest copy of each recourse variable.
	column []int
	// tolerance widens every row, relative to the size of its constant part.
	tolerance float64
	// broken says that a row of constants does not hold.
	broken bool
}

func (o *Oracle) extensiveForm(groups []piece, fixed map[int]float64, tolerance float64) *form {
	m := o.model
	f := &form{model: m, fixed: fixed, column: make([]int, len(m.Variables)), tolerance: tolerance}
	f.Columns = []sdk.Column{{Cost: 1, Lower: math.Inf(-1), Upper: math.Inf(1)}}
	f.addColumns(model.FirstStage)
	var scenarioRows []model.Row
	for _, row := range m.Rows {
		switch {
		case definesSet(m, row):
		case mentions(m, row.Expression, model.Recourse) || mentions(m, row.Expression, model.Uncertain):
			scenarioRows = append(scenarioRows, row)
		default:
			f.addRow(row, nil)
		}
	}
	for _, group := range groups {
		f.addColumns(model.Recourse)
		for _, u := range group {
			for _, row := range scenarioRows {
				f.addRow(row, u)
			}
			entries, constant, _ := f.linear(m.Objective, u)
			entries.Add(0, -o.sign)
			// sign·(objective - sign·η) ≤ 0
			row := sdk.Row{Lower: math.Inf(-1), Upper: -constant - m.Constant, Entries: entries}
			if m.Maximize {
				row.Lower, row.Upper = row.Upper, math.Inf(1)
			}
			f.Rows = append(f.Rows, row)
		}
	}
	return f
}

func (f *form) addColumns(role model.Role) {
	for _, j := range withRole(f.model, role) {
		if _, fixed := f.fixed[j]; !fixed {
			v := f.model.Variables[j]
			f.column[j] = len(f.Columns)
			f.Columns = append(f.Columns, sdk.Column{Lower: v.Lower, Upper: v.Upper, Integer: v.Integer})
		}
	}
}

func (f *form) addRow(row model.Row, u point) {
	entries, constant, size := f.linear(row.Expression, u)
	slack := max(1, size) * f.tolerance
	lower, upper := row.Lower-constant-slack, row.Upper-constant+slack
	if len(entries.Index) > 0 {
		// The solver's tolerance is absolute, so bring the largest entry to 1.
		scale := max(slices.Max(entries.Value), -slices.Min(entries.Value))
		for k := range entries.Value {
			entries.Value[k] /= scale
		}
		f.Rows = append(f.Rows, sdk.Row{Lower: lower / scale, Upper: upper / scale, Entries: entries})
	} else if lower > solverTolerance || upper < -solverTolerance {
		f.broken = true
	}
}

// linear puts the scenario and the fixed variables into e. Size is the largest term of the constant.
func (f *form) linear(e model.Expression, u point) (entries sdk.Entries, constant, size float64) {
	sums := map[int]float64{}
	add := func(j int, coefficient float64) {
		value, known := f.fixed[j]
		if f.model.Variables[j].Role == model.Uncertain {
			value, known = u[j], true
		}
		if known {
			constant, size = constant+coefficient*value, max(size, math.Abs(coefficient*value))
		} else {
			sums[f.column[j]] += coefficient
		}
	}
	for _, t := range e.Terms {
		add(t.Variable, t.Coefficient)
	}
	for _, p := range e.Products {
		add(p.Variable, p.Coefficient*u[p.Parameter])
	}
	const roundOff = 1e-13 // what is left of terms that cancel
	for _, j := range slices.Sorted(maps.Keys(sums)) {
		if math.Abs(sums[j]) > roundOff {
			entries.Add(j, sums[j])
		}
	}
	return entries, constant, size
}

// minimum is the least η: +Inf if the form is infeasible, and -Inf if it is unbounded.
func (o *Oracle) minimum(ctx context.Context, f *form) (float64, error) {
	if f.broken {
		return math.Inf(1), nil
	}
	s, err := o.solve(ctx, &f.Problem)
	if err != nil || s.Status == sdk.Optimal {
		return s.Objective, err
	}
	// Solvers confuse the other two outcomes, so ask for any point at all. With
	// rational data, a feasible MILP without an optimum is unbounded.
	f.Columns[0].Cost = 0
	if s, err = o.solve(ctx, &f.Problem); s.Status == sdk.Optimal {
		return math.Inf(-1), err
	}
	return math.Inf(1), err
}

func (o *Oracle) solve(ctx context.Context, p *sdk.Problem) (sdk.Solution, error) {
	loaded, err := o.solver.Load(ctx, p)
	if err != nil {
		return sdk.Solution{}, err
	}
	defer func() { _ = loaded.Close() }()
	solutions, err := loaded.Solve(ctx, &sdk.Job{Tolerance: solverTolerance})
	if err != nil {
		return sdk.Solution{}, err
	}
	s := solutions[0]
	if s.Status != sdk.Optimal && s.Status != sdk.Infeasible && s.Status != sdk.Unbounded {
		return s, fmt.Errorf("the extensive form ended as %v: %s", s.Status, s.Message)
	}
	return s, nil
}
