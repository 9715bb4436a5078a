package host

import (
	"context"
	"errors"
	"slices"
	"sync"

	"github.com/qccg/qccg/sdk"
	pb "github.com/qccg/qccg/sdk/proto/qccg/v1"
)

// solver is the proxy of a solver plugin.
type solver struct {
	*supervisor
	lastID uint64 // guarded by the turn

	mu sync.Mutex
	// unwanted models are released before the next call, so that closing one never waits.
	unwanted []uint64
}

// model keeps a mirror of the plugin's copy, from which that can be rebuilt.
// The mirror has every change exactly once. Whenever it is in doubt whether the
// copy has, the copy is dropped.
type model struct {
	solver *solver
	mirror *sdk.Problem // nil once closed
	// The copy has the number id on link, which is nil if there is no copy.
	link *link
	id   uint64
}

func (s *solver) Load(ctx context.Context, p *sdk.Problem) (sdk.Model, error) {
	if err := p.Validate(); err != nil {
		return nil, err
	}
	m := &model{solver: s, mirror: &sdk.Problem{Offset: p.Offset, Columns: slices.Clone(p.Columns), Rows: copyRows(p.Rows)}}
	if err := s.call(ctx, 0, m.prepare); err != nil {
		return nil, err
	}
	return m, nil
}

// copyRows shares no memory with the caller, who may reuse it.
func copyRows(rows []sdk.Row) []sdk.Row {
	flat := encodeVectors(len(rows), func(i int) sdk.Entries { return rows[i].Entries })
	copies := make([]sdk.Row, len(rows))
	for i, row := range rows {
		copies[i].Lower, copies[i].Upper = row.Lower, row.Upper
		if flat != nil {
			from, to := flat.Start[i], flat.Start[i+1]
			copies[i].Entries = sdk.Entries{Index: flat.Index[from:to:to], Value: flat.Value[from:to:to]}
		}
	}
	return copies
}

// prepare sees to it that the plugin has a copy of the mirror, and no unwanted model.
func (m *model) prepare(ctx context.Context, l *link) error {
	s, client := m.solver, pb.NewSolverServiceClient(l.conn)
	if ids := s.takeUnwanted(); len(ids) > 0 {
		if _, err := client.Release(ctx, &pb.ReleaseRequest{Models: ids}); err != nil {
			s.release(ids...)
			return err
		}
	}
	if m.link == l {
		return nil
	}
	s.lastID++
	m.link, m.id = l, s.lastID
	_, err := client.Load(ctx, &pb.LoadRequest{Model: m.id, Problem: encodeProblem(m.mirror)})
	if err != nil {
		m.drop()
	}
	return err
}

func (m *model) Solve(ctx context.Context, job *sdk.Job) ([]sdk.Solution, error) {
	if m.mirror == nil {
		return nil, errorOf(sdk.ErrInvalid, "the model is closed")
	}
	if err := job.Validate(len(m.mirror.Columns), len(m.mirror.Rows)); err != nil {
		return nil, err
	}
	request := encodeJob(job)
	var reply *pb.SolveResponse
	err := m.solver.call(ctx, job.TimeLimit, func(ctx context.Context, l *link) (err error) {
		if err := m.prepare(ctx, l); err != nil {
			return err
		}
		request.Model = m.id
		reply, err = pb.NewSolverServiceClient(l.conn).Solve(ctx, request)
		return err
	})
	if request.Change != nil {
		if !errors.Is(err, sdk.ErrInvalid) {
			change := job.Change
			change.Rows = copyRows(change.Rows)
			m.mirror.Apply(&change)
		}
		if err != nil {
			m.drop()
		}
	}
	if err != nil {
		return nil, err
	}
	solutions, err := decodeSolutions(reply, job, m.mirror, m.solver.spec)
	if err != nil {
		m.drop()
		return nil, m.solver.spec.malformed(err)
	}
	return solutions, nil
}

func (m *model) Close() error {
	m.drop()
	m.mirror = nil
	return nil
}

func (m *model) drop() {
	if m.link != nil {
		m.link = nil
		m.solver.release(m.id)
	}
}

func (s *solver) release(ids ...uint64) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.unwanted = append(s.unwanted, ids...)
}

func (s *solver) takeUnwanted() []uint64 {
	s.mu.Lock()
	defer s.mu.Unlock()
	ids := s.unwanted
	s.unwanted = nil
	return ids
}
