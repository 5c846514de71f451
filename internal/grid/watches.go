package grid

import (
	"slices"

	"github.com/gridhull/gridhull/sdk"
)

// watcher writes the watches of a feeder whose controls stand at their nominal positions.
//
// The watches err on one side only: a control may rest although a watch has left its band, never the
// reverse. A control that picks among phases watches them all.
type watcher struct {
	readings []Reading
	values   []float64
	feeder   *sdk.Feeder
	control  string
	watches  []sdk.Watch
}

func (c *Controls) watches(f *sdk.Feeder, values []float64) []sdk.Watch {
	w := &watcher{readings: c.Readings, values: values, feeder: f}
	for k := range c.Regulators {
		if now := &f.Controls.Regulators[k]; !c.Regulators[k].Locked {
			w.control = now.Name
			w.regulator(&c.Regulators[k], now.Tap, now.Reversed)
		}
	}
	for k := range c.Capacitors {
		w.control = c.Capacitors[k].Name
		w.capacitor(&c.Capacitors[k], f.Controls.Capacitors[k].Closed)
	}
	return w.watches
}

func (w *watcher) regulator(r *Regulator, tap float64, reversed bool) {
	mode := r.Mode(reversed)
	if r.Inflow != None || mode.Drop != 0 {
		w.pin(r.Probed[0])
		return
	}
	canRaise, canLower := r.CanMove(tap, mode.Gain), r.CanMove(tap, -mode.Gain)
	limit := band(false, 0, canLower, mode.LimitRest)
	for phase, place := range mode.Compensated {
		w.add(band(canRaise, mode.Rest.Lower, canLower, mode.Rest.Upper), place)
		if r.Limit > 0 && r.Local == None {
			w.add(limit, r.Probed[phase])
		}
	}
	if r.Local != None {
		w.add(limit, r.Local)
	}
}

func (w *watcher) capacitor(b *Capacitor, closed int) {
	rest := b.Rest(closed)
	switch b.Reads {
	case sdk.ReadsVoltage:
		w.add(rest.Reading, b.Voltages...)
		return
	case sdk.ReadsCurrent:
		w.add(rest.Reading, b.Currents...)
	case sdk.ReadsReactive:
		w.add(rest.Reading, b.Reactive)
	case sdk.ReadsPowerFactor:
		w.pin(b.Reactive)
	}
	w.add(rest.Voltage, b.Voltages...)
}

// pin watches a reading with a band of no width.
func (w *watcher) pin(place int) {
	w.add(sdk.Range{Lower: w.values[place], Upper: w.values[place]}, place)
}

func (w *watcher) add(band sdk.Range, places ...int) {
	for _, place := range places {
		r, watch := &w.readings[place], sdk.Watch{Control: w.control, Lower: band.Lower, Upper: band.Upper}
		if r.Kind != ProbeMagnitude {
			watch.Element, watch.Terminal = r.Element, r.Conductors[0]/len(r.Conductors)
		} else if watch.Nodes, watch.Weights = w.inVoltages(r); len(watch.Nodes) == 0 {
			continue
		}
		w.watches = append(w.watches, watch)
	}
}

// inVoltages writes Probe + Weight·I as a sum over nodes, with I = Admittance·V.
func (w *watcher) inVoltages(r *Reading) (nodes []int, weights []complex128) {
	nodes, weights = slices.Clone(r.Probe.Nodes), slices.Clone(r.Probe.Weights)
	for _, conductor := range r.Conductors {
		e := &w.feeder.Elements[r.Element]
		for j, node := range e.Nodes {
			term := r.Weight * e.Admittance[conductor*len(e.Nodes)+j]
			if node == sdk.Ground || term == 0 {
				continue
			}
			if k := slices.Index(nodes, node); k >= 0 {
				weights[k] += term
			} else {
				nodes, weights = append(nodes, node), append(weights, term)
			}
		}
	}
	return nodes, weights
}
