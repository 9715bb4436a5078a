// Command qccg-plugin-glpk serves the solver "glpk" on its own.
package main

import (
	"github.com/qccg/qccg/plugins/glpk"
	"github.com/qccg/qccg/sdk"
)

func main() { sdk.Serve(glpk.Plugin()) }
