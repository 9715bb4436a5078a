//go:build unix

package host

import (
	"context"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/qccg/qccg/sdk"
)

func sampleOnce(ctx context.Context, s sdk.Sampler) error {
	_, err := s.Sample(ctx, smallQUBO(), sdk.Params{Reads: 1})
	return err
}

// hurry shortens the waits that a test would otherwise sit through.
func (r *rig) hurry() *rig {
	if runtime.GOOS != "linux" {
		r.t.Skip("only Linux shows what a process is doing")
	}
	r.patience.tick, r.patience.stopped, r.patience.idleSolver = 50*time.Millisecond, 100*time.Millisecond, 500*time.Millisecond
	return r
}

func TestFaultsAreSurvived(t *testing.T) {
	for _, c := range []struct{ act, at, warning string }{
		{"kill", "call", "was ended (signal: killed);"},
		{"kill", "load", "was ended (signal: killed);"},
		{"kill", "configure", "was ended (signal: killed) while starting"},
		{"exit", "call", "exited with code 7"},
		{"panic", "call", "failed: panic: out of qubits"},
		{"panic aside", "call", "exited with code 2"},
		{"freeze", "call", "was frozen"},
		{"freeze", "configure", "was frozen while starting"},
		{"block", "call", "neither worked nor answered"},
	} {
		t.Run(c.act+" at "+c.at, func(t *testing.T) {
			t.Parallel()
			r := newRig(t, "solver", keys{"act": c.act, "at": c.at, "times": 1, "skip": map[string]int{"call": 2}[c.at]}).hurry()
			grow(t, r.model(), smallProblem(), 4)
			wantSame(t, len(r.warned()), 1)
			wantError(t, errors.New(r.warned()[0]), "plugin solver "+c.warning)
			wantSame(t, len(r.events("pid")), 2)
		})
	}
}

func TestEveryModelIsRebuiltFromItsOwnCopy(t *testing.T) {
	r := newRig(t, "solver", nil)
	solver := r.solver()
	var models []sdk.Model
	problems := []*sdk.Problem{smallProblem(), smallProblem()}
	for k, p := range problems {
		loaded, job := smallProblem(), growth(7)
		m, err := solver.Load(t.Context(), loaded)
		must(t, err)
		_, err = m.Solve(t.Context(), job)
		must(t, err)
		p.Apply(&growth(7).Change)
		loaded.Rows[0].Value[0], loaded.Columns[0].Cost, job.Change.Rows[0].Value[0] = -1, -1, -1
		grow(t, m, p, k)
		models = append(models, m)
	}
	for range 3 {
		must(t, syscall.Kill(r.pid(), syscall.SIGKILL))
		for k, m := range models {
			grow(t, m, problems[k], 1)
		}
	}
	wantSame(t, len(r.warned()), 3)
}

func TestRestartsOfOneCallAreBounded(t *testing.T) {
	r := newRig(t, "solver", keys{"act": "exit", "token": "hunter22"})
	m := r.model()
	for range 2 {
		_, err := m.Solve(t.Context(), &sdk.Job{})
		wantError(t, err, "exited with code 7", "given up after 3 failures", "the licence of (hidden) has expired")
		if text := err.Error(); strings.Contains(text, "\x1b") || len(text) > 10_000 {
			t.Fatalf("the message is unfit for a terminal: %.500q", text)
		}
	}
	wantSame(t, len(r.events("pid")), 3)
}

func TestTheReasonForAGoCrashIsShown(t *testing.T) {
	err := sampleOnce(t.Context(), newRig(t, "sampler", keys{"act": "panic aside", "env": "GOTRACEBACK=all"}).sampler())
	wantError(t, err, "panic: out of qubits")
}

func TestRestartsOfOneRunAreBounded(t *testing.T) {
	t.Parallel()
	r := newRig(t, "sampler", nil)
	s := r.sampler()
	for range maxRestarts {
		must(t, syscall.Kill(r.pid(), syscall.SIGKILL))
		must(t, sampleOnce(t.Context(), s))
	}
	must(t, syscall.Kill(r.pid(), syscall.SIGKILL))
	wantError(t, sampleOnce(t.Context(), s), "given up")
}

func TestChargedJobIsNotRepeated(t *testing.T) {
	r := newRig(t, "sampler", keys{"act": "kill", "times": 1, "charged": true})
	s := r.sampler()
	wantError(t, sampleOnce(t.Context(), s), "not repeated")
	wantSame(t, len(r.events("job")), 1)
	must(t, sampleOnce(t.Context(), s))

	// A job that was never sent is safe to send.
	l := s.(constrainedSampler).link
	must(t, syscall.Kill(r.pid(), syscall.SIGKILL))
	eventually(t, "the host to see the death", l.broken)
	must(t, sampleOnce(t.Context(), s))
	wantSame(t, len(r.events("job")), 3)
}

// script is a third party's plugin that runs some lines of shell, in which $0 is the test binary.
func script(lines string) keys { return keys{"command": []string{"/bin/sh", "-c", lines, self()}} }

func TestFaultsBeforeTheHandshake(t *testing.T) {
	for name, c := range map[string]struct{ lines, want string }{
		"exit":    {"echo 'No module named dimod' >&2; exit 1", "No module named dimod"},
		"stdout":  {"printf 'usage: anneal FILE'", "usage: anneal FILE"},
		"version": {"echo '1|7|unix|/nowhere|grpc'; read line", "speaks version 7 of the protocol, and this qccg version 1"},
		"socket":  {`echo "1|1|unix|$PLUGIN_UNIX_SOCKET_DIR/none|grpc"; sleep 0.1`, "exited with code 0 while starting"},
		"silence": {"sleep 100", "did not answer within 200ms"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r := newRig(t, "third", script(c.lines))
			if name == "silence" {
				r.patience.start = 200 * time.Millisecond
			}
			_, err := r.Sampler(t.Context(), "third")
			wantError(t, err, "plugin third", c.want)
		})
	}
}

func TestKillBeforeTheHandshakeAndStrayOutput(t *testing.T) {
	mark := filepath.Join(t.TempDir(), "mark")
	r := newRig(t, "third", script(`mkdir '`+mark+`' && kill -9 $$; echo banner; printf loading...; exec "$0" plugin sampler`))
	must(t, sampleOnce(t.Context(), r.sampler()))
	wantSame(t, r.warned(), []string{"plugin third was ended (signal: killed) while starting; starting it again"})
}

func TestLongWorkIsNoHang(t *testing.T) {
	t.Parallel()
	settings := script(`"$0" plugin solver; exit`) // the work is done by a child of the plugin
	settings["act"] = "work"
	r := newRig(t, "third", settings).hurry()
	grow(t, r.model(), smallProblem(), 1)
	wantSame(t, r.warned(), []string{})
}

func TestDeadlinesEndABusyCall(t *testing.T) {
	t.Parallel()
	_, err := newRig(t, "solver", keys{"act": "spin"}).model().Solve(shortly(t), &sdk.Job{})
	wantKind(t, err, context.DeadlineExceeded)

	err = sampleOnce(t.Context(), newRig(t, "sampler", keys{"act": "spin", "timeout": "100ms"}).sampler())
	wantError(t, err, "did not answer within 100ms", "plugins.sampler.timeout", "given up")

	r := newRig(t, "solver", keys{"act": "spin"})
	r.patience.overrun = 100 * time.Millisecond
	_, err = r.model().Solve(t.Context(), &sdk.Job{TimeLimit: 10 * time.Millisecond})
	wantError(t, err, "did not answer within 120ms")
}

func shortly(t *testing.T) context.Context {
	ctx, cancel := context.WithTimeout(t.Context(), 100*time.Millisecond)
	t.Cleanup(cancel)
	return ctx
}

// cancelledAfter ends once the plugin has recorded the event.
func (r *rig) cancelledAfter(event string) context.Context {
	ctx, cancel := context.WithCancel(r.t.Context())
	go func() {
		defer cancel()
		for len(r.events(event)) == 0 && ctx.Err() == nil {
			time.Sleep(5 * time.Millisecond)
		}
	}()
	return ctx
}

func TestCancelledChangeIsAppliedOnce(t *testing.T) {
	r := newRig(t, "solver", keys{"act": "wait", "times": 1})
	m, p := r.model(), smallProblem()
	// First the plugin gets the job, and then it does not, as the context has ended.
	ctx := r.cancelledAfter("acted")
	for n := range 2 {
		_, err := m.Solve(ctx, growth(n))
		wantKind(t, err, context.Canceled)
		p.Apply(&growth(n).Change)
		grow(t, m, p, 1)
		wantSame(t, len(r.events("cancelled")), 1)
	}
	wantSame(t, len(r.events("pid")), 1)
}

func TestCancelledCallWithoutAChangeKeepsTheModel(t *testing.T) {
	r := newRig(t, "solver", keys{"act": "wait", "times": 1})
	m := r.model()
	_, err := m.Solve(r.cancelledAfter("acted"), &sdk.Job{})
	wantKind(t, err, context.Canceled)
	grow(t, m, smallProblem(), 1)
	wantSame(t, []int{len(r.events("cancelled")), len(r.events("load"))}, []int{1, 1})
}

func (r *rig) wantNothingLeft() {
	r.t.Helper()
	eventually(r.t, "the plugin's end", func() bool { return gone(r.pid()) })
	eventually(r.t, "the folder's removal", func() bool {
		_, err := os.Stat(filepath.Dir(r.events("state")[0]))
		return errors.Is(err, os.ErrNotExist)
	})
}

func TestCloseLeavesNothing(t *testing.T) {
	for _, act := range []string{"wait", "block", "freeze"} {
		t.Run(act, func(t *testing.T) {
			t.Parallel()
			r := newRig(t, "sampler", keys{"act": act})
			s := r.sampler()
			wantKind(t, sampleOnce(r.cancelledAfter("acted"), s), context.Canceled)
			r.Close()
			wantSame(t, len(r.events("cancelled")) == 1, act == "wait")
			r.wantNothingLeft()
			wantKind(t, sampleOnce(t.Context(), s), errClosed)
		})
	}
}

func TestCloseEndsACallAndAStart(t *testing.T) {
	for _, at := range []string{"call", "configure"} {
		r := newRig(t, "sampler", keys{"act": "wait", "at": at})
		context.AfterFunc(r.cancelledAfter("acted"), r.Close)
		s, err := r.Sampler(t.Context(), "sampler")
		if err == nil {
			err = sampleOnce(t.Context(), s)
		}
		wantKind(t, err, errClosed)
		r.wantNothingLeft()
	}
}

func TestNothingOutlivesAKilledHost(t *testing.T) {
	for _, act := range []string{"wait", "block", "freeze"} {
		t.Run(act, func(t *testing.T) {
			t.Parallel()
			r := &rig{t: t, log: t.TempDir()}
			host := exec.CommandContext(t.Context(), self(), "host", act, r.log)
			host.Env = []string{}
			must(t, host.Start())
			r.await("acted")
			must(t, host.Process.Kill())
			wantError(t, host.Wait(), "killed")
			r.wantNothingLeft()
			wantSame(t, len(r.events("cancelled")) == 1, act == "wait")
		})
	}
}

func TestLyingSolverIsCaught(t *testing.T) {
	for lie, want := range map[string]string{
		"no solution":             "0 solutions, not 1",
		"short point":             "the point has 1 values, not 2",
		"no point":                "the point has 0 values, not 2",
		"no duals":                "the dual vector has 0 values, not 1",
		"NaN dual":                "the dual vector has the value NaN",
		"NaN bound":               "the bound NaN",
		"no status":               "the status 0 is unknown",
		"optimal at infinity":     `"optimal" comes with the objective +Inf`,
		"infeasible with a point": `"infeasible" comes with the objective`,
		"cut off":                 "the job has no cutoff",
		"long ray":                "the ray has 9 values, not 1",
		"odd basis":               "the unknown status 9",
	} {
		_, err := newRig(t, "solver", keys{"act": lie}).model().Solve(t.Context(), &sdk.Job{Want: sdk.WantPoint | sdk.WantDuals})
		wantError(t, err, "plugin solver sent a malformed reply", want)
	}
}

func TestLyingSamplerIsCaught(t *testing.T) {
	for lie, want := range map[string]string{
		"nil":            "neither an answer nor an error",
		"fail":           "the fridge is warm for (hidden)",
		"short bits":     "2 bits, not 3",
		"spins":          "a bit of the value 255",
		"false energy":   "a false energy: 10.5, where its bits give 23",
		"NaN energy":     "a false energy: NaN",
		"negative count": "the count -1",
		"negative time":  "the device time is -1 s",
		"NaN counter":    `the counter "scale" is NaN`,
	} {
		wantError(t, sampleOnce(t.Context(), newRig(t, "sampler", keys{"act": lie, "token": "hunter22"}).sampler()), "plugin sampler", want)
	}
	for lie, want := range map[string]string{"short point": "point 0 has 1 values, not 2", "infinite point": "the value +Inf"} {
		s := newRig(t, "sampler", keys{"act": lie}).sampler().(sdk.ConstrainedSampler)
		_, err := s.SampleConstrained(t.Context(), smallProblem(), sdk.Params{Reads: 1})
		wantError(t, err, "malformed", want)
	}
}
