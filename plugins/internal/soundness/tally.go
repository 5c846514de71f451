package soundness

import (
	"math/cmplx"
	"slices"

	"github.com/gridhull/gridhull/sdk"
)

// Hazard is something in a problem that a proof could get wrong.
type Hazard int

// The hazards. The first two are what stopped a proof, so that the edge of what is provable was hunted
// in. The others were inside a proved box.
const (
	TooWide     Hazard = iota
	OtherBranch        // the solver went there
	Fitted             // the proof was by fitted planes
	Restless           // the solver found no state of rest for a scenario
	Kink               // scenarios put a device on both sides of one, or of a jump
	Switching          // scenarios put a generator both on and off a reactive limit
	Hold
	Droop
	UncertainLine
	Tap // states of rest differ in a tap
	TapAtEnd
	Reversal
	Capacitor
	Inverter
	hazards
)

func (h Hazard) String() string {
	return [hazards]string{
		"too wide", "other branch", "fitted", "restless", "kink", "switching", "hold", "droop", "uncertain line",
		"tap", "tap at an end", "reversal", "capacitor", "inverter",
	}[h]
}

// Tally counts what hunts have tried.
type Tally struct {
	Problems, Proved, Rows, Scenarios int
	// Met counts the problems that had each hazard.
	Met [hazards]int
}

// Add adds another tally.
func (t *Tally) Add(other Tally) {
	t.Problems, t.Proved = t.Problems+other.Problems, t.Proved+other.Proved
	t.Rows, t.Scenarios = t.Rows+other.Rows, t.Scenarios+other.Scenarios
	for hazard, count := range other.Met {
		t.Met[hazard] += count
	}
}

// note marks a hazard in the tally of one problem.
func (t *Tally) note(hazard Hazard, met bool) {
	if met {
		t.Met[hazard] = 1
	}
}

func (t *Tally) noteProof(p *sdk.Problem, states []sdk.State) {
	for _, input := range p.Inputs {
		for _, effect := range input.Effects {
			t.note(UncertainLine, slices.Contains([]sdk.Target{sdk.BranchR, sdk.BranchX, sdk.LineR, sdk.LineX}, effect.Target))
		}
	}
	for _, state := range states {
		first := states[0]
		if p.Feeder != nil {
			t.notePosition(p.Feeder, state.Position)
		}
		t.note(Switching, !slices.Equal(state.AtLimit, first.AtLimit))
		t.note(Hold, len(state.Reactive) > 0)
		t.note(Droop, state.Frequency != 0)
		t.note(Kink, p.Feeder != nil && slices.ContainsFunc(p.Feeder.Devices, func(d sdk.Device) bool {
			return pieceOf(p.Feeder, d, state) != pieceOf(p.Feeder, d, first)
		}))
	}
}

// notePosition compares a position with the nominal one.
func (t *Tally) notePosition(f *sdk.Feeder, position *sdk.Position) {
	if t.note(Inverter, len(f.Inverters) > 0); position == nil {
		return
	}
	for k, tap := range position.Taps {
		r := &f.Controls.Regulators[k]
		t.note(Tap, tap != r.Tap)
		t.note(TapAtEnd, tap != r.Tap && (tap == r.MinTap || tap == r.MaxTap))
		t.note(Reversal, position.Reversed[k] != r.Reversed)
	}
	for k, closed := range position.Closed {
		t.note(Capacitor, closed != f.Controls.Capacitors[k].Closed)
	}
}

// pieceOf returns the piece of its law of real power that a device is on.
func pieceOf(f *sdk.Feeder, d sdk.Device, state sdk.State) int {
	across := state.Voltages[d.From]
	if d.To != sdk.Ground {
		across -= state.Voltages[d.To]
	}
	return slices.IndexFunc(f.Laws[d.LawP].Pieces, func(p sdk.Piece) bool { return cmplx.Abs(across) <= p.Upper*d.Base })
}
