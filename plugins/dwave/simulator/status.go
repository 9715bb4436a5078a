package simulator

import (
	"cmp"
	"context"
	"encoding/json"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/qccg/qccg/plugins/dwave/internal/sapi"
)

func (s *Server) find(id string) *job {
	if k := slices.IndexFunc(s.jobs, func(j *job) bool { return j.ID == id }); k >= 0 {
		return s.jobs[k]
	}
	return nil
}

func (j *job) brief() sapi.Status {
	status := j.Status
	status.Answer = nil
	return status
}

func unknownJob() sapi.Refusal { return refuse(http.StatusNotFound, "Problem does not exist") }

// poll holds the request, for its timeout, until one of the jobs is final. It is false if the timeout is not allowed.
func (s *Server) poll(r *http.Request, jobs ...*job) bool {
	seconds, err := strconv.Atoi(cmp.Or(r.URL.Query().Get("timeout"), "1"))
	if err != nil || seconds < 1 || seconds > 30 {
		return false
	}
	ctx, cancel := context.WithTimeout(r.Context(), time.Duration(seconds)*time.Second)
	defer cancel()
	s.await(ctx, jobs...)
	return true
}

func badTimeout() sapi.Refusal {
	return refuse(http.StatusBadRequest, "The timeout must be a whole number from 1 to 30")
}

func (s *Server) listJobs(r *http.Request, _ []byte) any {
	s.mu.Lock()
	defer s.mu.Unlock()
	query := r.URL.Query()
	ids := strings.Split(query.Get("id"), ",")
	jobs := slices.DeleteFunc(slices.Clone(s.jobs), func(j *job) bool {
		return (query.Has("id") && !slices.Contains(ids, j.ID)) || !strings.Contains(j.Label, query.Get("label")) ||
			cmp.Or(query.Get("status"), j.State) != j.State || cmp.Or(query.Get("solver"), j.Solver.Name) != j.Solver.Name
	})
	if query.Has("id") && !s.poll(r, jobs...) {
		return badTimeout()
	}
	most, _ := strconv.Atoi(query.Get("max_results"))
	list := []sapi.Status{}
	for _, j := range slices.Backward(jobs) {
		if len(list) < cmp.Or(most, keptJobs) {
			list = append(list, j.brief())
		}
	}
	return list
}

// withJob answers a request about one job, under the mutex.
func (s *Server) withJob(r *http.Request, reply func(*job) any) any {
	s.mu.Lock()
	defer s.mu.Unlock()
	j := s.find(r.PathValue("id"))
	switch {
	case j == nil:
		return unknownJob()
	case j.fault == faultGone:
		return refuse(http.StatusGone, "Problem is no longer accessible")
	}
	return reply(j)
}

func (s *Server) getJob(r *http.Request, _ []byte) any {
	return s.withJob(r, func(j *job) any {
		if !s.poll(r, j) {
			return badTimeout()
		}
		return j.Status
	})
}

func (s *Server) getAnswer(r *http.Request, _ []byte) any {
	return s.withJob(r, func(j *job) any {
		if j.Answer == nil {
			return refuse(http.StatusNotFound, "Problem has no answer")
		}
		return map[string]any{"answer": j.Answer}
	})
}

func (s *Server) getInfo(r *http.Request, _ []byte) any {
	return s.withJob(r, func(j *job) any {
		metadata := struct {
			sapi.Status
			By string `json:"submitted_by"`
		}{j.brief(), "simulation"}
		return map[string]any{"id": j.ID, "data": j.request.Data, "params": j.request.Params, "metadata": metadata, "answer": j.Answer}
	})
}

func (s *Server) getMessages(r *http.Request, _ []byte) any {
	return s.withJob(r, func(*job) any { return []string{} })
}

func (s *Server) cancelJob(r *http.Request, _ []byte) any {
	status := s.cancel(r.Context(), r.PathValue("id"))
	if status.Code != 0 {
		return status.Refusal
	}
	return status
}

func (s *Server) cancelJobs(r *http.Request, body []byte) any {
	var ids []string
	if json.Unmarshal(body, &ids) != nil || len(ids) == 0 {
		return refuse(http.StatusBadRequest, "The body is not a list of ids")
	}
	replies := make([]sapi.Status, len(ids))
	for k, id := range ids {
		replies[k] = s.cancel(r.Context(), id)
	}
	return replies
}

func (s *Server) cancel(ctx context.Context, id string) sapi.Status {
	s.mu.Lock()
	defer s.mu.Unlock()
	j := s.find(id)
	if j == nil || j.fault == faultCancel404 {
		return sapi.Status{Refusal: unknownJob()}
	}
	if j.fault == faultCancel409 {
		s.start(j)
		s.await(ctx, j)
	}
	switch j.State {
	case sapi.Pending:
		s.end(j, sapi.Cancelled)
		return j.Status
	case sapi.InProgress:
		s.start(j)
		return sapi.Status{Refusal: refuse(http.StatusAccepted, "Attempting to cancel a problem in progress")}
	}
	return sapi.Status{Refusal: refuse(http.StatusConflict, "Problem has been finished")}
}
