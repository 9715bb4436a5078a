package simulator

import (
	"crypto/sha256"
	"fmt"
	"math"
	"net/http"
	"strings"

	"github.com/qccg/qccg/plugins/dwave/internal/chip"
	"github.com/qccg/qccg/plugins/dwave/internal/sapi"
)

// The limits below are the examples in D-Wave's documentation. The timing model has round figures of the documented sizes.

func describeQPU(c Config, layout *chip.Layout) *sapi.Solver {
	p := sapi.Properties{
		Category: "qpu", ProblemTypes: []string{"ising", "qubo"}, QuotaRate: 1,
		Parameters: map[string]string{
			"num_reads": "Number of samples.", "annealing_time": "Microseconds for one anneal.",
			"auto_scale": "Scale the problem to the ranges.", "answer_mode": "histogram or raw.",
		},
		NumQubits: layout.Indices, Topology: sapi.Topology{Type: c.Topology, Shape: []int{c.Size}},
		HRange: sapi.Range{-4, 4}, JRange: sapi.Range{-1, 1}, ExtendedJRange: sapi.Range{-2, 1},
		ReadsRange: sapi.Range{1, 10_000}, AnnealingRange: sapi.Range{0.5, 2000}, AnnealingTime: 20, DurationRange: sapi.Range{0, 1e6},
		Timing: sapi.TimingData{
			Version: "1.0.0", Programming: 15_000, ProgrammingThermalization: 1000, Delay: 20, AnnealingTime: 20,
			ReadoutModel: "pwl_log_log", Readout: []float64{0, math.Log10(6000), math.Log10(30), math.Log10(240)},
		},
	}
	if c.Topology == "zephyr" {
		p.Topology.Shape, p.PerGroupRange = []int{c.Size, 4}, sapi.Range{-13, 10}
	} else {
		p.PerQubitRange = sapi.Range{-18, 15}
	}
	p.Qubits, p.Couplers = layout.Damaged(c.DeadQubits, c.DeadCouplers, c.Seed)
	solver := describe(fmt.Sprint(c.Topology, c.Size), "simulated annealing of the embedded problem", p)
	graph := sha256.Sum256(fmt.Append(nil, p.Qubits, p.Couplers))
	solver.Identity.Version.GraphID = fmt.Sprintf("%x", graph[:5])
	return solver
}

func describeBQM() *sapi.Solver {
	p := hybridProperties("bqm")
	p.MaxVariables, p.MaxBiases = 1e6, 2e8
	p.MinTimeCurve = [][2]float64{{1, 3}, {1024, 3}, {4096, 10}, {10_000, 40}, {30_000, 200}, {100_000, 600}}
	return describe("hybrid_bqm", "simulated annealing", p)
}

func describeCQM() *sapi.Solver {
	p := hybridProperties("cqm")
	p.MaxVariables, p.MaxBiases, p.MaxConstraints, p.MaxQuadratic = 5e6, 7.5e8, 1e5, 5e6
	p.MinSeconds, p.PerVariable, p.PerBias, p.PerConstraint = 5, 1.57e-4, 4.66e-6, 6.44e-9
	return describe("hybrid_cqm", "branch and bound", p)
}

func hybridProperties(problemType string) sapi.Properties {
	return sapi.Properties{
		Category: "hybrid", ProblemTypes: []string{problemType}, Version: "1.0", QuotaRate: 20, MaxHours: 24,
		Parameters: map[string]string{"time_limit": "Seconds to run."},
	}
}

func describe(name, method string, p sapi.Properties) *sapi.Solver {
	p.Tags = []string{sapi.SimulationTag}
	return &sapi.Solver{
		Identity: sapi.Identity{Name: "simulated_" + name}, Status: "ONLINE", Properties: p,
		Description: "A simulation by qccg, not a D-Wave solver: " + method + ".",
	}
}

func (s *Server) solver(name string) *sapi.Solver {
	for _, solver := range s.solvers {
		if solver.Identity.Name == name {
			return solver
		}
	}
	return nil
}

func (s *Server) listSolvers(r *http.Request, _ []byte) any {
	offline := s.strikes(faultOffline)
	var list []any
	for _, solver := range s.solvers {
		listed := *solver
		if offline {
			listed.Status = "OFFLINE"
		}
		list = append(list, filtered(&listed, r))
	}
	return list
}

func (s *Server) getSolver(r *http.Request, _ []byte) any {
	if solver := s.solver(r.PathValue("name")); solver != nil {
		return filtered(solver, r)
	}
	return refuse(http.StatusNotFound, "Solver does not exist or access is denied")
}

// filtered applies a filter such as "none,+identity" to the top-level fields.
func filtered(solver *sapi.Solver, r *http.Request) map[string]any {
	fields := map[string]any{
		"identity": solver.Identity, "status": solver.Status, "description": solver.Description,
		"avg_load": solver.Load, "properties": solver.Properties,
	}
	filter := r.URL.Query().Get("filter")
	for name := range fields {
		if strings.Contains(filter+",", ",-"+name+",") || (strings.HasPrefix(filter, "none") && !strings.Contains(filter, "+"+name)) {
			delete(fields, name)
		}
	}
	return fields
}
