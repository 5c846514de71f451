package process

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/gridhull/gridhull/core/internal/message/fault"
	"github.com/gridhull/gridhull/sdk"
)

func TestEveryMessageMayExceedFourMiB(t *testing.T) {
	t.Parallel()
	request, host := act("echo large"), &recorder{}
	request.Problem.Name, request.Resume = string(large()), large()
	result := run(t, start(t, StockActor), request, host)
	if !bytes.Equal(result.Part, large()) || !bytes.Equal(host.checkpoint, large()) {
		t.Errorf("the result has %d bytes and the checkpoint %d, want %d", len(result.Part), len(host.checkpoint), len(large()))
	}
	if host.file.String() != string(large())+"end" || !host.closed {
		t.Errorf("a file left open has %d bytes, closed: %v", host.file.Len(), host.closed)
	}
}

func TestConcurrentCallbacksGetTheirOwnReplies(t *testing.T) {
	t.Parallel()
	result := run(t, start(t, StockActor), act("solve at once"), &recorder{})
	for k := range 3 * maxCallbacks {
		if want := fmt.Sprintf("[%d] <nil>", k); result.Notes[k] != want {
			t.Errorf("got %s, want %s", result.Notes[k], want)
		}
	}
}

func TestAPluginKeepsItsProblemForOtherBoxes(t *testing.T) {
	t.Parallel()
	p, request := start(t, StockActor), act("identify")
	whole := request.Problem
	first := run(t, p, request, &recorder{}).Notes
	for _, box := range [][]sdk.Range{{{Lower: 0, Upper: 0.5}}, whole.Box()} {
		request.Problem = whole.WithBox(box)
		if got := run(t, p, request, &recorder{}).Notes; got[0] != first[0] || got[1] != fmt.Sprint(box) {
			t.Errorf("got the network at %s and box %s, want %s and %v", got[0], got[1], first[0], box)
		}
	}
	request.Problem.Solver = "another"
	if got := run(t, p, request, &recorder{}).Notes; got[0] == first[0] {
		t.Error("a changed problem was not sent")
	}
}

func TestBadCallbacksNeverReachTheHost(t *testing.T) {
	t.Parallel()
	result := run(t, start(t, StockActor), act("call badly"), nil)
	for k, want := range []string{"2 values for 1 inputs", "load the value NaN", "not a method's name", "[2, 1]", "can't be part", "is taken"} {
		wantError(t, errors.New(result.Notes[k]), want)
	}
}

func TestARefusedCheckIsBadInput(t *testing.T) {
	t.Parallel()
	p := start(t, StockActor)
	if err := p.Check(t.Context(), act("anything")); err != nil {
		t.Error(err)
	}
	refusal, ok := errors.AsType[*fault.Input](p.Check(t.Context(), act("")))
	if !ok || refusal.Message != "actor: say what to do" {
		t.Errorf("got %v", refusal)
	}
}

func TestAMisbehavingPluginIsNamedWithItsLastLines(t *testing.T) {
	t.Parallel()
	for do, c := range map[string]struct {
		survives bool
		want     []string
	}{
		"fail":                  {true, []string{"plugin actor failed: no [2Jluck"}},
		"panic":                 {true, []string{"plugin actor crashed: panic: out of ideas", "plugins_test.go"}},
		"return nothing":        {true, []string{"plugin actor returned an invalid result"}},
		"return NaN":            {true, []string{"plugin actor", "vm 1 has a bound that is NaN"}},
		"ignore a failed write": {true, []string{"no space left"}},
		"panic elsewhere":       {false, []string{"plugin actor exited unexpectedly (exit status 2)", "| panic: in a worker"}},
		"exit":                  {false, []string{"plugin actor exited unexpectedly (exit status 7)", "| last words"}},
		"flood":                 {false, []string{"plugin actor printed more than 64 MiB", "noise noise"}},
	} {
		t.Run(do, func(t *testing.T) {
			p := start(t, StockActor)
			_, err := p.Run(t.Context(), act(do), &recorder{})
			wantError(t, err, c.want...)
			if len(fmt.Sprint(err)) > 2000 || p.Alive() != c.survives {
				t.Errorf("the message has %d bytes; alive: %v", len(fmt.Sprint(err)), p.Alive())
			}
		})
	}
}

var errTimeout = errors.New("the step timed out")

func cancelOnProgress(t *testing.T) (context.Context, *recorder) {
	t.Helper()
	ctx, cancel := context.WithCancelCause(t.Context())
	return ctx, &recorder{onProgress: func() { cancel(errTimeout) }}
}

func TestACancelledMethodCanStillSave(t *testing.T) {
	t.Parallel()
	p := start(t, StockActor)
	ctx, host := cancelOnProgress(t)
	_, err := p.Run(ctx, act("save on cancel"), host)
	if !errors.Is(err, errTimeout) || errors.Is(err, ErrIgnoredCancel) || string(host.checkpoint) != "saved" {
		t.Errorf("got %v and the checkpoint %q", err, host.checkpoint)
	}
	run(t, p, act("identify"), host)
}

func TestAHangingPluginIsKilledAfterItsGrace(t *testing.T) {
	t.Parallel()
	p := start(t, StockActor)
	ctx, host := cancelOnProgress(t)
	_, err := p.Run(ctx, act("spin"), host)
	wantError(t, err, "plugin actor", "| entering the loop")
	if !errors.Is(err, errTimeout) || !errors.Is(err, ErrIgnoredCancel) || p.Alive() {
		t.Errorf("got %v; alive: %v", err, p.Alive())
	}
}

func TestASolverPluginSolvesBatches(t *testing.T) {
	t.Setenv("TEST_ROLE", "solver")
	p := start(t, Program{Name: "flat", Path: self(t)})
	solutions, err := p.Solve(t.Context(), smallProblem(), [][]float64{{3}, {4}})
	if err != nil || solutions[0].State.Voltages[0] != 3+1i || solutions[1].State.Voltages[0] != 4+1i {
		t.Errorf("got %v, %v", solutions, err)
	}
	_, err = p.Solve(t.Context(), smallProblem(), [][]float64{{math.NaN()}})
	wantError(t, err, "plugin flat", "marked converged but holds NaN")
	_, err = p.Run(t.Context(), act("identify"), nil)
	wantError(t, err, "flat is a solver")
}

func TestAPluginRunByHandSaysWhatItIs(t *testing.T) {
	t.Setenv("TEST_ROLE", "method")
	said, err := exec.Command(self(t)).CombinedOutput()
	if err == nil || !strings.Contains(string(said), "actor 1.0: acts a part") || !strings.Contains(string(said), "--method actor") {
		t.Errorf("got %v:\n%s", err, said)
	}
}

func self(t *testing.T) string {
	t.Helper()
	path, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	return path
}
