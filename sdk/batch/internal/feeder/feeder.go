// Package feeder plans the current iteration for multi-phase feeders. The unknowns are deviations from
// the origin's solution, and the matrix is the Jacobian there.
//
// It imports the batch solver's other internal packages, and the SDK.
package feeder

import (
	"math"
	"math/cmplx"

	"github.com/gridhull/gridhull/internal/grid"
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/batch/internal/program"
	"github.com/gridhull/gridhull/sdk/batch/internal/remainder"
)

// roundoff is the mismatch that rounding a deviation can cause, as a share of a node's summed admittance.
const roundoff = 0x1p-55

// Options say what to plan.
type Options struct {
	Tolerance float64
	// Controls lets regulators and capacitor controls act.
	Controls bool
	// ExactStates makes the voltages alone meet the tolerance, with no help from the other unknowns.
	ExactStates bool
}

// feeder writes the balance of the currents that leave each node.
type feeder struct {
	*sdk.Feeder // with the controls where the origin has them
	*remainder.System
	options   Options
	changes   program.Changes
	origin    sdk.State
	stiffness []float64 // by node: Σ |Y|
	varied    []int     // by node: its lines whose impedance varies

	v         []program.Phasor // by node
	frequency program.Row      // Zero without a droop
	reactive  []program.Form   // by device: what it draws, if it holds its voltage or regulates
	driven    map[int]drive    // by device of an inverter

	// extra holds, by conductor, the current that a varied line or a control adds to Admittance·V.
	extra map[conductor][]program.Coupling
}

// conductor is a place in an element's nodes.
type conductor struct{ element, place int }

// New plans p's power flow. The iteration starts from origin, which is p moved to some scenario and solved
// there, with the controls at their nominal position.
func New(origin, p *sdk.Problem, options Options) (program.Plan, error) {
	measures, err := grid.Measures(p)
	if err != nil {
		return nil, err
	}
	f := &feeder{
		Feeder: grid.NewControls(origin.Feeder).At(origin.Nominal.Position, nil), System: remainder.NewSystem(), options: options,
		changes: program.NewChanges(origin.Inputs), origin: origin.Nominal,
		reactive: make([]program.Form, len(p.Feeder.Devices)), driven: map[int]drive{}, extra: map[conductor][]program.Coupling{},
	}
	f.addNetwork(&origin.Admittance)
	for k := range f.Sources {
		f.addSource(k)
	}
	for k := range f.Elements {
		f.varyImpedance(k)
		f.varyCharging(k)
	}
	for k := range f.Inverters {
		f.addInverter(k)
	}
	controls := f.addControls(origin)
	for k := range f.Devices {
		f.addDevice(k)
	}
	r := f.newReport(f.Outputs)
	for k := range measures {
		r.write(program.Output(k), &measures[k], p)
	}
	f.State = f.state
	if len(f.Inverters)+len(controls.readings)+len(controls.generators) > 0 {
		f.Setbacks = 4
	}
	plan, err := f.Factor()
	if err != nil {
		return nil, err
	}
	controls.finish(plan)
	return plan, nil
}

// addNetwork makes the voltages unknowns, and puts the host's admittance matrix in A. All nodes of an element
// share a place in A's pattern, even with no admittance between them, which gives its factors fuller blocks.
func (f *feeder) addNetwork(y *sdk.ComplexMatrix) {
	f.stiffness = make([]float64, len(f.Nodes))
	f.eachAdmittance(func(i, _ int, y complex128) { f.stiffness[i] += cmplx.Abs(y) })
	f.countVaried()
	for i, v0 := range f.origin.Voltages {
		f.v = append(f.v, program.Phasor{Row: f.ComplexUnknown(f.toleranceAt(i)), Offset: v0})
	}
	f.eachAdmittance(func(i, j int, y complex128) {
		if y == 0 {
			f.AddComplex(f.v[i].Row, f.v[j].Row, 0)
		}
	})
	for i := range f.v {
		for k := y.Starts[i]; k < y.Starts[i+1]; k++ {
			f.AddComplex(f.v[i].Row, f.v[y.Columns[k]].Row, y.Values[k])
		}
	}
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
	return max(f.options.Tolerance/float64(1+2*lines), floor)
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
	state := sdk.State{Voltages: make([]complex128, len(f.v)), Frequency: f.origin.Frequency + value(f.frequency), Position: f.origin.Position}
	for i, v := range f.v {
		state.Voltages[i] = v.Offset + complex(value(v.Row), value(v.Row.Im()))
	}
	for k := range f.origin.Reactive {
		q := f.reactive[k].Constant
		for _, t := range f.reactive[k].Terms {
			q += t.Gain * value(t.Row)
		}
		state.Reactive = append(state.Reactive, q)
	}
	return state
}
