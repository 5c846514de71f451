package pipeline

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/gridhull/gridhull/core/internal/output/results"
	"github.com/gridhull/gridhull/sdk"
)

// session is what a task and the methods that it calls have in common.
type session struct {
	held    *lease
	workers int
	solvers *solvers
	solves  atomic.Int64 // scenarios that the methods have asked for

	checkpoint func(state []byte) // nil where nothing is kept

	folder   *results.Folder // nil where files have nowhere to go
	prefix   string          // of the task's files
	situated bool            // the run has outages or times
	mu       sync.Mutex
	files    []string
}

// host serves one running method's callbacks.
type host struct {
	*session
	problem  *sdk.Problem
	focus    *sdk.Focus
	solvers  *solvers
	callers  []string // the methods that are running, outermost first
	progress func(stage string, done, total int)
}

func (s *session) run(ctx context.Context, method string, request *sdk.Request, callers []string, progress func(string, int, int)) (*sdk.Result, error) {
	plugin, err := s.held.get(ctx, method)
	if err != nil {
		return nil, err
	}
	known, narrowed, solvers := scope{problem: request.Problem}, *request, s.solvers
	if err := known.keepKnown(plugin.Description); err != nil {
		return nil, err
	}
	if narrowed.Problem, narrowed.Focus = known.problem, known.narrowFocus(request.Focus); len(known.problem.Outputs) != len(solvers.problem.Outputs) {
		solvers = newSolvers(known.problem, s.held)
	}
	result, err := plugin.Run(ctx, &narrowed, &host{s, known.problem, narrowed.Focus, solvers, append(slices.Clone(callers), plugin.Program.Name), progress})
	if err != nil || result.Part != nil {
		return result, err
	}
	return known.widen(result, request.Problem), nil
}

func (h *host) Solve(ctx context.Context, scenarios [][]float64) ([]sdk.Solution, error) {
	h.solves.Add(int64(len(scenarios)))
	return h.solvers.solve(ctx, scenarios, h.workers)
}

func (h *host) SolveValues(ctx context.Context, count int, inputs, values []float64) error {
	h.solves.Add(int64(count))
	return h.solvers.solveValues(ctx, count, inputs, values, h.workers)
}

func (h *host) Jacobian(ctx context.Context, scenario []float64) (*sdk.Jacobian, error) {
	return h.solvers.jacobian(ctx, scenario)
}

func (h *host) Run(ctx context.Context, call sdk.Call) (*sdk.Result, error) {
	if err := checkCycle(call.Method, h.callers); err != nil {
		return nil, fmt.Errorf("cannot run %s: %w", call.Method, err)
	}
	plugin, err := h.held.get(ctx, call.Method)
	if err != nil {
		return nil, err
	}
	request := &sdk.Request{Problem: h.problem, Workers: h.workers, Focus: h.focus}
	if len(call.Box) > 0 {
		request.Problem = h.problem.WithBox(call.Box)
	}
	if request.Options, err = plugin.Description.Resolve(call.Options); err != nil {
		return nil, err
	}
	if err := checkRequest(ctx, h.held, plugin, request, h.callers); err != nil {
		return nil, err
	}
	return h.run(ctx, call.Method, request, h.callers, nil)
}

func (h *host) Progress(stage string, done, total int) {
	if h.progress != nil {
		h.progress(stage, done, total)
	}
}

// Checkpoint keeps only the state of a step's own method: one that it calls starts afresh.
func (h *host) Checkpoint(state []byte) error {
	if h.checkpoint != nil && len(h.callers) == 1 && len(state) > 0 {
		h.checkpoint(state)
	}
	return nil
}

func (h *host) Create(name string) (io.WriteCloser, error) {
	if h.folder == nil || len(h.callers) > 1 {
		return nil, errors.New("only a step's own method can create files, and not while it runs one shard")
	}
	if err := h.checkTableName(strings.TrimSuffix(name, ".csv")); err != nil {
		return nil, err
	}
	file, err := h.folder.Create(h.prefix + name)
	if err == nil {
		h.mu.Lock()
		defer h.mu.Unlock()
		h.files = append(h.files, h.prefix+name)
	}
	return file, err
}

func (s *session) checkTableName(name string) error {
	reserved := []string{results.VerdictsTable}
	if s.situated {
		reserved = append(reserved, results.WorstTable, results.OutagesTable, results.TimesTable, results.HoursTable)
	}
	if slices.Contains(reserved, strings.ToLower(name)) {
		return fmt.Errorf("the host writes the table %q; the plugin must use another name", name)
	}
	return nil
}

func (s *session) discardFiles() {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, name := range s.files {
		s.folder.Discard(name)
	}
}
