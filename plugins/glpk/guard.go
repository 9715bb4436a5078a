package glpk

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/ebitengine/purego"

	"github.com/qccg/qccg/plugins/internal/native"
)

// maxWarnings is how many in a row show that GLPK is going round in circles.
const maxWarnings = 200

type backend struct {
	*library
	// generation counts how often GLPK's memory was freed, with every problem in it.
	generation int
}

// session is one guarded stretch of calls to GLPK.
type session struct {
	id       uintptr
	ctx      context.Context //nolint:containedctx // the hooks have no other way to it
	lastText string
	previous string
	warnings int
	// onSearch is called at each step of a branch and bound.
	onSearch func(tree uintptr)
}

// escape is the panic that leaves GLPK from within a hook.
type escape struct{ error }

// guard runs f, which calls GLPK. GLPK ends the process on an internal error,
// and has no way to interrupt an LP. Its manual's remedy is to jump out of a hook
// and free its environment; here the jump is a panic.
func (b *backend) guard(ctx context.Context, f func(*session)) (err error) {
	hooks.once.Do(makeHooks)
	s := &session{id: hooks.lastID.Add(1), ctx: ctx}
	hooks.sessions.Store(s.id, s)
	defer func() {
		hooks.sessions.Delete(s.id)
		if r := recover(); r != nil {
			e, ok := r.(escape)
			if !ok {
				panic(r)
			}
			b.freeEnvironment.Call()
			b.generation++
			err = e.error
		}
	}()
	b.termHook.Call(hooks.text, s.id)
	b.errorHook.Call(hooks.failure, s.id)
	f(s)
	return nil
}

// hooks are made once for the process, as purego never frees a callback.
var hooks struct {
	once                  sync.Once
	text, failure, search uintptr
	lastID                atomic.Uintptr
	sessions              sync.Map
}

func makeHooks() {
	find := func(id uintptr) *session {
		s, _ := hooks.sessions.Load(id)
		return s.(*session)
	}
	hooks.text = purego.NewCallback(func(id uintptr, text *byte) uintptr {
		find(id).read(native.String(text))
		return 1 // GLPK then prints nothing
	})
	hooks.failure = purego.NewCallback(func(id uintptr) uintptr {
		s := find(id)
		panic(escape{fmt.Errorf("GLPK gave up: %s (%s)", s.previous, s.lastText)})
	})
	hooks.search = purego.NewCallback(func(tree, id uintptr) uintptr {
		s := find(id)
		s.warnings = 0
		s.onSearch(tree)
		return 0
	})
}

func (s *session) read(text string) {
	s.previous, s.lastText = s.lastText, strings.TrimSpace(text)
	if err := s.ctx.Err(); err != nil {
		panic(escape{err})
	}
	if strings.HasPrefix(text, "Warning") {
		if s.warnings++; s.warnings > maxWarnings {
			panic(escape{errors.New("GLPK makes no progress: " + s.lastText)})
		}
	}
}
