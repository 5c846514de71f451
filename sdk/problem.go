package sdk

// Problem is a network, what is uncertain in it, and what is asked. Methods must not change it.
type Problem struct {
	Name    string
	BaseMVA float64 // MW = per unit × BaseMVA

	// Exactly one of the two is set. It holds the network with every input at its nominal value.
	Balanced *Balanced
	Feeder   *Feeder

	Inputs       []Input
	Correlations []Correlation
	Outputs      []Output
	Limits       []Limit

	// Solver names the plugin that replaces Newton. A method that solves scenarios on its own should
	// use Host.Solve when it is set.
	Solver string

	// ActiveControls asks for the network after its controls have come to rest: regulators, capacitor
	// controls and generators' reactive limits. A generator at a limit lets go when its voltage passes
	// the set-point, and a slack bus has no limits. It takes the place of Balanced.ReactiveLimits.
	ActiveControls bool

	// What the host assembles from the above.
	Nominal    State
	Admittance ComplexMatrix // over buses, or over a feeder's nodes
	Jacobian   Jacobian      // at the nominal solution
	DC         *DCModel      // balanced networks whose branches all have a reactance
}

// State is a solution of the power flow equations.
type State struct {
	Voltages []complex128 // by bus, or by a feeder's node

	// Balanced networks.
	Imbalance []float64 // by island: the power that a distributed slack shares out
	// AtLimit is by bus: +1 held at its upper reactive limit, -1 at its lower; empty if none is. In a feeder
	// it counts HoldLimits and then Controls.Generators.
	AtLimit []int

	// Feeders.
	Reactive  []float64 // by device: the reactive power that a voltage-holding device draws; empty if none holds
	Frequency float64   // deviation from the rated frequency, in Hz
	Position  *Position // nil where the controls are at their nominal positions
}

// NominalScenario returns every input's nominal value.
func (p *Problem) NominalScenario() []float64 {
	scenario := make([]float64, len(p.Inputs))
	for k := range p.Inputs {
		scenario[k] = p.Inputs[k].Nominal
	}
	return scenario
}

// Box returns every input's range.
func (p *Problem) Box() []Range {
	box := make([]Range, len(p.Inputs))
	for k := range p.Inputs {
		box[k] = Range{Lower: p.Inputs[k].Lower, Upper: p.Inputs[k].Upper}
	}
	return box
}

// WithBox returns a copy of the problem whose inputs have the given ranges. It shares all else.
func (p *Problem) WithBox(box []Range) *Problem {
	narrowed := *p
	narrowed.Inputs = make([]Input, len(p.Inputs))
	for k, input := range p.Inputs {
		input.Lower, input.Upper = box[k].Lower, box[k].Upper
		narrowed.Inputs[k] = input
	}
	return &narrowed
}

// ScaledBox returns a share of the box: each range shrunk or grown about its input's nominal value,
// or about its nearer end where the nominal value lies outside.
func (p *Problem) ScaledBox(share float64) []Range {
	box := p.Box()
	if share == 1 {
		return box
	}
	for k, r := range box {
		anchor := min(max(p.Inputs[k].Nominal, r.Lower), r.Upper)
		box[k] = Range{Lower: anchor + share*(r.Lower-anchor), Upper: anchor + share*(r.Upper-anchor)}
	}
	return box
}
