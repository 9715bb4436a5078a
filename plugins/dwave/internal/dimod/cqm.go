package dimod

import (
	"archive/zip"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/qccg/qccg/sdk"
)

// Vartype is the kind of a variable.
type Vartype byte

// The kinds, by their codes in a file.
const (
	Binary Vartype = iota
	Spin
	Integer
	Real
)

// The widest bounds that dimod allows, which stand for infinity.
const (
	MaxInteger = 1<<53 - 1
	MaxReal    = 1e30
)

// CQM is a constrained quadratic model. Its objective is minimised.
type CQM struct {
	Variables   []Variable
	Objective   Expression
	Constraints []Constraint
	// Labels are read from a file, and never written.
	Labels []json.RawMessage
}

// Variable has finite bounds.
type Variable struct {
	Type         Vartype
	Lower, Upper float64
}

// Expression is a quadratic function of the variables that Index lists. Its terms are indexed by place in Index.
type Expression struct {
	Index []int32
	Terms sdk.QUBO
}

// Constraint is a hard one, with the Sense "<=", ">=" or "==".
type Constraint struct {
	// Label is JSON, without a slash.
	Label json.RawMessage
	Left  Expression
	Sense string
	Right float64
}

// At is the value of the expression at a point of the whole model.
func (e *Expression) At(x []float64) float64 {
	sum := e.Terms.Offset + sdk.Entries{Index: e.Index, Value: e.Terms.Linear}.Dot(x)
	for _, c := range e.Terms.Quadratic {
		sum += c.Value * x[e.Index[c.I]] * x[e.Index[c.J]]
	}
	return sum
}

// Biases counts the terms of the model, and those of them that are linear in a real variable.
func (m *CQM) Biases() (all, linearReal int) {
	count := func(e *Expression) {
		all += len(e.Index) + len(e.Terms.Quadratic)
		for _, j := range e.Index {
			if m.Variables[j].Type == Real {
				linearReal++
			}
		}
	}
	count(&m.Objective)
	for i := range m.Constraints {
		count(&m.Constraints[i].Left)
	}
	return all, linearReal
}

// Encode writes a model that has products in its objective alone, and none of real variables.
func (m *CQM) Encode() ([]byte, error) {
	biases, linearReal := m.Biases()
	file := bytes.NewBuffer(header("DIMODCQM", `{"num_biases": %d, "num_constraints": %d, "num_linear_biases_real": %d, `+
		`"num_quadratic_variables": 0, "num_quadratic_variables_real": 0, "num_variables": %d, "num_weighted_constraints": 0}`,
		biases, len(m.Constraints), linearReal, len(m.Variables)))
	archive := zip.NewWriter(file)
	archive.SetOffset(int64(file.Len()))
	var err error
	add := func(name string, content []byte) {
		var member io.Writer
		if err == nil {
			member, err = archive.CreateHeader(&zip.FileHeader{Name: name, Method: zip.Store})
		}
		if err == nil {
			_, err = member.Write(content)
		}
	}
	var records []byte
	for _, v := range m.Variables {
		records = appendFloat(appendFloat(append(records, byte(v.Type)), v.Lower), v.Upper)
	}
	add("varinfo", appendSection(nil, "VTYP", records))
	add("objective", m.Objective.encode("ObjectiveView"))
	for _, c := range m.Constraints {
		folder := "constraints/" + string(c.Label)
		add(folder+"/lhs", c.Left.encode("ConstraintView"))
		add(folder+"/rhs", appendFloat(nil, c.Right))
		add(folder+"/sense", []byte(c.Sense))
	}
	err = errors.Join(err, archive.Close())
	return file.Bytes(), err
}

func (e *Expression) encode(kind string) []byte {
	var index, linear, quadratic []byte
	for k, j := range e.Index {
		index, linear = appendInt(index, j), appendFloat(linear, e.Terms.Linear[k])
	}
	// A pair has its higher place first.
	pairs := make([]sdk.Coupling, len(e.Terms.Quadratic))
	for k, c := range e.Terms.Quadratic {
		pairs[k] = sdk.Coupling{I: c.J, J: c.I, Value: c.Value}
	}
	slices.SortFunc(pairs, byPair)
	for _, c := range pairs {
		quadratic = appendFloat(appendInt(appendInt(quadratic, c.I), c.J), c.Value)
	}
	file := header("DIMODEXPR", `{"dtype": "float64", "itype": "int32", "shape": [%d, %d], "type": "%s"}`, len(e.Index), len(pairs), kind)
	file = appendSection(file, "INDX", index)
	file = appendSection(file, "OFFS", appendFloat(nil, e.Terms.Offset))
	file = appendSection(file, "LINB", linear)
	return appendSection(file, "QUAD", quadratic)
}

// DecodeCQM reads a file of version 2.0 that has no soft constraint and no square.
func DecodeCQM(file []byte) (*CQM, error) {
	var head struct {
		Variables int `json:"num_variables"`
		Soft      int `json:"num_weighted_constraints"`
	}
	r := &reader{data: file}
	if r.header("DIMODCQM", &head); r.err != nil {
		return nil, r.err
	}
	if head.Soft > 0 {
		return nil, errors.New("soft constraints are not supported")
	}
	names, members, err := unzip(file)
	if err != nil {
		return nil, err
	}
	m := &CQM{}
	if m.Variables, err = decodeVariables(members["varinfo"], head.Variables); err != nil {
		return nil, err
	}
	if m.Labels, err = decodeLabels(members["variable_labels.json"], head.Variables); err != nil {
		return nil, err
	}
	if m.Objective, err = decodeExpression(members["objective"], head.Variables); err != nil {
		return nil, err
	}
	for _, name := range names {
		if folder, ok := strings.CutSuffix(name, "/lhs"); ok {
			c, err := decodeConstraint(members, folder, head.Variables)
			if err != nil {
				return nil, fmt.Errorf("%s: %w", folder, err)
			}
			m.Constraints = append(m.Constraints, c)
		}
	}
	return m, nil
}

func unzip(file []byte) (names []string, members map[string][]byte, err error) {
	archive, err := zip.NewReader(bytes.NewReader(file), int64(len(file)))
	if err != nil {
		return nil, nil, err
	}
	members = map[string][]byte{}
	for _, f := range archive.File {
		member, err := f.Open()
		if err != nil {
			return nil, nil, err
		}
		content, err := io.ReadAll(member)
		if err = errors.Join(err, member.Close()); err != nil {
			return nil, nil, err
		}
		names, members[f.Name] = append(names, f.Name), content
	}
	return names, members, nil
}

func decodeVariables(member []byte, n int) ([]Variable, error) {
	r := &reader{data: member}
	records := r.section("VTYP", n, 17)
	if r.err != nil {
		return nil, r.err
	}
	variables := make([]Variable, n)
	for j := range variables {
		variables[j] = Variable{Vartype(records.unsigned(1)), records.float(), records.float()}
	}
	return variables, nil
}

func decodeConstraint(members map[string][]byte, folder string, variables int) (Constraint, error) {
	right := &reader{data: members[folder+"/rhs"]}
	c := Constraint{Label: []byte(strings.TrimPrefix(folder, "constraints/")), Sense: string(members[folder+"/sense"]), Right: right.float()}
	if right.err != nil || !json.Valid(c.Label) || !slices.Contains([]string{"<=", ">=", "=="}, c.Sense) {
		return c, errors.New("the label, the sense or the right side is malformed")
	}
	var err error
	c.Left, err = decodeExpression(members[folder+"/lhs"], variables)
	return c, err
}

func decodeExpression(member []byte, variables int) (Expression, error) {
	var head arrays
	r := &reader{data: member}
	r.header("DIMODEXPR", &head)
	head.check(r)
	n, pairs := head.Shape[0], head.Shape[1]
	index, offset, linear, quadratic := r.section("INDX", n, 4), r.section("OFFS", 1, 8), r.section("LINB", n, 8), r.section("QUAD", pairs, 16)
	e := Expression{Terms: sdk.QUBO{Offset: offset.float()}}
	if r.err != nil {
		return e, r.err
	}
	for range n {
		j := index.int()
		if j < 0 || int(j) >= variables {
			return e, fmt.Errorf("the model has no variable %d", j)
		}
		e.Index, e.Terms.Linear = append(e.Index, j), append(e.Terms.Linear, linear.float())
	}
	for range pairs {
		e.Terms.Quadratic = append(e.Terms.Quadratic, sdk.Coupling{J: quadratic.int(), I: quadratic.int(), Value: quadratic.float()})
	}
	return e, e.Terms.Validate()
}
