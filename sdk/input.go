package sdk

// Input is one uncertain number. A scenario gives each input a value, and each network value is then
//
//	its nominal value + Σ effect.Gain·(input's value - input.Nominal)
//
// over the effects that name it. So a group that moves as one is one input with many effects, and a
// linear dependency is one network value under several inputs.
type Input struct {
	Name string // unique, and the same however the network's file is ordered
	Unit string
	// The range may be a single point, and need not hold Nominal. An end is infinite only for an
	// unbounded distribution with no range, which a method must accept in its Description.
	Nominal, Lower, Upper float64
	Effects               []Effect
	// Cuts is the membership function, linear between cuts, by rising Alpha from 0 (the range) to 1.
	// Without cuts it is the triangle with its peak at the point of the range nearest to Nominal.
	Cuts         []Cut
	Distribution Distribution
}

// Range is a closed range of values.
type Range struct {
	Lower, Upper float64
}

// Cut is the range of values whose membership is at least Alpha.
type Cut struct {
	Alpha, Lower, Upper float64
}

// Effect is what a change of one in an input adds to a network value.
type Effect struct {
	Target Target
	Index  int
	Gain   float64
}

// Target is a kind of network value.
type Target string

// Targets in a balanced network, by what Effect.Index counts.
const (
	LoadP    Target = "load_p" // buses
	LoadQ    Target = "load_q"
	ShuntG   Target = "shunt_g"
	ShuntB   Target = "shunt_b"
	SetPoint Target = "set_point"

	GenP Target = "gen_p" // generators
	GenQ Target = "gen_q"

	BranchR   Target = "branch_r" // branches
	BranchX   Target = "branch_x"
	BranchB   Target = "branch_b"
	BranchTap Target = "branch_tap"
)

// Targets in a feeder, by what Effect.Index counts. The line and source targets are factors, with
// nominal value 1, on Re Impedance, Im Impedance, Charging and EMF.
const (
	DeviceP    Target = "device_p" // devices
	DeviceQ    Target = "device_q"
	DeviceHold Target = "device_hold"

	InverterPanel    Target = "inverter_panel" // inverters
	InverterReactive Target = "inverter_reactive"

	LineR Target = "line_r" // elements
	LineX Target = "line_x"
	LineB Target = "line_b"

	SourceVoltage Target = "source_voltage" // sources
)

// Distribution says how an input is sampled, in the input's unit. The zero value is uniform.
type Distribution struct {
	Kind       DistributionKind
	Parameters []float64
	Values     []float64
	Weights    []float64
	// Rows names a table of measurements. Inputs with the same Rows take their Values from the same row.
	Rows string
}

// DistributionKind is a family of distributions.
type DistributionKind string

// The families, with their Parameters. Normal and lognormal ones are truncated to the input's range.
const (
	Uniform     DistributionKind = ""
	Normal      DistributionKind = "normal"      // mean, deviation
	LogNormal   DistributionKind = "lognormal"   // mean and deviation of the logarithm
	Triangular  DistributionKind = "triangular"  // mode; over the range
	Trapezoidal DistributionKind = "trapezoidal" // the two ends of the flat top; over the range
	Beta        DistributionKind = "beta"        // a, b; over the range
	Wind        DistributionKind = "wind"        // Weibull shape and scale; the power curve is Weights at speeds Values, linear between and 0 outside
	Discrete    DistributionKind = "discrete"    // Values with Weights, equal where empty
	Membership  DistributionKind = "membership"  // the density has the shape of the input's Cuts
)

// Correlation ties inputs together by a Gaussian copula. An input is in at most one.
type Correlation struct {
	Inputs []int
	// Matrix is row-major over Inputs. Where it is empty, every pair has Coefficient.
	Matrix      []float64
	Coefficient float64
}
