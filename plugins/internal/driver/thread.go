package driver

import (
	"context"
	"runtime"
	"sync"
)

// thread runs calls in turn on one OS thread, for as long as a model is open.
// HiGHS and GLPK both keep state in thread-local storage.
type thread struct {
	mu      sync.Mutex
	holders int
	calls   chan func()
}

func (t *thread) hold() chan<- func() {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.holders++; t.holders == 1 {
		t.calls = make(chan func())
		go serve(t.calls)
	}
	return t.calls
}

func (t *thread) release() {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.holders--; t.holders == 0 {
		close(t.calls)
	}
}

func serve(calls <-chan func()) {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	for f := range calls {
		f()
	}
}

// call runs f on the thread and waits for it, unless ctx ends before its turn.
func call(ctx context.Context, calls chan<- func(), f func()) {
	done := make(chan struct{})
	select {
	case calls <- func() { f(); close(done) }:
		<-done
	case <-ctx.Done():
	}
}
