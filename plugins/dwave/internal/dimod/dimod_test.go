package dimod

import (
	"encoding/json"
	"slices"
	"testing"

	"github.com/qccg/qccg/sdk"
)

func TestRowsAreUnpackedFromTheLowestBit(t *testing.T) {
	labels, _ := decodeLabels(nil, 34)
	slices.Reverse(labels)
	set := SampleSet{Labels: labels, Samples: Array[[]float64]{Data: [][]float64{{5, 2}}}}
	want := make([]float64, 34)
	want[33], want[31], want[0] = 1, 1, 1
	if rows, err := set.Rows(34); err != nil || !slices.Equal(rows[0], want) {
		t.Errorf("got %v, %v", rows, err)
	}
}

func TestRowsOfAnotherModelAreRefused(t *testing.T) {
	for _, text := range []string{
		`{"variable_labels": [0], "sample_data": {"data": [[1]]}}`,
		`{"variable_labels": [0, 0], "sample_data": {"data": [[1]]}}`,
		`{"variable_labels": [0, 2], "sample_data": {"data": [[1]]}}`,
		`{"variable_labels": [0, "b"], "sample_data": {"data": [[1]]}}`,
		`{"variable_labels": [0, 1], "sample_data": {"data": [[1]]}, "sample_packed": false}`,
	} {
		var set SampleSet
		if err := json.Unmarshal([]byte(text), &set); err != nil {
			t.Fatal(err)
		}
		if rows, err := set.Rows(2); err == nil {
			t.Errorf("%s gave %v", text, rows)
		}
	}
}

func TestAFileThatIsCutShortIsRefused(t *testing.T) {
	q := &sdk.QUBO{Offset: 6, Linear: []float64{1, 2, 3}, Quadratic: []sdk.Coupling{{I: 0, J: 1, Value: 4}, {I: 1, J: 2, Value: 5}}}
	bqm, expression := EncodeBQM(q), FromQUBO(q).Objective.encode("ObjectiveView")
	for n := range len(bqm) + 1 {
		if _, err := DecodeBQM(bqm[:n]); (err == nil) != (n == len(bqm)) {
			t.Errorf("%d of %d bytes of a BQM: %v", n, len(bqm), err)
		}
	}
	for n := range len(expression) + 1 {
		if _, err := decodeExpression(expression[:n], 3); (err == nil) != (n == len(expression)) {
			t.Errorf("%d of %d bytes of an expression: %v", n, len(expression), err)
		}
	}
}
