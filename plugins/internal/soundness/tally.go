package soundness

import (
	"math/cmplx"
	"slices"
	"strings"

	"github.com/gridhull/gridhull/sdk"
)

// Hazard is something in a problem that a proof could get wrong.
type Hazard int

// The hazards. The first two are what stopped a proof, so that the edge of what is provable was hunted
// in. The others were inside a proved box.
const (
	TooWide   Hazard = iota
	Jump             // in a load's law
	Kink             // scenarios put a device on both sides of one
	Switching        // scenarios put a generator both on and off a reactive limit
	Hold
	Droop
	UncertainLine
	hazards
)

func (h Hazard) String() string {
	return [hazards]string{"too wide", "jump", "kink", "switching", "hold", "droop", "uncertain line"}[h]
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

func (t *Tally) noteFailure(warnings []string) {
	jumps := strings.Contains(strings.Join(warnings, ""), "law jumps")
	t.note(Jump, jumps)
	t.note(TooWide, !jumps)
}

func (t *Tally) noteProof(p *sdk.Problem, states []sdk.State) {
	for _, input := range p.Inputs {
		for _, effect := range input.Effects {
			t.note(UncertainLine, slices.Contains([]sdk.Target{sdk.BranchR, sdk.BranchX, sdk.LineR, sdk.LineX}, effect.Target))
		}
	}
	first := states[0]
	for _, state := range states {
		t.note(Switching, !slices.Equal(state.AtLimit, first.AtLimit))
		t.note(Hold, len(state.Reactive) > 0)
		t.note(Droop, state.Frequency != 0)
		t.note(Kink, p.Feeder != nil && slices.ContainsFunc(p.Feeder.Devices, func(d sdk.Device) bool {
			return pieceOf(p.Feeder, d, state) != pieceOf(p.Feeder, d, first)
		}))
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
