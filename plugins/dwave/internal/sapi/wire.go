// Package sapi speaks version 3 of D-Wave's Solver API.
package sapi

import (
	"encoding/json"
	"fmt"
	"time"
)

// The states of a job. The last three are final.
const (
	Pending    = "PENDING"
	InProgress = "IN_PROGRESS"
	Completed  = "COMPLETED"
	Failed     = "FAILED"
	Cancelled  = "CANCELLED"
)

// MediaType is the type of a reply of that kind, such as "problems".
func MediaType(kind string) string {
	return "application/vnd.dwave.sapi." + kind + "+json; version=3.0.0"
}

// RegionsMediaType is the type of the metadata service's list of regions.
const RegionsMediaType = "application/vnd.dwave.metadata.regions+json; version=1.0.0"

// Region is a place where the service runs.
type Region struct {
	Code     string `json:"code"`
	Name     string `json:"name"`
	Endpoint string `json:"endpoint"`
}

// Identity names a solver and, for a QPU, its working graph.
type Identity struct {
	Name    string `json:"name"`
	Version struct {
		GraphID string `json:"graph_id"`
	} `json:"version,omitzero"`
}

// Job is a problem to submit.
type Job struct {
	Solver Identity `json:"solver"`
	// Type is "ising", "qubo", "bqm" or "cqm".
	Type   string `json:"type"`
	Data   Data   `json:"data"`
	Params Params `json:"params"`
	Label  string `json:"label,omitempty"`
}

// Data is a problem in the format "qp", or the id of an upload in the format "ref".
type Data struct {
	Format string  `json:"format"`
	Lin    []byte  `json:"lin,omitzero"`
	Quad   []byte  `json:"quad,omitzero"`
	Offset float64 `json:"offset,omitzero"`
	Upload string  `json:"data,omitzero"`
}

// Params are a job's parameters. Zero leaves one to the solver.
type Params struct {
	Reads int `json:"num_reads,omitzero"`
	// AnnealingTime is in microseconds.
	AnnealingTime float64 `json:"annealing_time,omitzero"`
	AutoScale     *bool   `json:"auto_scale,omitzero"`
	AnswerMode    string  `json:"answer_mode,omitzero"`
	// TimeLimit is in seconds.
	TimeLimit float64 `json:"time_limit,omitzero"`
}

// Status is the state of a job or, with a Code, an error item in its place.
type Status struct {
	ID          string    `json:"id,omitzero"`
	State       string    `json:"status,omitzero"`
	Type        string    `json:"type,omitzero"`
	Solver      Identity  `json:"solver,omitzero"`
	Label       string    `json:"label,omitzero"`
	SubmittedOn time.Time `json:"submitted_on,omitzero"`
	SolvedOn    time.Time `json:"solved_on,omitzero"`
	// Failure explains the state Failed.
	Failure string          `json:"error_message,omitzero"`
	Answer  json.RawMessage `json:"answer,omitzero"`
	Refusal
}

// Final says that the job's state will not change again.
func (s *Status) Final() bool {
	return s.State == Completed || s.State == Failed || s.State == Cancelled
}

// Refusal is the service's own error, as the body of a reply or as an item of a list.
type Refusal struct {
	Code    int    `json:"error_code,omitzero"`
	Message string `json:"error_msg,omitzero"`
}

// HybridAnswer holds a sample set, in the format "bq".
type HybridAnswer[T any] struct {
	Format string `json:"format"`
	Data   T      `json:"data"`
}

// Error is a refusal, from an HTTP status or an error item.
type Error Refusal

func (e *Error) Error() string {
	return fmt.Sprintf("the service answered %d: %s", e.Code, e.Message)
}
