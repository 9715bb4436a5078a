package modelfile

import (
	"math"
	"slices"
	"strings"

	"github.com/qccg/qccg/core/model"
)

// findHelpers marks the variables that a modelling tool added on its own. As
// first-stage variables they would change the problem: a row of parameters and
// a helper would no longer define the set, and a range's slack could no longer
// follow the scenario.
func (d *draft) findHelpers() {
	for _, h := range constantHelpers() {
		d.findConstant(h.name, h.row)
	}
	d.foldRanges()
}

// constantHelper is a variable that stands for a number, and the row that may fix it.
type constantHelper struct{ name, row string }

// constantHelpers are those of Pyomo, PuLP, Gurobi and idol.
func constantHelpers() []constantHelper {
	return []constantHelper{{"ONE_VAR_CONSTANT", "c_e_ONE_VAR_CONSTANT"}, {"__dummy", "_dummy"}, {"Constant", ""}, {"__constant", ""}}
}

func (d *draft) findConstant(name, rowName string) {
	j, ok := d.variables[name]
	if !ok {
		return
	}
	v := d.Variables[j]
	if i, ok := d.rows[rowName]; ok {
		row := d.Rows[i]
		alone := slices.Equal(row.Terms, []model.Term{{Variable: j, Coefficient: 1}}) && len(row.Products) == 0
		if alone && row.Lower == row.Upper && v.Lower <= row.Lower && row.Upper <= v.Upper {
			v.Lower, v.Upper = row.Lower, row.Upper
			d.Variables[j], d.droppedRows[i] = v, true
		}
	}
	// A user's own variable may well be called Constant. Gurobi's is fixed at 1.
	if v.Lower == v.Upper && (name != "Constant" || v.Lower == 1) {
		d.constants[j], d.dropped[j] = v.Lower, true
	}
}

// foldRanges turns each row  a·x + c·s = b,  whose slack s is used nowhere else,
// back into the range that Gurobi, CPLEX or GLPK wrote that way.
func (d *draft) foldRanges() {
	if !slices.ContainsFunc(d.Variables, func(v model.Variable) bool { return mayBeSlack(v.Name) }) {
		return
	}
	uses := d.uses()
	for i := range d.Rows {
		row := &d.Rows[i]
		for _, t := range row.Terms {
			s := d.Variables[t.Variable]
			if row.Lower == row.Upper && uses[t.Variable] == 1 && math.Abs(t.Coefficient) == 1 &&
				!s.Integer && satisfiable(s.Lower, s.Upper) && isSlackOf(s.Name, row.Name) {
				a, b := row.Lower-t.Coefficient*s.Lower, row.Lower-t.Coefficient*s.Upper
				row.Lower, row.Upper = min(a, b), max(a, b)
				d.dropped[t.Variable] = true
			}
		}
	}
}

func mayBeSlack(name string) bool {
	return strings.HasPrefix(name, "Rg") || strings.HasPrefix(name, "MPS_Rg") || strings.HasPrefix(name, "~r_")
}

func isSlackOf(name, row string) bool {
	if !mayBeSlack(name) {
		return false
	}
	rest := strings.TrimPrefix(strings.TrimPrefix(name, "MPS_"), "Rg")
	unnumbered := strings.TrimRight(rest, "0123456789")
	return rest == row || unnumbered != rest && (unnumbered == "~r_" || unnumbered == "R")
}

// uses counts each variable's nonzero coefficients in the objective and the rows that are kept.
func (d *draft) uses() []int32 {
	uses := make([]int32, len(d.Variables))
	add := func(e model.Expression) {
		for _, t := range e.Terms {
			if t.Coefficient != 0 {
				uses[t.Variable]++
			}
		}
		for _, p := range e.Products {
			uses[p.Parameter]++
			uses[p.Variable]++
		}
	}
	add(d.Objective)
	for i, row := range d.Rows {
		if !d.droppedRows[i] {
			add(row.Expression)
		}
	}
	return uses
}

// mayBeHelper reports whether a variable of this name could be taken for a tool's own.
func mayBeHelper(name string) bool {
	return mayBeSlack(name) || slices.ContainsFunc(constantHelpers(), func(h constantHelper) bool { return h.name == name })
}
