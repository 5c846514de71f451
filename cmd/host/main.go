// Command host is the same program as cmd/gridhull, under the name that go install gives this folder.
package main

import (
	"os"

	"github.com/gridhull/gridhull/cmd/internal/stock"
	"github.com/gridhull/gridhull/core"
)

func main() { os.Exit(core.Main(stock.Methods()...)) }
