// Command qccg-plugin-simanneal serves the sampler "simanneal" on its own.
package main

import (
	"github.com/qccg/qccg/plugins/simanneal"
	"github.com/qccg/qccg/sdk"
)

func main() { sdk.Serve(simanneal.Plugin()) }
