package process

import (
	"fmt"
	"os"
	"os/exec"
	"runtime"

	"github.com/gridhull/gridhull/internal/wire"
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/plugin"
)

// stockArgument, followed by a method's name, starts this binary as that plugin.
const stockArgument = "serve-plugin"

// ServeStock serves a stock method and exits, if a host started this process to do so.
// Otherwise it returns at once.
func ServeStock(stock []sdk.Method) {
	if len(os.Args) != 3 || os.Args[1] != stockArgument || os.Getenv(wire.Handshake.MagicCookieKey) == "" {
		return
	}
	for _, method := range stock {
		if method.Describe().Name == os.Args[2] {
			plugin.Serve(method)
			os.Exit(0)
		}
	}
	fmt.Fprintf(os.Stderr, "this program has no method %q\n", os.Args[2])
	os.Exit(2)
}

func (p Program) command() (*exec.Cmd, error) {
	if p.Stock == nil {
		return exec.Command(p.Path), nil
	}
	self, err := os.Executable()
	if err != nil {
		return nil, fmt.Errorf("finding this program's own file: %w", err)
	}
	cmd := exec.Command(self, stockArgument, p.Name)
	// The file may have been rebuilt or removed during a long run.
	const running = "/proc/self/exe"
	if runtime.GOOS == "linux" && !sameFile(self, running) {
		cmd.Path = running
	}
	return cmd, nil
}

func sameFile(a, b string) bool {
	first, errFirst := os.Stat(a)
	second, errSecond := os.Stat(b)
	return errFirst == nil && errSecond == nil && os.SameFile(first, second)
}
