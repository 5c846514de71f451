package grid

import (
	"fmt"
	"slices"

	"github.com/gridhull/gridhull/sdk"
)

// Quantity is all that the program knows of one kind of output. To add one, name it in sdk/output.go and
// give it a row in [Quantities]: every engine evaluates it by its [Shape].
type Quantity struct {
	Name sdk.Quantity
	Unit string
	// An output is called Noun + Link + its element, as in "voltage at bus 65". Link is empty for a
	// quantity of the whole network.
	Noun, Link string
	Of         Owner
	Shape      Shape

	// list returns the outputs that a network has, without their Quantity. describe fills in a measure of
	// the quantity's shape, and reports whether the network has that output.
	list     func(*sdk.Problem) []sdk.Output
	describe func(*sdk.Problem, *sdk.Output, *Measure) bool
}

// Owner is what Output.Index counts.
type Owner int

// The owners.
const (
	OfNode    Owner = iota // buses, or a feeder's nodes
	OfBus                  // buses of either kind of network
	OfBranch               // branches, or a feeder's elements
	OfInfeed               // buses with units, or a feeder's sources
	OfNetwork              // nothing
)

// Quantities lists every quantity, in the order of result tables.
var Quantities = []Quantity{
	{sdk.VM, "pu", "voltage", " at bus ", OfNode, Magnitude, nodes, atNode},
	{sdk.VA, "degrees", "voltage angle", " at bus ", OfNode, Angle, nodes, atNode},
	{sdk.PFrom, "MW", "real power", " into branch ", OfBranch, RealPower, ends(0), atEnd(0)},
	{sdk.QFrom, "MVAr", "reactive power", " into branch ", OfBranch, ReactivePower, ends(0), atEnd(0)},
	{sdk.PTo, "MW", "real power", " into the far end of branch ", OfBranch, RealPower, ends(1), atEnd(1)},
	{sdk.QTo, "MVAr", "reactive power", " into the far end of branch ", OfBranch, ReactivePower, ends(1), atEnd(1)},
	{sdk.PGen, "MW", "real generation", " at ", OfInfeed, RealPower, infeeds, atInfeed},
	{sdk.QGen, "MVAr", "reactive generation", " at ", OfInfeed, ReactivePower, infeeds, atInfeed},
	{sdk.PLoss, "MW", "total loss", "", OfNetwork, Losses, total, anywhere},
	{sdk.Loading, "%", "loading", " of branch ", OfBranch, Loading, ratedBranches, atRatings},
	{sdk.Unbalance, "%", "unbalance", " at bus ", OfBus, Ratio, threePhaseBuses, sequences},
	{sdk.Frequency, "Hz", "frequency", "", OfNetwork, Frequency, drooping, inFeeder},
	{sdk.VAcross, "pu", "equipment voltage", " at bus ", OfNode, Magnitude, equipmentVoltages, betweenNodes},
}

func place(name sdk.Quantity) int {
	return slices.IndexFunc(Quantities, func(q Quantity) bool { return q.Name == name })
}

// Describe returns a quantity's row. One that is not known has its name as its noun, and no unit.
func Describe(name sdk.Quantity) (q Quantity, known bool) {
	if k := place(name); k >= 0 {
		return Quantities[k], true
	}
	return Quantity{Name: name, Noun: string(name), Link: " "}, false
}

// Outputs returns every output that a problem's network has, in the order of result tables.
func Outputs(p *sdk.Problem) (outputs []sdk.Output) {
	order := slices.Clone(Quantities)
	if p.Balanced != nil { // its tables have a branch's loading beside its flows
		k := place(sdk.Loading)
		order = slices.Insert(slices.Delete(order, k, k+1), place(sdk.QTo)+1, Quantities[k])
	}
	for _, q := range order {
		listed := q.list(p)
		for k := range listed {
			listed[k].Quantity = q.Name
		}
		outputs = append(outputs, listed...)
	}
	return outputs
}

// MeasureOf says how an output follows from a solution.
func MeasureOf(p *sdk.Problem, o sdk.Output) (Measure, error) {
	q, known := Describe(o.Quantity)
	m := Measure{Shape: q.Shape}
	if !known || !q.describe(p, &o, &m) {
		return m, fmt.Errorf("the network has no output %s", o.Label())
	}
	return m, nil
}

// Measures returns [MeasureOf] each of a problem's outputs.
func Measures(p *sdk.Problem) (measures []Measure, err error) {
	measures = make([]Measure, len(p.Outputs))
	for k, o := range p.Outputs {
		if measures[k], err = MeasureOf(p, o); err != nil {
			return nil, err
		}
	}
	return measures, nil
}
