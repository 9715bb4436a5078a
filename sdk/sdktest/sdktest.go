// Package sdktest runs the checks of `qccg plugins test` under `go test`:
//
//	func TestConformance(t *testing.T) {
//		sdktest.Run(t, sdk.Plugin{Name: "mine", Sampler: mine{}}, sdktest.Options{})
//	}
package sdktest

import (
	"flag"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/qccg/qccg/core/host"
	"github.com/qccg/qccg/internal/conformance"
	"github.com/qccg/qccg/internal/wire"
	"github.com/qccg/qccg/sdk"
)

// Options say how to run the checks. The zero value uses the plugin's defaults.
type Options struct {
	// Values are settings, as under plugins.NAME.
	Values sdk.Values
	// AllowCharges lets a few short jobs go to a sampler with [sdk.Traits.Charged].
	// Without it, the checks that need a job are skipped.
	AllowCharges bool
}

// Run reports each check as a subtest of t.
//
// The plugin is a process of its own behind gRPC, as it is in use. That process
// is the test binary, which runs the calling test again as far as Run and serves
// the plugin there. So the test must print nothing to standard output before Run.
func Run(t *testing.T, plugin sdk.Plugin, options Options) {
	t.Helper()
	if handshake := wire.Handshake(); os.Getenv(handshake.MagicCookieKey) == handshake.MagicCookieValue {
		if flag.Arg(0) == plugin.Name {
			sdk.Serve(plugin)
		}
		return
	}
	self, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	settings := map[string]host.Setting{}
	for name, value := range options.Values {
		settings[name] = host.Setting{Value: value, Source: "Options.Values"}
	}
	thisTest := "^" + strings.ReplaceAll(regexp.QuoteMeta(t.Name()), "/", "$/^") + "$"
	suite := conformance.Suite{Name: plugin.Name, AllowCharges: options.AllowCharges, Host: host.Config{
		Builtins:       []sdk.Plugin{plugin},
		BuiltinCommand: []string{self, "-test.run=" + thisTest},
		Settings:       map[string]map[string]host.Setting{plugin.Name: settings},
	}}
	err = suite.Run(t.Context(), func(r conformance.Result) {
		// A failure is t's too, so that it counts when -run leaves the subtest out.
		if r.Outcome == conformance.Failed {
			t.Errorf("%s: %s\n%s", r.Check, r.Message, r.Advice)
		}
		t.Run(r.Check, func(t *testing.T) {
			switch r.Outcome {
			case conformance.Failed:
				t.Fail()
			case conformance.Skipped:
				t.Skip(r.Message)
			}
		})
	})
	if err != nil {
		t.Fatal(err)
	}
}
