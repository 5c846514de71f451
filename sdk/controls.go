package sdk

// Controls are a feeder's regulators and capacitor controls, at rest at the nominal solution.
type Controls struct {
	Watches []Watch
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
