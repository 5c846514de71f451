package cli

import (
	"fmt"
	"io"
	"math"
	"path/filepath"
	"strings"

	"github.com/gridhull/gridhull/core/internal/format/casefile"
	"github.com/gridhull/gridhull/core/internal/format/matpower"
	"github.com/gridhull/gridhull/core/internal/format/opendss"
	"github.com/gridhull/gridhull/core/internal/message/fault"
	"github.com/gridhull/gridhull/core/internal/model/network"
	"github.com/gridhull/gridhull/core/internal/output/results"
	"github.com/gridhull/gridhull/core/internal/output/verdict"
	"github.com/gridhull/gridhull/internal/grid"
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/powerflow"
)

// solvedWitness is a witness that has been solved again.
type solvedWitness struct {
	*witness
	output    int
	scenario  []float64
	solver    *powerflow.Solver
	statement string
}

func (w *witness) controlsAct() bool { return w.step.Model == verdict.Controlled }

// solve holds a feeder's controls at the witness's position, since their loop may come to rest at
// another. For a witness that has none, the loop runs from the nominal one.
func (w *witness) solve(wanted sdk.Output) (*solvedWitness, error) {
	p, witnesses := w.problem, &w.step.Result.Witnesses
	s := &solvedWitness{witness: w, output: results.FindOutput(p, wanted), scenario: witnesses.Scenario(w.Witness)}
	err := powerflow.Assemble(p)
	if err == nil {
		s.solver, err = powerflow.New(p)
	}
	if err != nil {
		return nil, err
	}
	switch position := witnesses.Scenarios[w.Witness-1].Position; {
	case position != nil:
		err = s.solver.SolveAt(s.scenario, position)
	case w.controlsAct():
		err = s.solver.SolveControlled(s.scenario)
	default:
		err = s.solver.Solve(s.scenario)
	}
	if err != nil {
		return nil, fmt.Errorf("the witness of step %s does not solve: %w", label(w.step), err)
	}
	s.statement = fmt.Sprintf("%s = %s, the %s witness of step %s", wanted.Label(), results.Number(s.solver.Value(s.output)), w.Side, label(w.step))
	return s, nil
}

// check returns an error unless the solution is what the step said it was.
func (s *solvedWitness) check() error {
	if !(math.Abs(s.solver.Value(s.output)-s.Value) <= verdict.Tolerance(s.problem, s.output)) {
		return fmt.Errorf("the witness does not give the value that step %s recorded", label(s.step))
	}
	if control := s.solver.Acting(); s.controlsAct() && control != "" {
		return fmt.Errorf("the witness of step %s is not a state of rest: %s would act", label(s.step), control)
	}
	return nil
}

func (s *solvedWitness) writeInputs(w io.Writer) error {
	p := s.problem
	names, units := make([]string, len(p.Inputs)), make([]string, len(p.Inputs))
	for k, input := range p.Inputs {
		names[k], units[k] = input.Name, input.Unit
	}
	return results.WriteTable(w, nil, sdk.Table{Columns: []sdk.Column{
		{Name: "input", Texts: names}, {Name: "unit", Texts: units},
		{Name: "nominal", Numbers: p.NominalScenario()}, {Name: "value", Numbers: s.scenario},
	}})
}

// writeCase chooses the format by the path's extension. One without any, such as a pipe's, gets .m for a
// balanced network and .grid for a feeder.
func (s *solvedWitness) writeCase(w io.Writer, path string, inputs []results.File) error {
	extension := filepath.Ext(path)
	name := strings.TrimSuffix(filepath.Base(path), extension)
	if extension = strings.ToLower(extension); extension == "" {
		name = "witness"
	}
	moved, state := powerflow.Apply(s.problem, s.scenario), s.solver.State()
	if moved.Balanced != nil {
		switch extension {
		case ".m", "":
			return matpower.Write(w, name, s.network, moved, state, s.statement)
		case ".grid":
			return casefile.WriteBalanced(w, name, s.network, moved, state, s.statement)
		}
		return fault.New("a balanced scenario is written as a MATPOWER case or in gridhull's own format; use --case %s.m or %[1]s.grid", name)
	}
	switch extension {
	case ".dss":
		script := opendss.Scenario{Feeder: moved.Feeder, State: state, Active: s.controlsAct(), Note: s.statement}
		for _, file := range inputs {
			script.Files = append(script.Files, network.File{Path: file.Path, SHA256: file.SHA256})
		}
		return opendss.Write(w, script)
	case ".grid", "":
		feeder := moved.Feeder
		if s.controlsAct() || state.Position != nil {
			feeder = grid.NewControls(feeder).At(state.Position, s.solver.Readings())
		}
		return casefile.WriteFeeder(w, name, s.network, feeder, s.statement)
	}
	return fault.New("a three-phase scenario is written as an OpenDSS script or in gridhull's own format; use --case %s.dss or %[1]s.grid", name)
}
