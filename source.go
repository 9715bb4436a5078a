// Package qccg carries the source of the plugin SDKs, so that the qccg binary
// can start a new plugin with no clone at hand. The solver is in package core.
package qccg

import (
	"embed"
	"io/fs"
)

// Only a package at the top of the module can embed all of these.
//
//go:embed LICENSE go.mod go.sum internal/wire/*.go sdk/*.go sdk/proto/qccg/v1/*.go
//go:embed sdk/python/pyproject.toml sdk/python/qccg_sdk/*.py sdk/python/qccg_sdk/*.pyi sdk/python/qccg_sdk/py.typed
var source embed.FS

// SDKSource returns the files that a plugin needs in order to build, under their paths in the clone.
func SDKSource() fs.FS { return source }
