package modelfile

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/qccg/qccg/internal/testenv"
)

// The files of testdata/tools are the untouched output of Pyomo 6.11, PuLP 3.3,
// gurobipy 14, CPLEX 22.2 and glpsol 5.0. Each description is the model that the tool was given,
// but for the objective's constant, which PuLP and GLPK's MPS leave out.
func TestRealOutputOfTools(t *testing.T) {
	const (
		pyomo = "max 1 b 3 u*gen 1 x(New_York__1) +5; r_l_c_ -1..+Inf: 1 u 1 x(a_b_2); r_u_c_ -Inf..2: 1 u 1 x(a_b_2); c_u_q_ -Inf..3: 7 u*b 1 x(a_b_2); c_u_e_ -Inf..1:; " +
			"b integer 0..1; gen integer -Inf..+Inf; u uncertain 0..1; x(New_York__1) -3..+Inf; x(a_b_2) -3..+Inf"
		pulpRow       = "my_row -Inf..4: 1 2x 1 bin 1 gen 1 z; "
		pulpEmpty     = "_C1 -1..+Inf:; _C2 -Inf..3:; "
		pulpVariables = "2x integer -Inf..+Inf; bin integer 0..1; gen integer 0..+Inf; x_a_b -3..+Inf; z -Inf..-2"
		gurobi        = "max 1 2b 3 u-1*gen X +5; rng 1..4: 1 u-1 X; R1 0.09999999999999998..0.5: 1 u-1; R2 2..3: X; my_r 2..3: X; R4 -Inf..3:; q -Inf..3: 7 u-1*2b X; P -Inf..3: 1 u-1*2b; " +
			"2b integer 0..1; gen integer 0..+Inf; u-1 uncertain 0..1; unusedb integer 0..1; x[CITY,-1] -3..+Inf; x[a-b,-1] -3..+Inf"
		glpk = "min 1 b 2 gen 1 NY +5; rng 1..4: 1 u 1 AB; pair 0.25..0.5: 1 u; none -Inf..3:; b integer 0..1; gen integer -Inf..+Inf; u uncertain 0..1; NY -3..+Inf; AB -3..+Inf"
	)
	gurobiWith := func(city, p string) string {
		return strings.NewReplacer("X", "1 x["+city+",-1] 1 x[a-b,-1]", "CITY", city, "P", p).Replace(gurobi)
	}
	glpkWith := func(ny, ab string) string { return strings.NewReplacer("NY", ny, "AB", ab).Replace(glpk) }
	for _, e := range []struct{ file, uncertain, want string }{
		{"pyomo.lp", "u", pyomo},
		{"pyomo.mps", "u", pyomo},
		{"pulp.lp", "", "max 2 2x 1 x_a_b; " + pulpEmpty + pulpRow + pulpVariables},
		{"pulp.mps", "", "max 2 2x 1 x_a_b; " + pulpRow + pulpEmpty + pulpVariables},
		{"gurobi.lp", "u-1", gurobiWith("New_York", "qc1")},
		{"gurobi.mps", "u-1", gurobiWith("York", "p")},
		{"glpk.lp", "u", glpkWith("x('New_York')", "x(a~b)")},
		{"glpk.mps", "u", strings.Replace(glpkWith("x['New_York']", "x[a-b]"), " +5", "", 1)},
		{"cplex.lp", "u*", "max 2 gen#1 3 u#2*gen#1 1 x(1,2)#0 +5; rng#0 1..4: 1 gen#1 1 x(1,2)#0; a_b#1 2..3: 1 x(1,2)#0; q1 -Inf..3: 7 u#2*gen#1 1 x(1,2)#0; " +
			"gen#1 integer 0..+Inf; u#2 uncertain 0..1; x(1,2)#0 -3..+Inf"},
	} {
		t.Run(e.file, func(t *testing.T) {
			m, err := Read(filepath.Join("testdata", "tools", e.file), Options{Uncertain: strings.Fields(e.uncertain)})
			wantModel(t, m, err, e.want)
		})
	}
}

// cases returns the committed models that match a pattern.
func cases(t *testing.T, pattern string) []string {
	t.Helper()
	paths, err := filepath.Glob(filepath.Join(testenv.Root(t), "testdata", "cases", pattern))
	if err != nil || len(paths) == 0 {
		t.Fatalf("no case matches %s: %v", pattern, err)
	}
	return paths
}

func TestEachToolsLPAndMPSAgree(t *testing.T) {
	o := Options{Recourse: []string{"ship*"}, Uncertain: []string{"g*"}}
	for _, path := range cases(t, "exports/*.lp") {
		fromLP, err := Read(path, o)
		if err != nil {
			t.Fatal(err)
		}
		fromMPS, err := Read(strings.TrimSuffix(path, "lp")+"mps", o)
		if err != nil {
			t.Fatal(err)
		}
		if a, b := meaning(fromLP), meaning(fromMPS); a != b || len(fromLP.Variables) != 18 {
			t.Errorf("%s has %d variables, and is\n%s\nbut its MPS form is\n%s", path, len(fromLP.Variables), a, b)
		}
	}
}

func TestAFileCutAnywhereIsRefused(t *testing.T) {
	for _, path := range cases(t, "exports/*") {
		data, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		whole, keyword := strings.TrimSpace(string(data)), "End"
		if strings.HasSuffix(path, "mps") {
			keyword = "ENDATA"
		}
		for n := len(whole) - 1; n > 0; n -= 1 + n%7 {
			if _, err := readText(whole[:n], Options{}); err == nil || !strings.Contains(err.Error(), "stops before "+keyword) && n > 100 {
				t.Errorf("%s, cut after %d bytes: %v", path, n, err)
				break
			}
		}
	}
}
