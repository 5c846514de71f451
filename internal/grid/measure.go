package grid

import (
	"math"
	"math/cmplx"
	"slices"
	"strconv"

	"github.com/gridhull/gridhull/sdk"
)

// Shape is a formula that every engine can evaluate.
type Shape int

// The shapes, in terms of a [Measure]'s fields. A balanced network has no Ratio and no Frequency, and its
// Voltage is always that of one bus, with a Base of 1.
const (
	Magnitude     Shape = iota // |Voltage|/Base
	Angle                      // of Voltage, which is one node's; in degrees, within 180 of the nominal angle
	Ratio                      // 100·|Voltage|/|Reference|
	RealPower                  // BaseMVA·Re S at Terminals[0]
	ReactivePower              // BaseMVA·Im S there
	Loading                    // the greatest 100·|S|/Rating, or 100·|I|/Rating, over Terminals
	Losses                     // BaseMVA times the real power into all branches, or all elements but shunts
	Frequency                  // in Hz
)

// Measure says how one output follows from a solution.
type Measure struct {
	Shape              Shape
	Voltage, Reference []Phase // sums
	Base               float64
	Terminals          []Terminal
}

// Node returns the node, or bus, of a Magnitude or Angle that is one voltage to earth.
func (m *Measure) Node() (node int, alone bool) {
	return m.Voltage[0].Node, len(m.Voltage) == 1 && m.Base == 1
}

// LeastRating returns the smallest rating of a Loading's terminals.
func (m *Measure) LeastRating() float64 {
	least := infinity
	for _, t := range m.Terminals {
		least = min(least, t.Rating)
	}
	return least
}

// Phase is the term Sign·a^Turns·V[Node], where a turns by exactly 120 degrees.
type Phase struct {
	Node  int
	Sign  float64
	Turns int // 0, 1 or 2
}

var turns = [3]complex128{1, cmplx.Rect(1, 2*math.Pi/3), cmplx.Conj(cmplx.Rect(1, 2*math.Pi/3))}

// Weight is Sign·a^Turns, rounded.
func (p Phase) Weight() complex128 { return Scale(turns[p.Turns], p.Sign) }

// Terminal is where power flows into a branch or a feeder's element, or out of an infeed: the units at a
// bus, or a feeder's source.
type Terminal struct {
	Infeed bool
	Index  int // as Output.Index
	// Conductor is a place in the element's or source's Nodes. A branch has 0 at its from end and 1 at its
	// to end.
	Conductor int
	// For Loading. A feeder's ratings are all of current. A branch's current is |S|/|V| with its bus's V.
	Rating    float64
	OfCurrent bool
}

func nodes(p *sdk.Problem) (outputs []sdk.Output) {
	if p.Balanced != nil {
		for i, bus := range p.Balanced.Buses {
			outputs = append(outputs, sdk.Output{Element: bus.Name, Index: i})
		}
		return outputs
	}
	for k, node := range p.Feeder.Nodes {
		outputs = append(outputs, sdk.Output{Element: p.Feeder.Buses[node.Bus].Name, Phase: strconv.Itoa(node.Phase), Index: k})
	}
	return outputs
}

func atNode(p *sdk.Problem, o *sdk.Output, m *Measure) bool {
	m.Voltage, m.Base = []Phase{{Node: o.Index, Sign: 1}}, 1
	if p.Balanced != nil {
		return within(o.Index, len(p.Balanced.Buses))
	}
	return within(o.Index, len(p.Feeder.Nodes))
}

// ends lists one end of each branch. In a feeder that is every conductor that is not earthed: of an
// element's first terminal for end 0, and of its others for end 1.
func ends(end int) func(*sdk.Problem) []sdk.Output {
	return func(p *sdk.Problem) (outputs []sdk.Output) {
		if p.Balanced != nil {
			for k, branch := range p.Balanced.Branches {
				outputs = append(outputs, sdk.Output{Element: branch.Name, Index: k})
			}
			return outputs
		}
		for k, e := range p.Feeder.Elements {
			for conductor, node := range e.Nodes {
				if e.Kind != sdk.Shunt && node != sdk.Ground && min(conductor/e.Conductors, 1) == end {
					outputs = append(outputs, sdk.Output{Element: e.Name, Phase: strconv.Itoa(p.Feeder.Nodes[node].Phase), Index: k, Conductor: conductor})
				}
			}
		}
		return numbered(outputs)
	}
}

// numbered tells apart by "#2", "#3" and so on the outputs that have the same element and phase, as the
// low sides of a three-winding transformer do.
func numbered(outputs []sdk.Output) []sdk.Output {
	seen := make(map[[2]string]int, len(outputs))
	for k, o := range outputs {
		key := [2]string{o.Element, o.Phase}
		seen[key]++
		if seen[key] > 1 {
			outputs[k].Element += "#" + strconv.Itoa(seen[key])
		}
	}
	return outputs
}

func atEnd(end int) func(*sdk.Problem, *sdk.Output, *Measure) bool {
	return func(p *sdk.Problem, o *sdk.Output, m *Measure) bool {
		if p.Balanced != nil {
			m.Terminals = []Terminal{{Index: o.Index, Conductor: end}}
			return within(o.Index, len(p.Balanced.Branches))
		}
		m.Terminals = []Terminal{{Index: o.Index, Conductor: o.Conductor}}
		return within(o.Index, len(p.Feeder.Elements)) && within(o.Conductor, len(p.Feeder.Elements[o.Index].Nodes))
	}
}

func infeeds(p *sdk.Problem) (outputs []sdk.Output) {
	if p.Balanced != nil {
		hasUnit := make(map[int]bool, len(p.Balanced.Generators))
		for _, unit := range p.Balanced.Generators {
			hasUnit[unit.Bus] = true
		}
		return slices.DeleteFunc(nodes(p), func(o sdk.Output) bool { return !hasUnit[o.Index] })
	}
	for k, s := range p.Feeder.Sources {
		for conductor, node := range s.Nodes {
			if node != sdk.Ground {
				at := p.Feeder.Nodes[node]
				outputs = append(outputs, sdk.Output{Element: p.Feeder.Buses[at.Bus].Name, Phase: strconv.Itoa(at.Phase), Index: k, Conductor: conductor})
			}
		}
	}
	return numbered(outputs)
}

func atInfeed(p *sdk.Problem, o *sdk.Output, m *Measure) bool {
	m.Terminals = []Terminal{{Infeed: true, Index: o.Index, Conductor: o.Conductor}}
	if p.Balanced != nil {
		return within(o.Index, len(p.Balanced.Buses))
	}
	return within(o.Index, len(p.Feeder.Sources)) && within(o.Conductor, len(p.Feeder.Sources[o.Index].Nodes))
}

func total(*sdk.Problem) []sdk.Output { return []sdk.Output{{Element: "total"}} }

func anywhere(*sdk.Problem, *sdk.Output, *Measure) bool { return true }

func ratedBranches(p *sdk.Problem) (outputs []sdk.Output) {
	if p.Balanced != nil {
		outputs = ends(0)(p)
	} else {
		for k, e := range p.Feeder.Elements {
			if e.Kind != sdk.Shunt {
				outputs = append(outputs, sdk.Output{Element: e.Name, Index: k})
			}
		}
	}
	return slices.DeleteFunc(outputs, func(o sdk.Output) bool { return !atRatings(p, &o, &Measure{}) })
}

// atRatings takes both ends of a branch, or every phase of every winding that has a rating.
func atRatings(p *sdk.Problem, o *sdk.Output, m *Measure) bool {
	add := func(first, count int, rating float64, ofCurrent bool) {
		for k := 0; k < count && rating > 0; k++ {
			m.Terminals = append(m.Terminals, Terminal{Index: o.Index, Conductor: first + k, Rating: rating, OfCurrent: ofCurrent})
		}
	}
	if p.Balanced != nil && within(o.Index, len(p.Balanced.Branches)) {
		b := &p.Balanced.Branches[o.Index]
		add(0, 2, b.Rating, false)
		add(0, 1, b.RatedCurrentFrom, true)
		add(1, 1, b.RatedCurrentTo, true)
	} else if p.Feeder != nil && within(o.Index, len(p.Feeder.Elements)) {
		e := &p.Feeder.Elements[o.Index]
		for terminal, rating := range e.Ratings {
			add(terminal*e.Conductors, e.Phases, rating, true)
		}
	}
	return len(m.Terminals) > 0
}

func threePhaseBuses(p *sdk.Problem) (outputs []sdk.Output) {
	for k := 0; p.Feeder != nil && k < len(p.Feeder.Buses); k++ {
		if o := (sdk.Output{Element: p.Feeder.Buses[k].Name, Index: k}); sequences(p, &o, &Measure{}) {
			outputs = append(outputs, o)
		}
	}
	return outputs
}

// sequences divides the negative sequence, V1 + a²·V2 + a·V3, by the positive, V1 + a·V2 + a²·V3.
func sequences(p *sdk.Problem, o *sdk.Output, m *Measure) bool {
	if p.Feeder == nil || !within(o.Index, len(p.Feeder.Buses)) {
		return false
	}
	for k := range 3 {
		for _, node := range p.Feeder.Buses[o.Index].Nodes {
			if p.Feeder.Nodes[node].Phase == k+1 {
				m.Voltage, m.Reference = append(m.Voltage, Phase{node, 1, 2 * k % 3}), append(m.Reference, Phase{node, 1, k})
			}
		}
	}
	return len(m.Voltage) == 3
}

func drooping(p *sdk.Problem) []sdk.Output {
	if p.Feeder != nil && slices.ContainsFunc(p.Feeder.Sources, func(s sdk.Source) bool { return s.Droop > 0 }) {
		return []sdk.Output{{Element: "system"}}
	}
	return nil
}

func inFeeder(p *sdk.Problem, _ *sdk.Output, _ *Measure) bool { return p.Feeder != nil }
