package host

import (
	"context"
	"fmt"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/health/grpc_health_v1"
)

// patience is how long the host waits before it takes a plugin to have hung.
type patience struct {
	// tick is the time between two looks at a plugin that is in a call.
	tick time.Duration
	// start covers the handshake, and then the configuration.
	start time.Duration
	// stopped is for a process that a signal has stopped.
	stopped time.Duration
	// A solver or a sampler is idle while it uses no processor time.
	idleSolver, idleSampler time.Duration
	// A plugin whose process cannot be observed is asked for its health instead.
	// A server always answers, but Python in a long native call does not.
	silentServer, silentProcess time.Duration
	// overrun is allowed beyond twice a job's time limit.
	overrun time.Duration
	// sampling is allowed for any job of a sampler.
	sampling time.Duration
}

func defaultPatience() patience {
	return patience{
		tick: time.Second, start: time.Minute, stopped: 3 * time.Second,
		idleSolver: 30 * time.Second, idleSampler: 5 * time.Minute,
		silentServer: 20 * time.Second, silentProcess: 5 * time.Minute,
		overrun: time.Minute, sampling: time.Hour,
	}
}

// limits are those of one call. Zero means none.
type limits struct{ deadline, idle time.Duration }

func (l *link) startLimits() limits {
	return limits{deadline: max(l.host.patience.start, l.spec.timeout)}
}

// callLimits never end a solver that works on a job without a time limit,
// since an honest MILP can take any time. The user's timeout replaces them.
func (s *supervisor) callLimits(timeLimit time.Duration) limits {
	if s.spec.timeout > 0 {
		return limits{deadline: s.spec.timeout}
	}
	p := s.host.patience
	var deadline time.Duration
	if timeLimit > 0 {
		deadline = 2*min(timeLimit, 1<<60) + p.overrun
	}
	switch {
	case s.kind == solverKind:
		return limits{deadline, p.idleSolver}
	case s.Describe().Charged: // it waits in a queue
		return limits{deadline: max(deadline, p.sampling)}
	}
	return limits{max(deadline, p.sampling), p.idleSampler}
}

func (l *link) overdue(limits limits) *fault {
	return &fault{what: fmt.Sprintf("did not answer within %v (see plugins.%s.timeout)", limits.deadline, l.spec.name), weight: hung}
}

// activity is what a plugin's processes have done since the last look.
type activity int

const (
	unobservable activity = iota
	working
	waiting // for a core or for the disk
	idle
	stopped
)

// watch ends a call whose plugin shows no sign of life. It counts its looks and
// not the time, so that a host that was itself suspended blames nobody.
func (l *link) watch(ctx context.Context, limits limits, end context.CancelCauseFunc) {
	p := l.host.patience
	var m meter
	var answered <-chan struct{}
	var idleFor, stoppedFor, silentFor time.Duration
	silence := p.silentServer
	for ctx.Err() == nil {
		now := unobservable
		if l.process != nil {
			now, silence = m.read(l.process.cmd.Process.Pid), p.silentProcess
		}
		switch now {
		case working:
			idleFor, stoppedFor = 0, 0
		case waiting:
		case idle:
			idleFor, stoppedFor = idleFor+p.tick, 0
		case stopped:
			stoppedFor += p.tick
		case unobservable:
			if silentFor += p.tick; answered == nil || len(answered) > 0 {
				answered, silentFor = l.ping(ctx), 0
			}
		}
		switch {
		case stoppedFor >= p.stopped:
			end(&fault{what: "was frozen", weight: killed})
		case silentFor >= silence:
			end(&fault{what: fmt.Sprintf("gave no sign of life for %v", silentFor), weight: hung})
		case limits.idle > 0 && idleFor >= limits.idle:
			end(&fault{what: fmt.Sprintf("neither worked nor answered for %v (see plugins.%s.timeout)", idleFor, l.spec.name), weight: hung})
		}
		pause(ctx, p.tick)
	}
}

// ping asks for the plugin's health. Any answer is a sign of life, even an error.
func (l *link) ping(ctx context.Context) <-chan struct{} {
	answered := make(chan struct{}, 1)
	go func() {
		var conn *grpc.ClientConn
		if l.process == nil {
			conn = l.conn
		} else {
			<-l.process.dialled
			conn = l.process.conn
		}
		if conn != nil {
			_, _ = grpc_health_v1.NewHealthClient(conn).Check(ctx, &grpc_health_v1.HealthCheckRequest{Service: "plugin"})
		}
		answered <- struct{}{}
	}()
	return answered
}

func pause(ctx context.Context, d time.Duration) {
	select {
	case <-ctx.Done():
	case <-time.After(d):
	}
}
