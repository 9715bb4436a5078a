package dimod

import (
	"cmp"
	"encoding/json"
	"fmt"
	"slices"

	"github.com/qccg/qccg/sdk"
)

// BQM is a binary quadratic model as it was read from a file.
type BQM struct {
	// Terms are over spins, not bits, if Spin is set.
	Terms  sdk.QUBO
	Spin   bool
	Labels []json.RawMessage
}

// EncodeBQM writes a QUBO, with the labels 0 to n-1.
func EncodeBQM(q *sdk.QUBO) []byte {
	// Each pair is listed from both ends.
	ends := slices.Grow(slices.Clone(q.Quadratic), len(q.Quadratic))
	for _, c := range q.Quadratic {
		ends = append(ends, sdk.Coupling{I: c.J, J: c.I, Value: c.Value})
	}
	slices.SortFunc(ends, byPair)
	file := header("DIMODBQM", `{"dtype": "float64", "itype": "int32", "ntype": "int32", "shape": [%d, %d], `+
		`"type": "BinaryQuadraticModel", "variables": false, "vartype": "BINARY"}`, len(q.Linear), len(q.Quadratic))
	file = appendFloat(file, q.Offset)
	start := 0
	for i, bias := range q.Linear {
		for start < len(ends) && int(ends[start].I) < i {
			start++
		}
		file = appendFloat(appendInt(file, int32(start)), bias)
	}
	for _, c := range ends {
		file = appendFloat(appendInt(file, c.J), c.Value)
	}
	return file
}

func byPair(a, b sdk.Coupling) int { return cmp.Or(cmp.Compare(a.I, b.I), cmp.Compare(a.J, b.J)) }

// DecodeBQM reads a file of version 2.0.
func DecodeBQM(file []byte) (*BQM, error) {
	var head struct {
		arrays
		Variables bool
		Vartype   string
	}
	r := &reader{data: file}
	r.header("DIMODBQM", &head)
	head.check(r)
	n, pairs := head.Shape[0], head.Shape[1]
	if !r.holds(n, 12) || !r.holds(pairs, 24) {
		return nil, r.err
	}
	m := &BQM{Spin: head.Vartype == "SPIN", Terms: sdk.QUBO{Offset: r.float(), Linear: make([]float64, n)}}
	starts := make([]int32, n)
	for i := range n {
		starts[i], m.Terms.Linear[i] = r.int(), r.float()
	}
	var i int32
	for k := range int32(2 * pairs) {
		for int(i)+1 < n && starts[i+1] <= k {
			i++
		}
		if j, bias := r.int(), r.float(); j > i {
			m.Terms.Quadratic = append(m.Terms.Quadratic, sdk.Coupling{I: i, J: j, Value: bias})
		}
	}
	var labels []byte
	if head.Variables {
		labels = r.section("VARS", 0, 1).data
	}
	if r.err != nil {
		return nil, r.err
	}
	var err error
	if m.Labels, err = decodeLabels(labels, n); err != nil {
		return nil, err
	}
	return m, m.Terms.Validate()
}

// decodeLabels reads a JSON list of n labels. With none, they are 0 to n-1.
func decodeLabels(text []byte, n int) ([]json.RawMessage, error) {
	var labels []json.RawMessage
	if text == nil {
		for i := range n {
			labels = append(labels, fmt.Append(nil, i))
		}
	} else if json.Unmarshal(text, &labels) != nil || len(labels) != n {
		return nil, fmt.Errorf("the model file does not list %d labels", n)
	}
	return labels, nil
}
