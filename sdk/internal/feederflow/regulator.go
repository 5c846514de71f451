package feederflow

import (
	"math"

	"github.com/gridhull/gridhull/sdk"
)

// tapRounding is how near a tap must be to a position to count as on it.
const tapRounding = 1e-9

// sampleRegulator appends what a regulator would do at the present solution.
func (m *Model) sampleRegulator(k int, pending []action) []action {
	r := &m.feeder.Controls.Regulators[k]
	if r.MaxSteps == 0 || r.Step <= 0 {
		return pending
	}
	tap, reversed := m.positions.taps[k], m.positions.reversed[k]
	if r.Reversal != sdk.ReverseIgnored {
		inflow := real(m.terminalPower(r.Element, r.Conductors[0]/m.feeder.Elements[r.Element].Conductors))
		if (!reversed && inflow > r.ReversePower) || (reversed && -inflow > r.ReversePower) {
			pending = append(pending, action{r.Name, r.ReverseDelay, func(p *positions) { p.reversed[k] = !reversed }})
		}
	}
	change, delay := 1-tap, 0.0
	if !reversed || r.Reversal != sdk.ReverseToNeutral {
		change, delay = m.wantedChange(r, tap, reversed)
	}
	wanted := math.RoundToEven(change / r.Step)
	if wanted == 0 || (wanted > 0 && tap >= r.MaxTap-tapRounding) || (wanted < 0 && tap <= r.MinTap+tapRounding) {
		return pending
	}
	// Going only part of the way keeps regulators in series from overshooting.
	steps := min(max(1, math.Trunc(0.7*math.Abs(wanted*r.Step)/r.Step)), float64(r.MaxSteps))
	return append(pending, action{r.Name, delay, func(p *positions) {
		moved := min(max(p.taps[k]+math.Copysign(steps*r.Step, wanted), r.MinTap), r.MaxTap)
		for other := range p.taps {
			if sameTap(r, &m.feeder.Controls.Regulators[other]) {
				p.taps[other] = moved
			}
		}
	}})
}

func setting(r *sdk.Regulator, reversed bool) *sdk.RegulatorSetting {
	if reversed {
		return &r.Reverse
	}
	return &r.Forward
}

// wantedChange returns the change of tap that would bring the reading to its target, or 0 within the band.
func (m *Model) wantedChange(r *sdk.Regulator, tap float64, reversed bool) (change, delay float64) {
	s := setting(r, reversed)
	phase, local := pick(r.Pick, len(r.Probes), func(k int) float64 { return magnitude(m.probe(r.Probes[k])) })
	current := m.currents[m.parts[r.Element].first+r.Conductors[phase]]
	reading := math.Abs(magnitude(m.probe(r.Probes[phase])+s.Compensation*current) - s.Drop*magnitude(current))
	gain := r.Gain
	if reversed && r.Reversal == sdk.ReverseRegulates {
		reading, gain = reading/tap, -math.Abs(gain)
	}
	if delay = r.Delay; r.InverseTime {
		delay /= min(10, 2*math.Abs(r.Forward.Target-reading)/r.Forward.Band)
	}
	if len(r.Local.Nodes) > 0 {
		local = magnitude(m.probe(r.Local))
	}
	switch {
	case r.Limit > 0 && local > r.Limit:
		return gain * (r.Limit - local), delay
	case math.Abs(s.Target-reading) > s.Band/2:
		return gain * (s.Target - reading), delay
	default:
		return 0, delay
	}
}
