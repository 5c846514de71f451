package powerflow

import (
	"fmt"
	"math"

	"github.com/gridhull/gridhull/internal/grid"
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/powerflow/internal/balanced"
	"github.com/gridhull/gridhull/sdk/powerflow/internal/feeder"
)

// SolvedMismatch is the largest mismatch, in per unit, at which another solver's state counts as a
// solution. See [Solver.Adopt].
const SolvedMismatch = 1e-6

// Assemble solves the nominal case, and fills in p's Nominal, Admittance, Jacobian and DC, and each
// output's Nominal. It returns a [*NotConvergedError] if it finds no solution.
func Assemble(p *sdk.Problem) error {
	if err := byNetwork(p, balanced.Assemble, feeder.Assemble); err != nil {
		return err
	}
	s, err := New(p)
	if err != nil {
		return err
	}
	setNominalOutputs(p, s)
	return nil
}

// Prepare readies a problem for another solver: it fills in Admittance and DC, and a start as Nominal.
// A balanced network starts from its buses' own voltages, and a feeder from Newton's solution.
func Prepare(p *sdk.Problem) error { return byNetwork(p, balanced.Prepare, feeder.Assemble) }

// AssembleAt finishes a prepared problem with another solver's nominal solution, and returns its
// mismatch. If that is above [SolvedMismatch], it returns an error and leaves p as it was.
func AssembleAt(p *sdk.Problem, state sdk.State) (mismatch float64, err error) {
	solved := *p
	solved.Nominal = state
	s, err := New(&solved)
	if err != nil {
		return math.Inf(1), err
	}
	if mismatch = s.Adopt(p.NominalScenario(), state); !(mismatch <= SolvedMismatch) {
		return mismatch, fmt.Errorf("the state is not a solution: its mismatch is %.3g per unit, and may be at most %g", mismatch, SolvedMismatch)
	}
	p.Nominal, p.Jacobian = s.State(), *s.Jacobian()
	setNominalOutputs(p, s)
	return mismatch, nil
}

// Settle solves a feeder and runs its control loop. It returns a copy that has the taps and capacitors
// where they came to rest, and the watches for that position. Powers in its errors take BaseMVA as 1.
func Settle(f *sdk.Feeder) (*sdk.Feeder, error) {
	p := &sdk.Problem{BaseMVA: 1, Feeder: f}
	if err := grid.Check(p); err != nil {
		return nil, err
	}
	settled, err := feeder.Settle(p)
	return settled, exported(err)
}

func byNetwork(p *sdk.Problem, ofBalanced, ofFeeder func(*sdk.Problem) error) error {
	if err := grid.Check(p); err != nil {
		return err
	}
	if p.Balanced != nil {
		return exported(ofBalanced(p))
	}
	return exported(ofFeeder(p))
}

func setNominalOutputs(p *sdk.Problem, s *Solver) {
	values := make([]float64, len(p.Outputs))
	s.Values(values)
	for k, value := range values {
		p.Outputs[k].Nominal = value
	}
}
