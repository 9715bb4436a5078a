package host

import (
	"slices"
	"strings"
	"sync"

	"github.com/qccg/qccg/internal/text"
)

// secrets are the values that no message may show.
type secrets struct {
	mu     sync.Mutex
	values []string
}

func (s *secrets) add(value string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	// Hiding a shorter value would garble ordinary words and numbers.
	if len(value) >= 4 && !slices.Contains(s.values, value) {
		s.values = append(s.values, value)
	}
}

func (s *secrets) hide(message string) string {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, value := range s.values {
		message = strings.ReplaceAll(message, value, hidden)
	}
	return message
}

const hidden = "(hidden)"

// show makes a plugin's words fit for the user's terminal.
func (s *spec) show(message string) string {
	lines := strings.Split(s.secrets.hide(message), "\n")
	for k, line := range lines {
		lines[k] = text.Terminal(strings.ReplaceAll(strings.TrimRight(line, "\r"), "\t", "    "))
	}
	return strings.Join(lines, "\n")
}

// tail keeps the end of a process's output.
type tail struct {
	mu   sync.Mutex
	data []byte
}

const (
	tailBytes = 64 << 10
	tailLines = 20
	tailWidth = 300
)

func (t *tail) Write(p []byte) (int, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.data = append(t.data, p...); len(t.data) > 2*tailBytes {
		t.data = slices.Delete(t.data, 0, len(t.data)-tailBytes)
	}
	return len(p), nil
}

// excerpt is the last lines, indented. Go gives the reason for a crash before
// pages of stack traces, so there the excerpt starts at the reason.
func (t *tail) excerpt(s *spec) string {
	t.mu.Lock()
	defer t.mu.Unlock()
	lines := slices.DeleteFunc(strings.Split(s.show(string(t.data)), "\n"), func(line string) bool { return line == "" })
	from := max(0, len(lines)-tailLines)
	if reason := slices.IndexFunc(lines, startsGoCrash); reason >= 0 {
		from = min(from, max(0, reason-tailLines/4))
	}
	var excerpt strings.Builder
	for _, line := range lines[from:min(len(lines), from+tailLines)] {
		if letters := []rune(line); len(letters) > tailWidth {
			line = string(letters[:tailWidth]) + "..."
		}
		excerpt.WriteString("\n  " + line)
	}
	return excerpt.String()
}

func startsGoCrash(line string) bool {
	return slices.ContainsFunc([]string{"panic: ", "fatal error: ", "SIGSEGV: ", "SIGABRT: ", "SIGILL: ", "SIGBUS: "},
		func(prefix string) bool { return strings.HasPrefix(line, prefix) })
}
