// Package networks holds the built-in networks, which a study names as builtin:<name>.
// It imports only the standard library.
package networks

import "embed"

// Files has one <name>.grid for each network.
//
//go:embed *.grid
var Files embed.FS
