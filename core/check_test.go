package core_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/qccg/qccg/core"
)

func mustCheck(t *testing.T, source string) *core.Summary {
	t.Helper()
	s, err := core.Check(t.Context(), load(t, source), withPlugins(t, core.Options{}))
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func TestCheckNamesTheSetAndTheProof(t *testing.T) {
	for _, c := range []struct{ source, set, proof, affected string }{
		{threeSites, "budget", "enumeration", "right-hand sides"},
		{"location/n20-s1.lp", "budget", "affine policies", "right-hand sides"},
		{lorries, "integer", "enumeration of 7", "right-hand sides"},
		{torn, "box", "enumeration", "right-hand sides"},
		{"extended/uncertain-cost.lp", "", "duality", "recourse costs"},
		{"extended/disruption-s1.lp", "", "enumeration", "coefficients of first-stage variables"},
	} {
		s := mustCheck(t, c.source)
		if !strings.Contains(s.Set, c.set) || !strings.Contains(s.Proof, c.proof) || !slices.Equal(s.Uncertainty, []string{c.affected}) || len(s.Warnings) > 0 {
			t.Errorf("%s: the set is %q, the proof %q, the parameters affect %q, and the warnings are %q", c.source, s.Set, s.Proof, s.Uncertainty, s.Warnings)
		}
	}
}

func TestCheckWarns(t *testing.T) {
	const form = "Minimize\n cost: x + y\nSubject To\n cover: x + y - u >= 0\n %s\nBounds\n u <= 1\n %s\nBinaries\n x\nEnd\n"
	for _, c := range []struct{ row, bound, name, words string }{
		{"link: y - 1e7 x <= 0", "", `"link"`, "big-M"},
		{"tiny: 1e-9 y + 1e-9 x <= 1", "", `"tiny"`, "scaling"},
		{"huge: y <= 1e12", "", `"huge"`, "right-hand side"},
		{"", "y <= 1e12", `"y"`, "large bound"},
		{"", "z <= 4", `"z"`, "misspelt"},
	} {
		if w := mustCheck(t, fmt.Sprintf(form, c.row, c.bound)).Warnings; len(w) != 1 || !warns(w, c.name) || !warns(w, c.words) {
			t.Errorf("%s%s: the warnings are %q", c.row, c.bound, w)
		}
	}
}
