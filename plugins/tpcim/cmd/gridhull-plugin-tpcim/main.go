// Command gridhull-plugin-tpcim is the tpcim method as a program of its own.
package main

import (
	"github.com/gridhull/gridhull/plugins/tpcim"
	"github.com/gridhull/gridhull/sdk/plugin"
)

func main() { plugin.Serve(tpcim.New()) }
