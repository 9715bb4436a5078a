//go:build unix

package host

import (
	"os"
	"os/exec"
	"syscall"
)

const programSuffix = ""

// isolate gives a process a group of its own. Ctrl-C then reaches only the
// host, and the process can be killed together with all that it has started.
func isolate(cmd *exec.Cmd) { cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true} }

func killGroup(p *os.Process) {
	_ = syscall.Kill(-p.Pid, syscall.SIGKILL) // it may have ended already
	_ = p.Kill()                              // or have left its group
}
