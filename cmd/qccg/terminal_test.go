//go:build unix

package main

import (
	"bufio"
	"context"
	"encoding/json"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/creack/pty"

	"github.com/qccg/qccg/core"
	"github.com/qccg/qccg/internal/testenv"
)

// qccgCommand runs in a new folder, and is killed if it hangs.
func qccgCommand(t *testing.T, args ...string) *exec.Cmd {
	ctx, cancel := context.WithTimeout(t.Context(), 3*time.Minute)
	t.Cleanup(cancel)
	cmd := exec.CommandContext(ctx, testenv.Binary(t), args...)
	cmd.Dir = t.TempDir()
	cmd.Env = append(os.Environ(), "TERM=xterm")
	return cmd
}

func wantInterruptedResult(t *testing.T, cmd *exec.Cmd) {
	t.Helper()
	if err := cmd.Wait(); cmd.ProcessState.ExitCode() != int(exitStopped) {
		t.Errorf("it ended with %v, want exit code 4", err)
	}
	var r core.Result
	data, err := os.ReadFile(filepath.Join(cmd.Dir, "result.json"))
	if err == nil {
		err = json.Unmarshal(data, &r)
	}
	if err != nil || r.Stop != core.Interrupted {
		t.Errorf("the saved result has stop %q (%v)", r.Stop, err)
	}
}

// onScreen is what a terminal shows once each carriage return has had its effect.
func onScreen(output string) string {
	var lines []string
	for line := range strings.SplitSeq(output, "\n") {
		shown := ""
		for pass := range strings.SplitSeq(line, "\r") {
			shown = pass + shown[min(len(pass), len(shown)):]
		}
		lines = append(lines, strings.TrimRight(shown, " "))
	}
	return strings.Join(lines, "\n")
}

func TestLiveProgressAndCtrlC(t *testing.T) {
	t.Parallel()
	const columns = 24
	cmd := qccgCommand(t, "solve", filepath.Join(testenv.Root(t), "testdata/cases/unsolved/n70-s1.lp"), "--out", "result.json")
	terminal, err := pty.StartWithSize(cmd, &pty.Winsize{Rows: 24, Cols: columns})
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = terminal.Close() }()

	live := regexp.MustCompile(`\r(   [-|/\\] [0-9.]+ s[^\r]*)`)
	var output strings.Builder
	for chunk := make([]byte, 4096); ; {
		n, err := terminal.Read(chunk)
		if output.Write(chunk[:n]); err != nil {
			t.Fatalf("no live line followed the first iteration:\n%s", &output)
		}
		if _, table, _ := strings.Cut(output.String(), "iter master"); live.MatchString(table) {
			break
		}
	}
	if _, err := terminal.WriteString("\x03"); err != nil {
		t.Fatal(err)
	}
	_, _ = io.Copy(&output, terminal) // Linux ends a terminal's output with an error
	wantInterruptedResult(t, cmd)

	text := strings.ReplaceAll(output.String(), "^C", "")
	for _, line := range live.FindAllStringSubmatch(text, -1) {
		if len(line[1]) >= columns {
			t.Errorf("the live line %q would wrap", line[1])
		}
	}
	screen := onScreen(text)
	if regexp.MustCompile(`(?m)^   [-|/\\] `).MatchString(screen) || !strings.Contains(screen, "\nstopped ") {
		t.Errorf("want a summary and no trace of the live line:\n%s", screen)
	}
}

func TestTerminationGivesTheResult(t *testing.T) {
	t.Parallel()
	cmd := qccgCommand(t, "solve", filepath.Join(testenv.Root(t), "testdata/cases/unsolved/n70-s1.lp"), "--out", "result.json")
	progress, err := cmd.StderrPipe()
	if err == nil {
		err = cmd.Start()
	}
	if err != nil {
		t.Fatal(err)
	}
	if _, err := bufio.NewReader(progress).ReadString('\n'); err != nil {
		t.Fatal(err)
	}
	// The second is the echo that timeout(1) sends to the whole group.
	for range 2 {
		_ = cmd.Process.Signal(syscall.SIGTERM) // it may have ended at the first
	}
	wantInterruptedResult(t, cmd)
}

func TestCtrlCWhileWaitingForInput(t *testing.T) {
	t.Parallel()
	cmd := qccgCommand(t, "solve", "-", "--out", "result.json")
	terminal, err := pty.Start(cmd)
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = terminal.Close() }()
	if _, err := terminal.Read(make([]byte, 1)); err != nil {
		t.Fatal(err)
	}
	if _, err := terminal.WriteString("\x03"); err != nil {
		t.Fatal(err)
	}
	wantInterruptedResult(t, cmd)
}
