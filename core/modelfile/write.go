package modelfile

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"
	"unicode"

	"github.com/qccg/qccg/core/model"
)

// writer holds what the LP and MPS writers share: a tidy copy of the model, and
// names that every solver reads as names.
type writer struct {
	*model.Model
	out           *bufio.Writer
	columns, rows []string
	objective     string
	used          map[string]bool // names of rows
}

func newWriter(w io.Writer, m *model.Model, legal func(string) bool) (*writer, error) {
	if err := m.Validate(); err != nil {
		return nil, err
	}
	if len(m.Scenarios) > 0 {
		return nil, errors.New("an LP or MPS file cannot hold a list of scenarios")
	}
	if len(m.Variables) == 0 {
		return nil, errors.New("the model has no variables")
	}
	d := newDraft(nil, limits{})
	d.Model = cloneModel(m)
	out := &writer{Model: d.finish(), out: bufio.NewWriter(w)}
	out.columns, _ = writtenNames(d.variableNames(), "v_", func(name string) bool { return legal(name) && !mayBeHelper(name) })
	for _, row := range m.Rows {
		out.rows = append(out.rows, row.Name)
	}
	out.rows, out.used = writtenNames(out.rows, "r_", legal)
	out.objective = out.newRowName("total")
	return out, nil
}

func cloneModel(m *model.Model) model.Model {
	clone := func(e model.Expression) model.Expression {
		return model.Expression{Terms: append([]model.Term(nil), e.Terms...), Products: append([]model.Product(nil), e.Products...)}
	}
	c := *m
	c.Variables, c.Rows = append([]model.Variable(nil), m.Variables...), append([]model.Row(nil), m.Rows...)
	c.Objective = clone(m.Objective)
	for i := range c.Rows {
		c.Rows[i].Expression = clone(c.Rows[i].Expression)
	}
	return c
}

// writtenNames keeps the legal names, and numbers the others and the repeats.
func writtenNames(names []string, prefix string, legal func(string) bool) (written []string, used map[string]bool) {
	written, used = make([]string, len(names)), make(map[string]bool, len(names))
	for k, name := range names {
		if !used[name] && legal(name) {
			written[k] = name
		}
		used[name] = true
	}
	for k := range written {
		if written[k] == "" {
			written[k] = unusedName(prefix+strconv.Itoa(k+1), used)
			used[written[k]] = true
		}
	}
	return written, used
}

func (w *writer) newRowName(name string) string {
	name = unusedName(name, w.used)
	w.used[name] = true
	return name
}

// printf leaves errors to the buffer, which keeps the first for Flush.
func (w *writer) printf(format string, args ...any) { _, _ = fmt.Fprintf(w.out, format, args...) }

// lineWidth is where lines are wrapped.
const lineWidth = 100

// wrap writes words after a start, and goes on after an indent when a line is full.
func (w *writer) wrap(start, indent string, words []string) {
	w.printf("%s", start)
	width := len(start)
	for k, word := range words {
		if k > 0 && width+1+len(word) > lineWidth {
			w.printf("\n%s", indent)
			width = len(indent)
		}
		w.printf(" %s", word)
		width += 1 + len(word)
	}
	w.printf("\n")
}

// comments writes the roles, and the names that had to be replaced.
func (w *writer) comments(mark string) {
	for _, role := range []model.Role{model.Recourse, model.Uncertain} {
		if patterns := w.patterns(role); len(patterns) > 0 {
			start := mark + " @" + roleName(role)
			w.wrap(start, start, patterns)
		}
	}
	for j, v := range w.Variables {
		if v.Name != w.columns[j] {
			w.printf("%s @variable %s %q\n", mark, w.columns[j], v.Name)
		}
	}
	named := map[string]bool{"": true}
	for i, row := range w.Rows {
		if row.Name != w.rows[i] && !named[row.Name] {
			w.printf("%s @row %s %q\n", mark, w.rows[i], row.Name)
		}
		named[row.Name] = true
	}
}

// patterns lists the variables of a role, as a family such as ship_* where all of it has the role.
func (w *writer) patterns(role model.Role) []string {
	const mostFamilies = 50 // reading tries each pattern on every variable
	members, mixed := map[string]int{}, map[string]bool{}
	for j, v := range w.Variables {
		family := familyOf(v.Name)
		members[family]++
		mixed[family] = mixed[family] || v.Role != role || v.Name != w.columns[j]
	}
	var patterns []string
	written := map[string]bool{}
	for j, v := range w.Variables {
		switch family := familyOf(v.Name); {
		case v.Role != role || written[family]:
		case members[family] > 1 && !mixed[family] && len(written) < mostFamilies:
			patterns, written[family] = append(patterns, family), true
		default:
			patterns = append(patterns, w.columns[j])
		}
	}
	return patterns
}

// format writes the shortest text that reads back as x. Infinity is 1e+30, which every solver knows.
func format(x float64) string {
	switch size := math.Abs(x); {
	case x == 0:
		return "0"
	case math.IsInf(x, 0):
		x = math.Copysign(1e30, x)
	case 1e-4 <= size && size < 1e15:
		return strconv.FormatFloat(x, 'f', -1, 64)
	}
	return strconv.FormatFloat(x, 'g', -1, 64)
}

// plainName reports whether name starts with a letter or an underscore, and
// goes on with those, digits and the given marks, within every solver's length.
func plainName(name, marks string) bool {
	const longest = 255
	for k, r := range name {
		if !isLetter(r) && r != '_' && (k == 0 || (r < '0' || r > '9') && !strings.ContainsRune(marks, r)) {
			return false
		}
	}
	return strings.ContainsFunc(name, isLetter) && len(name) <= longest
}

// isLetter counts the letters of every script, and the marks that combine with them.
func isLetter(r rune) bool { return unicode.IsLetter(r) || unicode.IsMark(r) }
