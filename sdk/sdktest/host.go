// Package sdktest helps to test a method without a host process: it makes random problems, and runs a
// method on one in the test's own process. It imports only the SDK.
package sdktest

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"slices"
	"sync"

	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/powerflow"
)

// Run runs a method on an assembled problem, with options as a user would write them. The method can
// call the others.
func Run(ctx context.Context, method sdk.Method, p *sdk.Problem, options sdk.Options, others ...sdk.Method) (*sdk.Result, error) {
	return NewHost(p, others...).run(ctx, method, options)
}

// Host is an [sdk.Host] that solves by Newton's method and keeps files in memory.
type Host struct {
	problem *sdk.Problem
	methods []sdk.Method
	solver  func() (*powerflow.Solver, error) // only ever cloned

	mu         sync.Mutex
	files      map[string][]byte
	checkpoint []byte
}

// NewHost returns a host for an assembled problem, whose Run knows the given methods.
func NewHost(p *sdk.Problem, methods ...sdk.Method) *Host {
	return &Host{
		problem: p, methods: methods, files: map[string][]byte{},
		solver: sync.OnceValues(func() (*powerflow.Solver, error) { return powerflow.New(p) }),
	}
}

func (h *Host) newSolver(scenarios ...[]float64) (*powerflow.Solver, error) {
	for _, scenario := range scenarios {
		if len(scenario) != len(h.problem.Inputs) {
			return nil, fmt.Errorf("a scenario has %d values for %d inputs", len(scenario), len(h.problem.Inputs))
		}
	}
	s, err := h.solver()
	if err != nil {
		return nil, err
	}
	return s.Clone(), nil
}

// Solve solves scenarios.
func (h *Host) Solve(ctx context.Context, scenarios [][]float64) ([]sdk.Solution, error) {
	s, err := h.newSolver(scenarios...)
	if err != nil {
		return nil, err
	}
	solutions := make([]sdk.Solution, len(scenarios))
	for k, scenario := range scenarios {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if s.Solve(scenario) == nil {
			solutions[k] = sdk.Solution{Converged: true, State: s.State(), Values: make([]float64, len(h.problem.Outputs))}
			s.Values(solutions[k].Values)
		}
	}
	return solutions, nil
}

// Jacobian returns the Jacobian at a scenario's solution.
func (h *Host) Jacobian(_ context.Context, scenario []float64) (*sdk.Jacobian, error) {
	s, err := h.newSolver(scenario)
	if err != nil {
		return nil, err
	}
	if err := s.Solve(scenario); err != nil {
		return nil, err
	}
	return s.Jacobian(), nil
}

// Run runs one of the methods given to [NewHost].
func (h *Host) Run(ctx context.Context, call sdk.Call) (*sdk.Result, error) {
	k := slices.IndexFunc(h.methods, func(m sdk.Method) bool { return m.Describe().Name == call.Method })
	if k < 0 {
		return nil, fmt.Errorf("this host has no method %q; pass it to NewHost or Run", call.Method)
	}
	inner := NewHost(h.problem, h.methods...)
	inner.solver = h.solver
	if len(call.Box) > 0 {
		if len(call.Box) != len(h.problem.Inputs) {
			return nil, fmt.Errorf("a box has %d ranges for %d inputs", len(call.Box), len(h.problem.Inputs))
		}
		inner.problem = h.problem.WithBox(call.Box)
	}
	return inner.run(ctx, h.methods[k], call.Options)
}

func (h *Host) run(ctx context.Context, method sdk.Method, given sdk.Options) (*sdk.Result, error) {
	options, err := method.Describe().Resolve(given)
	if err != nil {
		return nil, err
	}
	request := &sdk.Request{Problem: h.problem, Options: options, Workers: 1}
	if checker, ok := method.(sdk.Checker); ok {
		if err := checker.Check(request); err != nil {
			return nil, err
		}
	}
	return method.Run(ctx, request, h)
}

// Progress does nothing.
func (h *Host) Progress(string, int, int) {}

// Checkpoint keeps the state for [Host.LastCheckpoint].
func (h *Host) Checkpoint(state []byte) error {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.checkpoint = bytes.Clone(state)
	return nil
}

// LastCheckpoint returns what to pass as Request.Resume, or nil.
func (h *Host) LastCheckpoint() []byte {
	h.mu.Lock()
	defer h.mu.Unlock()
	return h.checkpoint
}

// Create opens a file in memory, which [Host.File] returns once it is closed.
func (h *Host) Create(name string) (io.WriteCloser, error) { return &file{host: h, name: name}, nil }

// File returns a file that the method created and closed, or nil.
func (h *Host) File(name string) []byte {
	h.mu.Lock()
	defer h.mu.Unlock()
	return h.files[name]
}

type file struct {
	bytes.Buffer
	host *Host
	name string
}

func (f *file) Close() error {
	f.host.mu.Lock()
	defer f.host.mu.Unlock()
	f.host.files[f.name] = f.Bytes()
	return nil
}
