package modelfile

import (
	"strings"
	"testing"
)

const (
	idolModel = `NAME some/path
ROWS
 N OBJ
 G need
 L cap
 L spare
COLUMNS
 __constant OBJ 1
 x OBJ 3 need 1
 x cap -4
 y OBJ 10 need 1
 y cap 1
RHS
 RHS need 5
BOUNDS
 FX BND __constant 2
 LI BND x 0
 UI BND x 5
ENDATA
`
	idolSet = `NAME set
ROWS
 N OBJ
 L cap
COLUMNS
 __constant OBJ 1
 u OBJ 7 cap 1
 helper OBJ 0 cap -1
BOUNDS
 FX BND __constant 0
 UP BND helper 3
ENDATA
`
	idolStages  = "@NUMVARS\n1\n@NUMCONSTRS\n2\n@VARSBEGIN\ny 0\n@VARSEND\n@CONSTRSBEGIN\nneed\ncap\n@CONSTRSEND\n@NAME\nsome name\n@MPS\nmissing.mps\n"
	idolIndexed = "N 1\nM 2\nLC 2\nLR 0\nLR 1\nLO 0\nOS 1\n"
	idolTerms   = "@RHS\nneed u 1\n \nneed\tu\t0.5 ignored\n@OBJ\ny u 2\n__constant u 6\n@MATRIX\ncap x u 4\n"
	idolWant    = "min 12 u 2 u*y 3 x 10 y +2; need 5..+Inf: -1.5 u 1 x 1 y; cap -Inf..0: 4 u*x -4 x 1 y; spare -Inf..0:; cap_2 -Inf..0: -1 helper 1 u; " +
		"helper uncertain 0..3; u uncertain 0..+Inf; x integer 0..5; y recourse 0..+Inf"
)

func idolOptions(t testing.TB) Options {
	return Options{Aux: save(t, "a.aux", idolStages), Par: save(t, "a.par", idolTerms), Unc: save(t, "set.mps", idolSet)}
}

func TestIdolFiles(t *testing.T) {
	for _, stages := range []string{idolStages, idolIndexed, strings.ReplaceAll(idolStages, "CONSTRS", "CONSTR") + "@OBJSENSE\nMIN"} {
		o := idolOptions(t)
		o.Aux = save(t, "a.aux", stages)
		m, err := readText(idolModel, o)
		wantModel(t, m, err, idolWant)
	}
}

func TestIdolTermsWithAListForASet(t *testing.T) {
	o := idolOptions(t)
	o.Unc, o.Scenarios = "", save(t, "list.csv", "u\n-1\n2\n")
	m, err := readText(idolModel, o)
	if err != nil {
		t.Fatal(err)
	}
	if got := describeList(m); got != "[u] [{ [-1]} { [2]}]" {
		t.Error(got)
	}
}

var refusedStages = []example{
	{"wrong count", strings.Replace(idolStages, "\n1\n", "\n2\n", 1), "a.aux:2: this says 2 second-stage columns, but 1 are listed"},
	{"unknown column", strings.Replace(idolStages, "y 0", "z 0", 1), "a.aux:6: unknown column \"z\""},
	{"unknown row", strings.Replace(idolStages, "need", "ned", 1), "a.aux:9: unknown row \"ned\""},
	{"bilevel", strings.Replace(idolStages, "y 0", "y 1", 1), "a.aux:6: a follower's own cost makes this a bilevel problem"},
	{"cut short", idolStages[:strings.Index(idolStages, "@CONSTRSEND")], "cut short"},
	{"index out of range", "N 1\nM 0\nLC 3", "a.aux:3: there is no column 3"},
	{"empty", "", "the number of second-stage columns is missing"},
}

var refusedTerms = []example{
	{"no section", "need u 1", "a.par:1: expected @RHS"},
	{"unknown section", "@BOUNDS", "a.par:1: unknown section"},
	{"short line", "@MAT\nneed u 1", "a.par:2: a line of @MAT must be"},
	{"decision as a parameter", "@RHS\nneed x 1", "a.par:2: \"x\" is a decision"},
	{"parameter as a column", "@OBJ\nhelper u 1", "a.par:2: \"helper\" is no decision"},
	{"unknown parameter", "@RHS\nneed v 1", "a.par:2: unknown column \"v\""},
	{"the objective as a row", "@RHS\nOBJ u 1", "a.par:2: row \"OBJ\" is no constraint"},
	{"a row that would join the set", "@RHS\nspare u 1", "a.par:2: row \"spare\" holds no decision"},
}

func TestIdolRefused(t *testing.T) {
	refuse := func(e example, change func(*Options)) {
		t.Run(e.name, func(t *testing.T) {
			o := idolOptions(t)
			change(&o)
			_, err := readText(idolModel, o)
			wantError(t, err, e.want)
		})
	}
	for _, e := range refusedStages {
		refuse(e, func(o *Options) { o.Aux = save(t, "a.aux", e.file) })
	}
	for _, e := range refusedTerms {
		refuse(e, func(o *Options) { o.Par = save(t, "a.par", e.file) })
	}
	refuse(example{name: "no set", want: "--par needs"}, func(o *Options) { o.Unc = "" })
	refuse(example{name: "no terms", want: "--unc needs"}, func(o *Options) { o.Par = "" })
	refuse(example{name: "a decision in the set", want: "depends on a decision"}, func(o *Options) { o.Unc = save(t, "set.lp", lp("c: u - x <= 0")) })
}
