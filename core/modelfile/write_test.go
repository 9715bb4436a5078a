package modelfile

import (
	"errors"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/qccg/qccg/core/model"
	"github.com/qccg/qccg/internal/testenv"
)

var writers = map[string]func(io.Writer, *model.Model) error{"lp": WriteLP, "mps": WriteMPS}

var awkwardNames = []string{
	"x", "y_1", "y_2", "y_*", "y[1,2]", "y(1,2)", "y(", "a b", " ", "a\nEnd", "a-b", "2x", "7", "e1", "E", "inf", "inflow", "NaN", "free", "End", "ENDATA",
	"gen", "st", "RHS", "BND", "MARKER", "'MARKER'", "subject", "to", "*", "?", `\`, `\* @recourse *`, `"`, "$a", "a:b", "a,b", "a;", "<=", "x/2", "费用", "Größe",
	"\x1b[2J", "\xff", "=1+1", "v_1", "v_2", "r_1", "R1", "total", "Rgx", "RgR1", "Rgr_1", "~r_1", "Constant", "__dummy", "ONE_VAR_CONSTANT", strings.Repeat("n", 300),
}

// randomModel draws a model with every kind of bound, row and role. A tame one
// keeps to what other solvers can pass on: plain names, short numbers and no products in rows.
func randomModel(r *rand.Rand, tame bool) *model.Model {
	short := func() float64 { return float64(r.IntN(81)-40) / 8 }
	coefficient := func() float64 {
		if tame || r.IntN(2) == 0 {
			return float64((1+r.IntN(16))*(1-2*r.IntN(2))) / 4
		}
		return r.NormFloat64() * math.Pow(10, float64(r.IntN(36)-18))
	}
	interval := func() (float64, float64) {
		a, b, inf := short(), short(), math.Inf(1)
		choice := [][2]float64{{0, inf}, {0, 1}, {-inf, inf}, {-inf, a}, {a, inf}, {a, a}, {min(a, b), max(a, b)}}[r.IntN(7)]
		return choice[0], choice[1]
	}
	names := func(prefix string) []string {
		list := slices.Clone(awkwardNames)
		r.Shuffle(len(list), func(i, j int) { list[i], list[j] = list[j], list[i] })
		for k := 0; tame && k < len(list); k++ {
			list[k] = prefix + strconv.Itoa(k)
		}
		return list[:1+r.IntN(20)]
	}
	m := &model.Model{Maximize: r.IntN(2) == 0, Constant: short() * float64(r.IntN(2))}
	for _, name := range names("x") {
		v := model.Variable{Name: name, Role: model.Role(r.IntN(3)), Integer: r.IntN(3) == 0}
		if v.Lower, v.Upper = interval(); v.Integer {
			v.Lower, v.Upper = math.Floor(v.Lower), math.Ceil(v.Upper)+0
		}
		m.AddVariable(v)
	}
	expression := func(products bool) (e model.Expression) {
		for j, v := range m.Variables {
			if r.IntN(3) == 0 {
				e.Terms = append(e.Terms, model.Term{Variable: j, Coefficient: coefficient()})
			}
			if u := r.IntN(len(m.Variables)); products && m.Variables[u].Role == model.Uncertain && v.Role != model.Uncertain {
				e.Products = append(e.Products, model.Product{Parameter: u, Variable: j, Coefficient: coefficient()})
			}
		}
		return e
	}
	m.Objective = expression(true)
	if tame { // some solvers leave out a variable that is used nowhere
		all := make([]model.Term, len(m.Variables))
		for j := range all {
			all[j] = model.Term{Variable: j, Coefficient: coefficient()}
		}
		m.AddRow("all", math.Inf(-1), short(), all...)
	}
	for _, name := range names("c") {
		row := model.Row{Name: name, Expression: expression(!tame)}
		row.Lower, row.Upper = interval()
		m.Rows = append(m.Rows, row)
	}
	return m
}

func write(t testing.TB, format string, m *model.Model) string {
	t.Helper()
	var out strings.Builder
	if err := writers[format](&out, m); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func TestRandomModelsSurviveARoundTrip(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for range 1000 {
		m := randomModel(r, false)
		for format := range writers {
			file := write(t, format, m)
			again, err := readText(file, Options{})
			if err != nil || len(again.Variables) != len(m.Variables) || describe(again) != describe(m) {
				t.Log(file)
				wantModel(t, again, err, describe(m))
				t.Fatalf("%d variables became %d", len(m.Variables), len(again.Variables))
			}
		}
	}
}

// meaning is like describe, but blind to the rows' names and order, to rows that
// say nothing, and to whether a range is one row or two.
func meaning(m *model.Model) string {
	var halves []string
	for _, row := range m.Rows {
		sum := describeSum(m, row.Expression)
		if !math.IsInf(row.Lower, 0) {
			halves = append(halves, fmt.Sprintf("%s >= %g", sum, row.Lower+0))
		}
		if !math.IsInf(row.Upper, 0) {
			halves = append(halves, fmt.Sprintf("%s <= %g", sum, row.Upper+0))
		}
	}
	slices.Sort(halves)
	rowless := *m
	rowless.Rows = nil
	return describe(&rowless) + "\n" + strings.Join(halves, "\n")
}

func TestRandomModelsSurviveHiGHS(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 4))
	models := map[string]*model.Model{}
	rewrite := exec.CommandContext(t.Context(), testenv.Python(t), "testdata/rewrite.py")
	for range 100 {
		m := randomModel(r, true)
		for format := range writers {
			path := save(t, "model."+format, write(t, format, m))
			models[path], rewrite.Args = m, append(rewrite.Args, path)
		}
	}
	if out, err := rewrite.CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	for path, m := range models {
		for format := range writers {
			wantSameMeaning(t, path+"."+format, m)
		}
	}
}

// wantSameMeaning reads another solver's copy of m, which has lost the role comments.
func wantSameMeaning(t *testing.T, path string, m *model.Model) {
	t.Helper()
	names := map[model.Role][]string{}
	for _, v := range m.Variables {
		names[v.Role] = append(names[v.Role], v.Name)
	}
	again, err := Read(path, Options{Recourse: names[model.Recourse], Uncertain: names[model.Uncertain]})
	if err != nil {
		t.Fatal(err)
	}
	if got, want := meaning(again), meaning(m); got != want {
		t.Fatalf("%s reads as\n%s\nwant\n%s", path, got, want)
	}
}

type fullDisk struct{}

func (fullDisk) Write([]byte) (int, error) { return 0, errors.New("the disk is full") }

func TestWritersLoseNothingInSilence(t *testing.T) {
	m := &model.Model{Variables: []model.Variable{{Name: "u", Role: model.Uncertain, Upper: 1}}}
	listed := *m
	listed.Scenarios = []model.Scenario{{Values: []float64{1}}}
	for _, write := range writers {
		wantError(t, write(fullDisk{}, m), "the disk is full")
		wantError(t, write(io.Discard, &listed), "cannot hold a list of scenarios")
	}
}
