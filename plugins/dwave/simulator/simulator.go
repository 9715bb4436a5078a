// Package simulator is a stand-in for D-Wave's Solver API, for tests and for
// trying the plugin without an account. Nothing in it is quantum: its QPU runs
// simulated annealing on the embedded problem, and its times come from a model.
package simulator

import (
	"bytes"
	"compress/zlib"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"strings"
	"sync"

	"github.com/qccg/qccg/plugins/dwave/internal/chip"
	"github.com/qccg/qccg/plugins/dwave/internal/sapi"
)

// maxRequest is the most bytes in the body of a request, after decompression.
const maxRequest = 64 << 20

// Config describes the simulated service.
type Config struct {
	// Topology is "pegasus" or "zephyr". Size is its m: 16 for Advantage, 12 for Advantage2.
	Topology string
	Size     int
	// DeadQubits and DeadCouplers are shares, at least 0 and below 1.
	DeadQubits, DeadCouplers float64
	// Noise is the standard deviation of the error in each field and coupling, after scaling. J spans -1 to 1.
	Noise float64
	// Flips is the chance that a qubit is read wrongly, which breaks chains.
	Flips float64
	Seed  uint64
	// Token is the only one that is accepted. If it is empty, any is.
	Token string
	// Log, unless nil, is given a line for each job that ends.
	Log io.Writer
}

// Server answers the routes of the Solver API and of the metadata API, at its root.
type Server struct {
	config  Config
	layout  *chip.Layout
	solvers []*sapi.Solver
	routes  *http.ServeMux
	// running ends when the server is closed.
	running context.Context
	stop    context.CancelFunc
	workers sync.WaitGroup

	mu      sync.Mutex
	jobs    []*job
	uploads map[string]*upload
	faults  map[string]int
	// changed is closed and replaced whenever a job ends.
	changed chan struct{}
}

// New builds the chip.
func New(c Config) (*Server, error) {
	layout, err := chip.NewLayout(c.Topology, []int{c.Size})
	if err != nil {
		return nil, err
	}
	for _, share := range []float64{c.DeadQubits, c.DeadCouplers, c.Noise, c.Flips} {
		if !(share >= 0 && share < 1) {
			return nil, fmt.Errorf("the dead shares, the noise and the flips must be at least 0 and below 1, not %v", share)
		}
	}
	s := &Server{
		config: c, layout: layout, solvers: []*sapi.Solver{describeQPU(c, layout), describeBQM(), describeCQM()},
		routes: http.NewServeMux(), uploads: map[string]*upload{}, faults: map[string]int{}, changed: make(chan struct{}),
	}
	s.running, s.stop = context.WithCancel(context.Background())
	s.route("GET /solvers/remote", "solver-definition-list", s.listSolvers)
	s.route("GET /solvers/remote/{name}", "solver-definition", s.getSolver)
	s.route("POST /problems", "problems", s.submit)
	s.route("GET /problems", "problems", s.listJobs)
	s.route("DELETE /problems", "problems", s.cancelJobs)
	s.route("GET /problems/{id}", "problem", s.getJob)
	s.route("DELETE /problems/{id}", "problem", s.cancelJob)
	s.route("GET /problems/{id}/answer", "problem-answer", s.getAnswer)
	s.route("GET /problems/{id}/info", "problem-data", s.getInfo)
	s.route("GET /problems/{id}/messages", "problem-message", s.getMessages)
	s.route("POST /bqm/multipart", "", s.startUpload)
	s.route("PUT /bqm/multipart/{id}/part/{k}", "", s.putPart)
	s.route("GET /bqm/multipart/{id}/status", "", s.uploadStatus)
	s.route("POST /bqm/multipart/{id}/combine", "", s.combine)
	s.routes.HandleFunc("GET /regions", listRegions)
	return s, nil
}

// Close stops the jobs that are running, and releases the requests that wait for them.
func (s *Server) Close() {
	s.mu.Lock()
	s.stop()
	s.mu.Unlock()
	s.workers.Wait()
}

func (s *Server) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	// D-Wave's documentation and its client differ in their trailing slashes.
	r = r.Clone(r.Context())
	if r.URL.Path != "/" {
		r.URL.Path, r.URL.RawPath = strings.TrimSuffix(r.URL.Path, "/"), ""
	}
	s.routes.ServeHTTP(w, r)
}

// A handler gives a value to send as JSON, or a sapi.Refusal.
type handler func(r *http.Request, body []byte) any

func refuse(code int, format string, args ...any) sapi.Refusal {
	return sapi.Refusal{Code: code, Message: fmt.Sprintf(format, args...)}
}

// route serves a pattern with replies of the given kind of media type. The upload routes have none.
func (s *Server) route(pattern, kind string, handle handler) {
	s.routes.HandleFunc(pattern, func(w http.ResponseWriter, r *http.Request) {
		token := r.Header.Get("X-Auth-Token")
		_, version, versioned := strings.Cut(r.Header.Get("Accept"), "version=")
		body, err := readBody(w, r)
		switch {
		case token == "" || (s.config.Token != "" && token != s.config.Token):
			send(w, kind, refuse(http.StatusUnauthorized, "Invalid token or access denied"))
		case versioned && !strings.HasPrefix(strings.Trim(version, `"`), "3"):
			send(w, kind, refuse(http.StatusUnsupportedMediaType, "Only version 3 is served"))
		case err != nil:
			send(w, kind, refuse(http.StatusBadRequest, "The request cannot be read: %v", err))
		case !s.failBefore(w, r):
			if reply := handle(r, body); !s.failAfter(w, r) {
				send(w, kind, reply)
			}
		}
	})
}

func readBody(w http.ResponseWriter, r *http.Request) ([]byte, error) {
	body, err := io.ReadAll(http.MaxBytesReader(w, r.Body, maxRequest))
	if err != nil || r.Header.Get("Content-Encoding") != "deflate" {
		return body, err
	}
	inflated, err := zlib.NewReader(bytes.NewReader(body))
	if err != nil {
		return nil, err
	}
	return io.ReadAll(http.MaxBytesReader(w, inflated, maxRequest))
}

func send(w http.ResponseWriter, kind string, reply any) {
	w.Header().Set("Content-Type", "application/json")
	if refusal, ok := reply.(sapi.Refusal); ok {
		w.WriteHeader(refusal.Code)
	} else if kind != "" {
		w.Header().Set("Content-Type", sapi.MediaType(kind))
	}
	_ = json.NewEncoder(w).Encode(reply) // the client may have gone
}

// listRegions sends both of D-Wave's regions to this server.
func listRegions(w http.ResponseWriter, r *http.Request) {
	here := "http://" + r.Host + "/"
	w.Header().Set("Content-Type", sapi.RegionsMediaType)
	_ = json.NewEncoder(w).Encode([]sapi.Region{
		{Code: "na-west-1", Name: "Simulation", Endpoint: here},
		{Code: "eu-central-1", Name: "Simulation", Endpoint: here},
	})
}
