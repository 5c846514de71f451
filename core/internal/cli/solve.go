package cli

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"github.com/spf13/cobra"

	"github.com/gridhull/gridhull/core/internal/message/fault"
	"github.com/gridhull/gridhull/core/internal/model/problem"
	"github.com/gridhull/gridhull/core/internal/model/study"
	"github.com/gridhull/gridhull/core/internal/output/results"
	"github.com/gridhull/gridhull/core/internal/run/pipeline"
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/powerflow"
)

func (a *app) solveCommand() *cobra.Command {
	var dc bool
	command := &cobra.Command{
		Use:     "solve CASE | STUDY",
		Short:   "Solve the nominal power flow, and write nominal.csv",
		Example: "  gridhull solve case118.m --q-limits --out out",
		Args:    oneArgument(caseOrStudy, false),
		RunE: func(command *cobra.Command, args []string) error {
			s, _, err := study.Load(args[0], command.Flags())
			if err != nil {
				return err
			}
			return a.solve(command.Context(), s, dc)
		},
	}
	command.Flags().BoolVar(&dc, "dc", false, "use the DC approximation")
	study.NetworkFlags(command.Flags())
	study.OutFlag(command.Flags(), "<name>-nominal")
	return command
}

func (a *app) solve(ctx context.Context, s *study.Study, dc bool) error {
	s.Uncertainty, s.Correlations, s.Steps, s.Sweep = nil, nil, nil, nil
	plan, err := a.newPlan(s)
	if err != nil {
		return err
	}
	defer plan.Close()
	step := &results.Step{Name: "nominal", Method: "newton", Version: programVersion(), Status: results.Done, Result: &sdk.Result{}}
	if step.Controls = cmp.Or(s.Controls, study.FixedControls); s.Solver != "" {
		step.Method = s.Solver
	}
	if dc {
		step.Method, step.Model, step.Result.Model = "dc", "dc", "dc"
		err = solveDC(plan)
	} else {
		err = plan.PrepareProblem(ctx)
	}
	a.warn(plan.Run.Warnings)
	if err = cmp.Or(err, context.Cause(ctx)); err != nil {
		return err
	}
	point := &plan.Run.Points[0]
	step.Result.Rows = make([]sdk.Row, len(point.Problem.Outputs))
	for k, output := range point.Problem.Outputs {
		step.Result.Rows[k] = sdk.Row{Output: k, Status: sdk.Estimate, Lower: output.Nominal, Upper: output.Nominal}
	}
	point.Steps = []*results.Step{step}
	plan.Run.Conclude()
	folder, err := a.openFolder(s, "-nominal")
	if err != nil {
		return err
	}
	defer folder.Close()
	if err := folder.Save(plan.Run); err != nil {
		return err
	}
	path, err := folder.Commit(&plan.Run.Record)
	if a.warn(folder.Warnings); err == nil {
		printNominal(a.stdout, plan.Run, path)
	}
	return err
}

// solveDC gives the plan a point whose outputs are those of the DC model. The AC case need not solve.
func solveDC(plan *pipeline.Plan) error {
	s := plan.Study
	p := problem.Bare(plan.Run.Network, s)
	switch {
	case p.Balanced == nil:
		return fault.New("--dc is for balanced networks, and %s has three phases", p.Name)
	case s.QLimits:
		return fault.New("the DC model has no reactive power; use --dc or --q-limits, not both")
	}
	values, err := powerflow.SolveDC(p)
	if err != nil {
		return fmt.Errorf("%s: %w", s.Network, err)
	}
	var modelled []int
	for k, value := range values {
		if p.Outputs[k].Nominal = value; !math.IsNaN(value) {
			modelled = append(modelled, k)
		}
	}
	p = problem.Restrict(p, modelled)
	wanted, err := problem.Wanted(p, s.Outputs)
	if err != nil {
		return err
	}
	plan.Run.Points = []results.Point{{Problem: problem.Restrict(p, wanted)}}
	return plan.RecordStudy()
}
