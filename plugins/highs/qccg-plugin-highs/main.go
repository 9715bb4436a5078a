// Command qccg-plugin-highs serves the solver "highs" on its own.
package main

import (
	"github.com/qccg/qccg/plugins/highs"
	"github.com/qccg/qccg/sdk"
)

func main() { sdk.Serve(highs.Plugin()) }
