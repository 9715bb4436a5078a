// Command qccg-plugin-random serves the sampler "random" on its own.
package main

import (
	"github.com/qccg/qccg/plugins/control"
	"github.com/qccg/qccg/sdk"
)

func main() { sdk.Serve(control.Random()) }
