package simulator

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/qccg/qccg/plugins/dwave/internal/sapi"
)

// keptJobs is how many jobs keep their problems and answers, as at the service.
const keptJobs = 1000

// job is guarded by the server's mutex.
type job struct {
	sapi.Status
	request *sapi.Job
	work    work
	seed    uint64
	charged float64
	fault   string
}

// work solves a checked problem. It gives the answer, and the charge in microseconds.
type work func(ctx context.Context, seed uint64) (answer any, charge float64, err error)

// Job is what the server has recorded of a job that it accepted.
type Job struct {
	Label, State string
	// Charged is the time that a real service would have billed, in seconds.
	Charged float64
}

// Jobs lists the accepted jobs, the oldest first.
func (s *Server) Jobs() []Job {
	s.mu.Lock()
	defer s.mu.Unlock()
	jobs := make([]Job, len(s.jobs))
	for k, j := range s.jobs {
		jobs[k] = Job{Label: j.Label, State: j.State, Charged: j.charged}
	}
	return jobs
}

func (s *Server) submit(r *http.Request, body []byte) any {
	var requests []*sapi.Job
	var named []struct{ Params map[string]any }
	if json.Unmarshal(body, &requests) != nil || json.Unmarshal(body, &named) != nil || slices.Contains(requests, nil) {
		return refuse(http.StatusBadRequest, "The body is not a list of jobs")
	}
	replies := make([]sapi.Status, len(requests))
	for k, request := range requests {
		switch work, err := s.check(request, slices.Sorted(maps.Keys(named[k].Params))); {
		case err != nil:
			replies[k].Refusal = refuse(http.StatusBadRequest, "%v", err)
		case s.strikes(faultSubmitItem):
			replies[k].Refusal = refuse(http.StatusBadRequest, "The job is refused on purpose")
		case s.strikes(faultQuota):
			replies[k].Refusal = refuse(http.StatusForbidden, "Problem not accepted because user has insufficient remaining solver access time")
		default:
			replies[k] = s.accept(r.Context(), request, work)
		}
	}
	return replies
}

func (s *Server) check(request *sapi.Job, parameters []string) (work, error) {
	solver := s.solver(request.Solver.Name)
	if solver == nil || (request.Solver.Version.GraphID != "" && request.Solver != solver.Identity) {
		return nil, fmt.Errorf("the solver %q does not exist, or has another graph", request.Solver.Name)
	}
	p := &solver.Properties
	if !slices.Contains(p.ProblemTypes, request.Type) {
		return nil, fmt.Errorf("the solver does not take the problem type %q", request.Type)
	}
	for _, name := range parameters {
		if p.Parameters[name] == "" && !strings.HasPrefix(name, "x_") {
			return nil, fmt.Errorf("the solver has no parameter %q", name)
		}
	}
	if p.Category == "qpu" {
		return s.checkQPU(request, p)
	}
	return s.checkHybrid(request, p)
}

func (s *Server) accept(ctx context.Context, request *sapi.Job, work work) sapi.Status {
	j := &job{request: request, work: work, Status: sapi.Status{
		ID: rand.Text(), State: sapi.Pending, Type: request.Type, Solver: request.Solver, Label: request.Label, SubmittedOn: time.Now().UTC(),
	}}
	j.fault = s.firstOf(faultAnswerAtOnce, faultFail, faultFailOffline, faultGone, faultGarble, faultStayPending, faultStayRunning, faultCancel409, faultCancel404)
	s.mu.Lock()
	defer s.mu.Unlock()
	j.seed = s.config.Seed + uint64(len(s.jobs))
	if s.jobs = append(s.jobs, j); len(s.jobs) > keptJobs {
		old := s.jobs[len(s.jobs)-1-keptJobs]
		old.request, old.Answer, old.fault = nil, nil, faultGone
	}
	status := j.Status
	switch j.fault {
	case faultStayPending, faultCancel409, faultCancel404:
	case faultStayRunning:
		j.State = sapi.InProgress
	case faultAnswerAtOnce:
		s.start(j)
		s.await(ctx, j)
		status = j.Status
	default:
		s.start(j)
	}
	return status
}

// start runs the job in the background. The caller holds the mutex.
func (s *Server) start(j *job) {
	work, fault := j.work, j.fault
	if work == nil || s.running.Err() != nil {
		return
	}
	j.State, j.work = sapi.InProgress, nil
	s.workers.Go(func() {
		answer, charge, err := s.solve(work, fault, j.seed)
		s.mu.Lock()
		defer s.mu.Unlock()
		if err != nil {
			j.Failure = err.Error()
			s.end(j, sapi.Failed)
			return
		}
		j.Answer, j.charged = answer, charge/1e6
		s.end(j, sapi.Completed)
	})
}

func (s *Server) solve(work work, fault string, seed uint64) (json.RawMessage, float64, error) {
	switch fault {
	case faultFail:
		return nil, 0, failure("The job failed on purpose")
	case faultFailOffline:
		return nil, 0, failure("Solver is offline")
	}
	answer, charge, err := work(s.running, seed)
	if err != nil {
		return nil, 0, err
	}
	if fault == faultGarble {
		answer = map[string]string{"format": "qp", "solutions": "AA=="}
	}
	data, err := json.Marshal(answer)
	return data, charge, err
}

// failure is in the service's words.
type failure string

func (f failure) Error() string { return string(f) }

// end makes the job final. The caller holds the mutex.
func (s *Server) end(j *job, state string) {
	j.State, j.SolvedOn, j.work = state, time.Now().UTC(), nil
	close(s.changed)
	s.changed = make(chan struct{})
	if s.config.Log != nil {
		fmt.Fprintf(s.config.Log, "%-5s %-9s %8.4f s  %q\n", j.Type, state, j.charged, j.Label)
	}
}

// await returns once one of the jobs is final, or the context ends. The caller holds the mutex.
func (s *Server) await(ctx context.Context, jobs ...*job) {
	for len(jobs) > 0 && !slices.ContainsFunc(jobs, (*job).Final) && ctx.Err() == nil && s.running.Err() == nil {
		changed := s.changed
		s.mu.Unlock()
		select {
		case <-changed:
		case <-ctx.Done():
		case <-s.running.Done():
		}
		s.mu.Lock()
	}
}
