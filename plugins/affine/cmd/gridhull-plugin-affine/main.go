// Command gridhull-plugin-affine is the affine method as a program of its own.
package main

import (
	"github.com/gridhull/gridhull/plugins/affine"
	"github.com/gridhull/gridhull/sdk/plugin"
)

func main() { plugin.Serve(affine.New()) }
