package powerflow

import (
	"errors"
	"fmt"

	"github.com/gridhull/gridhull/sdk"
)

// SolvedMismatch is the largest mismatch, in per unit, at which another solver's state counts as a
// solution. See [Solver.Adopt].
const SolvedMismatch = 1e-6

var errNoNetwork = errors.New("a problem needs either a balanced network or a feeder")

// Assemble solves the nominal case, and fills in p's Nominal, Admittance, Jacobian and DC, and each
// output's Nominal. It returns a [*NotConvergedError] if it finds no solution.
func Assemble(p *sdk.Problem) error {
	if err := byNetwork(p, assembleBalanced, assembleFeeder); err != nil {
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
func Prepare(p *sdk.Problem) error { return byNetwork(p, prepareBalanced, assembleFeeder) }

// AssembleAt finishes a prepared problem with another solver's nominal solution, and returns its
// mismatch. If that is above [SolvedMismatch], it returns an error and leaves p as it was.
func AssembleAt(p *sdk.Problem, state sdk.State) (mismatch float64, err error) {
	solved := *p
	solved.Nominal = state
	s, err := New(&solved)
	if err != nil {
		return infinity, err
	}
	if mismatch = s.Adopt(p.NominalScenario(), state); !(mismatch <= SolvedMismatch) {
		return mismatch, fmt.Errorf("the state is not a solution: its mismatch is %.3g per unit, and may be at most %g", mismatch, SolvedMismatch)
	}
	p.Nominal, p.Jacobian = s.State(), *s.Jacobian()
	setNominalOutputs(p, s)
	return mismatch, nil
}

func byNetwork(p *sdk.Problem, balanced, feeder func(*sdk.Problem) error) error {
	switch {
	case (p.Balanced == nil) == (p.Feeder == nil):
		return errNoNetwork
	case p.Balanced != nil:
		return balanced(p)
	}
	return feeder(p)
}

func setNominalOutputs(p *sdk.Problem, s *Solver) {
	values := make([]float64, len(p.Outputs))
	s.Values(values)
	for k, value := range values {
		p.Outputs[k].Nominal = value
	}
}
