package feeder

import (
	"fmt"
	"slices"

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
func (f *Formulation) AddOutput(output sdk.Output) error {
	inMW, index := model.Times(f.problem.BaseMVA), output.Index
	switch output.Quantity {
	case sdk.VM:
		f.addMagnitude(index)
	case sdk.VA:
		block := f.NewBlock()
		v := f.phasor(index)
		offset := interval.Atan2(interval.Point(-imag(v.turn)), interval.Point(real(v.turn)))
		angle := block.Use(v.im).Mul(block.Use(v.re).Apply(model.Recip)).Apply(model.Atan)
		f.NewOutput(model.Degrees(offset, output.Nominal), block.Close(angle)[0])
	case sdk.PFrom, sdk.PTo, sdk.PGen:
		f.NewOutput(inMW, f.power(conductor{output.Quantity == sdk.PGen, index, output.Conductor}).Re)
	case sdk.QFrom, sdk.QTo, sdk.QGen:
		f.NewOutput(inMW, f.power(conductor{output.Quantity == sdk.QGen, index, output.Conductor}).Im)
	case sdk.Loading:
		f.NewOutput(model.RootTimes(interval.Point(100)), f.loadings(index)...)
	case sdk.Unbalance:
		f.NewOutput(model.RootTimes(interval.Point(100)), f.unbalance(index))
	case sdk.PLoss:
		losses := f.losses()
		f.NewOutput(inMW, losses.value)
		f.Doubt(losses.doubt)
	case sdk.Frequency:
		f.NewOutput(model.Times(1), f.frequency.Shifted(interval.Point(f.network.Frequency)))
	default:
		return fmt.Errorf("a feeder has no output %s", output.Quantity)
	}
	return nil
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

// loadings returns |I/rating|² for each phase of each rated terminal.
func (f *Formulation) loadings(index int) []model.Form {
	element := &f.network.Elements[index]
	var pieces []model.Form
	for terminal, rating := range element.Ratings {
		for phase := 0; phase < element.Phases && rating > 0; phase++ {
			current := f.elements[index][terminal*element.Conductors+phase]
			pieces = append(pieces, f.AbsSqr(current).Scaled(interval.Point(rating).Sqr().Recip()))
		}
	}
	return pieces
}

// unbalance returns |V₂/V₁|², with 3V₁ = V_a + α·V_b + α²·V_c and 3V₂ = V_a + α²·V_b + α·V_c.
func (f *Formulation) unbalance(bus int) model.Form {
	var phases [3]model.Complex
	nodes := f.network.Buses[bus].Nodes
	for k := range phases {
		phases[k] = f.voltages[nodes[slices.IndexFunc(nodes, func(node int) bool { return f.network.Nodes[node].Phase == k+1 })]]
	}
	alpha := interval.Complex{Re: interval.Point(-0.5), Im: interval.Point(0.75).Sqrt()}
	block := f.NewBlock()
	sequence := func(second, third interval.Complex) model.Expression {
		v := model.ComplexSum(phases[0], phases[1].Scaled(second), phases[2].Scaled(third))
		turn, stretch := f.Turn(v)
		return block.UseComplex(v.Times(turn)).AbsSqr().Scaled(stretch.Recip())
	}
	return block.Close(sequence(alpha.Conj(), alpha).Mul(sequence(alpha, alpha.Conj()).Apply(model.Recip)))[0]
}
