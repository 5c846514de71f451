package feeder

import (
	"fmt"

	"github.com/gridhull/gridhull/internal/grid"
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/enclose/internal/model"
	"github.com/gridhull/gridhull/sdk/interval"
)

// phasor is a node's voltage, turned to lie along the real axis at the centre.
type phasor struct {
	re, im  model.Argument
	turn    complex128
	stretch interval.Interval // |turn|²
}

type conductor struct {
	ofSource     bool
	owner, place int
}

// AddOutput writes an output as one form in the symbols.
func (f *Formulation) AddOutput(output sdk.Output, m grid.Measure) {
	inMW, inPercent := model.Times(f.problem.BaseMVA), model.RootTimes(interval.Point(100))
	switch m.Shape {
	case grid.Magnitude:
		if node, alone := m.Node(); alone {
			f.addMagnitude(node)
		} else {
			f.NewOutput(model.RootTimes(interval.Point(m.Base).Recip()), f.AbsSqr(f.sum(m.Voltage)))
		}
	case grid.Angle:
		block := f.NewBlock()
		v := f.phasor(m.Voltage[0].Node)
		offset := interval.Atan2(interval.Point(-imag(v.turn)), interval.Point(real(v.turn)))
		angle := block.Use(v.im).Mul(block.Use(v.re).Apply(model.Recip)).Apply(model.Atan)
		f.NewOutput(model.Degrees(offset, output.Nominal), block.Close(angle)[0])
	case grid.RealPower:
		f.NewOutput(inMW, f.powerAt(m.Terminals[0]).Re)
	case grid.ReactivePower:
		f.NewOutput(inMW, f.powerAt(m.Terminals[0]).Im)
	case grid.Loading:
		var pieces []model.Form
		for _, at := range m.Terminals {
			pieces = append(pieces, f.AbsSqr(f.elements[at.Index][at.Conductor]).Scaled(interval.Point(at.Rating).Sqr().Recip()))
		}
		f.NewOutput(inPercent, pieces...)
	case grid.Ratio:
		f.NewOutput(inPercent, f.squaredRatio(f.sum(m.Voltage), f.sum(m.Reference)))
	case grid.Losses:
		losses := f.losses()
		f.NewOutput(inMW, losses.value)
		f.AddError(losses.error)
	case grid.Frequency:
		f.NewOutput(model.Times(1), f.frequency.Shifted(interval.Point(f.network.Frequency)))
	}
}

func (f *Formulation) powerAt(at grid.Terminal) model.Complex {
	return f.power(conductor{at.Infeed, at.Index, at.Conductor})
}

// addMagnitude writes a node's voltage. A held one is its set-point, which is positive at the centre and
// can't pass 0 where there is a proof.
func (f *Formulation) addMagnitude(node int) {
	if setPoint, isHeld := f.held[node]; isHeld {
		f.NewOutput(model.Times(1), setPoint)
		return
	}
	block := f.NewBlock()
	v := f.phasor(node)
	f.NewOutput(model.RootTimes(v.stretch.Sqrt().Recip()), block.Close(v.in(block).AbsSqr())[0])
}

// AddWatch writes a control's reading as an output.
func (f *Formulation) AddWatch(watch sdk.Watch) {
	if len(watch.Nodes) > 0 {
		f.NewOutput(model.RootTimes(interval.Point(1)), f.AbsSqr(multiply(watch.Weights, f.voltagesAt(watch.Nodes))[0]))
		return
	}
	var reactive model.Form
	count := f.network.Elements[watch.Element].Conductors
	for k := range count {
		reactive = reactive.Plus(f.power(conductor{false, watch.Element, watch.Terminal*count + k}).Im)
	}
	f.NewOutput(model.Times(1), reactive)
}

// AddHoldLimit writes the reactive power that a limit's devices give as an output.
func (f *Formulation) AddHoldLimit(limit sdk.HoldLimit) error {
	var drawn model.Form
	for _, device := range limit.Devices {
		reactive, holds := f.reactive[device]
		if !holds {
			return fmt.Errorf("the reactive limit of %s is on device %d, which holds no voltage", limit.Name, device)
		}
		drawn = drawn.Plus(reactive)
	}
	f.NewOutput(model.Times(1), drawn.Times(-1))
	return nil
}

func (f *Formulation) phasor(node int) *phasor {
	if f.phasors[node] == nil {
		v := &phasor{}
		v.turn, v.stretch = f.Turn(f.voltages[node])
		turned := f.voltages[node].Times(v.turn)
		v.re, v.im = f.NewArgument(turned.Re), f.NewArgument(turned.Im)
		f.phasors[node] = v
	}
	return f.phasors[node]
}

func (v *phasor) in(block *model.Writer) model.Pair {
	return model.Pair{Re: block.Use(v.re), Im: block.Use(v.im)}
}

// power returns V·conj(I) at a conductor: into an element, or out of a source.
func (f *Formulation) power(at conductor) model.Complex {
	if power, known := f.powers[at]; known {
		return power
	}
	var node int
	var current model.Complex
	if at.ofSource {
		node, current = f.network.Sources[at.owner].Nodes[at.place], f.sources[at.owner][at.place]
	} else {
		node, current = f.network.Elements[at.owner].Nodes[at.place], f.elements[at.owner][at.place]
	}
	if node == sdk.Ground {
		return model.Complex{}
	}
	v := f.phasor(node)
	block := f.NewBlock()
	product := v.in(block).Mul(block.UseComplex(current.Times(v.turn)).Conj())
	f.powers[at] = block.ClosePairs(product)[0].Scaled(interval.Complex{Re: v.stretch.Recip()})
	return f.powers[at]
}

// sum adds voltages, each turned by an exact multiple of 120 degrees.
func (f *Formulation) sum(phases []grid.Phase) model.Complex {
	third := interval.Complex{Re: interval.Point(-0.5), Im: interval.Point(0.75).Sqrt()}
	turns := [3]interval.Complex{interval.ComplexPoint(1), third, third.Conj()}
	terms := make([]model.Complex, len(phases))
	for k, phase := range phases {
		terms[k] = f.voltage(phase.Node).Scaled(turns[phase.Turns].Scale(interval.Point(phase.Sign)))
	}
	return model.ComplexSum(terms...)
}

// squaredRatio returns |z/reference|².
func (f *Formulation) squaredRatio(z, reference model.Complex) model.Form {
	block := f.NewBlock()
	absSqr := func(v model.Complex) model.Expression {
		turn, stretch := f.Turn(v)
		return block.UseComplex(v.Times(turn)).AbsSqr().Scaled(stretch.Recip())
	}
	return block.Close(absSqr(z).Mul(absSqr(reference).Apply(model.Recip)))[0]
}
