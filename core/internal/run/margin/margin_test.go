package margin

import (
	"math"
	"testing"

	"github.com/gridhull/gridhull/sdk"
)

// find searches the output 1 + input, for an input in ±1, with bounds that are 10% too wide and that
// fail, witnesses too, beyond a collapse.
func find(t *testing.T, room, collapse float64) *Margin {
	t.Helper()
	p := &sdk.Problem{
		Inputs:  []sdk.Input{{Lower: -1, Upper: 1}},
		Outputs: []sdk.Output{{Quantity: sdk.VM, Nominal: 1}},
		Limits:  []sdk.Limit{{Lower: math.Inf(-1), Upper: 1 + room}},
	}
	found, err := Find(Growth{Problem: p}, func(p *sdk.Problem, _ sdk.Options) (*sdk.Result, error) {
		box := p.Box()
		row := sdk.Row{Status: sdk.Proved, Lower: 1 + 1.1*box[0].Lower, Upper: 1 + 1.1*box[0].Upper, Values: []float64{1 + box[0].Upper}}
		if box[0].Upper > collapse {
			row = sdk.Row{Status: sdk.Unproved, Values: []float64{math.NaN()}}
		}
		return &sdk.Result{Columns: []string{sdk.AttainedUpper}, Rows: []sdk.Row{row}}, nil
	}, false)
	if err != nil || len(found.Tried) > 40 {
		t.Fatalf("%v after %d trials", err, len(found.Tried))
	}
	return found
}

func TestTheSearchClosesInOnBothEnds(t *testing.T) {
	for _, room := range []float64{0.003, 0.5, 1, 1.05, 7, 500} {
		m := find(t, room, 1.3*room)
		if safe := m.Safe.Scale / (room / 1.1); !(safe <= 1+1e-12) || !(safe >= 0.997) {
			t.Errorf("with room %g, it is safe up to %g", room, m.Safe.Scale)
		}
		if m.Violated == nil || !(m.Violated.Scale >= room) || !(m.Violated.Scale <= 1.003*room) {
			t.Errorf("with room %g, it is violated at %+v", room, m.Violated)
		}
	}
}

func TestTheSearchEndsWhereThereIsNothingToFind(t *testing.T) {
	if m := find(t, 1e6, 1e7); m.Safe.Scale != Largest || m.Undecided != nil || m.Violated != nil {
		t.Errorf("far from the limit: %+v", m)
	}
	if m := find(t, 10, 3); !(m.Safe.Scale <= 3) || !(m.Safe.Scale >= 2.99) || m.Violated != nil {
		t.Errorf("with collapse first: %+v", m)
	}
	if m := find(t, 0, 3); m.Safe != nil || !(m.Violated.Scale <= 1e-3) {
		t.Errorf("at the limit: %+v", m)
	}
}

// The input's box at scale s is [2s, 3s], and the output is a hump on it that passes its limit only near 1.
func TestASafeScaleSpeaksForSmallerOnesOnlyIfTheyAreProved(t *testing.T) {
	for limit, want := range map[float64]bool{1.5: true, 0.9: false} {
		p := &sdk.Problem{
			Inputs:  []sdk.Input{{Lower: 2, Upper: 3}},
			Outputs: []sdk.Output{{Quantity: sdk.VM}},
			Limits:  []sdk.Limit{{Lower: -100, Upper: limit}},
		}
		hump := func(x float64) float64 { return x * (2 - x) }
		m, err := Find(Growth{Problem: p}, func(p *sdk.Problem, _ sdk.Options) (*sdk.Result, error) {
			low, high := p.Inputs[0].Lower, p.Inputs[0].Upper
			return &sdk.Result{Rows: []sdk.Row{{Status: sdk.Proved, Lower: min(hump(low), hump(high)), Upper: hump(min(max(1, low), high))}}}, nil
		}, false)
		if err != nil || !(m.Safe.Scale >= 3.6) || m.Throughout != want {
			t.Errorf("with the limit %g: %+v, %v", limit, m, err)
		}
	}
}
