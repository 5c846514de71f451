package grid

import (
	"math"

	"github.com/gridhull/gridhull/sdk"
)

// Controls are a feeder's regulators and capacitor controls, with the readings that they take. An engine
// evaluates the Readings, and a [Loop] turns them into moves.
type Controls struct {
	Readings   []Reading
	Regulators []Regulator
	Capacitors []Capacitor
	feeder     *sdk.Feeder
	nominal    sdk.Position
}

// None is the place of a reading that a control does not take.
const None = -1

// ReadingKind is the formula of a [Reading].
type ReadingKind int

// The formulas. I is the current into a conductor of the element, at the controls' present position.
const (
	ProbeMagnitude ReadingKind = iota // |Probe + Weight·I|, for the one conductor; no I where Weight is 0
	RealInflow                        // Re Σ V·conj(I) over the Conductors
	ReactiveInflow                    // Im of the same
)

// Reading is a real number that a control measures.
type Reading struct {
	Kind       ReadingKind
	Probe      sdk.Probe
	Weight     complex128
	Element    int
	Conductors []int // places in the element's Nodes
}

// NewControls compiles the controls of a feeder that passes [Check].
func NewControls(f *sdk.Feeder) *Controls {
	c := &Controls{feeder: f}
	for k := range f.Controls.Regulators {
		c.Regulators = append(c.Regulators, c.newRegulator(&f.Controls.Regulators[k]))
		c.nominal.Taps, c.nominal.Reversed = append(c.nominal.Taps, c.Regulators[k].Tap), append(c.nominal.Reversed, c.Regulators[k].Reversed)
	}
	for k := range f.Controls.Capacitors {
		c.Capacitors = append(c.Capacitors, c.newCapacitor(&f.Controls.Capacitors[k]))
		c.nominal.Closed = append(c.nominal.Closed, c.Capacitors[k].Closed)
	}
	for k := range f.Inverters {
		c.nominal.Off = append(c.nominal.Off, f.Inverters[k].Off)
	}
	return c
}

// magnitude adds the reading |probe + weight·I|, and returns its place.
func (c *Controls) magnitude(probe sdk.Probe, weight complex128, element, conductor int) int {
	r := Reading{Kind: ProbeMagnitude, Probe: probe}
	if weight != 0 {
		r.Weight, r.Element, r.Conductors = weight, element, []int{conductor}
	}
	c.Readings = append(c.Readings, r)
	return len(c.Readings) - 1
}

// inflow adds the reading of the power into a terminal, and returns its place.
func (c *Controls) inflow(kind ReadingKind, element, terminal int) int {
	r, n := Reading{Kind: kind, Element: element}, c.feeder.Elements[element].Conductors
	for k := range n {
		r.Conductors = append(r.Conductors, terminal*n+k)
	}
	c.Readings = append(c.Readings, r)
	return len(c.Readings) - 1
}

// meter holds the readings of one solution, and how far each may be off. It notes when a comparison could
// go the other way within those errors.
type meter struct {
	values, errors []float64 // errors is nil for an exact solution
	unsure         bool
}

// estimate is a value, and how far it may be off.
type estimate struct{ value, error float64 }

func (m *meter) read(place int) estimate {
	if m.errors == nil {
		return estimate{value: m.values[place]}
	}
	return estimate{m.values[place], m.errors[place]}
}

func (m *meter) above(e estimate, edge float64) bool {
	m.unsure = m.unsure || math.Abs(e.value-edge) < e.error
	return e.value > edge
}

func (m *meter) below(e estimate, edge float64) bool {
	return m.above(estimate{-e.value, e.error}, -edge)
}

// pick is [Pick] of some readings, with the largest of their errors.
func (m *meter) pick(how sdk.Pick, places []int) (which int, picked estimate) {
	if len(places) == 1 {
		return 0, m.read(places[0])
	}
	which, picked.value = Pick(how, len(places), func(k int) float64 { return m.values[places[k]] })
	for _, place := range places {
		picked.error = max(picked.error, m.read(place).error)
	}
	return which, picked
}

// Pick returns the highest, the lowest or the mean of n values, and which is the highest or lowest.
func Pick(how sdk.Pick, n int, read func(k int) float64) (which int, picked float64) {
	sum := 0.0
	for k := range n {
		value := read(k)
		sum += value
		if k == 0 || how == sdk.PickLowest && value < picked || how != sdk.PickLowest && value > picked {
			which, picked = k, value
		}
	}
	if how == sdk.PickMean && n > 0 {
		return which, sum / float64(n)
	}
	return which, picked
}
