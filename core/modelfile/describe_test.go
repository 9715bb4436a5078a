package modelfile

import (
	"fmt"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/qccg/qccg/core/model"
)

// describe spells a model in a form that the order of terms and variables does not change:
//
//	min 1 x 2 u*y +5; c -Inf..3: 1 x; u uncertain 0..1; x integer 0..+Inf
//
// First-stage variables with default bounds are left out.
func describe(m *model.Model) string {
	parts := []string{"min"}
	if m.Maximize {
		parts[0] = "max"
	}
	if parts[0] += describeSum(m, m.Objective); m.Constant != 0 {
		parts[0] += fmt.Sprintf(" %+g", m.Constant)
	}
	for _, row := range m.Rows {
		parts = append(parts, fmt.Sprintf("%s %g..%g:%s", row.Name, row.Lower+0, row.Upper+0, describeSum(m, row.Expression)))
	}
	var variables []string
	for _, v := range m.Variables {
		kind := map[model.Role]string{model.Recourse: " recourse", model.Uncertain: " uncertain"}[v.Role]
		if v.Integer {
			kind += " integer"
		}
		if kind != "" || v.Lower != 0 || !math.IsInf(v.Upper, 1) {
			variables = append(variables, fmt.Sprintf("%s%s %g..%g", v.Name, kind, v.Lower+0, v.Upper+0))
		}
	}
	slices.Sort(variables)
	return strings.Join(append(parts, variables...), "; ")
}

func describeSum(m *model.Model, e model.Expression) (sum string) {
	coefficients := map[string]float64{}
	for _, t := range e.Terms {
		coefficients[m.Variables[t.Variable].Name] += t.Coefficient
	}
	for _, p := range e.Products {
		coefficients[m.Variables[p.Parameter].Name+"*"+m.Variables[p.Variable].Name] += p.Coefficient
	}
	for _, name := range slices.Sorted(maps.Keys(coefficients)) {
		sum += fmt.Sprintf(" %g %s", coefficients[name], name)
	}
	return sum
}

func readText(content string, o Options) (*model.Model, error) {
	o.Stdin = strings.NewReader(content)
	return Read("-", o)
}

func save(t testing.TB, name, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// example is a file and what must come of it: a description, or a part of an error.
type example struct{ name, file, want string }

func wantModel(t *testing.T, m *model.Model, err error, want string) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
	if err := m.Validate(); err != nil {
		t.Fatal(err)
	}
	if got := describe(m); got != want {
		t.Errorf("read\n%s\nwant\n%s", got, want)
	}
}

func wantError(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got the error %v\nwant one with %q", err, want)
	}
}

func testAccepted(t *testing.T, examples []example) {
	for _, e := range examples {
		t.Run(e.name, func(t *testing.T) {
			m, err := readText(e.file, Options{})
			wantModel(t, m, err, e.want)
		})
	}
}

func testRefused(t *testing.T, examples []example) {
	for _, e := range examples {
		t.Run(e.name, func(t *testing.T) {
			_, err := readText(e.file, Options{})
			wantError(t, err, e.want)
		})
	}
}
