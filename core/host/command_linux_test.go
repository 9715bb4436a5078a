package host

import (
	"bytes"
	"context"
	"encoding/json"
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/qccg/qccg/internal/testenv"
)

var kills = flag.Int("kills", 8, "how many processes TestKillsAtRandomMoments kills")

// A location case, and its optimum by enumeration of the uncertainty set's vertices.
type instance struct {
	name    string
	optimum float64
}

func instances() []instance {
	return []instance{{"n10-s1", 559605.85288}, {"n8-s1", 745645}, {"n10-s3-dear", 649770.72344}}
}

// run is one `qccg solve`, in a process group and with a TMPDIR of its own.
type run struct {
	t              *testing.T
	cmd            *exec.Cmd
	temp           string
	stdout, stderr bytes.Buffer
	done           chan struct{}
}

func startSolve(t *testing.T, c instance, args ...string) *run {
	temp, err := os.MkdirTemp("/tmp", "test") // t.TempDir may be too long for a socket
	must(t, err)
	t.Cleanup(func() { must(t, os.RemoveAll(temp)) })
	binary, model := testenv.Binary(t), filepath.Join(testenv.Root(t), "testdata", "cases", "location", c.name+".lp")
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	t.Cleanup(cancel)
	r := &run{t: t, temp: temp, done: make(chan struct{})}
	r.cmd = exec.CommandContext(ctx, binary, append([]string{"solve", model, "--json"}, args...)...)
	r.cmd.Dir, r.cmd.Env = temp, append(os.Environ(), "TMPDIR="+temp)
	r.cmd.Stdout, r.cmd.Stderr = &r.stdout, &r.stderr
	isolate(r.cmd)
	must(t, r.cmd.Start())
	go func() {
		_ = r.cmd.Wait() // the exit code is read from ProcessState
		close(r.done)
	}()
	return r
}

type result struct {
	Status           string
	Objective, Bound *float64
	Warnings         []string
}

// finish waits for an exit code, and checks that the result claims nothing false.
func (r *run) finish(c instance, code int) (got result) {
	r.t.Helper()
	<-r.done
	slack := 2e-6 * c.optimum
	err := json.Unmarshal(r.stdout.Bytes(), &got)
	if err != nil || r.cmd.ProcessState.ExitCode() != code || (got.Status == "optimal") != (code == 0) ||
		got.Objective != nil && *got.Objective < c.optimum-slack || got.Bound != nil && *got.Bound > c.optimum+slack ||
		code == 0 && math.Abs(*got.Objective-c.optimum) > slack {
		r.t.Fatalf("want the exit code %d and the optimum %v, got %v:\n%s%.600s", code, c.optimum, r.cmd.ProcessState, &r.stderr, &r.stdout)
	}
	r.wantTidy()
	return got
}

func (r *run) wantTidy() {
	r.t.Helper()
	eventually(r.t, "an empty TMPDIR", func() bool {
		entries, err := os.ReadDir(r.temp)
		return err == nil && len(entries) == 0
	})
}

// plugins lists the built-in plugins that the run has started.
func (r *run) plugins() (pids []int) {
	paths, _ := filepath.Glob("/proc/[0-9]*")
	for _, path := range paths {
		status, _ := os.ReadFile(path + "/status")
		if !bytes.Contains(status, fmt.Appendf(nil, "\nPPid:\t%d\n", r.cmd.Process.Pid)) {
			continue
		}
		if line, _ := os.ReadFile(path + "/cmdline"); bytes.Contains(line, []byte("\x00__plugin\x00")) {
			pid, _ := strconv.Atoi(filepath.Base(path))
			pids = append(pids, pid)
		}
	}
	return pids
}

// TestKillsAtRandomMoments kills up to three processes in each solve. A host
// that is killed is resumed from its checkpoint. Only kills that hit are counted.
func TestKillsAtRandomMoments(t *testing.T) {
	t.Parallel()
	lengths := map[instance]time.Duration{}
	var hosts, plugins, solves int
	for ; hosts+plugins < *kills; solves++ {
		c := instances()[solves%len(instances())]
		args := []string{"--checkpoint", filepath.Join(t.TempDir(), "checkpoint.json"), "--seed", fmt.Sprint(solves)}
		if lengths[c] == 0 {
			r, start := startSolve(t, c), time.Now()
			r.finish(c, 0)
			lengths[c] = time.Since(start)
		}
		r := startSolve(t, c, args...)
		for left := 1 + rand.IntN(3); left > 0 && hosts+plugins < *kills; left-- {
			select {
			case <-r.done:
				continue
			case <-time.After(rand.N(lengths[c] / time.Duration(left))):
			}
			pids := r.plugins()
			if plugins <= hosts && len(pids) > 0 {
				if syscall.Kill(pids[rand.IntN(len(pids))], syscall.SIGKILL) == nil {
					plugins++
				}
				continue
			}
			_ = r.cmd.Process.Kill() // it may just have finished
			if <-r.done; r.cmd.ProcessState.Exited() {
				break
			}
			hosts++
			for _, pid := range pids {
				eventually(t, "the end of an orphaned plugin", func() bool { return gone(pid) })
			}
			r.wantTidy()
			r = startSolve(t, c, args...)
		}
		r.finish(c, 0)
	}
	t.Logf("%d solves reached their optimum through %d kills of the host and %d of plugins", solves, hosts, plugins)
}

// using are the flags that make a rogue the solver or the sampler.
func (r *rig) using(role, act string) []string {
	rogue, args := "sampler", []string{"--encoding", "reduced"}
	if role == "solver" {
		rogue, args = "flaky", []string{"--plain", "--checkpoint", filepath.Join(r.log, "checkpoint")}
	}
	return append(args, "--"+role, "rogue",
		"--set", fmt.Sprintf("plugins.rogue.command='%s' plugin %s", self(), rogue),
		"--set", "plugins.rogue.act="+act, "--set", "plugins.rogue.log="+r.log)
}

func TestCommandStopsDespiteAHangingPlugin(t *testing.T) {
	c := instances()[1]
	for _, hang := range []struct{ role, act, stop string }{
		{"solver", "block", "interrupt"}, {"solver", "freeze", "time limit"},
		{"sampler", "freeze", "interrupt"}, {"sampler", "block", "time limit"},
	} {
		t.Run(fmt.Sprint(hang), func(t *testing.T) {
			t.Parallel()
			log := &rig{t: t, log: t.TempDir()}
			args := log.using(hang.role, hang.act)
			// On a busy machine, the time may run out before the plugin hangs.
			for limit := time.Second; len(log.events("acted")) == 0; limit *= 2 {
				var r *run
				if hang.stop == "time limit" {
					r = startSolve(t, c, append(args, "--time-limit", limit.String())...)
				} else {
					r = startSolve(t, c, args...)
					log.await("acted")
					must(t, syscall.Kill(-r.cmd.Process.Pid, syscall.SIGINT)) // as a terminal does
				}
				if got := r.finish(c, 4); got.Bound == nil && hang.stop == "interrupt" {
					t.Error("the bound that was proven before the hang is lost")
				}
			}
			eventually(t, "the plugin's end", func() bool { return gone(log.pid()) })
		})
	}
}

func TestCommandFinishesWithoutItsSampler(t *testing.T) {
	c := instances()[1]
	for act, want := range map[string]string{
		"exit": "has expired", "kill": "given up", "false energy": "a false energy", "short bits": "bits, not", "fail": "the fridge is warm",
	} {
		t.Run(act, func(t *testing.T) {
			t.Parallel()
			got := startSolve(t, c, (&rig{log: t.TempDir()}).using("sampler", act)...).finish(c, 0)
			if !strings.Contains(strings.Join(got.Warnings, "\n"), want) {
				t.Errorf("no warning has %q: %q", want, got.Warnings)
			}
		})
	}
}

func TestCommandKeepsItsBoundWhenTheSolverIsGivenUp(t *testing.T) {
	t.Parallel()
	c := instances()[1]
	r := startSolve(t, c, (&rig{log: t.TempDir()}).using("solver", "exit")...)
	if got := r.finish(c, 1); got.Bound == nil || !strings.Contains(r.stderr.String(), "has expired") {
		t.Errorf("want a bound and the plugin's last words, got %+v and:\n%s", got, &r.stderr)
	}
}
