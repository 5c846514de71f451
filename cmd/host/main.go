// Command host is the gridhull program: the host, with the stock methods compiled in.
package main

import (
	"os"

	"github.com/gridhull/gridhull/core"
	"github.com/gridhull/gridhull/plugins/fuzzy"
)

func main() {
	os.Exit(core.Main(
		fuzzy.New(),
	))
}
