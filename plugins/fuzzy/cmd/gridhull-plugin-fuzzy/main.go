// Command gridhull-plugin-fuzzy is the fuzzy method as a plugin of its own.
package main

import (
	"github.com/gridhull/gridhull/plugins/fuzzy"
	"github.com/gridhull/gridhull/sdk/plugin"
)

func main() { plugin.Serve(fuzzy.New()) }
