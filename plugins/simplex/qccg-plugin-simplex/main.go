// Command qccg-plugin-simplex serves the solver "simplex" on its own.
package main

import (
	"github.com/qccg/qccg/plugins/simplex"
	"github.com/qccg/qccg/sdk"
)

func main() { sdk.Serve(simplex.Plugin()) }
