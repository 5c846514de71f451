package main

import (
	"encoding/csv"
	"errors"
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
)

// The hunt writes random study files, and gives them to the program as a user would. It holds what is
// proved against scenarios that an oracle derives from the same text by the manual's rules, with none of the
// host's code. For a long hunt:
//
//	go test ./cmd/host -run StudyHunt -hunt.studies 2000 -timeout 0
var (
	huntStudies = flag.Int("hunt.studies", 24, "how many random studies to try")
	huntSeed    = flag.Int("hunt.seed", 1, "the first seed")
	huntProgram = flag.String("hunt.program", "", "another build to hunt in; studies that it refuses are passed over")
)

// huntTolerance covers the error of the oracle's Newton solutions, in the tables' units.
const huntTolerance = 2e-6

type hunter struct {
	*testing.T
	random *rand.Rand
	dir    string
	oracle *oracle
	count  func(event string)
}

func TestStudyHunt(t *testing.T) {
	var mu sync.Mutex
	seen := map[string]int{}
	count := func(event string) {
		mu.Lock()
		defer mu.Unlock()
		seen[event]++
	}
	t.Run("seed", func(t *testing.T) {
		for seed := *huntSeed; seed < *huntSeed+*huntStudies; seed++ {
			t.Run(strconv.Itoa(seed), func(t *testing.T) {
				t.Parallel()
				h := hunter{T: t, random: rand.New(rand.NewPCG(uint64(seed), 0)), dir: t.TempDir(), count: count}
				h.hunt()
			})
		}
	})
	t.Log(seen)
	if *huntProgram != "" || seen["study"] < 24 {
		return
	}
	for _, event := range []string{"proved row", "safe scale", "stated range", "group", "stack", "range", "follows", "switch", "grow"} {
		if seen[event] == 0 {
			t.Errorf("the hunt never met a %s", event)
		}
	}
}

func (h *hunter) hunt() {
	h.count("study")
	net := randomCase(h.random)
	text := randomStudy(h.random, net)
	var err error
	if h.oracle, err = newOracle(net, text); err != nil {
		h.Fatal(err)
	}
	nominal, solved := h.oracle.solve(h.oracle.corner(0), nil, 0)
	if !solved {
		h.Skip("the random case has no solution")
	}
	low, high := nominal.voltageRange()
	h.oracle.limits = [2]float64{round(low-0.005-0.06*h.random.Float64(), 4), round(high+0.005+0.03*h.random.Float64(), 4)}
	text += fmt.Sprintf("limits: {vm: [%g, %g]}\n", h.oracle.limits[0], h.oracle.limits[1])
	defer func() {
		if h.Failed() {
			h.Logf("the study:\n%s\ncase.m:\n%s", text, net.matpower())
		}
	}()
	if err := errors.Join(os.WriteFile(h.path("case.m"), []byte(net.matpower()), 0o666), os.WriteFile(h.path("s.yaml"), []byte(text), 0o666)); err != nil {
		h.Fatal(err)
	}
	method := []string{"affine", "interval"}[h.random.IntN(2)]
	h.gridhull("run", "s.yaml", "--out", "run", "--outputs", "vm,va,p_from,p_loss", "--method", method,
		"--set", fmt.Sprintf("%s.witnesses=%t", method, h.random.IntN(2) == 0))
	h.checkBounds(h.table("run/"+method+".csv"), nil, 1)
	for _, key := range []string{"group", "stack", "range", "follows"} {
		if strings.Contains(text, key+":") {
			h.count(key)
		}
	}
	h.huntMargin()
}

func (h *hunter) path(name string) string { return filepath.Join(h.dir, name) }

func (h *hunter) gridhull(args ...string) string {
	program := *huntProgram
	if program == "" {
		program = "gridhull"
	}
	command := exec.Command(program, append(args, "--workers", "1")...)
	command.Dir = h.dir
	output, err := command.CombinedOutput()
	switch exit, exited := errors.AsType[*exec.ExitError](err); {
	case err == nil, exited && exit.ExitCode() == 3:
	case exited && exit.ExitCode() == 2 && (*huntProgram != "" || strings.Contains(string(output), "there is none")):
		h.Skipf("refused: %s", output)
	default:
		h.Fatalf("%v: %v\n%s", args, err, output)
	}
	return string(output)
}

type huntRow map[string]string

func (r huntRow) number(column string) float64 {
	value, err := strconv.ParseFloat(strings.TrimSuffix(r[column], "%"), 64)
	if err != nil {
		return math.NaN()
	}
	return value
}

func (h *hunter) table(name string) (rows []huntRow) {
	file, err := os.Open(h.path(name))
	if err != nil {
		h.Fatal(err)
	}
	defer func() { _ = file.Close() }()
	records, err := csv.NewReader(file).ReadAll()
	if err != nil {
		h.Fatal(err)
	}
	for _, record := range records[1:] {
		row := huntRow{}
		for k, name := range records[0] {
			row[name] = record[k]
		}
		rows = append(rows, row)
	}
	return rows
}

// scenarios visits solutions at the two far corners, at random corners and inside.
func (h *hunter) scenarios(grows func(*huntEntry) bool, scale float64, visit func(huntSolution, bool)) {
	for k := range 40 {
		point := h.oracle.corner(float64(k))
		for j := 0; k > 1 && j < len(point); j++ {
			if point[j] = h.random.Float64(); k < 30 {
				point[j] = math.Round(point[j])
			}
		}
		solution, solved := h.oracle.solve(point, grows, scale)
		if solution.switched {
			h.count("switch")
		}
		if visit(solution, solved); h.Failed() {
			return
		}
	}
}

func (h *hunter) checkBounds(rows []huntRow, grows func(*huntEntry) bool, scale float64) {
	rows = slices.DeleteFunc(slices.Clone(rows), func(row huntRow) bool { return row["status"] != "proved" })
	if len(rows) == 0 {
		return
	}
	h.count("proved row")
	h.scenarios(grows, scale, func(solution huntSolution, solved bool) {
		if !solved {
			h.Errorf("at scale %g, bounds are proved for a box with a scenario that has no solution", scale)
			return
		}
		for _, row := range rows {
			value, known := solution.values[row["quantity"]+" "+row["element"]]
			if !known || !(value >= row.number("lower")-huntTolerance && value <= row.number("upper")+huntTolerance) {
				h.Errorf("at scale %g, %s %s reaches %.8g, outside the proved %s to %s", scale, row["quantity"], row["element"], value, row["lower"], row["upper"])
				return
			}
		}
	})
}

var safeScale = regexp.MustCompile(`Proved safe (up to|at) ([0-9.e+]+)%`)

func (h *hunter) huntMargin() {
	args, grows := []string{"margin", "s.yaml", "--out", "margin", "--outputs", "vm"}, (func(*huntEntry) bool)(nil)
	if kind := h.oracle.anyOwnKind(); h.random.IntN(3) == 0 && kind != "" && *huntProgram == "" {
		args, grows = append(args, "--grow", kind), func(e *huntEntry) bool { return e.Vary == kind }
		h.count("grow")
	}
	output := h.gridhull(args...)
	claim := safeScale.FindStringSubmatch(output)
	if claim == nil {
		return
	}
	h.count("safe scale")
	safe := huntRow{"scale": claim[2]}.number("scale") / 100
	ofSafe := func(rows []huntRow) []huntRow {
		return slices.DeleteFunc(rows, func(row huntRow) bool { return row["scale"] != claim[2]+"%" })
	}
	scales := []float64{safe}
	if claim[1] == "up to" {
		scales = append(scales, safe*h.random.Float64())
	}
	for k := 0; k < len(scales) && !strings.Contains(output, "There is no margin"); k++ {
		h.scenarios(grows, scales[k], func(solution huntSolution, solved bool) {
			if low, high := solution.voltageRange(); !solved || !(low >= h.oracle.limits[0]-huntTolerance && high <= h.oracle.limits[1]+huntTolerance) {
				h.Errorf("margin is wrong: at scale %g, voltages run from %.6g to %.6g, and the limits are %g\n%s", scales[k], low, high, h.oracle.limits, output)
			}
		})
	}
	h.checkBounds(ofSafe(h.table("margin/margin.csv")), grows, safe)
	if *huntProgram != "" {
		return
	}
	for _, row := range ofSafe(h.table("margin/margin.ranges.csv")) {
		h.count("stated range")
		name := row["vary"] + " " + row["at"] + " " + row["part"]
		low, high := h.oracle.span(name, grows, safe)
		if !(math.Abs(row.number("lower")-low)+math.Abs(row.number("upper")-high) <= 1e-9*(1+math.Abs(low)+math.Abs(high))) {
			h.Errorf("margin says that %s runs from %s to %s, and the study says %g to %g", name, row["lower"], row["upper"], low, high)
		}
	}
}
