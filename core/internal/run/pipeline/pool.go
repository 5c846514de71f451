package pipeline

import (
	"context"
	"errors"
	"sync"

	"github.com/gridhull/gridhull/core/internal/message/fault"
	"github.com/gridhull/gridhull/core/internal/message/suggest"
	"github.com/gridhull/gridhull/core/internal/run/process"
	"github.com/gridhull/gridhull/sdk"
)

// pool keeps started plugins between uses. Tasks that run at once get a process each, so that one's
// crash or timeout spares the others.
type pool struct {
	catalog *process.Catalog
	mu      sync.Mutex
	idle    map[string][]starting
}

// starting waits for a plugin to start.
type starting func() (*process.Plugin, error)

func newPool(catalog *process.Catalog) *pool {
	return &pool{catalog: catalog, idle: map[string][]starting{}}
}

func (p *pool) find(name string) (process.Program, error) {
	program, err := p.catalog.Find(name)
	if err == nil {
		return program, nil
	}
	var names []string
	for _, known := range p.catalog.Programs() {
		names = append(names, known.Name)
	}
	if nearest := suggest.Nearest(name, names); nearest != "" {
		return program, fault.New("unknown method %q; did you mean %q?", name, nearest)
	}
	return program, err
}

// warm starts a plugin in the background, unless one is waiting.
func (p *pool) warm(ctx context.Context, name string) {
	program, err := p.find(name)
	p.mu.Lock()
	defer p.mu.Unlock()
	if err == nil && len(p.idle[program.Name]) == 0 {
		start := sync.OnceValues(func() (*process.Plugin, error) { return process.Start(ctx, program) })
		go func() { _, _ = start() }()
		p.idle[program.Name] = []starting{start}
	}
}

func (p *pool) take(ctx context.Context, program process.Program) (*process.Plugin, error) {
	p.mu.Lock()
	idle := p.idle[program.Name]
	if len(idle) == 0 {
		p.mu.Unlock()
		return process.Start(ctx, program)
	}
	start := idle[len(idle)-1]
	p.idle[program.Name] = idle[:len(idle)-1]
	p.mu.Unlock()
	return start()
}

func (p *pool) put(plugin *process.Plugin) {
	if !plugin.Alive() {
		plugin.Close()
		return
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	name := plugin.Program.Name
	p.idle[name] = append(p.idle[name], func() (*process.Plugin, error) { return plugin, nil })
}

func (p *pool) close() {
	p.mu.Lock()
	defer p.mu.Unlock()
	var closing sync.WaitGroup
	for _, idle := range p.idle {
		for _, start := range idle {
			closing.Go(func() {
				if plugin, err := start(); err == nil {
					plugin.Close()
				}
			})
		}
	}
	closing.Wait()
	clear(p.idle)
}

// lease holds one process of each plugin that a task uses, so that each is sent the problem once.
type lease struct {
	pool *pool
	mu   sync.Mutex
	held map[string]*process.Plugin
}

func (p *pool) lease() *lease { return &lease{pool: p, held: map[string]*process.Plugin{}} }

func (l *lease) get(ctx context.Context, name string) (*process.Plugin, error) {
	program, err := l.pool.find(name)
	if err != nil {
		return nil, err
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.held == nil {
		return nil, errors.New("the step has ended")
	}
	if l.held[program.Name] == nil {
		plugin, err := l.pool.take(ctx, program)
		if err != nil {
			return nil, err
		}
		l.held[program.Name] = plugin
	}
	return l.held[program.Name], nil
}

func (l *lease) solver(ctx context.Context, p *sdk.Problem) (*process.Plugin, error) {
	plugin, err := l.get(ctx, p.Solver)
	if err != nil {
		return nil, err
	}
	if !plugin.IsSolver {
		return nil, fault.New("%s is a method, not a solver; name it in a step", p.Solver)
	}
	description := plugin.Description
	description.Unbounded = true // a solver sees only points
	return plugin, fits(description, forSolver(description, p))
}

func (l *lease) release() {
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, plugin := range l.held {
		l.pool.put(plugin)
	}
	l.held = nil
}
