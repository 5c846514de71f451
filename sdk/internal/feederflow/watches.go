package feederflow

import (
	"math"
	"slices"

	"github.com/gridhull/gridhull/sdk"
)

// The watches err on one side only: a control may rest although a watch has left its band, never the
// reverse. A control that picks among phases watches them all, and one whose rule no watch can state gets
// a band of no width.

func watch(control string, p sdk.Probe, lower, upper float64) sdk.Watch {
	return sdk.Watch{Control: control, Nodes: p.Nodes, Weights: p.Weights, Lower: lower, Upper: upper}
}

// withCurrent returns the probe plus a multiple of the current into an element's conductor.
func (m *Model) withCurrent(p sdk.Probe, element, conductor int, weight complex128) sdk.Probe {
	sum := sdk.Probe{Nodes: slices.Clone(p.Nodes), Weights: slices.Clone(p.Weights)}
	nodes := m.parts[element].nodes
	for j, node := range nodes {
		term := weight * m.y[element][conductor*len(nodes)+j]
		if node == sdk.Ground || term == 0 {
			continue
		}
		if k := slices.Index(sum.Nodes, node); k >= 0 {
			sum.Weights[k] += term
		} else {
			sum.Nodes, sum.Weights = append(sum.Nodes, node), append(sum.Weights, term)
		}
	}
	return sum
}

func (m *Model) regulatorWatches(r *sdk.Regulator) (watches []sdk.Watch) {
	if r.MaxSteps == 0 || r.Step <= 0 {
		return nil
	}
	s := setting(r, r.Reversed)
	if r.Reversal != sdk.ReverseIgnored || s.Drop != 0 {
		reading := magnitude(m.probe(r.Probes[0]))
		return []sdk.Watch{watch(r.Name, r.Probes[0], reading, reading)}
	}
	halfStep := r.Step / 2 / math.Abs(r.Gain) // a smaller error rounds to no step
	lower, upper, limit := s.Target-max(s.Band/2, halfStep), s.Target+max(s.Band/2, halfStep), r.Limit+halfStep
	cannotRaise, cannotLower := r.Tap >= r.MaxTap-tapRounding, r.Tap <= r.MinTap+tapRounding
	if r.Gain < 0 {
		cannotRaise, cannotLower = cannotLower, cannotRaise
	}
	if cannotRaise {
		lower = -infinity
	}
	if cannotLower {
		upper, limit = infinity, infinity
	}
	for k, p := range r.Probes {
		watches = append(watches, watch(r.Name, m.withCurrent(p, r.Element, r.Conductors[k], s.Compensation), lower, upper))
		if r.Limit > 0 && len(r.Local.Nodes) == 0 {
			watches = append(watches, watch(r.Name, p, -infinity, limit))
		}
	}
	if r.Limit > 0 && len(r.Local.Nodes) > 0 {
		watches = append(watches, watch(r.Name, r.Local, -infinity, limit))
	}
	return watches
}

func (m *Model) capacitorWatches(c *sdk.CapacitorControl) (watches []sdk.Watch) {
	canOpen, canClose := c.Closed > 0, c.Closed < len(c.Steps)-1
	voltages := func(lower, upper float64) {
		for _, p := range c.Probes {
			watches = append(watches, watch(c.Name, p, lower, upper))
		}
	}
	lower, upper := band(canOpen, c.Off, canClose, c.On)
	switch c.Reads {
	case sdk.ReadsVoltage:
		voltages(band(canClose, c.On, canOpen, c.Off))
		return watches
	case sdk.ReadsCurrent:
		for _, conductor := range c.Conductors {
			if p := m.withCurrent(sdk.Probe{}, c.Monitor, conductor, 1); len(p.Nodes) > 0 {
				watches = append(watches, watch(c.Name, p, lower, upper))
			}
		}
	case sdk.ReadsPowerFactor:
		lower = imag(m.terminalPower(c.Monitor, c.Terminal))
		upper = lower
		fallthrough
	default:
		watches = append(watches, sdk.Watch{Control: c.Name, Element: c.Monitor, Terminal: c.Terminal, Lower: lower, Upper: upper})
	}
	if c.Override {
		voltages(band(!canOpen, c.MinVoltage, canOpen, c.MaxVoltage))
	}
	return watches
}

// band returns the ends that count, and infinite ones for the others.
func band(hasLower bool, lower float64, hasUpper bool, upper float64) (float64, float64) {
	if !hasLower {
		lower = -infinity
	}
	if !hasUpper {
		upper = infinity
	}
	return lower, upper
}
