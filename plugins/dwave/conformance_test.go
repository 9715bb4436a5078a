package dwave

import (
	"flag"
	"testing"

	"github.com/qccg/qccg/sdk"
	"github.com/qccg/qccg/sdk/sdktest"
)

func TestConformance(t *testing.T) {
	for _, mode := range []string{modeQPU, modeHybrid, modeCQM} {
		t.Run(mode, func(t *testing.T) {
			// The plugin's process runs this too, with an argument, and inherits the variables that name the server.
			if flag.Arg(0) != Plugin().Name {
				serve(t, smallChip)
			}
			sdktest.Run(t, Plugin(), sdktest.Options{Values: sdk.Values{"mode": mode}, AllowCharges: true})
		})
	}
}
