package study

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

const (
	// submissions is how often a run is handed to Slurm before its loss counts as its failure.
	submissions = 2
	// defaultArraySize is the most tasks of an array, unless the cluster allows fewer.
	defaultArraySize = 1000
	// The queue is asked at intervals that grow from firstPoll to lastPoll, to spare a busy controller.
	firstPoll, lastPoll = 250 * time.Millisecond, 15 * time.Second
	// outage is how long the controller may fail to answer.
	outage = 10 * time.Minute
	// fileDelay is how long a shared file system gets to show a finished task's file.
	fileDelay = 3 * time.Second
	// commandTime limits one call of a Slurm command.
	commandTime = 2 * time.Minute
)

// Slurm runs a study as a job array. The nodes must see the working folder, the
// table's folder and the program under the same paths as this process does.
type Slurm struct {
	// Command starts a program that builds the same study and calls [Study.RunTask]
	// with the one argument that is appended to it.
	Command []string
	// Options are passed on to sbatch.
	Options []string
}

// array is a study's presence on the cluster.
type array struct {
	*Study
	book *ledger
	exchange
	// submitted has the ids of the jobs that this process submitted, and cluster the option that finds them.
	submitted, cluster []string
	// waitingFor is the last reason that Slurm gave for holding a task back.
	waitingFor string
}

// runOnSlurm does the tasks. The caller calls cleanUp once their rows are safe.
func (s *Study) runOnSlurm(ctx context.Context, tasks []*task, book *ledger) (cleanUp func(), err error) {
	cleanUp = func() {}
	if len(tasks) == 0 {
		return cleanUp, nil
	}
	if err := s.Slurm.check(); err != nil {
		return cleanUp, inputError{err}
	}
	a := &array{Study: s, book: book}
	inherited, err := a.open(s.Table, s.Slurm.Command)
	if err != nil {
		return cleanUp, inputError{err}
	}
	if inherited {
		err = a.adopt(ctx)
	}
	for round := 0; err == nil && round < submissions && len(book.missing()) > 0; round++ {
		if err = a.submit(ctx, book.missing(), round > 0); err == nil {
			err = a.wait(ctx)
		} else if !inherited && round == 0 && ctx.Err() == nil {
			return a.remove, err
		}
	}
	switch lost := book.missing(); {
	case ctx.Err() != nil:
		if err := a.cancel(ctx); err != nil {
			return cleanUp, err
		}
		return a.remove, ctx.Err()
	case err != nil:
		return cleanUp, err
	case len(lost) > 0:
		for _, t := range lost {
			err := fmt.Errorf("the task was lost %d times on the cluster%s", submissions, a.lastWords(t))
			book.record(outcome{Row: newRow(t.Run, nil, err, 0)})
		}
		return cleanUp, nil // The logs stay.
	}
	return a.remove, nil
}

func (s *Slurm) check() error {
	for _, program := range []string{"sbatch", "squeue", "scancel"} {
		if _, err := exec.LookPath(program); err != nil {
			return fmt.Errorf("there is no %s on PATH: run the study on a machine that submits to Slurm", program)
		}
	}
	for _, option := range s.Options {
		name, _, _ := strings.Cut(option, "=")
		if strings.HasPrefix(name, "-a") || slices.Contains([]string{"--array", "--wrap", "--wait", "-W", "--test-only"}, name) {
			return fmt.Errorf("sbatch's option %s is not for a study, which makes its own array and waits for it", name)
		}
	}
	return nil
}

// adopt takes over from a process that died: its tasks may have finished, or still be running.
func (a *array) adopt(ctx context.Context) error {
	a.discard(func(row Row) bool { return !a.settles(row) })
	jobs, err := a.jobs(ctx)
	if err != nil || len(jobs) == 0 {
		a.gather()
		return err
	}
	a.book.tell(Event{Note: "waiting for job " + strings.Join(jobs, ", ") + ", which this study submitted earlier"})
	return a.wait(ctx)
}

func (a *array) submit(ctx context.Context, tasks []*task, again bool) error {
	size := min(len(tasks), a.arraySize(ctx))
	list, err := a.assign(tasks, size)
	if err != nil {
		return err
	}
	indices := fmt.Sprintf("--array=0-%d", size-1)
	if a.Jobs > 0 {
		indices += fmt.Sprint("%", a.Jobs)
	}
	// Of two options the later one counts, so the user's replace our first two.
	logs := strings.ReplaceAll(a.logPrefix(list), "%", "%%") + "%a.log"
	output, err := slurm(ctx, "sbatch", slices.Concat(
		[]string{"--job-name=qccg-study", "--output=" + logs}, a.Slurm.Options,
		[]string{"--parsable", indices, a.script(), list})...)
	if err != nil {
		return inputError{err}
	}
	// A site's plugins may print lines of their own first.
	id, cluster, named := strings.Cut(output[strings.LastIndex(output, "\n")+1:], ";")
	if _, err := strconv.Atoi(id); err != nil {
		return fmt.Errorf("sbatch printed %q, which is no job id", output)
	}
	if a.submitted = append(a.submitted, id); named && slices.ContainsFunc(a.Slurm.Options, choosesCluster) {
		a.cluster = []string{"--clusters=" + cluster}
	}
	note := fmt.Sprintf("submitted job %s, an array of %d", id, size)
	if again {
		note += ", for runs whose tasks were lost"
	}
	a.book.tell(Event{Note: note})
	return nil
}

func choosesCluster(option string) bool {
	return strings.HasPrefix(option, "-M") || strings.HasPrefix(option, "--clusters")
}

func (a *array) arraySize(ctx context.Context) int {
	config, _ := slurm(ctx, "scontrol", "show", "config") // Some sites keep it from users.
	if match := regexp.MustCompile(`(?m)^MaxArraySize\s*=\s*([1-9]\d{0,8})`).FindStringSubmatch(config); match != nil {
		size, _ := strconv.Atoi(match[1])
		return min(size, defaultArraySize)
	}
	return defaultArraySize
}

// wait gathers outcomes until every run has one, or no task is left to give any.
func (a *array) wait(ctx context.Context) error {
	answered := time.Now()
	for poll := firstPoll; ; poll = min(poll+poll/4, lastPoll) {
		if a.gatherFor(ctx, poll) {
			return ctx.Err()
		}
		switch jobs, err := a.jobs(ctx); {
		case err == nil && len(jobs) == 0:
			a.gatherFor(ctx, fileDelay)
			return ctx.Err()
		case err == nil:
			answered = time.Now()
		case time.Since(answered) > outage:
			return fmt.Errorf("%w; the tasks may still be running, and the same command will gather them", err)
		}
	}
}

// gatherFor gathers outcomes for a while, and reports whether there is nothing more to wait for.
func (a *array) gatherFor(ctx context.Context, while time.Duration) (over bool) {
	for end := time.Now().Add(while); time.Now().Before(end); {
		select {
		case <-ctx.Done():
			return true
		case <-time.After(min(max(firstPoll, while/8), time.Second)):
		}
		if a.gather() == 0 {
			return true
		}
	}
	return false
}

// gather records the outcomes that have arrived, and counts the runs that still lack one.
func (a *array) gather() (left int) {
	arrived := a.arrived()
	for _, t := range a.book.missing() {
		if !arrived[t.Key] {
			left++
		} else if o, err := a.collect(t.Key); err != nil {
			left++
		} else {
			a.book.record(o)
		}
	}
	return left
}

// jobs lists this study's jobs that have not ended. Those of an earlier process are known by their script.
func (a *array) jobs(ctx context.Context) ([]string, error) {
	output, err := slurm(ctx, "squeue", append([]string{"--me", "--all", "--noheader", "--format=%F|%t|%r|%o"}, a.cluster...)...)
	var ids []string
	for line := range strings.SplitSeq(output, "\n") {
		fields := strings.SplitN(line, "|", 4)
		if len(fields) < 4 || !slices.Contains(a.submitted, fields[0]) && !strings.HasPrefix(fields[3], a.script()) {
			continue
		}
		if !slices.Contains(ids, fields[0]) {
			ids = append(ids, fields[0])
		}
		usual := []string{"None", "Resources", "Priority", "JobArrayTaskLimit", a.waitingFor}
		if fields[1] == "PD" && !slices.Contains(usual, fields[2]) {
			a.waitingFor = fields[2]
			a.book.tell(Event{Note: fmt.Sprintf("job %s is waiting: %s", fields[0], fields[2])})
		}
	}
	return ids, err
}

// cancel ends the study's jobs, and keeps what they have finished.
func (a *array) cancel(ctx context.Context) error {
	ctx = context.WithoutCancel(ctx)
	defer a.gather()
	jobs, err := a.jobs(ctx)
	if err != nil {
		jobs = a.submitted
	}
	if len(jobs) == 0 {
		return err
	}
	if _, err := slurm(ctx, "scancel", slices.Concat(a.cluster, jobs)...); err != nil {
		return fmt.Errorf("job %s may still be running: %w", strings.Join(jobs, ", "), err)
	}
	a.book.tell(Event{Note: "cancelled job " + strings.Join(jobs, ", ")})
	return nil
}

// slurm runs one of Slurm's commands, and returns what it printed.
func slurm(ctx context.Context, program string, args ...string) (string, error) {
	ctx, cancel := context.WithTimeout(ctx, commandTime)
	defer cancel()
	cmd := exec.CommandContext(ctx, program, args...)
	// These variables filter what the user's own squeue and scancel see, and could hide the study's jobs.
	cmd.Env = slices.DeleteFunc(cmd.Environ(), func(variable string) bool {
		return strings.HasPrefix(variable, "SQUEUE_") || strings.HasPrefix(variable, "SCANCEL_")
	})
	output, err := cmd.Output()
	if exit, ok := errors.AsType[*exec.ExitError](err); ok && len(exit.Stderr) > 0 {
		return "", errors.New(string(bytes.TrimSpace(exit.Stderr)))
	} else if err != nil {
		return "", fmt.Errorf("%s: %w", program, err)
	}
	return string(bytes.TrimSpace(output)), nil
}
