// Package core is the gridhull host: it reads networks and studies, assembles the problem, runs each
// method as a plugin process, and writes the results. It imports the SDK and never a method.
package core

import (
	"errors"
	"os"

	"github.com/spf13/pflag"

	"github.com/gridhull/gridhull/core/internal/cli"
	"github.com/gridhull/gridhull/core/internal/model/problem"
	"github.com/gridhull/gridhull/core/internal/model/study"
	"github.com/gridhull/gridhull/core/internal/run/process"
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/powerflow"
)

// Main runs the command line with the given methods compiled in, and returns the exit code. The
// program starts itself again for each method, and Main then serves that method.
func Main(stock ...sdk.Method) int {
	process.ServeStock(stock)
	return cli.Main(stock, os.Args[1:], os.Stdout, os.Stderr)
}

// LoadProblem returns the assembled problem that gridhull run would send to a method, for the same
// arguments: LoadProblem("case14.m", "--load", "10%"). It starts no plugin, so it leaves out a
// study's steps and sweep, and solves the nominal case by Newton.
func LoadProblem(args ...string) (*sdk.Problem, error) {
	flags := pflag.NewFlagSet("run", pflag.ContinueOnError)
	study.RunFlags(flags)
	if err := flags.Parse(args); err != nil {
		return nil, err
	}
	if flags.NArg() != 1 {
		return nil, errors.New("give one case or study file")
	}
	s, _, err := study.Load(flags.Arg(0), flags)
	if err != nil {
		return nil, err
	}
	net, err := problem.Network(s)
	if err != nil {
		return nil, err
	}
	p, _, err := problem.Build(net, s, powerflow.Assemble)
	return p, err
}
