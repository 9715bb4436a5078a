package report

import (
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/qccg/qccg/core"
	"github.com/qccg/qccg/core/study"
	"github.com/qccg/qccg/internal/display"
)

const barCells = 24

// StudyProgress shows a running study: on a terminal as a bar, and elsewhere as a line for each run.
type StudyProgress struct {
	lines *Progress
	// live says that there is a terminal.
	live bool
}

// NewStudyProgress starts the clock. Call Close before anything else is written to the terminal.
func NewStudyProgress(w io.Writer) *StudyProgress {
	return &StudyProgress{lines: NewProgress(w, core.Proven), live: display.Columns(w) > 0}
}

// Observe shows one event. It is meant for [study.Study.Observe].
func (p *StudyProgress) Observe(e study.Event) {
	filled := barCells * e.Done / max(1, e.Total)
	bar := fmt.Sprintf("[%s%s] %d/%d", strings.Repeat("#", filled), strings.Repeat(".", barCells-filled), e.Done, e.Total)
	switch {
	case e.Note != "":
		p.lines.Say(e.Note)
	case e.Row == nil && e.Resumed > 0:
		p.lines.Say(fmt.Sprintf("the table already has %d of %s", e.Resumed, display.Count(e.Total, "run")))
	case e.Row != nil && !p.live:
		p.lines.Say(fmt.Sprintf("%s %s: %s", bar, e.Row.Run, e.Row.Status))
	}
	if fresh := e.Done - e.Resumed; fresh > 0 && e.Done < e.Total {
		left := time.Since(p.lines.start).Seconds() * float64(e.Total-e.Done) / float64(fresh)
		bar += ", about " + display.Seconds(left) + " left"
	}
	p.lines.Observe(core.Event{Activity: bar})
}

// Close removes the bar.
func (p *StudyProgress) Close() { p.lines.Close() }
