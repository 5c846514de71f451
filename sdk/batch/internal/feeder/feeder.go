// Package feeder plans the current iteration for multi-phase feeders. The unknowns are deviations from
// the origin's solution, and the matrix is the Jacobian there.
//
// It imports the batch solver's other internal packages, and the SDK.
package feeder

import (
	"errors"
	"math"
	"math/cmplx"
	"slices"

	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/batch/internal/program"
	"github.com/gridhull/gridhull/sdk/batch/internal/remainder"
)

// roundoff is the mismatch that rounding a deviation can cause, as a share of a node's summed admittance.
const roundoff = 0x1p-55

// feeder writes the balance of the currents that leave each node.
type feeder struct {
	*sdk.Feeder
	*remainder.System
	changes   program.Changes
	origin    sdk.State
	tolerance float64
	stiffness []float64 // by node: Σ |Y|
	varied    []int     // by node: its lines whose impedance varies

	v         []program.Phasor // by node
	frequency program.Row      // Zero without a droop
	reactive  []program.Row    // by device: Zero unless it holds its voltage

	// extra holds, by element and conductor, the current that a varied line adds to Admittance·V.
	extra map[[2]int][]program.Coupling
}

// New plans p's power flow. The iteration starts from origin, which is p moved to some scenario and solved
// there. With watch set, a lane in which a control might act is left unsolved.
func New(origin, p *sdk.Problem, tolerance float64, watch bool) (program.Plan, error) {
	f := &feeder{
		Feeder: origin.Feeder, System: remainder.NewSystem(), changes: program.NewChanges(origin.Inputs),
		origin: origin.Nominal, tolerance: tolerance, extra: map[[2]int][]program.Coupling{},
		reactive: make([]program.Row, len(p.Feeder.Devices)), stiffness: make([]float64, len(p.Feeder.Nodes)),
	}
	f.eachAdmittance(func(i, _ int, y complex128) { f.stiffness[i] += cmplx.Abs(y) })
	f.countVaried()
	for i, v0 := range f.origin.Voltages {
		f.v = append(f.v, program.Phasor{Row: f.ComplexUnknown(f.toleranceAt(i)), Offset: v0})
	}
	f.eachAdmittance(func(i, j int, y complex128) { f.AddComplex(f.v[i].Row, f.v[j].Row, y) })
	for k := range f.Sources {
		f.addSource(k)
	}
	for k := range f.Elements {
		f.varyImpedance(k)
		f.varyCharging(k)
	}
	for k := range f.Devices {
		f.addDevice(k)
	}
	r := report{feeder: f, problem: p, currents: map[conductor]program.Row{}, powers: map[conductor]program.Row{}}
	for k, o := range p.Outputs {
		r.write(program.Output(k), o)
	}
	if watch {
		if slices.ContainsFunc(f.Controls.Watches, f.spansVariedLine) {
			return nil, errors.New("a control reads the current of a line that varies")
		}
		r.guard()
	}
	f.State = f.state
	return f.Plan()
}

// eachAdmittance visits the entries of the elements' and sources' matrices, but for those of the ground.
func (f *feeder) eachAdmittance(visit func(i, j int, y complex128)) {
	each := func(nodes []int, admittance []complex128) {
		for k, y := range admittance {
			if i, j := nodes[k/len(nodes)], nodes[k%len(nodes)]; i != sdk.Ground && j != sdk.Ground {
				visit(i, j, y)
			}
		}
	}
	for k := range f.Elements {
		each(f.Elements[k].Nodes, f.Elements[k].Admittance)
	}
	for k := range f.Sources {
		each(f.Sources[k].Nodes, f.Sources[k].Admittance)
	}
}

// toleranceAt is the tolerance of an equation at some nodes, or what rounding allows at all of them. A
// node's true mismatch includes those of its varied lines' equations, so they share the tolerance.
func (f *feeder) toleranceAt(nodes ...int) float64 {
	lines, floor := 0, math.Inf(1)
	for _, node := range nodes {
		if node != sdk.Ground {
			lines, floor = max(lines, f.varied[node]), min(floor, roundoff*f.stiffness[node])
		}
	}
	return max(f.tolerance/float64(1+2*lines), floor)
}

func (f *feeder) voltage(node int) program.Phasor {
	if node == sdk.Ground {
		return program.Phasor{}
	}
	return f.v[node]
}

// couple returns Σ weights[k]·V[nodes[k]].
func (f *feeder) couple(nodes []int, weights []complex128) []program.Coupling {
	couplings := make([]program.Coupling, len(nodes))
	for k, node := range nodes {
		couplings[k] = program.Coupling{V: f.voltage(node), Y: weights[k]}
	}
	return couplings
}

// addSource adds what a factor 1 + κ on the EMF injects, and the droop. With I the current that leaves
// the EMF E, and L = Re Σ conj(E)·I, that is
//
//	(1 + κ)·L - Power + Droop·Δf = 0
func (f *feeder) addSource(k int) {
	source := &f.Sources[k]
	n, kappa := len(source.Nodes), f.Setup.Held(f.changes.Of(sdk.SourceVoltage, k))
	var change program.Form // of L
	for a, node := range source.Nodes {
		short := shortCircuit(source, a)
		f.addRight(f.voltage(node).Row, short, kappa)
		change = change.Add(real(cmplx.Conj(source.EMF[a])*short), kappa)
	}
	if source.Droop <= 0 {
		return
	}
	f.frequency = f.Unknown(f.toleranceAt(source.Nodes...))
	f.Add(f.frequency, f.frequency, source.Droop)
	f.AddRight(f.frequency, -1, change)
	for place, y := range source.Admittance {
		gain, v := -cmplx.Conj(source.EMF[place/n])*y, f.voltage(source.Nodes[place%n]).Row
		f.Add(f.frequency, v, real(gain))
		f.Add(f.frequency, v.Im(), -imag(gain))
		change = change.Add(real(gain), program.Of(v)).Add(-imag(gain), program.Of(v.Im()))
	}
	f.AddRight(f.frequency, -1, f.Step.Product(kappa, change.Plus(source.Power-source.Droop*f.origin.Frequency)))
}

// shortCircuit is one entry of Admittance·EMF.
func shortCircuit(source *sdk.Source, a int) (current complex128) {
	for b, emf := range source.EMF {
		current += source.Admittance[a*len(source.Nodes)+b] * emf
	}
	return current
}

// addRight adds a complex gain times a real form to the right side of a complex equation.
func (f *feeder) addRight(equation program.Row, gain complex128, x program.Form) {
	f.AddRight(equation, real(gain), x)
	f.AddRight(equation.Im(), imag(gain), x)
}

func (f *feeder) state(value func(program.Row) float64) sdk.State {
	state := sdk.State{Voltages: make([]complex128, len(f.v)), Frequency: f.origin.Frequency + value(f.frequency)}
	for i, v := range f.v {
		state.Voltages[i] = v.Offset + complex(value(v.Row), value(v.Row.Im()))
	}
	for k, q := range f.origin.Reactive {
		state.Reactive = append(state.Reactive, q+value(f.reactive[k]))
	}
	return state
}
