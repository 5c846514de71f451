package sdktest

import (
	"fmt"
	"math/cmplx"
	"math/rand/v2"

	"github.com/gridhull/gridhull/internal/grid"
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/internal/equip"
	"github.com/gridhull/gridhull/sdk/powerflow"
)

// fit gives an assembled problem the equipment and the controls that a shape asks for. It reports whether the
// problem still has a solution.
func fit(rng *rand.Rand, shape Shape, p *sdk.Problem) bool {
	sometimes := func(add func(*rand.Rand, *sdk.Problem) bool) bool { return chance(rng, 0.4) || add(rng, p) }
	switch {
	case !shape.Equipment && !shape.ActiveControls:
		return true
	case !shape.Equipment:
	case p.Balanced != nil:
		if !equip.Balanced(rng, p) {
			return false
		}
	case !sometimes(equip.Inverters) || !sometimes(equip.Generator) || !sometimes(equip.Capacitor) || !addRegulators(rng, p):
		return false
	default:
		for k := range p.Feeder.Inverters {
			if i := &p.Feeder.Inverters[k]; chance(rng, 0.25) { // a cut-out inside the panels' range
				i.CutOut = i.Panel - 0.1*i.Rating
				i.CutIn = i.CutOut + 0.05*i.Rating*float64(rng.IntN(2))
			}
		}
	}
	p.Outputs, p.Limits = powerflow.Outputs(p), nil
	if p.ActiveControls = shape.ActiveControls; p.ActiveControls && p.Balanced != nil {
		p.Balanced.ReactiveLimits = false
	}
	return powerflow.Assemble(p) == nil
}

// addRegulators gives most transformers a regulator with random rules, in place of any that they have.
func addRegulators(rng *rand.Rand, p *sdk.Problem) bool {
	f := p.Feeder
	f.Controls.Regulators = nil
	for k := range f.Elements {
		if f.Elements[k].Kind == sdk.Transformer && chance(rng, 0.8) {
			f.Controls.Regulators = append(f.Controls.Regulators, randomRegulator(rng, p, k))
		}
	}
	settled, err := powerflow.Settle(f)
	if err != nil {
		return false
	}
	p.Feeder = settled
	return true
}

// randomRegulator puts the regulator's ends, its limit and its point of reversal near the nominal case.
func randomRegulator(rng *rand.Rand, p *sdk.Problem, element int) sdk.Regulator {
	const volts, step = 120, 0.00625
	e := &p.Feeder.Elements[element]
	r := sdk.Regulator{
		Name: fmt.Sprint("regcontrol.", element), Element: element, Terminal: 1, Untapped: make([]complex128, len(e.Nodes)),
		Tap: 1, MinTap: 1 - step*float64(1+rng.IntN(16)), MaxTap: 1 + step*float64(1+rng.IntN(16)), Step: step, MaxSteps: 16,
		Pick: []sdk.Pick{sdk.PickHighest, sdk.PickLowest}[rng.IntN(2)], Gain: 1.0 / volts, Delay: between(rng, 10, 40),
	}
	var inflow, current complex128
	for phase := range 1 + rng.IntN(2)*(e.Phases-1) {
		conductor := e.Conductors + phase
		r.Probes, r.Conductors = append(r.Probes, sdk.Probe{Nodes: e.Nodes[conductor:][:1], Weights: []complex128{volts}}), append(r.Conductors, conductor)
	}
	for conductor := e.Conductors + e.Phases - 1; conductor >= e.Conductors; conductor-- {
		current = 0
		for k, node := range e.Nodes {
			if node != sdk.Ground {
				current += e.Admittance[conductor*len(e.Nodes)+k] * p.Nominal.Voltages[node]
			}
		}
		inflow += p.Nominal.Voltages[e.Nodes[conductor]] * cmplx.Conj(current)
	}
	reading, perCurrent := volts*cmplx.Abs(p.Nominal.Voltages[r.Probes[0].Nodes[0]]), 1/(0.05+grid.Abs(current))
	setting := func() sdk.RegulatorSetting {
		s := sdk.RegulatorSetting{Target: reading + between(rng, -4, 4), Band: between(rng, 0.8, 3)}
		switch rng.IntN(4) {
		case 0, 1:
			s.Compensation = complex(between(rng, 0, 3)*perCurrent, between(rng, 0, 3)*perCurrent)
		case 2:
			s.Drop = between(rng, 0, 3) * perCurrent
		}
		return s
	}
	r.Forward, r.Reverse = setting(), setting()
	if chance(rng, 0.15) {
		r.Limit = r.Forward.Target + between(rng, 1, 6)
	}
	if chance(rng, 0.3) {
		r.Reversal = []sdk.Reversal{sdk.ReverseCogenerate, sdk.ReverseToNeutral, sdk.ReverseRegulates}[rng.IntN(3)]
		r.ReversePower, r.ReverseDelay = cmplx.Abs(inflow)*between(rng, 0.3, 1.2), 5
	}
	return r
}

// RandomPosition draws a position of a feeder's controls, as their history could have left them. It is nil
// unless the problem's controls act.
func RandomPosition(rng *rand.Rand, p *sdk.Problem) *sdk.Position {
	if !p.ActiveControls || p.Feeder == nil {
		return nil
	}
	controls := grid.NewControls(p.Feeder)
	position := controls.Complete(nil)
	for k, r := range controls.Regulators {
		if r.Locked {
			continue
		}
		tap := min(max(r.Tap+r.Step*float64(rng.IntN(25)-12), min(r.MinTap, r.Tap)), max(r.MaxTap, r.Tap))
		for _, other := range r.Gang {
			position.Taps[other] = tap
		}
		position.Reversed[k] = r.Reversed != (r.Inflow != grid.None && chance(rng, 0.5))
	}
	for k, bank := range controls.Capacitors {
		position.Closed[k] = rng.IntN(len(bank.Steps))
	}
	position.Off = nil
	for range p.Feeder.Inverters {
		position.Off = append(position.Off, chance(rng, 0.5))
	}
	return &position
}
