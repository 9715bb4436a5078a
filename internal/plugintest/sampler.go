package plugintest

import (
	"testing"

	"github.com/qccg/qccg/plugins/control"
	"github.com/qccg/qccg/plugins/simanneal"
	"github.com/qccg/qccg/sdk"
)

// Sampler returns a new instance of "simanneal", "random" or "exhaustive", with
// its default options.
func Sampler(t testing.TB, name string) sdk.Sampler {
	t.Helper()
	for _, plugin := range []sdk.Plugin{simanneal.Plugin(), control.Random(), control.Exhaustive()} {
		if plugin.Name == name {
			return plugin.Sampler
		}
	}
	t.Fatalf("no built-in sampler that runs offline is named %q", name)
	return nil
}
