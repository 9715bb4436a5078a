package sdk

import (
	"context"
	"errors"
	"sync"

	pb "github.com/qccg/qccg/sdk/proto/qccg/v1"
)

type solverServer struct {
	pb.UnimplementedSolverServiceServer
	solver Solver

	mu     sync.Mutex
	models map[uint64]*servedModel
}

// servedModel has a lock because the host does not wait for a call that it has
// cancelled, whereas a Model is for one goroutine at a time.
type servedModel struct {
	mu            sync.Mutex
	model         Model // nil once closed
	columns, rows int
}

func (s *solverServer) Load(ctx context.Context, request *pb.LoadRequest) (*pb.LoadResponse, error) {
	problem, err := decodeProblem(request.GetProblem())
	if err != nil {
		return nil, err
	}
	served := &servedModel{columns: len(problem.Columns), rows: len(problem.Rows)}
	if served.model, err = s.solver.Load(ctx, problem); err != nil {
		return nil, err
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	// The release of a cancelled load may have overtaken it.
	if err := ctx.Err(); err != nil {
		return nil, errors.Join(err, served.close())
	}
	s.models[request.GetModel()] = served
	return &pb.LoadResponse{}, nil
}

func (s *solverServer) Release(_ context.Context, request *pb.ReleaseRequest) (*pb.ReleaseResponse, error) {
	var errs []error
	for _, id := range request.GetModels() {
		s.mu.Lock()
		served := s.models[id]
		delete(s.models, id)
		s.mu.Unlock()
		if served != nil {
			errs = append(errs, served.close())
		}
	}
	return &pb.ReleaseResponse{}, errors.Join(errs...)
}

func (s *solverServer) Solve(ctx context.Context, request *pb.SolveRequest) (*pb.SolveResponse, error) {
	s.mu.Lock()
	served := s.models[request.GetModel()]
	s.mu.Unlock()
	if served == nil {
		return nil, invalid("model %d is not loaded", request.GetModel())
	}
	job, err := decodeJob(request)
	if err != nil {
		return nil, err
	}
	solutions, err := served.solve(ctx, job)
	if err != nil {
		return nil, err
	}
	return encodeSolutions(solutions), nil
}

func (m *servedModel) solve(ctx context.Context, job *Job) ([]Solution, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.model == nil {
		return nil, invalid("the model has been released")
	}
	if err := job.Validate(m.columns, m.rows); err != nil {
		return nil, err
	}
	columns, rows := len(job.Change.Columns), len(job.Change.Rows)
	solutions, err := m.model.Solve(ctx, job)
	if !errors.Is(err, ErrInvalid) {
		m.columns += columns
		m.rows += rows
	}
	return solutions, err
}

func (m *servedModel) close() error {
	m.mu.Lock()
	defer m.mu.Unlock()
	model := m.model
	m.model = nil
	return model.Close()
}

func encodeSolutions(solutions []Solution) *pb.SolveResponse {
	encoded := make([]pb.Solution, len(solutions))
	reply := &pb.SolveResponse{Solutions: make([]*pb.Solution, len(solutions))}
	for k := range solutions {
		s := &solutions[k]
		encoded[k] = pb.Solution{
			Status: pb.Status(s.Status), Objective: &s.Objective, Bound: &s.Bound,
			Point: s.Point, Duals: s.Duals, Ray: s.Ray, Basis: s.Basis,
			Iterations: int64(s.Iterations), Nodes: int64(s.Nodes), Message: validText(s.Message),
		}
		reply.Solutions[k] = &encoded[k]
	}
	return reply
}
