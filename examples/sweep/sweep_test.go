package main

import (
	"bytes"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/gridhull/gridhull/sdk/sdktest"
)

func TestItFindsNewtonsVoltagesWithTapsShiftsAndShunts(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for solved := 0; solved < 50; {
		problem := sdktest.RandomBalanced(rng, sdktest.Shape{Radial: true})
		if _, err := roots(problem.Balanced); err != nil {
			continue
		}
		scenarios := [][]float64{sdktest.RandomScenario(rng, problem)}
		ours, err := solver{}.Solve(t.Context(), problem, scenarios)
		if err != nil && strings.Contains(err.Error(), "closes a loop") {
			continue // through a second slack bus
		}
		newtons, _ := sdktest.NewHost(problem).Solve(t.Context(), scenarios)
		if err != nil || !ours[0].Converged || !newtons[0].Converged {
			t.Fatalf("no solution: %v", err)
		}
		for i, want := range newtons[0].State.Voltages {
			if got := ours[0].State.Voltages[i]; cmplx.Abs(got-want) > 1e-10 {
				t.Fatalf("bus %d has %v, want %v", i, got, want)
			}
		}
		solved++
	}
}

func TestInTheHostItReplacesNewton(t *testing.T) {
	host, folder := os.Getenv("GRIDHULL"), t.TempDir()
	if host == "" {
		t.Skip("set GRIDHULL to the full path of a built gridhull")
	}
	must := func(output []byte, err error) []byte {
		t.Helper()
		if err != nil {
			t.Fatalf("%v\n%s", err, output)
		}
		return output
	}
	must(exec.Command("go", "build", "-o", folder).CombinedOutput())
	must(exec.Command(host, "plugins", "check", folder).CombinedOutput())

	// run runs the example's study with one change, and returns the table's cells.
	run := func(old, replacement string) ([]string, string) {
		study, out := filepath.Join(t.TempDir(), "study.yaml"), t.TempDir()
		must(nil, os.WriteFile(study, bytes.ReplaceAll(must(os.ReadFile("study.yaml")), []byte(old), []byte(replacement)), 0o600))
		said, _ := exec.Command(host, "run", study, "--plugin-dir", folder, "--out", out).CombinedOutput()
		table, _ := os.ReadFile(filepath.Join(out, "montecarlo.csv"))
		return strings.FieldsFunc(string(table), func(r rune) bool { return r == ',' || r == '\n' }), string(said)
	}
	swept, said := run("", "")
	newtons, _ := run("solver: sweep", "")
	if len(swept) < 70*10 || len(swept) != len(newtons) {
		t.Fatalf("the tables have %d and %d cells\n%s", len(swept), len(newtons), said)
	}
	for k := range swept {
		got, _ := strconv.ParseFloat(swept[k], 64)
		want, _ := strconv.ParseFloat(newtons[k], 64)
		if math.Abs(got-want) > 1e-6 {
			t.Errorf("cell %d is %v, and %v by Newton", k, got, want)
		}
	}
	if _, said := run("case69", "case14"); !strings.Contains(said, "holds its voltage") {
		t.Errorf("a network that only Newton can solve gave:\n%s", said)
	}
}
