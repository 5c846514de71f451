package opendss_test

import (
	"encoding/json"
	"fmt"
	"math"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/gridhull/gridhull/core/internal/format/opendss"
	"github.com/gridhull/gridhull/core/internal/model/network"
)

// answer is what OpenDSS gives for a script.
type answer struct {
	Volts map[string]float64 // by node
	Bases map[string]float64 // by bus: kV to neutral, or 0 where the script sets none
	// Positions holds each regulator's tap, and how many steps of each capacitor are closed.
	Positions map[string]float64
	Error     string
}

// distance returns the largest difference of a voltage in per unit, and where it is. A node that is left
// out counts unless it is dead in OpenDSS too, and a base counts unless the bus has no voltage.
func (want answer) distance(tb testing.TB, n *network.Network) (worst float64, where string) {
	tb.Helper()
	got, bases, highest := solve(tb, n), map[string]float64{}, 0.0
	for _, bus := range n.Feeder.Buses {
		bases[bus.Name], highest = bus.BaseKV, max(highest, bus.BaseKV)
	}
	for node, volts := range want.Volts {
		bus, _, _ := strings.Cut(node, ".")
		pu, live := got["vm "+node]
		difference := math.Abs(pu - volts/1000/bases[bus])
		if base := want.Bases[bus]; !live {
			if base == 0 {
				base = highest
			}
			if difference = volts / 1000 / base; difference < 0.25 {
				continue
			}
		} else if base > 0 && pu > 0.25 {
			difference = max(difference, math.Abs(base/bases[bus]-1))
		}
		if !(difference <= worst) {
			worst, where = difference, node
		}
	}
	return worst, where
}

// departures finds the warnings by which gridhull says that it does not follow OpenDSS.
var departures = regexp.MustCompile(`OpenDSS (would|may|gives)|EPRI's OpenDSS|is not followed`)

// TestSurvey holds a folder of scripts against the answers that testdata/survey.py has stored for them.
func TestSurvey(t *testing.T) {
	scripts, answers := os.Getenv("GRIDHULL_SURVEY_SCRIPTS"), os.Getenv("GRIDHULL_SURVEY_ANSWERS")
	if scripts == "" || answers == "" {
		t.Skip("GRIDHULL_SURVEY_SCRIPTS and GRIDHULL_SURVEY_ANSWERS are not set")
	}
	files, err := os.ReadDir(answers)
	if err != nil {
		t.Fatal(err)
	}
	counts, total := map[string]int{}, 0
	for _, file := range files {
		var want answer
		name, _ := url.PathUnescape(strings.TrimSuffix(file.Name(), ".json"))
		if text, err := os.ReadFile(filepath.Join(answers, file.Name())); err != nil || json.Unmarshal(text, &want) != nil {
			t.Fatalf("cannot read the answer for %s", name)
		}
		if len(want.Volts) > 0 {
			t.Run(strings.ReplaceAll(name, "/", ":"), func(t *testing.T) {
				outcome, detail := surveyOne(t, filepath.Join(scripts, name), want)
				counts[outcome]++
				total++
				t.Log(outcome, name, detail)
			})
		}
	}
	t.Log(total, "scripts:", counts)
	if total == 0 || 10*counts["matches"] < 9*total {
		t.Errorf("%d of %d scripts match", counts["matches"], total)
	}
}

func surveyOne(t *testing.T, path string, want answer) (outcome, detail string) {
	t.Helper()
	n, err := opendss.Read(path)
	if err != nil {
		return "refused", err.Error()
	}
	worst, where := want.distance(t, n)
	if worst <= 1e-6 {
		return "matches", ""
	}
	detail = fmt.Sprintf("by %.2g at %s", worst, where)
	if k := slices.IndexFunc(n.Warnings, departures.MatchString); k >= 0 {
		return "warned", detail + ": " + n.Warnings[k]
	}
	t.Fail()
	return "differs", detail
}
