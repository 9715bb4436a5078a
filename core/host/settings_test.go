//go:build unix

package host

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"golang.org/x/sync/errgroup"

	"github.com/qccg/qccg/sdk"
)

func TestBadSettingsAreRefused(t *testing.T) {
	for _, c := range []struct {
		key   string
		value any
		want  string
	}{
		{"scael", "1", `did you mean "scale"?`},
		{"comand", "x", `did you mean "command"?`},
		{"colour_of_the_chip", "x", "the choices are act, at,"},
		{"times", 2.9, `want a whole number, not "2.9"`},
		{"times", true, "want a whole number"},
		{"times", "1e30", "want a whole number"},
		{"scale", "NaN", "want a number"},
		{"scale", []string{"1"}, "want a number"},
		{"charged", 1, "want true or false"},
		{"at", "laod", `did you mean "load"?`},
		{"token", 123456, "token: want text in quotes"},
		{"timeout", "60", "want a duration"},
		{"timeout", "-1s", "want a duration"},
		{"sha256", "abc", "64 hexadecimal digits"},
		{"address", "annealer", "want HOST:PORT"},
		{"command", `run "it`, "quote is not closed"},
		{"command", []string{}, "names no program"},
		{"env", "=1", "want NAME"},
	} {
		config := configOf(nil)
		config.Settings["sampler"] = map[string]Setting{c.key: {Value: c.value, Source: "my.yaml:3"}}
		_, err := New(config)
		wantKind(t, err, sdk.ErrInvalid)
		wantError(t, err, "my.yaml:3: plugins.sampler."+c.key+": ", c.want)
		wantSame(t, strings.Contains(err.Error(), "123456"), false)
	}
}

func TestUntrustedSettingsNameNoProgram(t *testing.T) {
	for key, c := range map[string]struct {
		value   string
		allowed bool
	}{
		"command": {"/bin/true", false}, "address": {"localhost:1", false}, "env": {"LD_PRELOAD=x.so", false},
		"tls_ca": {"ca.pem", false}, "log": {"x", false}, "token": {"", true},
		"act": {"work", true}, "at": {"load", true}, "times": {"1e3", true}, "timeout": {"1s", true},
	} {
		config := configOf(nil)
		config.Settings["sampler"] = map[string]Setting{key: {Value: c.value, Untrusted: true}}
		if _, err := New(config); c.allowed {
			must(t, err)
		} else {
			wantError(t, err, "plugins.sampler."+key, "--config")
		}
	}
}

func TestCommandIsSplitWithoutAShell(t *testing.T) {
	spaced := filepath.Join(t.TempDir(), "my plugin")
	must(t, os.WriteFile(spaced, nil, 0o700))
	for line, want := range map[string][]string{
		` python3  'my plugin.py' --x="a 'b'" '' $HOME;`: {"python3", "my plugin.py", "--x=a 'b'", "", "$HOME;"},
		spaced: {spaced},
	} {
		got, err := parseCommand(line)
		must(t, err)
		wantSame(t, fmt.Sprintf("%q", got), fmt.Sprintf("%q", want))
	}
}

func install(t *testing.T, dir, name string) string {
	path := filepath.Join(dir, programPrefix+name)
	must(t, os.MkdirAll(dir, 0o700))
	must(t, os.WriteFile(path, []byte("#!/bin/sh\nexec '"+self()+"' plugin sampler\n"), 0o700))
	return path
}

func TestThirdPartiesAreFound(t *testing.T) {
	dir := t.TempDir()
	t.Chdir(dir)
	t.Setenv("PATH", dir+"/bin:.:")
	t.Setenv("XDG_DATA_HOME", dir+"/data")
	install(t, dir+"/bin", "tabu")
	install(t, dir+"/data/qccg/plugins", "mine")
	install(t, dir, "here")
	wantSame(t, Installed(), []string{"mine", "tabu"})
	for _, name := range Installed() {
		wantSame(t, newRig(t, name, nil).sampler().(sdk.Describer).Describe().Name, name)
	}
	r := newRig(t, "tabu", keys{"scael": 2})
	for name, want := range map[string]string{
		"tabu": `did you mean "scale"?`, "tabo": `did you mean "tabu"?`, "here": "there is no plugin",
		"./qccg-plugin-here": "is a path", "solver": "is a solver, not a sampler",
	} {
		_, err := r.Sampler(t.Context(), name)
		wantKind(t, err, sdk.ErrInvalid)
		wantError(t, err, want)
	}
	_, err := New(configOf(map[string]keys{"hihgs": {"scale": 1}}))
	wantError(t, err, `did you mean "highs"?`)
}

func TestChecksumPinsEveryStart(t *testing.T) {
	path := install(t, t.TempDir(), "pinned")
	data, err := os.ReadFile(path)
	must(t, err)
	sum := fmt.Sprintf("%x", sha256.Sum256(data))
	r := newRig(t, "pinned", keys{"command": path, "sha256": sum, "act": "kill", "times": 1, "skip": 1})
	s := r.sampler()
	must(t, sampleOnce(t.Context(), s))
	must(t, os.WriteFile(path, append(data, '\n'), 0o700))
	wantError(t, sampleOnce(t.Context(), s), "was not started", sum)
	wantSame(t, len(r.events("pid")), 1)
}

func TestEnvironmentIsAllowListed(t *testing.T) {
	for _, name := range []string{"DWAVE_API_TOKEN", "HTTPS_PROXY", "CLOUD_SECRET", "CHIP_1", "LC_TIME"} {
		t.Setenv(name, "x")
	}
	for _, c := range []struct {
		name, env string
		want      []string
	}{
		{"sampler", "", []string{"LC_TIME=x"}},
		{"dwave", "", []string{"DWAVE_API_TOKEN=x", "HTTPS_PROXY=x", "LC_TIME=x"}},
		{"sampler", "CHIP_*, MODE=x", []string{"CHIP_1=x", "LC_TIME=x", "MODE=x"}},
	} {
		r := newRig(t, c.name, keys{"env": c.env})
		r.sampler()
		got := slices.DeleteFunc(r.events("environment"), func(v string) bool { return !strings.HasSuffix(v, "=x") })
		slices.Sort(got)
		wantSame(t, got, c.want)
	}
}

func TestFolderIsPrivateWhateverTMPDIRIs(t *testing.T) {
	long := filepath.Join(t.TempDir(), strings.Repeat("long", 30))
	must(t, os.Mkdir(long, 0o700))
	for _, dir := range []string{long, "/no/such/folder", "relative"} {
		r := newRig(t, "sampler", nil)
		t.Setenv("TMPDIR", dir)
		r.sampler()
		info, err := os.Stat(filepath.Dir(r.events("state")[0]))
		must(t, err)
		wantSame(t, info.Mode().Perm(), os.FileMode(0o700))
	}
}

func TestAutoTakesTheFirstHealthySolver(t *testing.T) {
	missing := keys{"act": sdk.ErrUnavailable.Error(), "at": "configure"}
	r := newRig(t, "highs", missing)
	solvers, err := r.Solvers(t.Context(), "auto", 1)
	must(t, err)
	wantSame(t, solvers[0].(sdk.Describer).Describe().Name, "glpk")
	wantSame(t, r.warned(), []string{"passing over a solver: plugin highs: as asked"})

	h, err := New(configOf(map[string]keys{"highs": missing, "glpk": missing}))
	must(t, err)
	defer h.Close()
	_, err = h.Solvers(t.Context(), "auto", 1)
	wantKind(t, err, sdk.ErrUnavailable)
	wantError(t, err, "plugin highs", "plugin glpk")
}

func TestSolversStartLazilyAndConcurrently(t *testing.T) {
	r := newRig(t, "solver", nil)
	var group errgroup.Group
	group.Go(func() error {
		_, err := r.Sampler(t.Context(), "sampler")
		return err
	})
	solvers, err := r.Solvers(t.Context(), "solver", 4)
	must(t, err)
	wantSame(t, solvers[3].(sdk.Describer).Describe().Name, "solver")
	wantSame(t, len(r.events("pid")), 1)
	for _, solver := range slices.Repeat(solvers[:3], 2) {
		group.Go(func() error {
			m, err := solver.Load(t.Context(), smallProblem())
			if err == nil {
				_, err = m.Solve(t.Context(), growth(0))
			}
			return err
		})
	}
	must(t, group.Wait())
	wantSame(t, len(r.events("pid")), 3)
}

func TestListShowsHealthAndNoSecret(t *testing.T) {
	r := newRig(t, "dwave", keys{"act": "fail", "at": "configure", "token": "hunter22", "scale": "inf"})
	list, err := r.List(t.Context(), "solver", "dwave")
	must(t, err)
	encoded, err := json.Marshal(list)
	must(t, err)
	wantSame(t, strings.Contains(string(encoded), "hunter22"), false)
	wantSame(t, list[1].Options[2], OptionInfo{Name: "skip", Type: "int", Default: 0, Value: 0, Help: "how often to behave first"})
	list[0].Options, list[1].Options = nil, nil
	wantSame(t, list, []Info{
		{Name: "solver", Kind: "solver", Version: "1.2", Source: "built in", Healthy: true, Detail: "no chip"},
		{Name: "dwave", Kind: "sampler", Version: "1.2", Source: "built in", Detail: "plugin dwave: the fridge is warm for (hidden)"},
	})
}
