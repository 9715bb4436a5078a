package dwave

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"github.com/qccg/qccg/sdk"
)

// ledger accounts for a run's charged time, in seconds. A job is entered before
// it is sent, so that no crash of the plugin can hide a charge.
type ledger struct {
	// Charged is the cost of the jobs that are over. Of this, the host has not yet been told Unreported.
	Charged    float64 `json:"charged"`
	Unreported float64 `json:"unreported"`
	// Open holds, by label, the jobs whose cost is not known. Each counts in full.
	Open map[string]openJob `json:"open"`

	limit float64
	// path is empty if the ledger is not kept on disk.
	path string
}

type openJob struct {
	// ID is empty until the service has given one.
	ID      string  `json:"id"`
	Seconds float64 `json:"seconds"`
}

func openLedger(folder string, limit float64) (*ledger, error) {
	l := &ledger{limit: limit, Open: map[string]openJob{}}
	if folder == "" {
		return l, nil
	}
	l.path = filepath.Join(folder, "dwave-ledger.json")
	data, err := os.ReadFile(l.path)
	if err == nil {
		err = json.Unmarshal(data, l)
	}
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("the record of charged time cannot be read, so no more is spent: %w", err)
	}
	return l, nil
}

func (l *ledger) spent() float64 {
	spent := l.Charged
	for _, job := range l.Open {
		spent += job.Seconds
	}
	return spent
}

func (l *ledger) left() float64 { return l.limit - l.spent() }

// afford refuses a job that could take the run past its cap.
func (l *ledger) afford(seconds float64) error {
	if seconds > l.left() {
		return fmt.Errorf("%w: plugins.dwave.max_seconds is %g, %.4g s are spent, and the next job needs %.4g s", sdk.ErrExhausted, l.limit, l.spent(), seconds)
	}
	return nil
}

// reserve enters a job that is about to be sent.
func (l *ledger) reserve(label string, seconds float64) error {
	if err := l.afford(seconds); err != nil {
		return err
	}
	l.Open[label] = openJob{Seconds: seconds}
	if err := l.save(); err != nil {
		delete(l.Open, label)
		return fmt.Errorf("the record of charged time cannot be written, so no job is sent: %w", err)
	}
	return nil
}

// The other changes may fail to reach the disk: the job is then still reserved
// there, and the next reserve fails unless it can write them too.

func (l *ledger) identify(label, id string) {
	l.Open[label] = openJob{ID: id, Seconds: l.Open[label].Seconds}
	_ = l.save()
}

// settle replaces a reservation with the real cost.
func (l *ledger) settle(label string, seconds float64) {
	delete(l.Open, label)
	l.Charged += seconds
	l.Unreported += seconds
	_ = l.save()
}

// report gives the time charged since the last report, which may be from a call that then failed.
func (l *ledger) report() time.Duration {
	seconds := l.Unreported
	l.Unreported = 0
	_ = l.save()
	return time.Duration(seconds * float64(time.Second))
}

func (l *ledger) save() error {
	if l.path == "" {
		return nil
	}
	data, err := json.Marshal(l)
	if err != nil {
		return err
	}
	if err := os.WriteFile(l.path+".new", data, 0o600); err != nil {
		return err
	}
	return os.Rename(l.path+".new", l.path)
}
