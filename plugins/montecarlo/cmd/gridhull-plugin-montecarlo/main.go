// Command gridhull-plugin-montecarlo is the montecarlo method as a plugin of its own.
package main

import (
	"github.com/gridhull/gridhull/plugins/montecarlo"
	"github.com/gridhull/gridhull/sdk/plugin"
)

func main() { plugin.Serve(montecarlo.New()) }
