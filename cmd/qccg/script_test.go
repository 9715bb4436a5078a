package main

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/qccg/qccg/internal/testenv"
	"github.com/qccg/qccg/internal/userdir"
)

// TestScripts runs the real binary, with its real plugin processes, on each
// script in testdata/script. $CASES and $EXAMPLES are folders of models.
func TestScripts(t *testing.T) {
	binary, root := testenv.Binary(t), testenv.Root(t)
	data, err := userdir.Data()
	if err != nil {
		t.Fatal(err)
	}
	testscript.Run(t, testscript.Params{
		Dir:                 filepath.Join("testdata", "script"),
		RequireExplicitExec: true,
		Cmds:                map[string]func(*testscript.TestScript, bool, []string){"exits": exits},
		Setup: func(env *testscript.Env) error {
			env.Setenv("PATH", filepath.Dir(binary)+string(filepath.ListSeparator)+env.Getenv("PATH"))
			env.Setenv("XDG_DATA_HOME", filepath.Dir(data))
			env.Setenv("LD_LIBRARY_PATH", os.Getenv("LD_LIBRARY_PATH"))
			env.Setenv("DWAVE_CONFIG_FILE", os.DevNull) // a system-wide token would reach the live service
			env.Setenv("CASES", filepath.Join(root, "testdata", "cases"))
			env.Setenv("EXAMPLES", filepath.Join(root, "examples"))
			env.Setenv("FIXTURES", filepath.Join(root, "testdata", "format1"))
			return nil
		},
	})
}

// exits is the script command "exits CODE PROGRAM ARGS...".
func exits(ts *testscript.TestScript, negated bool, args []string) {
	if negated || len(args) < 2 {
		ts.Fatalf("usage: exits CODE PROGRAM ARGS...")
	}
	code := 0
	err := ts.Exec(args[1], args[2:]...)
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		code = exit.ExitCode()
	} else {
		ts.Check(err)
	}
	if strconv.Itoa(code) != args[0] {
		ts.Fatalf("the exit code is %d, want %s", code, args[0])
	}
}
