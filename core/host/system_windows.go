package host

import (
	"os"
	"os/exec"
	"syscall"
)

const programSuffix = ".exe"

// isolate keeps Ctrl-C from a process.
func isolate(cmd *exec.Cmd) {
	cmd.SysProcAttr = &syscall.SysProcAttr{CreationFlags: syscall.CREATE_NEW_PROCESS_GROUP}
}

func killGroup(p *os.Process) { _ = p.Kill() }

// janitor does nothing on Windows, where plugins end with their standard input alone.
type janitor struct{}

func startJanitor(string) *janitor { return &janitor{} }
func (*janitor) track(int, bool)   {}
func (*janitor) dismiss()          {}
