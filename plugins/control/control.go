// Package control has two samplers against which to judge an annealer: one
// that knows nothing of the QUBO, and one that is exact.
package control

import (
	"context"
	"fmt"
	"time"

	"github.com/qccg/qccg/sdk"
)

const version = "1.0.0"

func validate(q *sdk.QUBO, p sdk.Params) error {
	if p.Reads < 1 {
		return fmt.Errorf("%w: %d reads", sdk.ErrInvalid, p.Reads)
	}
	return q.Validate()
}

// stopper returns a function that reports whether the context or the time limit has ended.
func stopper(ctx context.Context, limit time.Duration) func() bool {
	start := time.Now()
	return func() bool { return ctx.Err() != nil || limit > 0 && time.Since(start) > limit }
}
