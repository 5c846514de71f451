// Command gridhull-plugin-interval is the interval method as a program of its own.
package main

import (
	"github.com/gridhull/gridhull/plugins/interval"
	"github.com/gridhull/gridhull/sdk/plugin"
)

func main() { plugin.Serve(interval.New()) }
