// Package circuit is a three-phase network in physical units, whatever file it came from, and turns it
// into the per-unit feeder that methods see. It also makes the changes to a feeder that a study can ask
// for. It imports the SDK, and network and fault from the host.
package circuit

import (
	"math/cmplx"
	"strings"

	"github.com/gridhull/gridhull/core/internal/message/fault"
	"github.com/gridhull/gridhull/core/internal/model/network"
	"github.com/gridhull/gridhull/internal/phases"
	"github.com/gridhull/gridhull/sdk"
)

// Circuit is a three-phase network. Voltages are in kV, powers in kW and kvar, impedances in ohms and
// admittances in siemens.
type Circuit struct {
	Part
	Frequency float64
	// A bus with no BaseKV of its own takes the one of Bases nearest to its voltage at no load.
	// Without Bases, the ratings of the sources and windings stand in. All are line to line.
	Bases  []float64
	Buses  map[string]Bus
	Limits sdk.Range
	// FirstNodes gives, by bus, the node whose voltage decides its base. Without one it is the lowest number.
	FirstNodes map[string]int
	// With Lenient, what nothing could connect to a source is left out. Without, it is a mistake.
	Lenient bool

	Sources           []Source
	Branches          []Branch
	Devices           []Device
	Inverters         []Inverter
	Regulators        []Regulator
	CapacitorControls []CapacitorControl
	// Disabled holds the terminals of each branch that is out of service, and the one terminal of each such
	// source. What only they would feed is switched off, and no mistake.
	Disabled [][]Terminal
}

// Part names something and says where it is defined.
type Part struct {
	Name string // with its class, as in "line.632633"
	File string
	Line int
}

// Fault returns an error at the part's definition, which starts with its name.
func (p Part) Fault(format string, args ...any) error {
	return fault.At(p.File, p.Line, "%s "+format, append([]any{p.Name}, args...)...)
}

// Bus is what a file says of a bus itself.
type Bus struct {
	BaseKV float64
	Placed bool
	X, Y   float64
}

// Terminal is the node of a bus that each of some conductors is on. Node 0 is earth.
type Terminal struct {
	Bus   string
	Nodes []int
}

// Source is an EMF from earth, behind an impedance.
type Source struct {
	Part
	Terminal
	KV        float64 // rated, line to line
	EMF       []complex128
	Impedance phases.Matrix
	Droop     float64 // kW per Hz
	Power     float64 // scheduled; only with a droop
}

// CurrentSource returns a source that injects given currents, in amperes: an EMF so far above any real
// voltage that its current is the same to 12 digits whatever that voltage is.
func CurrentSource(p Part, t Terminal, amps []complex128) Source {
	const kv = 1e15
	ohms := complex(kv*kilo/cmplx.Abs(amps[0]), 0)
	return Source{Part: p, Terminal: t, EMF: phases.Matrix(amps).Scaled(ohms / kilo), Impedance: phases.Symmetric(len(amps), ohms, 0)}
}

// isCurrentSource tells one by the class in its name.
func isCurrentSource(name string) bool { return strings.HasPrefix(name, "isource.") }

// Branch is a linear element, given by one of Impedance, Admittance, Steps and Transformer.
type Branch struct {
	Part
	Kind      sdk.ElementKind
	Terminals []Terminal // all with as many conductors
	Phases    int
	Open      []bool    // by conductor of all terminals; may be empty
	Amps      []float64 // rating by terminal; may be empty
	// DefaultAmps says that the rating is the file format's default, and no figure of the user's.
	DefaultAmps bool
	Length      float64 // km, where it is known

	Impedance   phases.Matrix   // in series, over one terminal
	Charging    phases.Matrix   // with Impedance: the whole shunt admittance, of which each end has half
	Admittance  phases.Matrix   // over all terminals
	Steps       []phases.Matrix // a capacitor's Admittance with 0, 1, 2... steps closed
	Closed      int
	Transformer *Transformer
}

// Device is a load or a generator whose power is split equally between pairs of nodes.
type Device struct {
	Part
	Kind       network.Kind // Load or Gen
	Bus        string
	Pairs      [][2]int
	Delta      bool
	KV         float64    // rated, across one pair
	Power      complex128 // drawn by a load, given by a generator
	LawP, LawQ sdk.Law
	Hold       float64 // per unit of KV; 0 for none
	Droop      float64 // kW per Hz
	Regulation *Regulation
}

// Pairs returns the branches of a wye, which end on the last conductor, or of a delta, which end on the next.
func Pairs(nodes []int, count int, delta bool) [][2]int {
	pairs := make([][2]int, count)
	for k := range pairs {
		pairs[k] = [2]int{nodes[k], nodes[len(nodes)-1]}
		if delta {
			pairs[k][1] = nodes[(k+1)%len(nodes)]
		}
	}
	return pairs
}

// BranchKV returns the voltage across one branch of something rated at kv: line to line where it has
// two or three phases, and across its ends otherwise.
func BranchKV(kv float64, count int, delta bool) float64 {
	if !delta && (count == 2 || count == 3) {
		return kv / sqrt3
	}
	return kv
}

const sqrt3 = 1.7320508075688772935274463415058723669428
