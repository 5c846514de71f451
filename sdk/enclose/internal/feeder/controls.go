package feeder

import (
	"math"

	"github.com/gridhull/gridhull/internal/grid"
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/enclose/internal/model"
	"github.com/gridhull/gridhull/sdk/interval"
)

// addControls requires every regulator, capacitor control and generator to be at rest.
func (f *Formulation) addControls() {
	for _, winding := range f.taps {
		f.addRegulator(winding)
	}
	for k := range f.controls.Capacitors {
		f.addSwitchingRules(k)
	}
	for k := range f.generators {
		f.addGeneratorLimit(&f.generators[k])
	}
}

// reading returns the form of one of the controls' readings.
func (f *Formulation) reading(place int) model.Form {
	if form, known := f.readings[place]; known {
		return form
	}
	r, form := &f.controls.Readings[place], model.Form{}
	switch r.Kind {
	case grid.ProbeMagnitude:
		z := f.probe(r.Probe)
		if r.Weight != 0 {
			z = z.Plus(f.elements[r.Element][r.Conductors[0]].Times(r.Weight))
		}
		form = f.Abs(z)
	case grid.RealInflow:
		form = f.inflow(r.Element, r.Conductors).Re
	case grid.ReactiveInflow:
		form = f.inflow(r.Element, r.Conductors).Im
	}
	f.readings[place] = form
	return form
}

func (f *Formulation) readingsAt(places []int) (forms []model.Form) {
	for _, place := range places {
		forms = append(forms, f.reading(place))
	}
	return forms
}

func (f *Formulation) probe(p sdk.Probe) model.Complex {
	if len(p.Nodes) == 0 {
		return model.Complex{}
	}
	return multiply(p.Weights, f.voltagesAt(p.Nodes))[0]
}

func (f *Formulation) inflow(element int, conductors []int) (power model.Complex) {
	for _, k := range conductors {
		power = power.Plus(f.power(conductor{false, element, k}))
	}
	return power
}

// pick returns the highest, the lowest or the mean of some readings.
func (f *Formulation) pick(how sdk.Pick, readings []model.Form) model.Form {
	if how == sdk.PickMean {
		return model.Sum(readings...).Scaled(interval.Point(float64(len(readings))).Recip())
	}
	sign := pickSign(how)
	picked := readings[0].Times(sign)
	for _, reading := range readings[1:] {
		picked = f.Max(picked, reading.Times(sign))
	}
	return picked.Times(sign)
}

func pickSign(how sdk.Pick) float64 {
	if how == sdk.PickLowest {
		return -1
	}
	return 1
}

// restSlack is how far past an edge of its range, as a share of that edge, a reading may be at rest. It
// covers the rounding with which a solver takes the reading.
const restSlack = 1e-9

// resting returns a range in which a control rests, with that slack.
func resting(r sdk.Range) interval.Interval {
	return interval.Interval{Lo: r.Lower - restSlack*math.Abs(r.Lower), Hi: r.Upper + restSlack*math.Abs(r.Upper)}
}

// requireWithin gives a switch the range that a form is in at rest, when it is off and when it is on.
func (f *Formulation) requireWithin(s *model.Switch, form model.Form, off, on sdk.Range) {
	s.Conditions = append(s.Conditions, model.Condition{Argument: f.Keep(form), Ranges: [2]interval.Interval{resting(off), resting(on)}})
}

// generator is one that holds its voltage within its reactive limits.
type generator struct {
	*sdk.HoldLimit
	drawn model.Form // by each of its devices
}

func (f *Formulation) addGenerators(solution sdk.State) {
	limits := grid.Generators(f.problem)
	for k := range limits {
		g := generator{&limits[k], f.NewState().Shifted(interval.Point(solution.Reactive[limits[k].Devices[0]]))}
		for _, device := range g.Devices {
			f.reactive[device] = g.drawn
		}
		f.generators = append(f.generators, g)
	}
}

// addGeneratorLimit holds the mean of a generator's voltages at the mean of their set-points.
func (f *Formulation) addGeneratorLimit(g *generator) {
	var overvoltage model.Form
	for _, index := range g.Devices {
		device := &f.network.Devices[index]
		setPoint := f.variation.Of(sdk.DeviceHold, index, grid.SetPointOf(g.HoldLimit, device))
		overvoltage = overvoltage.Plus(f.Abs(f.across(device)).Minus(setPoint))
	}
	set := model.RestSet{Lowest: interval.Interval{Lo: g.Lower, Hi: g.Lower}, Highest: interval.Interval{Lo: g.Upper, Hi: g.Upper}}
	f.AddControl(g.Name, f.NewArgument(g.drawn.Times(-float64(len(g.Devices)))), overvoltage, set)
}
