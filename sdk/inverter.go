package sdk

// Inverter is a PV system or a battery on a feeder. What it gives, P + jQ, follows from the power of its
// panels and from the voltage that it monitors:
//
//  1. P is Panel·Efficiency, at most MaxPower, and at most what the volt-watt curve allows.
//  2. Q is the volt-var curve's, or else Reactive + ReactiveRatio·P, within the reactive limits.
//  3. Where |P + jQ| passes the Rating, the Priority says what gives way.
//
// Powers are totals over its phases, in per unit, and positive where it gives them.
type Inverter struct {
	Name string
	// Devices are its branches. Each draws -(P + jQ)/len(Devices) in place of its own Power, times its laws.
	Devices []int

	// Panel is the panels' power, or what a battery is asked to give, which is negative where it charges.
	Panel      float64
	Battery    bool
	Efficiency Curve // over Panel/Rating; 1 where it is empty
	MaxPower   float64

	// It stops when |Panel| is below CutOut, and starts again at CutIn, which is no lower. Between the two it
	// stays as it was: Off says how that is in the nominal case. While it is off, P is Idle, and with
	// ReactiveStops, Q is 0.
	CutIn, CutOut float64
	Off           bool
	Idle          float64
	ReactiveStops bool

	Reactive      float64
	ReactiveRatio float64 // Q/P, for a power factor
	// Q lies between -MaxTaken and MaxGiven. Both limits shrink in proportion to |P| below FullReactiveAt,
	// and are 0 below NoReactiveBelow.
	MaxGiven, MaxTaken              float64
	FullReactiveAt, NoReactiveBelow float64

	Rating   float64
	Priority Priority

	// VoltVar gives Q as a share of MaxGiven or MaxTaken, or with OfHeadroom, of √(Rating² - P²).
	VoltVar    Curve
	OfHeadroom bool
	// VoltWatt gives the most P as a share of WattBase, or where that is 0, of Panel·Efficiency.
	// VoltWattCharging does the same for what a battery takes.
	VoltWatt, VoltWattCharging Curve
	WattBase                   float64

	// The curves read the mean, the highest or the lowest of the probes' magnitudes, which are in per unit
	// of its rated voltage. It has no probes if it has no such curve.
	Probes []Probe
	Pick   Pick
}

// Curve is linear between its points, whose X rises, and goes on straight beyond the first and the last.
// With one point it is constant.
type Curve struct {
	X, Y []float64
}

// Priority is what an inverter keeps when it reaches its rating.
type Priority string

// The priorities.
const (
	KeepsReactive    Priority = "var"
	KeepsReal        Priority = "watt"
	KeepsPowerFactor Priority = "power_factor" // also at a reactive limit
)
