package main

import (
	"context"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/plugin"
	"github.com/gridhull/gridhull/sdk/powerflow"
)

func TestMain(m *testing.M) {
	testscript.Main(m, map[string]func(){
		"gridhull":                main,
		"gridhull-plugin-probe":   func() { plugin.Serve(probe{}) },
		"gridhull-plugin-relay":   func() { plugin.ServeSolver(relay{}) },
		"gridhull-plugin-tally":   func() { plugin.Serve(tally{}) },
		"gridhull-plugin-sampler": func() { plugin.Serve(sampler{}) },
	})
}

func TestUsersCommands(t *testing.T) {
	program, err := exec.LookPath("gridhull")
	if err != nil {
		t.Fatal(err)
	}
	here, err := os.Getwd()
	if err != nil {
		t.Fatal(err)
	}
	testscript.Run(t, testscript.Params{
		Dir: "testdata",
		Setup: func(env *testscript.Env) error {
			env.Setenv("GRIDHULL_PLUGIN_PATH", filepath.Dir(program))
			env.Setenv("MANUAL", filepath.Join(here, "..", "..", "docs", "studies.md"))
			env.Setenv("STORED", filepath.Join(here, "testdata", "stored"))
			return nil
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			"exits": exits, "cell": cell, "sameas": sameAs, "await": await, "examples": examples,
		},
	})
}

// exits CODE ARG... runs gridhull and expects an exit code.
func exits(ts *testscript.TestScript, _ bool, args []string) {
	code := 0
	if exit, ok := errors.AsType[*exec.ExitError](ts.Exec("gridhull", args[1:]...)); ok {
		code = exit.ExitCode()
	}
	if strconv.Itoa(code) != args[0] || strings.Contains(ts.ReadFile("stderr"), "panic") {
		ts.Fatalf("exit code %d, want %s and no panic", code, args[0])
	}
}

// cell FILE ROW COLUMN VALUE TOLERANCE checks a number in the first row that starts with ROW.
func cell(ts *testscript.TestScript, _ bool, args []string) {
	rows, err := csv.NewReader(strings.NewReader(ts.ReadFile(args[0]))).ReadAll()
	ts.Check(err)
	row := slices.IndexFunc(rows, func(row []string) bool { return strings.HasPrefix(strings.Join(row, ","), args[1]+",") })
	column := slices.Index(rows[0], args[2])
	if row < 0 || column < 0 {
		ts.Fatalf("there is no such cell")
	}
	var got, want, tolerance float64
	_, err = fmt.Sscan(rows[row][column]+" "+args[3]+" "+args[4], &got, &want, &tolerance)
	ts.Check(err)
	if !(math.Abs(got-want) <= tolerance) {
		ts.Fatalf("got %v", got)
	}
}

// sameas FILE COLUMN=VALUE OTHER checks that the rows of a table which have that value give the voltages
// of another table.
func sameAs(ts *testscript.TestScript, _ bool, args []string) {
	column, value, _ := strings.Cut(args[1], "=")
	rows, err := readRows(ts.ReadFile(args[0]))
	ts.Check(err)
	wanted, err := readRows(ts.ReadFile(args[2]))
	ts.Check(err)
	wanted = slices.DeleteFunc(wanted, func(r row) bool { return r["quantity"] != "vm" })
	rows = slices.DeleteFunc(rows, func(r row) bool { return r["quantity"] != "vm" || r[column] != value })
	alike := func(got, want row) bool {
		differs := func(column string) bool { return !(math.Abs(got.number(column)-want.number(column)) <= 1e-9) }
		return got.output() == want.output() && !slices.ContainsFunc([]string{"nominal", "lower", "upper"}, differs)
	}
	if len(rows) == 0 || !slices.EqualFunc(rows, wanted, alike) {
		ts.Fatalf("got %v, want %v", rows, wanted)
	}
}

// await FILE waits for a file to appear.
func await(ts *testscript.TestScript, _ bool, args []string) {
	for deadline := time.Now().Add(time.Minute); time.Now().Before(deadline); time.Sleep(10 * time.Millisecond) {
		if _, err := os.Stat(ts.MkAbs(args[0])); err == nil {
			return
		}
	}
	ts.Fatalf("%s did not appear", args[0])
}

// examples FILE runs every YAML block of a page as a study.
func examples(ts *testscript.TestScript, _ bool, args []string) {
	for _, block := range strings.Split(ts.ReadFile(args[0]), "```yaml\n")[1:] {
		text, _, _ := strings.Cut(block, "```")
		ts.Check(os.WriteFile(ts.MkAbs("example.yaml"), []byte(text), 0o666))
		ts.Check(ts.Exec("gridhull", "run", "example.yaml", "--samples", "200"))
	}
}

// probe is a method on callbacks alone. It solves the box's two far corners, and behaves as it is told.
type probe struct{}

func (probe) Describe() sdk.Description {
	return sdk.Description{Name: "probe", Version: "0.1", Balanced: true, Options: []sdk.Option{
		{Name: "do", Type: sdk.TextOption, Default: "solve", Choices: []string{"solve", "lie", "fail", "crash", "hang", "recurse"}},
		{Name: "signal", Type: sdk.TextOption, Help: "a file to make once running"},
	}}
}

func (probe) Run(ctx context.Context, request *sdk.Request, host sdk.Host) (*sdk.Result, error) {
	p := request.Problem
	if request.Options.Has("signal") {
		if err := os.WriteFile(request.Options.Text("signal"), nil, 0o666); err != nil {
			return nil, err
		}
	}
	jacobian, err := host.Jacobian(ctx, p.NominalScenario())
	if err != nil {
		return nil, err
	}
	file, err := host.Create("size.txt")
	if err != nil {
		return nil, err
	}
	if _, err := io.WriteString(file, strconv.Itoa(len(jacobian.Unknowns))+" unknowns\n"); errors.Join(err, file.Close()) != nil {
		return nil, errors.New("cannot write")
	}
	switch request.Options.Text("do") {
	case "fail":
		return nil, errors.New("as it was told")
	case "crash":
		fmt.Fprintln(os.Stderr, "last words")
		os.Exit(9)
	case "hang":
		<-ctx.Done()
		return nil, ctx.Err()
	case "recurse":
		return host.Run(ctx, sdk.Call{Method: "probe"})
	}
	var lower, upper []float64
	for _, r := range p.Box() {
		lower, upper = append(lower, r.Lower), append(upper, r.Upper)
	}
	corners, err := host.Solve(ctx, [][]float64{lower, upper})
	if err != nil {
		return nil, err
	}
	result := &sdk.Result{}
	for k, output := range p.Outputs {
		a, b := corners[0].Values[k], corners[1].Values[k]
		row := sdk.Row{Output: k, Status: sdk.Sampled, Lower: min(a, b), Upper: max(a, b)}
		if request.Options.Text("do") == "lie" {
			row = sdk.Row{Output: k, Status: sdk.Proved, Lower: output.Nominal, Upper: output.Nominal}
		}
		result.Rows = append(result.Rows, row)
	}
	return result, nil
}

// relay is a solver plugin that passes the work to Newton. RELAY_SKEW makes it spoil its answers.
type relay struct{}

func (relay) Describe() sdk.Description {
	return sdk.Description{Name: "relay", Version: "0.1", Balanced: true}
}

func (relay) Solve(_ context.Context, p *sdk.Problem, scenarios [][]float64) ([]sdk.Solution, error) {
	solutions := make([]sdk.Solution, len(scenarios))
	for k, scenario := range scenarios {
		moved := powerflow.Apply(p, scenario)
		if powerflow.Assemble(moved) != nil {
			continue
		}
		skew := os.Getenv("RELAY_SKEW")
		if skew == "all" || skew == "scenarios" && !slices.Equal(scenario, p.NominalScenario()) {
			moved.Nominal.Voltages[3] *= 1.001
		}
		solutions[k] = sdk.Solution{Converged: true, State: moved.Nominal}
	}
	return solutions, nil
}
