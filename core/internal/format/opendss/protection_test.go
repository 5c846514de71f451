package opendss_test

import (
	"math"
	"strings"
	"testing"
)

// The states are those that OpenDSSDirect.py gives after a Solve.
func TestSwitchesEndAsInOpenDSS(t *testing.T) {
	const tied = base + "New Line.tie sourcebus b r1=1 c1=0 c0=0\n"
	answers := map[bool]map[string]float64{false: solve(t, read(t, tied)), true: solve(t, read(t, tied+"Open Line.tie 1"))}
	for script, open := range map[string]struct{ protection, control bool }{
		"New state=open normal=closed":                   {true, false},
		"New state=closed normal=open":                   {false, true},
		"New normal=open":                                {false, true},
		"New normal=open state=closed":                   {false, false},
		"New normal=closed state=open":                   {true, true},
		"New action=open":                                {true, true},
		"New action=open normal=closed":                  {true, false},
		"New action=close normal=open":                   {false, true},
		"New state=open action=close":                    {false, false},
		"Open Line.tie 1; New":                           {false, true},
		"Open Line.tie 1; New state=closed":              {false, false},
		"Open Line.tie 1; New normal=closed":             {false, true},
		"Open Line.tie 1; New action=close":              {false, true},
		"New state=open; Close Line.tie 1":               {false, false},
		"New action=open; Close Line.tie 1":              {false, true},
		"New normal=open; Close Line.tie 1":              {false, true},
		"New state=closed; Open Line.tie 1":              {true, true},
		"New action=close; Open Line.tie 1":              {true, true},
		"New normal=closed; Open Line.tie 1":             {true, true},
		"New; Open Line.tie 1":                           {true, true},
		"New state=open; Close Line.tie 1; Edit delay=0": {true, false},
		"New state=open; Edit state=closed":              {false, false},
		"New state=open enabled=no":                      {true, true},
		"New state=open; Solve; Close Line.tie 1":        {false, false},
		"New action=open; Solve; Close Line.tie 1":       {false, false},
		"New state=open; Set controlmode=off":            {true, true},
		"New action=open; Set controlmode=off":           {true, false},
		"New normal=open; Set controlmode=off":           {false, false},
		"New action=open state=closed":                   {false, false},
		"New state=closed; Edit normal=open":             {false, true},
		"New normal=closed; Edit normal=open":            {false, true},
		"New state=open; Edit enabled=no":                {true, true},
		"New state=open; Solve; Edit normal=closed":      {true, false},
	} {
		for _, class := range []string{"Recloser", "Relay", "Fuse", "SwtControl"} {
			target, want := "monitoredobj", open.protection
			if class == "SwtControl" {
				target, want = "switchedobj", open.control
			}
			text := strings.NewReplacer("; ", "\n", "New", "New "+class+".s "+target+"=Line.tie", "Edit", "Edit "+class+".s").Replace(script)
			if class == "Fuse" {
				text = strings.ReplaceAll(text, "state=open", "state=[open open open]")
			}
			got := solve(t, read(t, tied+text))
			for label, value := range answers[want] {
				if !(math.Abs(got[label]-value) <= 1e-8) {
					t.Errorf("%s: %s: open should be %v", class, script, want)
					break
				}
			}
		}
	}
}
