package glpk

import (
	"errors"
	"math"
	"runtime"
	"strings"
	"testing"
	"unsafe"

	"github.com/qccg/qccg/internal/testenv"
	"github.com/qccg/qccg/sdk"
)

func TestControlsMatchTheHeader(t *testing.T) {
	var s simplexControl
	var i searchControl
	for name, got := range map[string][2]uintptr{
		"glp_smcp": {unsafe.Sizeof(s), 352}, "tol_bnd": {unsafe.Offsetof(s.primalTol), 16},
		"obj_ul": {unsafe.Offsetof(s.objectiveLimit), 48}, "out_dly": {unsafe.Offsetof(s.outputDelay), 68},
		"glp_iocp": {unsafe.Sizeof(i), 328}, "tm_lim": {unsafe.Offsetof(i.timeLimit), 32},
		"cb_func": {unsafe.Offsetof(i.callback), 48}, "sr_heur": {unsafe.Offsetof(i.roundingHeuristic), 116},
	} {
		if got[0] != got[1] {
			t.Errorf("%s: %d bytes, want %d", name, got[0], got[1])
		}
	}
}

func TestAnAbortBecomesAnError(t *testing.T) {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	lib, err := load("")
	if err != nil {
		testenv.Missing(t, "GLPK: %v", err)
	}
	b := &backend{library: lib}
	l := b.Open(&sdk.Problem{
		Columns: []sdk.Column{{Cost: 1, Upper: 9}},
		Rows:    []sdk.Row{{Lower: 6, Upper: math.Inf(1), Entries: sdk.Entries{Index: []int32{0}, Value: []float64{2}}}},
	})
	defer l.Close()
	for range 3 {
		if s := l.Solve(t.Context(), &sdk.Job{Tolerance: 1e-7}, 0); s.Status != sdk.Optimal || s.Point[0] != 3 {
			t.Fatalf("got %+v", s)
		}
		err := b.guard(t.Context(), func(*session) { b.addRows.Call(b.create.Pointer(), 0) })
		if err == nil || !strings.Contains(err.Error(), "invalid number of rows") {
			t.Fatalf("got %v", err)
		}
	}
}

func TestAMissingLibraryNamesTheCure(t *testing.T) {
	err := new(solver).Configure(t.Context(), sdk.Setup{Options: sdk.Values{"library": "/no/libglpk.so"}})
	if !errors.Is(err, sdk.ErrUnavailable) || !strings.Contains(err.Error(), "libglpk40") {
		t.Errorf("got %v", err)
	}
}
