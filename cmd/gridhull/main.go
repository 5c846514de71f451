// Command gridhull is the program: the host, with the stock methods compiled in.
package main

import (
	"os"

	"github.com/gridhull/gridhull/cmd/internal/stock"
	"github.com/gridhull/gridhull/core"
)

func main() { os.Exit(core.Main(stock.Methods()...)) }
