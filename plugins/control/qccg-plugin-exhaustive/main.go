// Command qccg-plugin-exhaustive serves the sampler "exhaustive" on its own.
package main

import (
	"github.com/qccg/qccg/plugins/control"
	"github.com/qccg/qccg/sdk"
)

func main() { sdk.Serve(control.Exhaustive()) }
