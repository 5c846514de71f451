// Package gridhull holds the SDK's source, so that the program alone is enough to start a plugin.
// Plugin authors want the package sdk, and the program is cmd/gridhull. It imports only the standard library.
package gridhull

import "embed"

// SDKSource is the part of this module that a plugin builds against. Its layout may change.
//
//go:embed go.mod go.sum LICENSE sdk internal
var SDKSource embed.FS
