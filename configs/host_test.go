// The tests run every study in this folder through the real host and its plugin processes.
package configs_test

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/gridhull/gridhull/core"
	"github.com/gridhull/gridhull/internal/reference"
	"github.com/gridhull/gridhull/plugins/affine"
	"github.com/gridhull/gridhull/plugins/fuzzy"
	"github.com/gridhull/gridhull/plugins/interval"
	"github.com/gridhull/gridhull/plugins/montecarlo"
	"github.com/gridhull/gridhull/plugins/tpcim"
)

// asHost is set where the test binary is to act as gridhull.
const asHost = "CONFIGS_TEST_AS_HOST"

var (
	scratch  string                 // holds every run's results until the tests end
	finished = map[string]results{} // by command line
)

func TestMain(m *testing.M) {
	if os.Getenv(asHost) != "" {
		os.Exit(core.Main(affine.New(), interval.New(), tpcim.New(), fuzzy.New(), montecarlo.New()))
	}
	var err error
	if scratch, err = os.MkdirTemp("", "studies"); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
	code := m.Run()
	_ = os.RemoveAll(scratch)
	os.Exit(code)
}

// results is the folder of a run.
type results string

// run runs gridhull once for each command line, and wants exit code 0: nothing failed, unproved or refuted.
func run(t *testing.T, args ...string) results {
	t.Helper()
	line := strings.Join(args, " ")
	if out, ok := finished[line]; ok {
		return out
	}
	self, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	out := filepath.Join(scratch, strconv.Itoa(len(finished)))
	command := exec.CommandContext(t.Context(), self, append([]string{"run", "--out", out}, args...)...)
	command.Env = append(os.Environ(), asHost+"=1")
	if output, err := command.CombinedOutput(); err != nil {
		t.Fatalf("gridhull run %s: %v\n%s", line, err, output)
	}
	finished[line] = results(out)
	return results(out)
}

// study runs a study of this folder, such as "papers/ray-3". The feeders' studies get fewer samples.
func study(t *testing.T, name string) results {
	t.Helper()
	if strings.HasPrefix(name, "papers/rodrigues") {
		return run(t, name+".yaml", "--samples", "2000")
	}
	return run(t, name+".yaml")
}

// studies returns the names that match a pattern, at least one.
func studies(t *testing.T, pattern string) (names []string) {
	t.Helper()
	paths, err := filepath.Glob(filepath.FromSlash(pattern + ".yaml"))
	if err != nil || paths == nil {
		t.Fatalf("no study matches %s (%v)", pattern, err)
	}
	for _, path := range paths {
		names = append(names, strings.TrimSuffix(filepath.ToSlash(path), ".yaml"))
	}
	return names
}

type row map[string]string

// rows returns a table's rows that meet every condition, such as "quantity=vm", at least one.
func (r results) rows(t *testing.T, table string, conditions ...string) (rows []row) {
	t.Helper()
	for _, cells := range reference.ReadCSV(t, filepath.Join(string(r), table+".csv")) {
		if row(cells).meets(conditions) {
			rows = append(rows, cells)
		}
	}
	if rows == nil {
		t.Fatalf("%s has no row with %q", table, conditions)
	}
	return rows
}

// row returns the one row that meets every condition.
func (r results) row(t *testing.T, table string, conditions ...string) row {
	t.Helper()
	rows := r.rows(t, table, conditions...)
	if len(rows) > 1 {
		t.Fatalf("%s has %d rows with %q", table, len(rows), conditions)
	}
	return rows[0]
}

func (r row) meets(conditions []string) bool {
	for _, condition := range conditions {
		if column, value, _ := strings.Cut(condition, "="); r[column] != value {
			return false
		}
	}
	return true
}

// key tells a row from the others of its step's table.
func (r row) key() string {
	return strings.Join([]string{r["quantity"], r["element"], r["phase"], r["spread"], r["load"], r["line"]}, " ")
}

func byKey(rows []row) map[string]row {
	keyed := map[string]row{}
	for _, r := range rows {
		keyed[r.key()] = r
	}
	return keyed
}

func (r row) number(t *testing.T, column string) float64 {
	t.Helper()
	value, err := strconv.ParseFloat(r[column], 64)
	if err != nil {
		t.Fatalf("%s of %v: %v", column, r, err)
	}
	return value
}

func (r row) width(t *testing.T) float64 {
	t.Helper()
	return r.number(t, "upper") - r.number(t, "lower")
}

func (r row) wantNear(t *testing.T, column string, want, tolerance float64) {
	t.Helper()
	if got := r.number(t, column); !(got >= want-tolerance && got <= want+tolerance) {
		t.Errorf("%s is %v, want %v to within %v: %v", column, got, want, tolerance, r)
	}
}
