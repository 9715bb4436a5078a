package sdk

import (
	"context"
	"errors"
	"strings"
	"testing"

	"google.golang.org/protobuf/encoding/prototext"
	"google.golang.org/protobuf/proto"

	pb "github.com/qccg/qccg/sdk/proto/qccg/v1"
)

// trusting is a plugin that accepts whatever reaches it.
type trusting struct{}

func (trusting) Load(context.Context, *Problem) (Model, error)           { return trusting{}, nil }
func (trusting) Solve(context.Context, *Job) ([]Solution, error)         { return nil, nil }
func (trusting) Close() error                                            { return nil }
func (trusting) Sample(context.Context, *QUBO, Params) (*Samples, error) { return &Samples{}, nil }

func call[M proto.Message, R any](t *testing.T, method func(context.Context, M) (R, error), request M, text string) error {
	t.Helper()
	if err := prototext.Unmarshal([]byte(text), request); err != nil {
		t.Fatal(err)
	}
	_, err := method(t.Context(), request)
	return err
}

func wantInvalid(t *testing.T, err error, want string) {
	t.Helper()
	if !errors.Is(err, ErrInvalid) || !strings.Contains(err.Error(), want) {
		t.Errorf("want invalid input with %q, got %v", want, err)
	}
}

func TestSolverNeverSeesAnInvalidRequest(t *testing.T) {
	s := &solverServer{solver: trusting{}, models: map[uint64]*servedModel{}}
	const column = "columns {cost: 1 lower: 0 upper: 1 integer: false} "
	for problem, want := range map[string]string{
		"columns {cost: 1}": "the lengths 1 and 0",
		"offset: nan":       "the offset is NaN",
		column + "rows {lower: 0 upper: 1 entries {index: 0 value: 1}}":                          "do not cut",
		column + "rows {lower: 0 upper: 1 entries {start: [0, 2] index: 0 value: 1}}":            "do not cut",
		column + "rows {lower: [0, 0] upper: [1, 1] entries {start: [0, 5, 1] index:0 value:1}}": "do not cut",
		column + "rows {lower: 0 upper: 1 entries {start: [0, 1] index: 1 value: 1}}":            "the index 1",
	} {
		wantInvalid(t, call(t, s.Load, &pb.LoadRequest{}, "problem {"+problem+"}"), want)
	}
	if err := call(t, s.Load, &pb.LoadRequest{}, "problem {"+column+"}"); err != nil {
		t.Fatal(err)
	}
	for job, want := range map[string]string{
		"model: 7":                 "not loaded",
		"variants {count: -1}":     "-1 variants",
		"change {edit {count: 2}}": "2 variants",
		"time_limit_seconds: nan":  "the time limit",
		"start: [1, 2]":            "the start has 2 values",
		"change {column_entries {start: [0, 1] index: 0 value: 1}}":                 "do not cut",
		"variants {count: 1 row_bounds {start: [0, 1] index: 0 lower: 0}}":          "the lengths",
		"variants {count: 1 row_bounds {start: [0, 1] index: 0 lower: 0 upper: 1}}": "bounds for row 0",
	} {
		wantInvalid(t, call(t, s.Solve, &pb.SolveRequest{}, job), want)
	}
}

func TestSamplerNeverSeesAnInvalidRequest(t *testing.T) {
	base, err := newPluginServer(Plugin{Sampler: trusting{}, Options: []Option{{Name: "tenure", Default: 3}}})
	if err != nil {
		t.Fatal(err)
	}
	s := &samplerServer{base: base, alive: t.Context(), turn: make(chan struct{}, 1)}
	for request, want := range map[string]string{
		"qubo {linear: [1, 1] i: 0 value: 1}":      "the lengths",
		"qubo {linear: [1, 1] i: 1 j: 0 value: 1}": "the pair (1, 0)",
		"qubo {linear: inf}":                       "+Inf",
		"params {reads: 0}":                        "0 reads",
	} {
		wantInvalid(t, call(t, s.Sample, &pb.SampleRequest{}, request), want)
	}
	wantInvalid(t, call(t, s.SampleConstrained, &pb.SampleConstrainedRequest{}, ""), "no constraints")
	wantInvalid(t, call(t, base.Configure, &pb.ConfigureRequest{}, `options {key: "tenure" value {float_value: 1}}`), "float64")
}

func TestServeRefusesAWrongDeclaration(t *testing.T) {
	for want, p := range map[string]Plugin{
		"exactly one":        {},
		"lower-case":         {Sampler: trusting{}, Options: []Option{{Name: "Tenure", Default: 1}}},
		"keeps that one":     {Sampler: trusting{}, Options: []Option{{Name: "timeout", Default: 1}}},
		"twice":              {Sampler: trusting{}, Options: []Option{{Name: "a", Default: 1}, {Name: "a", Default: 2}}},
		"a bool, an int":     {Sampler: trusting{}, Options: []Option{{Name: "a", Default: int64(1)}}},
		"one of its choices": {Sampler: trusting{}, Options: []Option{{Name: "a", Default: "x", Choices: []string{"y"}}}},
		"qccg starts":        {Sampler: trusting{}},
	} {
		if err := serve(p); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("want an error with %q, got %v", want, err)
		}
	}
}
