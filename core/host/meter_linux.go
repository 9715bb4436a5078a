package host

import (
	"os"
	"path/filepath"
	"strconv"
	"strings"
)

// busyTicks is the processor time, in hundredths of a second, that shows work
// between two looks. A runtime's own housekeeping takes less.
const busyTicks = 2

// meter follows the processor time of a process group.
type meter struct{ used map[string]int }

func (m *meter) read(leader int) activity {
	if m.used == nil {
		m.used = map[string]int{}
	}
	group := strconv.Itoa(leader)
	result := m.readProcess(group, group)
	if result == working || result == unobservable {
		return result
	}
	// The plugin may be a script that has another process do the work.
	entries, _ := os.ReadDir("/proc")
	for _, entry := range entries {
		if pid := entry.Name(); pid != group && pid[0] <= '9' {
			switch other := m.readProcess(pid, group); {
			case other == working:
				return working
			case other != unobservable && result == idle:
				result = other
			}
		}
	}
	return result
}

func (m *meter) readProcess(pid, group string) activity {
	s, ok := readStat("/proc/" + pid + "/stat")
	if !ok || s.group != group {
		return unobservable
	}
	before := m.used[pid]
	m.used[pid] = s.ticks
	switch {
	case s.state == "T":
		return stopped
	case s.ticks >= before+busyTicks:
		return working
	}
	threads, _ := filepath.Glob("/proc/" + pid + "/task/*/stat")
	for _, path := range threads {
		if thread, _ := readStat(path); thread.state == "R" || thread.state == "D" {
			return waiting
		}
	}
	return idle
}

type stat struct {
	state, group string
	ticks        int
}

// readStat reads the format of proc_pid_stat(5). The ticks include those of
// children that have been waited for.
func readStat(path string) (stat, bool) {
	data, err := os.ReadFile(path)
	line := string(data)
	fields := strings.Fields(line[strings.LastIndexByte(line, ')')+1:])
	if err != nil || len(fields) < 15 {
		return stat{}, false
	}
	s := stat{state: fields[0], group: fields[2]}
	for _, field := range fields[11:15] {
		ticks, _ := strconv.Atoi(field)
		s.ticks += ticks
	}
	return s, true
}
