// Command qccg-plugin-dwave serves the sampler "dwave" on its own.
package main

import (
	"github.com/qccg/qccg/plugins/dwave"
	"github.com/qccg/qccg/sdk"
)

func main() { sdk.Serve(dwave.Plugin()) }
