package sdk

// Quantity is a kind of output, named as in result tables.
type Quantity string

// The quantities, by what Output.Index counts.
const (
	VM Quantity = "vm" // buses, or a feeder's nodes; per unit
	VA Quantity = "va" // the same; degrees, within 180 of the nominal angle

	// VAcross is the voltage that equipment sees, where that is not VM: from phase to neutral at a bus that
	// has a neutral, and from line to line in a section that has no earth.
	VAcross Quantity = "v_across" // a feeder's nodes; per unit

	PFrom   Quantity = "p_from" // branches, or a feeder's elements; MW and MVAr into the branch
	QFrom   Quantity = "q_from"
	PTo     Quantity = "p_to"
	QTo     Quantity = "q_to"
	Loading Quantity = "loading" // the same; percent, at the end (and phase) that is loaded most

	PGen Quantity = "p_gen" // buses: all units there; or a feeder's sources, at their nodes; MW and MVAr
	QGen Quantity = "q_gen"

	Unbalance Quantity = "unbalance" // a feeder's buses with phases 1, 2 and 3; percent

	PLoss     Quantity = "p_loss"    // no index; MW
	Frequency Quantity = "frequency" // no index; Hz
)

// Output is one number that is asked for.
type Output struct {
	Quantity Quantity
	Element  string // as in result tables
	Phase    string
	Index    int
	// Conductor is the place in Element.Nodes, or Source.Nodes, at which a feeder's power is taken.
	Conductor int
	Nominal   float64
	// VAcross is |V[Index] - V[Reference]|/Base.
	Reference int
	Base      float64
}

// Label names the output in a message, as in "vm 65" or "vm 671.2".
func (o Output) Label() string {
	label := string(o.Quantity) + " " + o.Element
	if o.Phase != "" {
		label += "." + o.Phase
	}
	return label
}

// Limit is the range that an output should stay in. An end is infinite where there is no limit.
type Limit struct {
	Output       int
	Lower, Upper float64
}
