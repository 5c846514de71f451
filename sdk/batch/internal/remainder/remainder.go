// Package remainder solves equations that are linear but for a small remainder,
//
//	A·x = g(x),   by   x ← A⁻¹ g(x).
//
// After a step from x to x', the mismatch A·x' - g(x') is g(x) - g(x'), so the iteration needs no
// product with A, whose entries may be huge. The package imports the kernels and their programs.
package remainder

import (
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/batch/internal/program"
	"github.com/gridhull/gridhull/sdk/sparse"
)

// System collects the equations. Unknown k and equation k are made together, and share a row as name.
type System struct {
	*program.Layout
	// Setup reads the inputs, Step computes what g needs at each x, and Outputs writes the values. Controls
	// follows Step, with all that depends on the controls' positions. No device may read its rows.
	Setup, Step, Controls, Outputs *program.Program
	// NewControls returns the controls of one engine. It is nil where none acts.
	NewControls func(*program.Memory) Controls
	// Setbacks is as in [program.Progress].
	Setbacks int
	// State reads a lane's solution.
	State func(value func(program.Row) float64) sdk.State

	matrix     sparse.Builder
	index      map[program.Row]int
	unknowns   []program.Row
	right      []program.Form
	tolerances []float64
	devices    []Device
}

// Controls change g in a lane while it iterates, by writing to rows.
type Controls interface {
	// Start puts every lane's controls where a scenario starts.
	Start()
	// Follow does what no kernel does, after the Controls program.
	Follow()
	// Decide lets a lane's controls act, if their readings are sure enough at its present mismatch.
	Decide(lane int, mismatch Mismatch) Decision
	// Describe adds a lane's controls to its state.
	Describe(lane int, state *sdk.State)
}

// Decision is what a lane's controls have done.
type Decision int

// The decisions.
const (
	AtRest  Decision = iota
	Unsure           // a reading is too near an edge, for now
	Moved            // g has changed
	Hunting          // they will never rest
)

// Mismatch is the largest change that the last step made in g, over its tolerance: in a device's current,
// and in any other part. As a bound on an error, it holds the factor on each.
type Mismatch struct{ Devices, Others float64 }

// NewSystem returns a system with no unknowns.
func NewSystem() *System {
	l := &program.Layout{}
	return &System{Layout: l, Setup: l.NewProgram(), Step: l.NewProgram(), Controls: l.NewProgram(), Outputs: l.NewProgram(), index: map[program.Row]int{}}
}

// Unknown adds a real unknown, and an equation with the mismatch that it may keep.
func (s *System) Unknown(tolerance float64) program.Row {
	x := s.Real()
	s.index[x] = len(s.unknowns)
	s.unknowns, s.right, s.tolerances = append(s.unknowns, x), append(s.right, program.Form{}), append(s.tolerances, tolerance)
	return x
}

// ComplexUnknown adds two.
func (s *System) ComplexUnknown(tolerance float64) program.Row {
	x := s.Unknown(tolerance)
	s.Unknown(tolerance)
	return x
}

// Add adds to an entry of A. An equation or unknown that is not the system's, such as Zero, is left out.
func (s *System) Add(equation, unknown program.Row, a float64) {
	i, isEquation := s.index[equation]
	j, isUnknown := s.index[unknown]
	if isEquation && isUnknown {
		s.matrix.Add(i, j, a)
	}
}

// AddBlock adds a real 2×2 matrix between a complex equation and a complex unknown.
func (s *System) AddBlock(equation, unknown program.Row, gain float64, a [2][2]float64) {
	for i, row := range [2]program.Row{equation, equation.Im()} {
		s.Add(row, unknown, gain*a[i][0])
		s.Add(row, unknown.Im(), gain*a[i][1])
	}
}

// AddComplex adds a complex entry.
func (s *System) AddComplex(equation, unknown program.Row, a complex128) {
	s.AddBlock(equation, unknown, 1, [2][2]float64{{real(a), -imag(a)}, {imag(a), real(a)}})
}

// AddRight adds gain·f to an equation's g. The form is in working rows, not inputs.
func (s *System) AddRight(equation program.Row, gain float64, f program.Form) {
	if i, known := s.index[equation]; known {
		s.right[i] = s.right[i].Add(gain, f)
	}
}

// AddComplexRight adds gain times a complex row.
func (s *System) AddComplexRight(equation program.Row, gain float64, z program.Row) {
	s.AddRight(equation, gain, program.Of(z))
	s.AddRight(equation.Im(), gain, program.Of(z.Im()))
}
