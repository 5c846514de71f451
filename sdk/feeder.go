package sdk

// Ground stands in for a node where a conductor is earthed.
const Ground = -1

// Feeder is a multi-phase network: linear elements, sources behind their impedance, and devices that
// draw a voltage-dependent power. Each node's voltage is per unit of its bus's line-to-neutral base,
// and V·conj(I) on one conductor is per unit of Problem.BaseMVA.
type Feeder struct {
	Frequency float64 // rated, in Hz
	Buses     []FeederBus
	Nodes     []Node
	Elements  []Element
	Sources   []Source
	Devices   []Device
	Laws      []Law
	Controls  Controls
	// HoldLimits apply under Problem.ActiveControls. A generator then gives the same reactive power in each
	// of its devices, and holds the mean of their |U|. Otherwise each holds its own, past the limits too.
	HoldLimits []HoldLimit
	// Inverters follow their curves whether or not the controls are active.
	Inverters []Inverter
}

// FeederBus is a named group of nodes.
type FeederBus struct {
	Name   string
	BaseKV float64 // line to neutral
	Nodes  []int
}

// Node is one conductor of a bus.
type Node struct {
	Bus   int
	Phase int // the OpenDSS node number
}

// ElementKind says what a linear element is.
type ElementKind string

// The element kinds. All but Shunt count toward losses and have flows.
const (
	Line        ElementKind = "line"
	Transformer ElementKind = "transformer"
	Reactor     ElementKind = "reactor"
	Shunt       ElementKind = "shunt"
)

// Element is a linear part of a feeder, with its taps and switches at their nominal positions.
type Element struct {
	Name string
	Kind ElementKind
	// Nodes lists the conductors terminal by terminal, Conductors to a terminal. Of these the first
	// Phases carry phases and the rest are neutrals.
	Nodes      []int
	Conductors int
	Phases     int
	// Admittance is row-major over Nodes: the currents into the element are Admittance·V.
	Admittance []complex128
	// Lines only, row-major over one terminal: the series impedance, and the shunt admittance at each
	// end. They define the line where an input varies it.
	Impedance []complex128
	Charging  []complex128
	// Ratings holds each terminal's rated phase current. It is empty, or 0, where there is none.
	Ratings []float64
	// Turns, unless empty, puts that line behind an ideal transformer at the first terminal: on conductor k
	// the line sees Turns[k]·V, and the terminal carries conj(Turns[k]) times the line's current.
	Turns []complex128
}

// Source is an EMF behind an impedance: it injects Admittance·(EMF - V) into its nodes.
type Source struct {
	Name       string
	Nodes      []int
	EMF        []complex128
	Admittance []complex128 // row-major over Nodes
	// A Droop above 0, in per unit per Hz, makes the frequency an unknown: the real power that leaves
	// the EMF is Power - Droop·Δf. At most one source has a droop.
	Droop float64
	Power float64
}

// Device is one branch of a load or generator. With U = V[From] - V[To] and v = |U|/Base it draws
//
//	(Re Power + Droop·Δf)·Laws[LawP](v) + j·Im Power·Laws[LawQ](v)
//
// so generation is negative.
type Device struct {
	Name       string // of the load or generator, shared by its branches
	From, To   int
	Power      complex128
	Base       float64
	LawP, LawQ int
	Droop      float64 // per unit per Hz, at least 0
	// A Hold above 0 is the |U| that the device keeps, by drawing whatever reactive power that takes in
	// place of the second term above.
	Hold float64
}

// HoldLimit is the range of reactive power that a generator can give, summed over its devices, each of
// which has a Hold. An end is infinite where there is no limit.
type HoldLimit struct {
	Name         string
	Devices      []int
	Lower, Upper float64
	Hold         float64 // in Controls.Generators alone: the |U| to aim for, as their devices have none
}

// Law is a factor on a device's power, as a function of its voltage: consecutive pieces from 0 up.
type Law struct {
	Pieces []Piece
}

// Piece is Σ Coefficients[k]·v^Exponents[k], for v above the previous piece's Upper and up to its own.
// The last piece's Upper is infinite.
type Piece struct {
	Upper        float64
	Coefficients []float64
	Exponents    []float64
}
