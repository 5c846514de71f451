package process

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/plugin"
)

// The test binary is also the plugins under test, and a host to kill.
func TestMain(m *testing.M) {
	ServeStock([]sdk.Method{actor{}})
	switch os.Getenv("TEST_ROLE") {
	case "method":
		plugin.Serve(actor{})
	case "solver":
		plugin.ServeSolver(flatSolver{})
	case "host":
		actAsHost(os.Args[1])
	default:
		m.Run()
	}
}

// actor is a method that does what its option "do" says.
type actor struct{}

func (actor) Describe() sdk.Description {
	return sdk.Description{Name: "actor", Version: "1.0", Summary: "acts a part", Balanced: true}
}

func (actor) Check(request *sdk.Request) error {
	if request.Options.Has("do") {
		return nil
	}
	return errors.New("say what to do")
}

func (actor) Run(ctx context.Context, request *sdk.Request, host sdk.Host) (*sdk.Result, error) {
	return acts[request.Options.Text("do")](ctx, request, host)
}

// large is a function so that only the plugins which use it pay for it.
func large() []byte { return bytes.Repeat([]byte("gridhull"), 5<<20/8) }

func notes(texts ...any) (*sdk.Result, error) {
	result := &sdk.Result{}
	for _, text := range texts {
		result.Notes = append(result.Notes, fmt.Sprint(text))
	}
	return result, nil
}

// socketFolder is as a plugin found it on starting. The host removes it once connected.
var socketFolder, _ = os.Stat(os.Getenv("PLUGIN_UNIX_SOCKET_DIR"))

var acts = map[string]func(context.Context, *sdk.Request, sdk.Host) (*sdk.Result, error){
	"identify": func(_ context.Context, r *sdk.Request, _ sdk.Host) (*sdk.Result, error) {
		return notes(fmt.Sprintf("%p", r.Problem.Balanced), r.Problem.Box(), os.Getenv("PLUGIN_UNIX_SOCKET_DIR"))
	},
	"look at the socket": func(context.Context, *sdk.Request, sdk.Host) (*sdk.Result, error) {
		return notes(socketFolder.Mode().Perm())
	},
	"echo large": func(ctx context.Context, r *sdk.Request, host sdk.Host) (*sdk.Result, error) {
		other, err := host.Run(ctx, sdk.Call{Method: "other"})
		if err != nil {
			return nil, err
		}
		file, err := host.Create("large.bin")
		if err != nil {
			return nil, err
		}
		_, err = file.Write(append(other.Part, "end"...))
		return &sdk.Result{Part: []byte(r.Problem.Name)}, errors.Join(err, host.Checkpoint(r.Resume))
	},
	"tour":    tour,
	"nothing": func(context.Context, *sdk.Request, sdk.Host) (*sdk.Result, error) { return notes() },
	"solve at once": func(ctx context.Context, _ *sdk.Request, host sdk.Host) (*sdk.Result, error) {
		var group sync.WaitGroup
		answers := make([]any, 3*maxCallbacks)
		for k := range answers {
			group.Go(func() {
				solutions, err := host.Solve(ctx, [][]float64{{float64(k)}})
				answers[k] = fmt.Sprint(solutions[0].Values, err)
			})
		}
		group.Wait()
		return notes(answers...)
	},
	"call badly": func(ctx context.Context, _ *sdk.Request, host sdk.Host) (*sdk.Result, error) {
		second := func(_ any, err error) error { return err }
		return notes(
			second(host.Solve(ctx, [][]float64{{1, 2}})),
			second(host.Jacobian(ctx, []float64{math.NaN()})),
			second(host.Run(ctx, sdk.Call{Method: "../other"})),
			second(host.Run(ctx, sdk.Call{Method: "other", Box: []sdk.Range{{Lower: 2, Upper: 1}}})),
			second(host.Create("../outside")),
			second(host.Create("CSV")),
		)
	},
	"ignore a failed write": func(_ context.Context, _ *sdk.Request, host sdk.Host) (*sdk.Result, error) {
		file, _ := host.Create("full")
		_, _ = io.WriteString(file, "data")
		_ = file.Close()
		return notes()
	},
	"save on cancel": func(ctx context.Context, _ *sdk.Request, host sdk.Host) (*sdk.Result, error) {
		host.Progress("waiting", 1, 1)
		<-ctx.Done()
		return nil, errors.Join(host.Checkpoint([]byte("saved")), ctx.Err())
	},
	"spin": func(_ context.Context, _ *sdk.Request, host sdk.Host) (*sdk.Result, error) {
		fmt.Println("entering the loop")
		host.Progress("spinning", 1, 1)
		for start := time.Now(); time.Since(start) < time.Minute; {
			continue
		}
		return notes()
	},
	"fail": func(context.Context, *sdk.Request, sdk.Host) (*sdk.Result, error) {
		return nil, errors.New("no \x1b[2Jluck")
	},
	"panic": func(context.Context, *sdk.Request, sdk.Host) (*sdk.Result, error) { panic("out of ideas") },
	"panic elsewhere": func(context.Context, *sdk.Request, sdk.Host) (*sdk.Result, error) {
		go panic("in a worker")
		select {}
	},
	"exit": func(context.Context, *sdk.Request, sdk.Host) (*sdk.Result, error) {
		fmt.Println("last words")
		os.Exit(7)
		return notes()
	},
	"flood": func(context.Context, *sdk.Request, sdk.Host) (*sdk.Result, error) {
		for line := strings.Repeat("noise ", 10000); ; {
			fmt.Print(line)
		}
	},
	"return nothing": func(context.Context, *sdk.Request, sdk.Host) (*sdk.Result, error) { return nil, nil },
	"return NaN": func(context.Context, *sdk.Request, sdk.Host) (*sdk.Result, error) {
		return &sdk.Result{Rows: []sdk.Row{{Status: sdk.Proved, Lower: math.NaN()}}}, nil
	},
}

// flatSolver gives every bus the scenario's first value as its voltage.
type flatSolver struct{}

func (flatSolver) Describe() sdk.Description { return sdk.Description{Name: "flat", Balanced: true} }

func (flatSolver) Solve(_ context.Context, _ *sdk.Problem, scenarios [][]float64) (solutions []sdk.Solution, _ error) {
	for _, scenario := range scenarios {
		solutions = append(solutions, sdk.Solution{Converged: true, State: sdk.State{Voltages: []complex128{complex(scenario[0], 1)}}})
	}
	return solutions, nil
}

// recorder is an sdk.Host that keeps what it is given.
type recorder struct {
	onProgress func()
	checkpoint []byte
	file       bytes.Buffer
	closed     bool
}

func (*recorder) Solve(_ context.Context, scenarios [][]float64) ([]sdk.Solution, error) {
	time.Sleep(time.Duration(int(scenarios[0][0])%5) * time.Millisecond) // replies overtake each other
	return []sdk.Solution{{Converged: true, Values: scenarios[0]}}, nil
}

func (*recorder) Jacobian(context.Context, []float64) (*sdk.Jacobian, error) {
	return &sdk.Jacobian{}, nil
}

func (*recorder) Run(context.Context, sdk.Call) (*sdk.Result, error) {
	return &sdk.Result{Part: large()}, nil
}

func (r *recorder) Progress(string, int, int) {
	if r.onProgress != nil {
		r.onProgress()
	}
}

func (r *recorder) Checkpoint(state []byte) error {
	r.checkpoint = state
	return nil
}

func (r *recorder) Create(name string) (io.WriteCloser, error) {
	if name == "full" {
		return fullDisk{}, nil
	}
	return r, nil
}

func (r *recorder) Write(data []byte) (int, error) { return r.file.Write(data) }

func (r *recorder) Close() error {
	r.closed = true
	return nil
}

type fullDisk struct{}

func (fullDisk) Write(data []byte) (int, error) { return len(data), nil }
func (fullDisk) Close() error                   { return errors.New("no space left") }

func smallProblem() *sdk.Problem {
	return &sdk.Problem{
		Balanced: &sdk.Balanced{Buses: []sdk.Bus{{Name: "1", Type: sdk.Slack}}},
		Inputs:   []sdk.Input{{Name: "load", Lower: -1, Upper: 1}},
		Outputs:  []sdk.Output{{Quantity: sdk.VM, Element: "1"}},
	}
}

func act(do string) *sdk.Request {
	return &sdk.Request{Problem: smallProblem(), Options: sdk.Options{"do": do}, Workers: 1}
}

// StockActor starts this test binary as the plugin.
var StockActor = Program{Name: "actor", Stock: actor{}}

func start(tb testing.TB, program Program) *Plugin {
	tb.Helper()
	p, err := Start(tb.Context(), program)
	if err != nil {
		tb.Fatal(err)
	}
	tb.Cleanup(p.Close)
	return p
}

func run(t *testing.T, p *Plugin, request *sdk.Request, host sdk.Host) *sdk.Result {
	t.Helper()
	result, err := p.Run(t.Context(), request, host)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func wantError(t *testing.T, err error, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if err == nil || !strings.Contains(err.Error(), part) {
			t.Errorf("got the error %v\nwant one with %q", err, part)
		}
	}
}

// actAsHost runs a plugin that spins, and prints its process id once it does.
func actAsHost(path string) {
	p, err := Start(context.Background(), Program{Name: "actor", Path: path})
	if err == nil {
		_, err = p.Run(context.Background(), act("spin"), &recorder{onProgress: func() { fmt.Println(p.child.ID()) }})
	}
	fmt.Println(err)
}
