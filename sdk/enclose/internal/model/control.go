package model

import (
	"math"

	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/interval"
)

// RestSet is where a control rests, for one whose reading e rises with its position p: with e in the Band
// at any position, below the band at the Highest position, or above it at the Lowest. A regulator's
// position is its tap, and a generator's is its reactive power, with a band of no width.
//
// As a [Relation] it gives e from w = p - Stiffness·e, which runs along the whole set. Where the stiffness
// is the network's own ∂p/∂e, w does not depend on what the control does.
type RestSet struct {
	Lowest, Highest interval.Interval // each holds an end, which may be infinite
	Band            interval.Interval
	Stiffness       float64 // above 0
}

// edge is the least or the greatest e at each w: a level, cut off by the lines on which p is at an end.
type edge struct {
	lowest, highest, level, stiffness float64
}

func (s *RestSet) edges() [2]edge {
	return [2]edge{{s.Lowest.Lo, s.Highest.Lo, s.Band.Lo, s.Stiffness}, {s.Lowest.Hi, s.Highest.Hi, s.Band.Hi, s.Stiffness}}
}

func (e edge) at(w float64) interval.Interval {
	onLine := func(position float64) interval.Interval {
		if math.IsInf(position, 0) {
			return interval.Interval{Lo: position, Hi: position}
		}
		return interval.Point(position).Sub(interval.Point(w)).Div(interval.Point(e.stiffness))
	}
	low, high := onLine(e.lowest), onLine(e.highest)
	return interval.New(min(max(e.level, low.Lo), high.Lo), min(max(e.level, low.Hi), high.Hi))
}

// Bends returns the corners of the set that lie within a range of w.
func (s *RestSet) Bends(w interval.Interval) (bends []Corner) {
	for _, e := range s.edges() {
		for _, end := range [2]float64{e.lowest, e.highest} {
			if math.IsInf(end, 0) {
				continue
			}
			level := interval.Point(e.level)
			if at := interval.Point(end).Sub(level.Scale(e.stiffness)).Intersect(w); !at.IsEmpty() {
				bends = append(bends, Corner{at, level})
			}
		}
	}
	return bends
}

// Corners returns points whose convex hull holds the set over a finite range of w.
func (s *RestSet) Corners(w interval.Interval) []Corner {
	corners := s.Bends(w)
	for _, e := range s.edges() {
		corners = append(corners, Corner{interval.Point(w.Lo), e.at(w.Lo)}, Corner{interval.Point(w.Hi), e.at(w.Hi)})
	}
	return corners
}

// Positions encloses p.
func (s *RestSet) Positions() interval.Interval {
	return interval.Interval{Lo: s.Lowest.Lo, Hi: s.Highest.Hi}
}

// Readings encloses e over a finite range of w. Both edges fall as w rises.
func (s *RestSet) Readings(w interval.Interval) interval.Interval {
	edges := s.edges()
	return interval.New(edges[0].at(w.Hi).Lo, edges[1].at(w.Lo).Hi)
}

// Fit takes the chord that leaves the thinnest remainder. A control that stays on one piece leaves none
// but its band.
func (s *RestSet) Fit(centre []float64, box []interval.Interval, planes []Plane) {
	corners, plane := s.Corners(box[0]), &planes[0]
	slopes := []float64{0, -1 / s.Stiffness}
	for _, side := range Sides(corners) {
		slopes = append(slopes, min(max(-side.ByX*side.ByY, slopes[1]), 0))
	}
	plane.Value, plane.Remainder = s.Readings(interval.Point(centre[0])).Mid(), interval.Entire()
	for _, slope := range slopes {
		chord := Plane{Value: plane.Value, Slopes: []float64{slope}, Remainder: interval.Empty()}
		for _, c := range corners {
			chord.Remainder = chord.Remainder.Hull(c.Y.Sub(chord.At(centre, c.X)))
		}
		if chord.Remainder.Width() < 0.999*plane.Remainder.Width() {
			plane.Slopes[0], plane.Remainder = slope, chord.Remainder
		}
	}
}

// Control is a [RestSet] in a model. Along, Reading and Position are the arguments w, e and p.
type Control struct {
	*RestSet
	Name                     string
	Along, Reading, Position int
	Symbol                   int // e
	// Steps, if set, narrows a range of positions to those that the control can take.
	Steps func(interval.Interval) interval.Interval
	// Falls says that, in this network, the reading falls as the position rises. The control can then also rest
	// at an end, in a state that no small movement leads to. Reach is how near its present reading that state
	// may be before it counts as the same way of operating, which the proof would miss.
	Falls bool
	Reach float64

	reading Form
}

// AddControl adds the equation that a control is at rest, with a stiffness of 1 and the reach of a voltage.
func (m *Model) AddControl(name string, position Argument, reading Form, set RestSet) *Control {
	set.Stiffness = 1
	c := m.addRestSet(&set, position.Minus(reading), m.Near(reading))
	const nearVoltage = 0.05 // per unit
	c.Name, c.Position, c.reading, c.Reach = name, position.index, reading, nearVoltage
	m.Require(Variable(Symbol, c.Symbol).Minus(reading))
	return c
}

func (m *Model) addRestSet(set *RestSet, along Form, near float64) *Control {
	c := &Control{RestSet: set, Along: len(m.Arguments), Symbol: m.Symbols, Position: -1}
	c.Reading = m.Keep(m.Relate(set, []Form{along}, near)[0])
	m.Controls = append(m.Controls, c)
	return c
}

// SetStiffness changes how a control's set is run along, and so none of its solutions.
func (m *Model) SetStiffness(c *Control, stiffness float64) {
	c.Stiffness, m.Arguments[c.Along] = stiffness, m.Arguments[c.Position].Minus(c.reading.Times(stiffness))
}

// Max returns the greater of two forms. max(0, -w) is the reading of a control with no highest position.
func (m *Model) Max(a, b Form) Form {
	set := &RestSet{Highest: interval.Interval{Lo: math.Inf(1), Hi: math.Inf(1)}, Stiffness: 1}
	gap := a.Minus(b)
	return a.Plus(Variable(Symbol, m.addRestSet(set, gap, max(0, -m.Near(gap))).Symbol))
}

// Switch is an input that is 0 or 1 in a state of rest, such as a capacitor's step. The equations are
// written for the values between too.
type Switch struct {
	Input      int
	Value      Argument
	Conditions []Condition
}

// Condition holds the range that an argument is in at rest, for each value of a switch.
type Condition struct {
	Argument int
	Ranges   [2]interval.Interval
}

// NewInput adds an input that is none of the problem's.
func (m *Model) NewInput(within sdk.Range, near float64) Form {
	m.OwnInputs = append(m.OwnInputs, within)
	m.centre[Input] = append(m.centre[Input], near)
	return Variable(Input, len(m.centre[Input])-1)
}

// NewSwitch adds a switch, which is on or off at the solution that the model is written about.
func (m *Model) NewSwitch(on bool) *Switch {
	s, near := &Switch{Input: len(m.centre[Input])}, 0.0
	if on {
		near = 1
	}
	s.Value = m.NewArgument(m.NewInput(sdk.Range{Upper: 1}, near))
	m.Switches = append(m.Switches, s)
	return s
}

// Blend returns off where a switch is 0, and on where it is 1.
func (m *Model) Blend(s *Switch, off, on Form) Form {
	block := m.NewBlock()
	return off.Plus(block.Close(block.Use(s.Value).Mul(block.UseForm(on.Minus(off))))[0])
}
