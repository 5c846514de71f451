// Package feeder writes a three-phase feeder's power flow as a model.
//
// In currents the network is linear, and only the devices are not. Each device's voltage is taken
// relative to its own phasor at the centre, U = U0·(1 + ζ), so no phase is worse placed than another.
// The package imports the model, the description of the network, and the SDK's contract and number types.
package feeder

import (
	"slices"

	"github.com/gridhull/gridhull/internal/grid"
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/enclose/internal/model"
	"github.com/gridhull/gridhull/sdk/interval"
)

// Formulation is a model under construction.
type Formulation struct {
	*model.Model
	problem   *sdk.Problem
	network   *sdk.Feeder
	variation model.Variation

	// With active controls.
	controls   *grid.Controls
	position   sdk.Position // at the solution that the model is written about
	taps       []tap
	steps      map[int][]*model.Switch // by capacitor control
	generators []generator
	readings   map[int]model.Form

	voltages  []model.Complex   // by node
	leaving   [][]model.Complex // by node: the currents that sum to 0
	frequency model.Form        // its deviation, in Hz
	elements  [][]model.Complex // by element and conductor: the current into it
	sources   [][]model.Complex // by source and conductor: the current out of it
	absorbers []absorber
	held      map[int]model.Form    // by node whose voltage to ground is held: that voltage
	reactive  map[int]model.Form    // by device that holds a voltage: what it draws
	inverted  map[int]model.Complex // by device of an inverter: what it draws

	phasors map[int]*phasor
	powers  map[conductor]model.Complex
	squares map[int32]model.Form
}

// New writes the equations about the solution at a scenario.
func New(p *sdk.Problem, centre []float64, solution sdk.State) *Formulation {
	f := &Formulation{
		Model: model.New(centre), problem: p, network: p.Feeder, variation: model.NewVariation(p.Inputs),
		leaving:  make([][]model.Complex, len(p.Feeder.Nodes)),
		controls: &grid.Controls{}, steps: map[int][]*model.Switch{}, readings: map[int]model.Form{},
		inverted: map[int]model.Complex{},
		held:     map[int]model.Form{}, reactive: map[int]model.Form{},
		phasors: map[int]*phasor{}, powers: map[conductor]model.Complex{}, squares: map[int32]model.Form{},
	}
	for _, voltage := range solution.Voltages {
		f.voltages = append(f.voltages, f.newComplexState(voltage))
	}
	if p.ActiveControls {
		f.controls = grid.NewControls(p.Feeder)
		f.position = f.controls.Complete(solution.Position)
	}
	f.addTaps()
	f.addGenerators(solution)
	for index := range f.network.Inverters {
		f.addInverter(index)
	}
	for index := range f.network.Elements {
		f.addElement(index)
	}
	for index := range f.network.Sources {
		f.addSource(index, solution)
	}
	for index := range f.network.Devices {
		f.addDevice(index, solution)
	}
	for _, currents := range f.leaving {
		sum := model.ComplexSum(currents...)
		f.Require(sum.Re, sum.Im)
	}
	f.addControls()
	f.CloseCore()
	return f
}

func (f *Formulation) newComplexState(near complex128) model.Complex {
	return model.Complex{Re: f.NewState().Shifted(interval.Point(real(near))), Im: f.NewState().Shifted(interval.Point(imag(near)))}
}

func (f *Formulation) voltage(node int) model.Complex {
	if node == sdk.Ground {
		return model.Complex{}
	}
	return f.voltages[node]
}

func (f *Formulation) voltagesAt(nodes []int) []model.Complex {
	voltages := make([]model.Complex, len(nodes))
	for k, node := range nodes {
		voltages[k] = f.voltage(node)
	}
	return voltages
}

func (f *Formulation) leave(node int, current model.Complex) {
	if node != sdk.Ground {
		f.leaving[node] = append(f.leaving[node], current)
	}
}

// multiply returns matrix·vector, for a row-major matrix.
func multiply(matrix []complex128, vector []model.Complex) []model.Complex {
	product := make([]model.Complex, len(matrix)/max(len(vector), 1))
	terms := make([]model.Complex, len(vector))
	for row := range product {
		for k, z := range vector {
			terms[k] = z.Times(matrix[row*len(vector)+k])
		}
		product[row] = model.ComplexSum(terms...)
	}
	return product
}

func (f *Formulation) addElement(index int) {
	element := &f.network.Elements[index]
	var currents []model.Complex
	r, x, b := f.lineFactors(index)
	taps := slices.DeleteFunc(slices.Clone(f.taps), func(t tap) bool { return t.Element != index })
	control := -1
	for k := range f.controls.Capacitors {
		if f.controls.Capacitors[k].Element == index {
			control = k // of several, the last sets the bank's admittance
		}
	}
	switch {
	case len(taps) > 0:
		currents = f.tappedCurrents(index, taps)
	case control >= 0:
		currents = f.switchedCurrents(index, control)
	case r.IsConstant() && x.IsConstant() && b.IsConstant():
		voltages := f.voltagesAt(element.Nodes)
		currents = multiply(element.Admittance, voltages)
		f.absorb(index, model.Constant(1), element.Admittance, voltages)
	default:
		currents = f.uncertainLine(index, r, x, b)
	}
	for k, node := range element.Nodes {
		f.leave(node, currents[k])
	}
	f.elements = append(f.elements, currents)
}

// addSource injects Y·(EMF - V). With a droop, Re Σ EMF·conj(I) = Power - Droop·Δf fixes the frequency.
func (f *Formulation) addSource(index int, solution sdk.State) {
	source := &f.network.Sources[index]
	factor := f.variation.Of(sdk.SourceVoltage, index, 1)
	drops := make([]model.Complex, len(source.Nodes))
	for k, node := range source.Nodes {
		drops[k] = model.Complex{Re: factor}.Times(source.EMF[k]).Minus(f.voltage(node))
	}
	currents := multiply(source.Admittance, drops)
	var power model.Form
	for k, node := range source.Nodes {
		f.leave(node, currents[k].Times(-1))
		power = power.Plus(currents[k].Conj().Times(source.EMF[k]).Re)
	}
	f.sources = append(f.sources, currents)
	if source.Droop > 0 {
		f.frequency = f.NewState().Shifted(interval.Point(solution.Frequency))
		f.Require(f.times(f.NewArgument(factor), power)[0].Plus(f.frequency.Times(source.Droop)).Shifted(interval.Point(-source.Power)))
	}
}

// times returns each form times a factor.
func (f *Formulation) times(factor model.Argument, forms ...model.Form) []model.Form {
	products := make([]model.Form, len(forms))
	for k, form := range forms {
		switch {
		case factor.IsConstant():
			products[k] = form.Scaled(factor.Constant)
		case form.IsConstant():
			products[k] = factor.Scaled(form.Constant)
		default:
			block := f.NewBlock()
			products[k] = block.Close(block.Use(factor).Mul(block.UseForm(form)))[0]
		}
	}
	return products
}
