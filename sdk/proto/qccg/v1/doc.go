// Package qccgv1 is generated from plugin.proto, version 1 of the protocol
// between qccg and its plugins. A plugin written in Go needs only package sdk.
package qccgv1
