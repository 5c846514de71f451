package sdk

// Controls are a feeder's regulators and capacitor controls, at rest at the nominal solution.
//
// The control loop solves, lets every control take its reading, carries out the pending actions that
// share the shortest delay, and repeats until none is pending.
type Controls struct {
	Regulators []Regulator
	Capacitors []CapacitorControl
	// While every watch is within its band, no control acts.
	Watches []Watch
	// Generators regulate their voltage only under Problem.ActiveControls. Otherwise their devices, which
	// have no Hold, keep their nominal reactive power: they are at a limit, or their phases differ.
	Generators []HoldLimit
}

// Position is the part of a feeder's state that depends on its history, and not on the scenario alone.
// An empty list leaves its controls at their nominal positions.
type Position struct {
	Taps     []float64 // by regulator
	Reversed []bool    // by regulator
	Closed   []int     // by capacitor control: how many steps are closed
	Off      []bool    // by inverter: it was off, which decides between its cut-out and its cut-in
}

// Watch is a reading that a control takes, and the band within which the control stays at rest.
type Watch struct {
	Control string
	// The reading is |Σ Weights[k]·V[Nodes[k]]|. Where Nodes is empty, it is the reactive power into
	// one terminal of an element, summed over its conductors.
	Nodes    []int
	Weights  []complex128
	Element  int
	Terminal int
	// An end is infinite where the control cannot act in that direction.
	Lower, Upper float64
}

// Probe is the voltage Σ Weights[k]·V[Nodes[k]] on a control's own scale. No node is Ground.
type Probe struct {
	Nodes   []int
	Weights []complex128
}

// Pick says which of several phases a control reads.
type Pick string

// The picks. With one phase they are all the same.
const (
	PickHighest Pick = "max"
	PickLowest  Pick = "min"
	PickMean    Pick = "mean" // capacitor controls only
)

// Regulator moves the tap of one winding of a transformer. With U the picked phase's probe and I the
// current into the transformer at that phase's conductor, it reads
//
//	| |U + Compensation·I| - Drop·|I| |
//
// and, when that is more than Band/2 from Target, wants the tap to change by Gain·(Target - reading).
type Regulator struct {
	Name     string
	Element  int
	Terminal int // the winding that has the tap

	Tap, MinTap, MaxTap float64 // Tap is the position that the element's Admittance has
	Step                float64
	MaxSteps            int // in one action; 0 locks the tap
	// Untapped is, by conductor, the part of the diagonal of the element's Admittance that no tap changes.
	// The rest is inversely proportional to the tap in the winding's rows, and again in its columns.
	Untapped []complex128

	Probes     []Probe // by phase
	Conductors []int   // by phase: places in Element.Nodes, all on one terminal
	Pick       Pick
	Gain       float64
	Forward    RegulatorSetting

	// A Limit above 0 is the most that the Local probe may read; without nodes, that is U.
	Limit float64
	Local Probe

	Delay       float64 // seconds
	InverseTime bool    // the delay shrinks with the distance from the band

	// The regulator turns to its Reverse setting when more than ReversePower flows into the terminal
	// that it reads, and back when as much flows out.
	Reversal     Reversal
	Reversed     bool
	Reverse      RegulatorSetting
	ReversePower float64
	ReverseDelay float64
}

// RegulatorSetting is what a regulator aims for in one direction of flow.
type RegulatorSetting struct {
	Target, Band float64
	Compensation complex128
	Drop         float64
}

// Reversal is what a regulator does when the power through it turns round.
type Reversal string

// The reversals.
const (
	ReverseIgnored    Reversal = ""
	ReverseRegulates  Reversal = "regulate" // it regulates the other side: the reading is over the tap
	ReverseToNeutral  Reversal = "neutral"  // it goes to tap 1
	ReverseCogenerate Reversal = "cogen"    // it regulates the same side, to the Reverse setting
)

// CapacitorControl switches the steps of a capacitor, one at a time.
type CapacitorControl struct {
	Name    string
	Element int
	// Steps holds the element's Admittance with 0, 1, 2... steps closed, and Closed which of them it has.
	Steps  [][]complex128
	Closed int

	Reads             Reading
	On, Off           float64
	Monitor, Terminal int   // the element and terminal whose current or power is read
	Conductors        []int // for a current: places in the monitored element's Nodes
	CurrentPick       Pick
	Probes            []Probe // for a voltage
	VoltagePick       Pick
	// A power factor closes the first step only above MinReactive, and others above StepReactive.
	MinReactive, StepReactive float64

	// With Override, a voltage below MinVoltage closes an open bank and one above MaxVoltage opens a step.
	Override               bool
	MinVoltage, MaxVoltage float64

	OnDelay, OffDelay, DeadTime float64 // seconds; a bank that opened closes DeadTime later than OnDelay
}

// Reading is what a capacitor control switches on. Currents and powers are in per unit.
type Reading string

// The readings.
const (
	ReadsVoltage     Reading = "voltage"      // closes below On, opens above Off
	ReadsCurrent     Reading = "current"      // closes above On, opens below Off
	ReadsReactive    Reading = "reactive"     // the same
	ReadsPowerFactor Reading = "power_factor" // as a voltage, from 0 (lagging) through 1 to 2 (leading)
)
