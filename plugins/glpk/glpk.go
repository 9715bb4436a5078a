// Package glpk is the solver plugin for the GNU Linear Programming Kit, which it
// loads at run time. GLPK is under the GPL, and no other part of qccg loads it.
package glpk

import (
	"context"
	"fmt"

	"github.com/qccg/qccg/plugins/internal/driver"
	"github.com/qccg/qccg/sdk"
)

// Plugin returns a new instance. Instances solve side by side.
func Plugin() sdk.Plugin {
	return sdk.Plugin{
		Name:    "glpk",
		Version: "1.0.0",
		Options: []sdk.Option{
			{Name: "library", Default: "", Help: "path of the GLPK shared library; empty looks in the usual places"},
		},
		Solver: &solver{},
	}
}

type solver struct {
	driver.Solver
	detail string
}

func (s *solver) Configure(_ context.Context, setup sdk.Setup) error {
	lib, err := load(setup.Options.String("library"))
	if err != nil {
		return fmt.Errorf("%w: GLPK did not load (%w); install it (`apt install libglpk40`, `brew install glpk`), or set plugins.glpk.library",
			sdk.ErrUnavailable, err)
	}
	s.Backend, s.detail = &backend{library: lib}, fmt.Sprintf("GLPK %s (%s)", lib.version, lib.path)
	return nil
}

func (s *solver) Describe() sdk.Traits { return sdk.Traits{Detail: s.detail} }
