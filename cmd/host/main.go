// Command host is the gridhull program: the host, with the stock methods compiled in.
package main

import (
	"os"

	"github.com/gridhull/gridhull/core"
	"github.com/gridhull/gridhull/plugins/affine"
	"github.com/gridhull/gridhull/plugins/fuzzy"
	"github.com/gridhull/gridhull/plugins/interval"
	"github.com/gridhull/gridhull/plugins/montecarlo"
	"github.com/gridhull/gridhull/plugins/tpcim"
)

func main() {
	os.Exit(core.Main(
		affine.New(),
		interval.New(),
		tpcim.New(),
		fuzzy.New(),
		montecarlo.New(),
	))
}
