package enclose

import (
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"

	"github.com/gridhull/gridhull/internal/grid"
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/enclose/internal/proof"
	"github.com/gridhull/gridhull/sdk/internal/witness"
	"github.com/gridhull/gridhull/sdk/interval"
	"github.com/gridhull/gridhull/sdk/powerflow"
)

// The power flow equations have several solutions, and a proof is about the one that it starts from. This
// file ties that to the one which the solver gives.

// solveCentre returns the solver's own solution in the middle of a box. It refuses one that is not reached by
// moving the inputs there from their nominal values in small steps.
func solveCentre(solver *powerflow.Solver, box []sdk.Range) (sdk.State, error) {
	p, centre := solver.Problem(), proof.Centre(box)
	if !isNominal(p, centre) && solver.SolveAt(centre, p.Nominal.Position) == nil {
		// Where a generator has switched, the two paths end on different equations.
		if direct := solver.State(); slices.Equal(direct.AtLimit, p.Nominal.AtLimit) && !leadsTo(solver, centre, direct) {
			return direct, &proof.Failure{Reason: "the solution at the centre of the box is not on the nominal solution's branch"}
		}
	}
	err := solver.Solve(centre)
	if err != nil && p.ActiveControls {
		// Where a control hunts, any position of it will do: the proof lets it take those between its steps.
		if !diverged(err) {
			err = solver.SolveAt(centre, p.Nominal.Position)
		}
	}
	if err != nil {
		return sdk.State{}, noSolution(err)
	}
	return solver.State(), nil
}

// holdBanks puts a piece's capacitor banks in their positions, and lets the regulators alone come to rest in
// the middle of its box. If one hunts, any of its positions will do.
func holdBanks(solver *powerflow.Solver, at piece, from sdk.State) (sdk.State, error) {
	position, regulated := grid.NewControls(at.Feeder).Complete(from.Position), *at.Feeder
	for bank, closed := range at.closed {
		position.Closed[bank] = closed
	}
	regulated.Controls.Capacitors = nil
	loop := grid.NewControls(&regulated).NewLoop()
	loop.Start(&sdk.Position{Taps: position.Taps, Reversed: position.Reversed})
	for {
		position.Taps, position.Reversed = loop.Position.Taps, loop.Position.Reversed
		if err := solver.SolveAt(proof.Centre(at.Box()), &position); err != nil {
			return from, noSolution(err)
		}
		// The regulators' readings come first.
		if pending, _ := loop.Sample(solver.Readings(), nil); !pending || loop.Act() != nil {
			return solver.State(), nil
		}
	}
}

func isNominal(p *sdk.Problem, scenario []float64) bool {
	return slices.EqualFunc(p.NominalScenario(), scenario, func(a, b float64) bool { return math.Abs(a-b) <= 1e-9*(1+math.Abs(a)) })
}

// leadsTo reports whether the nominal solution comes to a given one as the inputs move to its scenario in small
// steps, with every control and limit held. A step that has no solution, as at the jump of a law, is passed over.
func leadsTo(solver *powerflow.Solver, to []float64, solution sdk.State) (reached bool) {
	const steps = 8
	from := solver.Problem().NominalScenario()
	last, state := from, solver.Problem().Nominal
	for step := 1; step <= steps; step++ {
		rest := math.Pow(1-float64(step)/steps, 2) // the steps shorten toward a possible collapse
		scenario := make([]float64, len(to))
		for k := range scenario {
			scenario[k] = to[k] + rest*(from[k]-to[k])
		}
		solver.Adopt(last, state)
		if reached = solver.Continue(scenario) == nil; reached {
			last, state = scenario, solver.State()
		}
	}
	return reached && sameBranch(state, solution)
}

// sameBranch allows for a load at a jump of its law, which has two solutions close together.
func sameBranch(a, b sdk.State) bool {
	const apart = 2e-3 // per unit
	return slices.EqualFunc(a.Voltages, b.Voltages, func(v, w complex128) bool { return cmplx.Abs(v-w) <= apart })
}

// diverged tells a failure of Newton's method from a control that hunts.
func diverged(err error) bool {
	_, is := errors.AsType[*powerflow.NotConvergedError](err)
	return is
}

// noSolution turns the solver's failure at the centre of a box into that of the proof.
func noSolution(err error) error {
	if diverged(err) {
		return &proof.Failure{Reason: "Newton's method finds no solution at the centre of the box"}
	}
	return &proof.Failure{Reason: "at the centre of the box, " + err.Error()}
}

// solverNoise is how far a value from Newton's method may lie from the exact one. It is generous,
// since near-zero impedances magnify rounding.
func solverNoise(value float64) float64 { return 1e-6 * (1 + math.Abs(value)) }

// holdAgainstSolver checks bounds against the solver's own solutions in the middle of the box, nearest to the
// nominal case, and at the heaviest and the lightest corner.
//
// With limits that release, the solver gets there by rounds that no proof covers. Close to collapse they fail in
// some scenarios and end on another branch in others. So if a generator switches on the way, it is tried at more
// corners, and must converge at all of them.
func holdAgainstSolver(solver *powerflow.Solver, p *sdk.Problem, bounds []interval.Interval) error {
	probes := witness.Probes(p)
	switches := p.ActiveControls && (solver.Solve(proof.Centre(p.Box())) != nil || !slices.Equal(solver.State().AtLimit, p.Nominal.AtLimit))
	if switches {
		probes = append(probes, someCorners(p.Box(), mostParts(p)/5)...)
	}
	values := make([]float64, len(p.Outputs))
	for _, scenario := range probes {
		if len(values) == 0 && !switches {
			break
		}
		if err := solver.Solve(scenario); switches && diverged(err) {
			return &proof.Failure{Reason: "the solver does not converge throughout the box as generators reach their limits, which happens close to voltage collapse"}
		} else if err != nil {
			continue
		}
		solver.Values(values)
		for k, value := range values {
			if err := mustHold(p.Outputs[k], bounds[k], value); err != nil {
				return err
			}
		}
	}
	return nil
}

// someCorners draws corners of a box, the same ones every time.
func someCorners(box []sdk.Range, count int) [][]float64 {
	random, corners := rand.New(rand.NewPCG(1, 1)), make([][]float64, count)
	for k := range corners {
		for _, r := range box {
			corners[k] = append(corners[k], [2]float64{r.Lower, r.Upper}[random.IntN(2)])
		}
	}
	return corners
}

// mustHold returns a failure if a value that the solver gave inside the box lies outside its bounds.
func mustHold(output sdk.Output, bounds interval.Interval, value float64) error {
	if noise := 10 * solverNoise(value); value < bounds.Lo-noise || value > bounds.Hi+noise {
		return &proof.Failure{Reason: fmt.Sprintf("the solver leaves the branch that was enclosed: it gives %s = %.6g inside the box", output.Label(), value)}
	}
	return nil
}
