//go:build unix

package host

import (
	"io"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"sync"
)

// janitor is a shell that waits for the host to die, and then clears up after
// it. Plugins should end by themselves, but one that is frozen or stuck cannot.
type janitor struct {
	mu     sync.Mutex
	shell  *exec.Cmd // nil if there is no shell, or no more need of one
	input  io.WriteCloser
	groups []string
}

// Each line of input lists the process groups that are alive, and the input
// ends with the host. The plugins then have 1.5 s to cancel their jobs.
const janitorScript = `# qccg janitor
trap '' HUP INT TERM
while read -r line; do groups=$line; done
for tenth in 0 1 2 3 4 5 6 7 8 9 10 11 12 13 14; do
	alive=
	for group in $groups; do kill -s 0 -- "-$group" && alive="$alive $group"; done
	groups=$alive
	[ -z "$groups" ] && break
	sleep 0.1
done
for group in $groups; do kill -s KILL -- "-$group"; done
rm -rf -- "$1"`

func startJanitor(folder string) *janitor {
	shell := exec.Command("/bin/sh", "-c", janitorScript, "sh", folder)
	shell.Env = []string{"PATH=/usr/bin:/bin:/run/current-system/sw/bin"}
	shell.Dir = "/"
	isolate(shell)
	input, err := shell.StdinPipe()
	if err != nil || shell.Start() != nil {
		return &janitor{}
	}
	return &janitor{shell: shell, input: input}
}

// track says whether the process group that pid leads is alive.
func (j *janitor) track(pid int, alive bool) {
	j.mu.Lock()
	defer j.mu.Unlock()
	group := strconv.Itoa(pid)
	j.groups = slices.DeleteFunc(j.groups, func(g string) bool { return g == group })
	if alive {
		j.groups = append(j.groups, group)
	}
	if j.shell != nil {
		// If somebody has killed the janitor, the run goes on without it.
		_, _ = io.WriteString(j.input, strings.Join(j.groups, " ")+"\n")
	}
}

func (j *janitor) dismiss() {
	j.mu.Lock()
	defer j.mu.Unlock()
	if j.shell != nil {
		_ = j.shell.Process.Kill()
		_ = j.shell.Wait()
		j.shell = nil
	}
}
