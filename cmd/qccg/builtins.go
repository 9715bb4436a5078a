package main

import (
	"os"

	"github.com/qccg/qccg/plugins/control"
	"github.com/qccg/qccg/plugins/dwave"
	"github.com/qccg/qccg/plugins/glpk"
	"github.com/qccg/qccg/plugins/highs"
	"github.com/qccg/qccg/plugins/simanneal"
	"github.com/qccg/qccg/plugins/simplex"
	"github.com/qccg/qccg/sdk"
)

// builtinArgument starts the binary as a plugin: "qccg __plugin NAME".
const builtinArgument = "__plugin"

// builtins returns the plugins that are part of the binary.
func builtins() []sdk.Plugin {
	return []sdk.Plugin{
		// Solvers, in the order in which "auto" tries them.
		highs.Plugin(),
		glpk.Plugin(),
		simplex.Plugin(),

		// Samplers.
		simanneal.Plugin(),
		dwave.Plugin(),
		control.Random(),
		control.Exhaustive(),
	}
}

// serveBuiltin serves the named plugin until its host ends it.
func serveBuiltin(name string) exitCode {
	for _, plugin := range builtins() {
		if plugin.Name == name {
			sdk.Serve(plugin)
		}
	}
	return reportError(os.Stderr, badInputf("no plugin named %q is built in", name))
}
