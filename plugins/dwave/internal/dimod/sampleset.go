package dimod

import (
	"encoding/json"
	"errors"
	"fmt"
	"strconv"
)

// SampleSet is a hybrid solver's answer.
type SampleSet struct {
	Type         string            `json:"type"`
	Version      map[string]string `json:"version"`
	NumVariables int               `json:"num_variables"`
	NumRows      int               `json:"num_rows"`
	VariableType string            `json:"variable_type"`
	SampleType   string            `json:"sample_type"`
	// Packed is true if it is absent.
	Packed  *bool             `json:"sample_packed"`
	Labels  []json.RawMessage `json:"variable_labels"`
	Samples Array[[]float64]  `json:"sample_data"`
	Vectors struct {
		Energy      Array[float64] `json:"energy"`
		Occurrences Array[float64] `json:"num_occurrences"`
		Feasible    *Array[bool]   `json:"is_feasible,omitempty"`
		Satisfied   *Array[[]bool] `json:"is_satisfied,omitempty"`
	} `json:"vectors"`
	Info Info `json:"info"`
}

// Info has its times in microseconds.
type Info struct {
	RunTime          float64           `json:"run_time"`
	ChargeTime       float64           `json:"charge_time"`
	QPUAccessTime    float64           `json:"qpu_access_time"`
	ConstraintLabels []json.RawMessage `json:"constraint_labels,omitzero"`
}

// Array is a NumPy array, as nested lists.
type Array[T any] struct {
	Type     string `json:"type"`
	Data     []T    `json:"data"`
	DataType string `json:"data_type"`
	Shape    []int  `json:"shape"`
	UseBytes bool   `json:"use_bytes"`
}

// NewArray takes the lengths of all dimensions but the first.
func NewArray[T any](dataType string, data []T, shape ...int) *Array[T] {
	return &Array[T]{Type: "array", Data: data, DataType: dataType, Shape: append([]int{len(data)}, shape...)}
}

// NewSampleSet packs the rows into bits if the variable type is BINARY or SPIN.
func NewSampleSet(variableType string, labels []json.RawMessage, rows [][]float64, energies []float64) *SampleSet {
	packed := variableType == "BINARY" || variableType == "SPIN"
	s := &SampleSet{
		Type: "SampleSet", Version: map[string]string{"sampleset_schema": "3.2.0"},
		NumVariables: len(labels), NumRows: len(rows), VariableType: variableType,
		SampleType: "float64", Packed: &packed, Labels: labels, Samples: *NewArray("float64", rows, len(labels)),
	}
	ones, words := make([]float64, len(rows)), make([][]float64, len(rows))
	for r, row := range rows {
		ones[r], words[r] = 1, pack(row)
	}
	if packed {
		s.SampleType, s.Samples = "int8", *NewArray("uint32", words, (len(labels)+31)/32)
	}
	s.Vectors.Energy, s.Vectors.Occurrences = *NewArray("float64", energies), *NewArray("int64", ones)
	return s
}

// pack counts the columns from the lowest bit of each 32-bit word.
func pack(row []float64) []float64 {
	words := make([]float64, (len(row)+31)/32)
	for j, x := range row {
		if x > 0 {
			words[j/32] += float64(uint32(1) << (j % 32))
		}
	}
	return words
}

// Rows gives the samples of a model with the labels 0 to n-1, in that order. Packed values are 0 or 1.
func (s *SampleSet) Rows(n int) ([][]float64, error) {
	places, err := s.places(n)
	if err != nil {
		return nil, err
	}
	packed, width := s.Packed == nil || *s.Packed, n
	if packed {
		width = (n + 31) / 32
	}
	rows := make([][]float64, len(s.Samples.Data))
	for r, data := range s.Samples.Data {
		if len(data) != width {
			return nil, fmt.Errorf("a sample has %d entries, not %d", len(data), width)
		}
		rows[r] = make([]float64, n)
		for k, j := range places {
			if packed {
				rows[r][j] = float64(uint32(data[k/32]) >> (k % 32) & 1)
			} else {
				rows[r][j] = data[k]
			}
		}
	}
	return rows, nil
}

// places gives the variable of each column.
func (s *SampleSet) places(n int) ([]int, error) {
	if len(s.Labels) != n {
		return nil, fmt.Errorf("the samples have %d variables, not %d", len(s.Labels), n)
	}
	places, seen := make([]int, n), make([]bool, n)
	for k, label := range s.Labels {
		j, err := strconv.Atoi(string(label))
		if err != nil || j < 0 || j >= n || seen[j] {
			return nil, errors.New("the samples' variables are not those of the model")
		}
		places[k], seen[j] = j, true
	}
	return places, nil
}
