package powerflow

import (
	"errors"
	"fmt"

	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/internal/feederflow"
)

// Settle solves a feeder and runs its control loop. It returns a copy that has the taps and capacitors
// where they came to rest, and the watches for that position. Powers in its errors take BaseMVA as 1.
func Settle(f *sdk.Feeder) (*sdk.Feeder, error) {
	settled, err := feederflow.Settle(f)
	return settled, explainFeeder(&sdk.Problem{BaseMVA: 1, Feeder: f}, err)
}

// feederModel is the model of a three-phase network.
type feederModel struct {
	problem *sdk.Problem
	flow    *feederflow.Model
}

func assembleFeeder(p *sdk.Problem) error { return explainFeeder(p, feederflow.Assemble(p)) }

func feederOutputs(p *sdk.Problem) []sdk.Output { return feederflow.Outputs(p.Feeder) }

func applyFeeder(p *sdk.Problem, scenario []float64) *sdk.Feeder {
	return feederflow.Apply(p, scenario)
}

func newFeeder(p *sdk.Problem) (model, error) {
	flow, err := feederflow.New(p)
	return &feederModel{p, flow}, err
}

func (m *feederModel) clone() model             { return &feederModel{m.problem, m.flow.Clone()} }
func (m *feederModel) state() sdk.State         { return m.flow.State() }
func (m *feederModel) value(output int) float64 { return m.flow.Value(output) }
func (m *feederModel) jacobian() *sdk.Jacobian  { return m.flow.Jacobian() }

func (m *feederModel) solve(scenario []float64) error {
	return explainFeeder(m.problem, m.flow.Solve(scenario))
}

func (m *feederModel) solveControlled(scenario []float64) error {
	return explainFeeder(m.problem, m.flow.SolveControlled(scenario))
}

func (m *feederModel) adopt(scenario []float64, state sdk.State) float64 {
	return m.flow.Adopt(scenario, state)
}

func (m *feederModel) values(dst []float64) {
	for k := range m.problem.Outputs {
		dst[k] = m.flow.Value(k)
	}
}

func (m *feederModel) gradient(output int, dst []float64) error {
	return explainFeeder(m.problem, m.flow.Gradient(output, dst))
}

// explainFeeder gives a failure the name of its bus and phase.
func explainFeeder(p *sdk.Problem, err error) error {
	if err == nil {
		return nil
	}
	var failure *feederflow.Failure
	if !errors.As(err, &failure) {
		return err
	}
	node := p.Feeder.Nodes[failure.Node]
	return &NotConvergedError{
		Bus:      fmt.Sprintf("%s.%d", p.Feeder.Buses[node.Bus].Name, node.Phase),
		Mismatch: failure.Mismatch * p.BaseMVA, Iterations: failure.Iterations, Singular: failure.Singular,
	}
}
