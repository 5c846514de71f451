package conformance

import (
	"context"
	"fmt"
	"sync"

	"github.com/gridhull/gridhull/core/internal/run/process"
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/sdktest"
)

// maxDepth stops a method that calls itself.
const maxDepth = 4

// host is the SDK's test host, with other methods in their own processes as in a real run.
type host struct {
	*sdktest.Host
	catalog *process.Catalog
	problem *sdk.Problem
	depth   int
}

func (k *kit) newHost(problem *sdk.Problem) *host {
	return &host{Host: sdktest.NewHost(problem), catalog: k.Catalog, problem: problem}
}

func (h *host) Run(ctx context.Context, call sdk.Call) (*sdk.Result, error) {
	if h.depth == maxDepth {
		return nil, fmt.Errorf("methods call each other more than %d deep", maxDepth)
	}
	program, err := h.catalog.Find(call.Method)
	if err != nil {
		return nil, err
	}
	callee, err := process.Start(ctx, program)
	if err != nil {
		return nil, err
	}
	defer callee.Close()
	inner := &host{Host: h.Host, catalog: h.catalog, problem: h.problem, depth: h.depth + 1}
	if len(call.Box) > 0 {
		inner.problem = h.problem.WithBox(call.Box)
	}
	return checkAndRun(ctx, callee, sdk.Request{Problem: inner.problem, Options: call.Options, Workers: 1}, inner)
}

// checkAndRun takes a request whose options are as a user wrote them.
func checkAndRun(ctx context.Context, plugin *process.Plugin, request sdk.Request, h sdk.Host) (_ *sdk.Result, err error) {
	if request.Options, err = plugin.Description.Resolve(request.Options); err != nil {
		return nil, err
	}
	if err := plugin.Check(ctx, &request); err != nil {
		return nil, err
	}
	return plugin.Run(ctx, &request, h)
}

// watchedHost tells when a method is first seen at work.
type watchedHost struct {
	*host
	once    sync.Once
	working func()
}

func (h *watchedHost) Solve(ctx context.Context, scenarios [][]float64) ([]sdk.Solution, error) {
	h.once.Do(h.working)
	return h.host.Solve(ctx, scenarios)
}

func (h *watchedHost) Progress(string, int, int) { h.once.Do(h.working) }
