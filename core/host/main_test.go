//go:build unix

package host

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/qccg/qccg/sdk"
)

// TestMain lets the test binary stand in for a plugin, or for a host that is to be killed.
func TestMain(m *testing.M) {
	if len(os.Args) == 3 && os.Args[1] == "plugin" {
		plugins := append(rogues(), flakySolver())
		sdk.Serve(plugins[slices.IndexFunc(plugins, func(p sdk.Plugin) bool { return p.Name == os.Args[2] })])
	}
	if len(os.Args) == 4 && os.Args[1] == "host" {
		doomedHost(os.Args[2], os.Args[3])
	}
	os.Exit(m.Run())
}

func doomedHost(act, log string) {
	h, err := New(configOf(map[string]keys{"sampler": {"act": act, "log": log}}))
	if err == nil {
		var s sdk.Sampler
		if s, err = h.Sampler(context.Background(), "sampler"); err == nil {
			_, err = s.Sample(context.Background(), smallQUBO(), sdk.Params{Reads: 1})
		}
	}
	panic(err)
}

type keys = map[string]any

func self() string {
	path, err := os.Executable()
	if err != nil {
		panic(err)
	}
	return path
}

func configOf(plugins map[string]keys) Config {
	c := Config{Builtins: rogues(), BuiltinCommand: []string{self(), "plugin"}, Settings: map[string]map[string]Setting{}}
	for name, settings := range plugins {
		c.Settings[name] = map[string]Setting{}
		for key, value := range settings {
			c.Settings[name][key] = Setting{Value: value}
		}
	}
	return c
}

// rig is a host with one plugin set up, and what that has recorded.
type rig struct {
	*Host
	t    testing.TB
	name string
	log  string

	mu       sync.Mutex
	warnings []string
}

func newRig(t testing.TB, name string, settings keys) *rig {
	t.Helper()
	r := &rig{t: t, name: name, log: t.TempDir()}
	config := configOf(map[string]keys{name: settings})
	if settings["address"] == nil {
		config.Settings[name]["log"] = Setting{Value: r.log}
	}
	config.Warn = func(warning string) {
		r.mu.Lock()
		defer r.mu.Unlock()
		r.warnings = append(r.warnings, warning)
	}
	var err error
	r.Host, err = New(config)
	must(t, err)
	t.Cleanup(r.Close)
	return r
}

func (r *rig) warned() []string {
	r.mu.Lock()
	defer r.mu.Unlock()
	return slices.Clone(r.warnings)
}

func (r *rig) solver() sdk.Solver {
	r.t.Helper()
	solvers, err := r.Solvers(r.t.Context(), r.name, 1)
	must(r.t, err)
	return solvers[0]
}

func (r *rig) model() sdk.Model {
	r.t.Helper()
	m, err := r.solver().Load(r.t.Context(), smallProblem())
	must(r.t, err)
	return m
}

func (r *rig) sampler() sdk.Sampler {
	r.t.Helper()
	s, err := r.Sampler(r.t.Context(), r.name)
	must(r.t, err)
	return s
}

func (r *rig) events(event string) []string {
	data, _ := os.ReadFile(filepath.Join(r.log, event))
	lines := strings.Split(string(data), "\n")
	return lines[:len(lines)-1]
}

func (r *rig) await(event string) {
	r.t.Helper()
	eventually(r.t, event, func() bool { return len(r.events(event)) > 0 })
}

// pid is that of the latest process.
func (r *rig) pid() int {
	pids := r.events("pid")
	pid, err := strconv.Atoi(pids[len(pids)-1])
	must(r.t, err)
	return pid
}

// gone counts a zombie as gone, since an orphan's new parent may never reap it.
func gone(pid int) bool {
	stat, _ := os.ReadFile(fmt.Sprintf("/proc/%d/stat", pid))
	return errors.Is(syscall.Kill(pid, 0), syscall.ESRCH) || strings.Contains(string(stat), ") Z ")
}

func eventually(t testing.TB, what string, done func() bool) {
	t.Helper()
	for end := time.Now().Add(30 * time.Second); !done(); time.Sleep(5 * time.Millisecond) {
		if time.Now().After(end) {
			t.Fatalf("waited in vain for: %s", what)
		}
	}
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantError(t testing.TB, err error, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if err == nil || !strings.Contains(err.Error(), part) {
			t.Fatalf("want an error with %q, got: %v", part, err)
		}
	}
}

func wantKind(t testing.TB, err, kind error) {
	t.Helper()
	if !errors.Is(err, kind) {
		t.Fatalf("want an error of the kind %q, got: %v", kind, err)
	}
}

func wantSame(t interface{ Fatalf(string, ...any) }, got, want any) {
	if fmt.Sprint(got) != fmt.Sprint(want) {
		t.Fatalf("got  %v\nwant %v", got, want)
	}
}

func smallProblem() *sdk.Problem {
	return &sdk.Problem{
		Offset:  3,
		Columns: []sdk.Column{{Cost: 1, Upper: 4}, {Cost: -2, Lower: -1, Upper: 5}},
		Rows:    []sdk.Row{{Lower: 1, Upper: 6, Entries: sdk.Entries{Index: []int32{1, 0}, Value: []float64{2, 3}}}},
	}
}

func smallQUBO() *sdk.QUBO {
	return &sdk.QUBO{Offset: 1, Linear: []float64{2, -4, 8}, Quadratic: []sdk.Coupling{{I: 0, J: 2, Value: 16}}}
}

// growth is a job whose change shows if it is lost or applied twice.
func growth(n int) *sdk.Job {
	entries := sdk.Entries{Index: []int32{0}, Value: []float64{float64(n + 1)}}
	return &sdk.Job{Change: sdk.Change{
		Columns: []sdk.NewColumn{{Column: sdk.Column{Upper: 1}, Entries: entries}},
		Rows:    []sdk.Row{{Upper: 9, Entries: entries}},
		Variant: sdk.Variant{Costs: entries},
	}}
}

// grow changes both the model and the problem that it should equal, and compares them.
func grow(t testing.TB, m sdk.Model, p *sdk.Problem, steps int) {
	t.Helper()
	for n := range steps {
		job := growth(n)
		got, err := m.Solve(t.Context(), job)
		must(t, err)
		p.Apply(&job.Change)
		wantSame(t, got, answers(p, job))
	}
}
