package uncertainty

import (
	"math"
	"slices"

	"github.com/qccg/qccg/core/internal/lp"
	"github.com/qccg/qccg/core/internal/stages"
	"github.com/qccg/qccg/sdk"
)

// exact is the relative error within which two numbers of a set count as equal.
const exact = 1e-11

// form is a set on its way from the parameters u to the coordinates z. A column
// that has been substituted is fixed at zero and in no row.
type form struct {
	sdk.Problem
	origin []float64
	axes   []sdk.Entries
}

func newForm(p *stages.Problem) *form {
	f := &form{Problem: *Polyhedron(p), origin: make([]float64, len(p.U)), axes: make([]sdk.Entries, len(p.U))}
	for k := range f.axes {
		f.axes[k].Add(k, 1)
	}
	return f
}

// simplify removes helper parameters. used marks those that the model holds.
func (f *form) simplify(used []bool) {
	f.absorbSingletons()
	for i := 0; i < len(f.Rows); i++ {
		f.eliminateByEquality(i)
	}
	f.absorbSingletons()
	inModel := make([]bool, len(f.Columns))
	for k, isUsed := range used {
		for _, j := range f.axes[k].Index {
			inModel[j] = inModel[j] || isUsed
		}
	}
	for t, isUsed := range inModel {
		if !isUsed {
			f.splitAbsoluteValue(t)
		}
	}
	f.absorbSingletons()
}

// absorbSingletons turns rows of one column into bounds, and drops empty rows.
// The set is known to hold a point, so bounds can cross by round-off alone.
func (f *form) absorbSingletons() {
	f.Rows = slices.DeleteFunc(f.Rows, func(row sdk.Row) bool {
		if len(row.Index) == 1 {
			c := &f.Columns[row.Index[0]]
			a, b := row.Lower/row.Value[0], row.Upper/row.Value[0]
			lp.Tighten(c, min(a, b), max(a, b))
			c.Upper = max(c.Lower, c.Upper)
		}
		return len(row.Index) <= 1
	})
}

// substitute replaces column k by constant + e everywhere. Its bounds become a row.
func (f *form) substitute(k int, constant float64, e sdk.Entries) {
	replace := func(entries *sdk.Entries) float64 {
		n := slices.Index(entries.Index, int32(k))
		if n < 0 {
			return 0
		}
		factor := entries.Value[n]
		var sum stages.Sum
		sum.AddEntries(*entries, 1)
		sum.Add(k, -factor)
		sum.AddEntries(e, factor)
		*entries = sum.Entries()
		return factor * constant
	}
	for i := range f.Rows {
		shift := replace(&f.Rows[i].Entries)
		f.Rows[i].Lower, f.Rows[i].Upper = f.Rows[i].Lower-shift, f.Rows[i].Upper-shift
	}
	for j := range f.axes {
		f.origin[j] += replace(&f.axes[j])
	}
	if c := f.Columns[k]; !math.IsInf(c.Lower, 0) || !math.IsInf(c.Upper, 0) {
		f.Rows = append(f.Rows, sdk.Row{Lower: c.Lower - constant, Upper: c.Upper - constant, Entries: e})
	}
	f.Columns[k] = sdk.Column{}
}

// eliminateByEquality removes a continuous parameter that row i defines, such
// as demand = 200 + 40·deviation: one that lacks a bound, or one of a pair.
func (f *form) eliminateByEquality(i int) {
	row := f.Rows[i]
	if row.Lower != row.Upper {
		return
	}
	_, largest := stages.Span(row.Value)
	best, fewest := -1, math.MaxInt
	for n, k := range row.Index {
		c := f.Columns[k]
		if c.Integer || c.Lower == c.Upper || math.Abs(row.Value[n]) < 1e-7*largest {
			continue
		}
		if len(row.Index) == 2 || math.IsInf(c.Upper-c.Lower, 0) || f.definedWithinBounds(&row, n) {
			if count := len(f.rowsWith(int(k))); count < fewest {
				best, fewest = n, count
			}
		}
	}
	if best < 0 {
		return
	}
	var definition sdk.Entries
	for n, k := range row.Index {
		if n != best {
			definition.Add(int(k), -row.Value[n]/row.Value[best])
		}
	}
	f.Rows[i].Entries = sdk.Entries{}
	f.substitute(int(row.Index[best]), row.Lower/row.Value[best], definition)
}

// definedWithinBounds reports whether the row keeps its nth column within that column's bounds.
func (f *form) definedWithinBounds(row *sdk.Row, n int) bool {
	c := f.Columns[row.Index[n]]
	lower, upper := lp.ActivityOf(row, f.Columns).Implies(row, row.Value[n], c)
	slack := exact * (c.Upper - c.Lower)
	return lower >= c.Lower-slack && upper <= c.Upper+slack
}

func (f *form) rowsWith(k int) []int {
	var rows []int
	for i := range f.Rows {
		if slices.Contains(f.Rows[i].Index, int32(k)) {
			rows = append(rows, i)
		}
	}
	return rows
}

// line is the row t ≥ slope·u + intercept.
type line struct {
	u                int
	slope, intercept float64
}

// linesUnder returns the rows that hold t up. It fails if one is not a line.
func (f *form) linesUnder(t int) (lines []line, ok bool) {
	for _, i := range f.rowsWith(t) {
		row := f.Rows[i]
		n := slices.Index(row.Index, int32(t))
		side := row.Lower
		if row.Value[n] < 0 {
			side = row.Upper
		}
		if math.IsInf(side, 0) {
			continue
		}
		if len(row.Index) != 2 || !math.IsInf(row.Upper-row.Lower, 0) {
			return nil, false
		}
		lines = append(lines, line{int(row.Index[1-n]), -row.Value[1-n] / row.Value[n], side / row.Value[n]})
	}
	return lines, true
}

// splitAbsoluteValue rewrites a helper t ≥ |u| as u = up - down, t = up + down.
// Nothing else holds t up and the model does not use it, so one of the two may
// be taken as zero, and the bounds of u become theirs.
func (f *form) splitAbsoluteValue(t int) {
	lines, ok := f.linesUnder(t)
	if !ok || len(lines) != 2 || lines[0].u != lines[1].u || lines[0].slope*lines[1].slope >= 0 {
		return
	}
	rising, falling, u := lines[0], lines[1], lines[0].u
	if rising.slope < 0 {
		rising, falling = falling, rising
	}
	kink := (falling.intercept - rising.intercept) / (rising.slope - falling.slope)
	least := rising.slope*kink + rising.intercept
	cu, ct := f.Columns[u], f.Columns[t]
	if cu.Integer || ct.Integer || kink < cu.Lower || kink > cu.Upper || ct.Lower > least || ct.Upper < least || len(f.rowsWith(u)) != 2 {
		return
	}
	pair := []int32{int32(len(f.Columns)), int32(len(f.Columns) + 1)}
	f.Columns = append(f.Columns,
		sdk.Column{Upper: min(cu.Upper-kink, (ct.Upper-least)/rising.slope)},
		sdk.Column{Upper: min(kink-cu.Lower, (ct.Upper-least)/-falling.slope)})
	f.Columns[u].Lower, f.Columns[u].Upper = -lp.Inf, lp.Inf
	f.substitute(u, kink, sdk.Entries{Index: pair, Value: []float64{1, -1}})
	f.substitute(t, least, sdk.Entries{Index: pair, Value: []float64{rising.slope, -falling.slope}})
}

// normalise drops fixed columns, moves the others to start at 0, stretches the
// continuous ones to [0, 1], and keeps only the rows that cut the box.
func (f *form) normalise() {
	old, place := f.Columns, make([]int, len(f.Columns))
	f.Columns = nil
	for k, c := range old {
		switch place[k] = len(f.Columns); {
		case c.Upper-c.Lower <= exact*math.Abs(c.Lower):
			place[k] = -1
		case c.Integer:
			f.Columns = append(f.Columns, sdk.Column{Upper: c.Upper - c.Lower, Integer: true})
		default:
			f.Columns = append(f.Columns, sdk.Column{Upper: 1})
		}
	}
	rewrite := func(e sdk.Entries) (shift float64, result sdk.Entries) {
		for n, k := range e.Index {
			if shift += e.Value[n] * old[k].Lower; place[k] >= 0 {
				result.Add(place[k], e.Value[n]*(old[k].Upper-old[k].Lower)/f.Columns[place[k]].Upper)
			}
		}
		return shift, result
	}
	for j := range f.axes {
		shift, axis := rewrite(f.axes[j])
		f.origin[j], f.axes[j] = f.origin[j]+shift, axis
	}
	rows := f.Rows
	f.Rows = nil
	for _, row := range rows {
		shift, entries := rewrite(row.Entries)
		if row = (sdk.Row{Lower: row.Lower - shift, Upper: row.Upper - shift, Entries: entries}); f.standardise(&row) {
			f.Rows = append(f.Rows, row)
		}
	}
}

// standardise scales a row so that its largest continuous coefficient is +1,
// and drops the sides that the box implies. It reports whether a side is left.
func (f *form) standardise(row *sdk.Row) bool {
	if len(row.Index) == 0 {
		return false
	}
	allInteger := !slices.ContainsFunc(row.Index, func(k int32) bool { return !f.Columns[k].Integer })
	pivot := 0.0
	for n, k := range row.Index {
		if (allInteger || !f.Columns[k].Integer) && math.Abs(row.Value[n]) > math.Abs(pivot)*(1+exact) {
			pivot = row.Value[n]
		}
	}
	for n := range row.Value {
		row.Value[n] = nearWhole(row.Value[n] / pivot)
	}
	a, b := nearWhole(row.Lower/pivot), nearWhole(row.Upper/pivot)
	row.Lower, row.Upper = min(a, b), max(a, b)
	if allInteger && !slices.ContainsFunc(row.Value, fractional) {
		row.Upper = math.Floor(row.Upper + lp.Tight)
		row.Lower = min(math.Ceil(row.Lower-lp.Tight)+0, row.Upper)
	}
	least, most := lp.Range(row.Entries, f.Columns)
	if row.Lower <= least+exact {
		row.Lower = -lp.Inf
	}
	if row.Upper >= most-exact {
		row.Upper = lp.Inf
	}
	return !math.IsInf(row.Lower, 0) || !math.IsInf(row.Upper, 0)
}

func nearWhole(v float64) float64 {
	if whole := math.Round(v); math.Abs(v-whole) <= exact*math.Abs(whole) {
		return whole + 0
	}
	return v
}

func fractional(v float64) bool { return v != math.Round(v) }
