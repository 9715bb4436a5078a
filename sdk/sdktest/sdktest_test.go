package sdktest_test

import (
	"net/http/httptest"
	"os"
	"testing"

	"github.com/qccg/qccg/internal/plugintest"
	"github.com/qccg/qccg/plugins/control"
	"github.com/qccg/qccg/plugins/dwave"
	"github.com/qccg/qccg/plugins/dwave/simulator"
	"github.com/qccg/qccg/plugins/glpk"
	"github.com/qccg/qccg/plugins/highs"
	"github.com/qccg/qccg/plugins/simanneal"
	"github.com/qccg/qccg/plugins/simplex"
	"github.com/qccg/qccg/sdk"
	"github.com/qccg/qccg/sdk/sdktest"
)

func TestBuiltInPluginsConform(t *testing.T) {
	for _, plugin := range []sdk.Plugin{
		highs.Plugin(), glpk.Plugin(), simplex.Plugin(), simanneal.Plugin(), control.Random(), control.Exhaustive(),
	} {
		t.Run(plugin.Name, func(t *testing.T) {
			if plugin.Solver != nil {
				plugintest.Solver(t, plugin.Name) // skips if the library is missing
			}
			sdktest.Run(t, plugin, sdktest.Options{})
		})
	}
}

func TestDWaveConformsOnTheSimulator(t *testing.T) {
	server, err := simulator.New(simulator.Config{Topology: "pegasus", Size: 4, Seed: 1})
	if err != nil {
		t.Fatal(err)
	}
	defer server.Close()
	web := httptest.NewServer(server)
	defer web.Close()
	t.Setenv("DWAVE_METADATA_API_ENDPOINT", web.URL)
	for _, mode := range []string{"qpu", "hybrid", "cqm"} {
		t.Run(mode, func(t *testing.T) {
			sdktest.Run(t, dwave.Plugin(), sdktest.Options{AllowCharges: true, Values: sdk.Values{
				"mode": mode, "endpoint": web.URL, "token": "not-a-real-token", "config_file": os.DevNull,
			}})
		})
	}
	if len(server.Jobs()) == 0 {
		t.Error("no job reached the simulator")
	}
}
