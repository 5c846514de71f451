package results

import (
	"errors"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/gridhull/gridhull/core/internal/model/network"
	"github.com/gridhull/gridhull/sdk"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func sampleRun(stepName string) *Run {
	net := &network.Network{Name: "n", Buses: []network.Bus{{Name: "=1+1"}}, Balanced: &sdk.Balanced{Buses: []sdk.Bus{{Name: "=1+1", Load: 1 + 2i}}}}
	p := &sdk.Problem{
		Name: "n", Balanced: net.Balanced,
		Inputs:  []sdk.Input{{Name: "load 1 p", Nominal: 1, Lower: 0.5, Upper: 2}},
		Outputs: []sdk.Output{{Quantity: sdk.VM, Element: "=1+1", Nominal: 1}, {Quantity: sdk.VA, Element: "-5", Nominal: -0.1}},
		Limits:  []sdk.Limit{{Lower: 0.95, Upper: math.Inf(1)}},
	}
	result := &sdk.Result{Columns: []string{sdk.AttainedLower}, Rows: []sdk.Row{
		{Status: sdk.Proved, Lower: 0.9, Upper: 1.1, Values: []float64{0.91}, LowerWitness: 1},
		{Output: 1, Status: sdk.Unproved, Lower: 7, Upper: 7, Values: []float64{-1e-9}},
	}}
	result.Witnesses.Add(result.Witnesses.AddBox(p.Box()), []float64{2})
	step := &Step{Name: stepName, Controls: "fixed"}
	step.Accept(p, result)
	run := &Run{Network: net, Points: []Point{{Problem: p, Steps: []*Step{step}}}}
	run.Conclude()
	return run
}

func staged(t *testing.T, dir string, run *Run) *Folder {
	t.Helper()
	folder, err := Open(dir)
	must(t, err)
	must(t, folder.Save(run))
	return folder
}

func write(t *testing.T, dir string, run *Run) {
	t.Helper()
	folder := staged(t, dir, run)
	defer folder.Close()
	_, err := folder.Commit(&run.Record)
	must(t, err)
}

func expectFiles(t *testing.T, dir, want string) {
	t.Helper()
	entries, err := os.ReadDir(dir)
	must(t, err)
	var names []string
	for _, entry := range entries {
		names = append(names, entry.Name())
	}
	if got := strings.Join(names, " "); got != want {
		t.Errorf("the folder holds %q, want %q", got, want)
	}
}

func TestTablesKeepNumbersExactAndTextAsText(t *testing.T) {
	dir := t.TempDir()
	write(t, dir, sampleRun("a"))
	for name, want := range map[string]string{
		"a.csv": "quantity,element,phase,nominal,lower,upper,status,attained_lower\nvm,'=1+1,,1,0.9,1.1,proved,0.91\nva,-5,,-0.1,,,unproved,-1e-09\n",
		"a.verdicts.csv": "quantity,element,phase,nominal,limit_lower,limit_upper,lower,upper,verdict,side,value,evidence,controls,at_nominal,rating\n" +
			"vm,'=1+1,,1,0.95,Inf,0.9,1.1,violated,lower,0.91,witness,fixed,kept,\n",
	} {
		if got, _ := os.ReadFile(filepath.Join(dir, name)); string(got) != want {
			t.Errorf("%s is\n%swant\n%s", name, got, want)
		}
	}
	rng := rand.New(rand.NewPCG(1, 2))
	for range 10_000 {
		for _, value := range []float64{math.Float64frombits(rng.Uint64()), rng.NormFloat64()} {
			if back, _ := strconv.ParseFloat(Number(value), 64); back != value && !math.IsNaN(value) {
				t.Fatalf("%v reads back as %v", value, back)
			}
		}
	}
}

func TestAFolderReadsBackAsItWasWritten(t *testing.T) {
	dir, run := t.TempDir(), sampleRun("a")
	write(t, dir, run)
	back, err := Read(dir)
	must(t, err)
	if !reflect.DeepEqual(back.Points[0].Problem, run.Points[0].Problem) || !reflect.DeepEqual(back.Steps[0].Result, run.Steps[0].Result) ||
		!reflect.DeepEqual(back.Steps[0].Verdicts, run.Steps[0].Verdicts) || back.Status != Unproved {
		t.Errorf("got %+v", back.Steps[0])
	}
	must(t, os.WriteFile(filepath.Join(dir, DataFile), []byte("other"), 0o666))
	if _, err := Read(dir); err == nil || !strings.Contains(err.Error(), "damaged") {
		t.Errorf("a damaged file gives %v", err)
	}
}

func TestARunReplacesItsOwnFilesAndNoOthers(t *testing.T) {
	for _, subfolder := range []string{"", " sub"} { // a subfolder makes the files move one by one
		parent := t.TempDir()
		dir := filepath.Join(parent, "out")
		write(t, dir, sampleRun("a"))
		must(t, os.MkdirAll(filepath.Join(dir, strings.TrimSpace(subfolder)), 0o777))
		must(t, errors.Join(os.WriteFile(filepath.Join(dir, "mine.csv"), nil, 0o666), os.WriteFile(filepath.Join(dir, "b.csv"), nil, 0o666)))
		held, err := os.Stat(dir)
		must(t, err)
		write(t, dir, sampleRun("b"))
		expectFiles(t, dir, "b.csv b.csv.kept b.verdicts.csv mine.csv results.bin results.json"+subfolder)
		expectFiles(t, parent, "out")
		if now, _ := os.Stat(dir); !os.SameFile(held, now) {
			t.Error("a shell in the folder would have lost it")
		}
	}
}

func TestAFailedRunLeavesEarlierResults(t *testing.T) {
	dir, failed := t.TempDir(), sampleRun("b")
	write(t, dir, sampleRun("a"))
	failed.Status = Failed
	write(t, dir, failed)
	expectFiles(t, dir, "a.csv a.verdicts.csv partial results.bin results.json")
	expectFiles(t, filepath.Join(dir, PartialName), "b.csv b.verdicts.csv results.bin results.json")

	folder := staged(t, dir, sampleRun("c"))
	if err := folder.Write("big.csv", func(io.Writer) error { return syscall.ENOSPC }); !errors.Is(err, syscall.ENOSPC) {
		t.Errorf("a full disk gives %v", err)
	}
	folder.Close()
	expectFiles(t, dir, "a.csv a.verdicts.csv partial results.bin results.json")

	write(t, dir, sampleRun("d"))
	expectFiles(t, dir, "d.csv d.verdicts.csv results.bin results.json")
}

func TestAMoveThatWasCutShortIsFinished(t *testing.T) {
	dir, run := t.TempDir(), sampleRun("b")
	write(t, dir, sampleRun("a"))
	folder := staged(t, dir, run)
	run.Files = folder.stagedFiles()
	must(t, folder.Write(RecordFile, func(w io.Writer) error { return writeRecord(w, &run.Record) }))
	must(t, os.Rename(folder.work(stageName), folder.work(readyName)))
	must(t, move{arriving: []string{"b.csv", DataFile}, stale: []string{"a.csv"}}.apply(dir))
	must(t, folder.lock.Close())

	if back, err := Read(dir); err != nil || back.Steps[0].Name != "b" {
		t.Fatalf("got %v, %v", back, err)
	}
	expectFiles(t, dir, "b.csv b.verdicts.csv results.bin results.json")
}

func TestOneFolderHasOneWriter(t *testing.T) {
	parent := t.TempDir()
	dir := filepath.Join(parent, "new", "out")
	first, err := Open(dir)
	must(t, err)
	if _, err := Open(dir); !errors.Is(err, errBusy) {
		t.Errorf("a second writer gets %v", err)
	}
	first.Close()
	expectFiles(t, parent, "")
}

func TestAnEditedRecordCannotRemoveFilesElsewhere(t *testing.T) {
	parent := t.TempDir()
	dir := filepath.Join(parent, "out")
	must(t, errors.Join(os.Mkdir(dir, 0o777), os.WriteFile(filepath.Join(parent, "mine"), nil, 0o666),
		os.WriteFile(filepath.Join(dir, RecordFile), []byte(`{"format": "gridhull results", "files": [{"path": "../mine"}]}`), 0o666)))
	write(t, dir, sampleRun("a"))
	expectFiles(t, parent, "mine out")
}
