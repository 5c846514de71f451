// Package plugin runs a method or a solver as a process that the gridhull host can start:
//
//	func main() { plugin.Serve(myMethod{}) }
//
// It imports sdk and the wire protocol, and keeps the protocol's types out of its API.
package plugin

import (
	"fmt"
	"io"
	"os"
	"os/signal"
	"syscall"

	"github.com/hashicorp/go-hclog"
	goplugin "github.com/hashicorp/go-plugin"

	"github.com/gridhull/gridhull/internal/wire"
	"github.com/gridhull/gridhull/sdk"
)

// Serve answers the host with a method, and returns when the host has no more work. Runs may
// overlap. A panic in the goroutine that calls Run becomes that run's error.
//
// The process exits when the host dies, and ignores interrupts: the host cancels the run's context
// instead. Nothing may print to standard output before Serve, nor read standard input at all.
func Serve(method sdk.Method) {
	serve(&server{description: method.Describe(), method: method})
}

// ServeSolver is [Serve] for a solver. Consecutive batches of one problem get the same *sdk.Problem,
// so a solver can keep what it has prepared.
func ServeSolver(solver sdk.Solver) {
	serve(&server{description: solver.Describe(), solver: solver})
}

func serve(s *server) {
	if os.Getenv(wire.Handshake.MagicCookieKey) != wire.Handshake.MagicCookieValue {
		s.introduce(os.Stderr)
		os.Exit(2)
	}
	// A batch system signals every process of a job. The host needs this one alive to save its work.
	// Unlike signal.Ignore, this is not inherited by programs that the method starts.
	signal.Notify(make(chan os.Signal, 1), os.Interrupt, syscall.SIGTERM)
	go exitWithHost()

	stdout, stderr := os.Stdout, os.Stderr
	s.restoreOutput = func() { os.Stdout, os.Stderr = stdout, stderr }
	goplugin.Serve(&goplugin.ServeConfig{
		HandshakeConfig: wire.Handshake,
		Plugins:         wire.Plugins(s),
		GRPCServer:      goplugin.DefaultGRPCServer,
		Logger:          hclog.New(&hclog.LoggerOptions{Level: hclog.Error, Output: stderr, DisableTime: true}),
	})
}

// exitWithHost waits on standard input, a pipe that only the host holds open. Unlike a parent's
// process id, this works on every system and through a wrapper script.
func exitWithHost() {
	_, _ = io.Copy(io.Discard, os.Stdin)
	os.Exit(1)
}

func (s *server) introduce(w io.Writer) {
	d := s.description
	use := "gridhull run CASE --plugin-dir FOLDER --method " + d.Name
	if s.solver != nil {
		use = "gridhull run STUDY --plugin-dir FOLDER, with \"solver: " + d.Name + "\" in the study"
	}
	fmt.Fprintf(w, "%s %s: %s\n\nThis is a gridhull plugin, which gridhull starts by itself. Put it in a folder as\ngridhull-plugin-%s, then:\n\n  %s\n",
		d.Name, d.Version, d.Summary, d.Name, use)
}
