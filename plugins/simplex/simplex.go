// Package simplex is the solver plugin that needs nothing installed: a bounded
// dual simplex method with warm starts, and branch and bound. It is meant for
// small models.
//
// The method follows Koberstein, "The dual simplex method, techniques for a fast
// and stable implementation" (2005).
package simplex

import (
	"context"
	"fmt"

	"github.com/qccg/qccg/plugins/internal/driver"
	"github.com/qccg/qccg/sdk"
)

// The largest model that the plugin takes.
const (
	maxRows    = 10_000
	maxColumns = 50_000
)

// Plugin returns a new instance. Instances solve side by side.
func Plugin() sdk.Plugin {
	return sdk.Plugin{
		Name:    "simplex",
		Version: "1.0.0",
		Solver:  &solver{driver.Solver{Backend: backend{}, Admit: admit}},
	}
}

type solver struct{ driver.Solver }

func (*solver) Describe() sdk.Traits {
	return sdk.Traits{Detail: fmt.Sprintf("pure Go, up to %d rows and %d columns", maxRows, maxColumns)}
}

func admit(columns, rows int) error {
	if columns <= maxColumns && rows <= maxRows {
		return nil
	}
	return fmt.Errorf("%w: the simplex solver takes %d rows and %d columns, and this needs %d and %d; "+
		"run `qccg plugins install highs` and use --solver highs", sdk.ErrTooLarge, maxRows, maxColumns, rows, columns)
}

type backend struct{}

func (backend) Open(p *sdk.Problem) driver.LP {
	l := &lp{p: p}
	l.build(scalingPasses)
	return l
}

func (b backend) SolveMILP(ctx context.Context, p *sdk.Problem, job *sdk.Job) sdk.Solution {
	return driver.BranchAndBound(ctx, b, p, job)
}
