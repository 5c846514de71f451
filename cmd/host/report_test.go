package main

import (
	"bytes"
	"context"
	"encoding/base64"
	"encoding/csv"
	"encoding/json"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"
)

// runOddNames returns a folder whose subfolder out holds results for buses called <script> and =1+1.
func runOddNames(t *testing.T) string {
	t.Helper()
	dir := t.TempDir()
	if err := os.CopyFS(dir, os.DirFS("testdata/browser")); err != nil {
		t.Fatal(err)
	}
	command := exec.Command("gridhull", "run", "names.grid", "--load", "10%", "--method", "affine,fuzzy,montecarlo", "--samples", "500", "--out", "out")
	command.Dir = dir
	if output, err := command.CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, output)
	}
	return dir
}

func TestNoTableHoldsAFormula(t *testing.T) {
	paths, _ := filepath.Glob(filepath.Join(runOddNames(t), "out", "*.csv"))
	var naming []string
	for _, path := range paths {
		text, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		rows, err := csv.NewReader(bytes.NewReader(text)).ReadAll()
		if err != nil {
			t.Fatal(err)
		}
		cells := slices.Concat(rows...)
		for _, cell := range cells {
			if _, err := strconv.ParseFloat(cell, 64); err != nil && strings.IndexAny(cell, "=+-@") == 0 {
				t.Errorf("%s holds the formula %s", path, cell)
			}
		}
		if slices.Contains(cells, "'=1+1") && slices.Contains(cells, "<script>") {
			naming = append(naming, filepath.Base(path))
		}
	}
	if !slices.Contains(naming, "affine.csv") || !slices.Contains(naming, "comparison.arms.csv") {
		t.Errorf("only %v name the buses", naming)
	}
}

// browse opens a file in headless Chromium, and returns the page as its scripts left it, and the log.
func browse(t *testing.T, chromium, path string) (page, log string) {
	t.Helper()
	args := []string{
		"--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking", "--disable-component-update",
		"--disable-sync", "--user-data-dir=" + t.TempDir(), "--allow-file-access-from-files", "--enable-logging=stderr", "--dump-dom",
	}
	if os.Geteuid() == 0 {
		args = append(args, "--no-sandbox") // Chromium does not start as root without it
	}
	ctx, stop := context.WithTimeout(t.Context(), 2*time.Minute)
	defer stop()
	address := url.URL{Scheme: "file", Path: "/" + strings.TrimPrefix(filepath.ToSlash(path), "/")}
	command := exec.CommandContext(ctx, chromium, append(args, address.String())...)
	var stdout, stderr strings.Builder
	command.Stdout, command.Stderr, command.WaitDelay = &stdout, &stderr, 10*time.Second
	if err := command.Run(); err != nil {
		t.Fatalf("%v: %s", err, stderr.String())
	}
	return stdout.String(), stderr.String()
}

func TestTheReportWorksInABrowser(t *testing.T) {
	chromium, err := exec.LookPath("chromium")
	if err != nil && os.Getenv("CI") == "" {
		t.Skip("chromium is not on PATH")
	} else if err != nil {
		t.Fatal(err)
	}
	page, log := browse(t, chromium, filepath.Join(runOddNames(t), "visit.html"))
	if messages := regexp.MustCompile(`.*:CONSOLE.*`).FindAllString(log, -1); messages != nil {
		t.Errorf("the console is not empty: %q", messages)
	}
	_, encoded, _ := strings.Cut(page, `<pre id="seen">`)
	encoded, _, _ = strings.Cut(encoded, "<")
	var seen struct {
		Title                   string
		Short, Overflow, Active int
		Rising, Falling         []float64
		Filtered                []string
	}
	if err := json.NewDecoder(base64.NewDecoder(base64.StdEncoding, strings.NewReader(encoded))).Decode(&seen); err != nil {
		t.Fatalf("the visit did not finish: %v", err)
	}
	slices.Reverse(seen.Falling)
	for claim, holds := range map[string]bool{
		"names stay text":                 seen.Title == "<img src=x>" && seen.Active == 1,
		"the page fits a phone":           seen.Overflow == 0,
		"a long table opens on request":   seen.Short == 12 && len(seen.Rising) > seen.Short,
		"a column sorts by number":        slices.IsSorted(seen.Rising),
		"a second click reverses it":      slices.Equal(seen.Rising, seen.Falling),
		"a filter keeps the rows it fits": slices.Equal(seen.Filtered, []string{"<script>", "=1+1"}),
	} {
		if !holds {
			t.Errorf("it is not so that %s: %+v", claim, seen)
		}
	}
}

// BenchmarkDemo times gridhull run as a user meets it: the whole process, with its plugins and report.
func BenchmarkDemo(b *testing.B) {
	dir := b.TempDir()
	var processor time.Duration
	for b.Loop() {
		command := exec.Command("gridhull", "run")
		command.Dir = dir
		if output, err := command.CombinedOutput(); err != nil {
			b.Fatalf("%v: %s", err, output)
		}
		processor += command.ProcessState.UserTime() + command.ProcessState.SystemTime()
	}
	if _, err := os.Stat(filepath.Join(dir, "gridhull-out", "case69", "report.html")); err != nil {
		b.Fatal(err)
	}
	b.ReportMetric(processor.Seconds()*1000/float64(b.N), "cpu-ms/op")
}
