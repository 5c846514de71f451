package sdk

// Matrix is a sparse matrix in compressed rows: row i has Values[k] in column Columns[k] for k from
// Starts[i] up to Starts[i+1].
type Matrix struct {
	Starts  []int
	Columns []int
	Values  []float64
}

// ComplexMatrix is a [Matrix] of complex values.
type ComplexMatrix struct {
	Starts  []int
	Columns []int
	Values  []complex128
}

// Jacobian is the derivative of the power flow equations by their unknowns.
type Jacobian struct {
	Matrix    Matrix
	Equations []Variable // by row
	Unknowns  []Variable // by column
}

// Variable labels a row or column of a Jacobian.
//
// In a balanced network, equations are the injections "p" and "q" of a bus, and unknowns are a bus's
// "va" (radians) and "vm", and an island's "imbalance". In a feeder, equations are the currents
// "i_re" and "i_im" that leave a node, a device's "hold" and a source's "droop"; unknowns are a
// node's "v_re" and "v_im", a device's "reactive", and "frequency".
type Variable struct {
	Kind  string
	Index int
}

// DCModel is the DC approximation of a balanced network: with bus angles θ,
//
//	injections - shunt conductances = Bus·θ + BusShift,    flows at the from ends = Branch·θ + BranchShift.
type DCModel struct {
	Bus         Matrix
	Branch      Matrix
	BusShift    []float64
	BranchShift []float64
	// LoadFactors is, by bus, the share of its real load that it draws at a voltage of 1. It is empty where
	// no bus has a LawP.
	LoadFactors []float64
}
