package feeder

import (
	"math/cmplx"
	"slices"

	"github.com/gridhull/gridhull/internal/grid"
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/batch/internal/program"
	"github.com/gridhull/gridhull/sdk/batch/internal/remainder"
)

// controls is the plan of a feeder's acting controls. The matrix has them where the origin does, and each
// lane's own position acts through a few rows, which the control loop writes.
type controls struct {
	*feeder
	rules      *grid.Controls
	start      sdk.Position
	taps       []tap
	banks      []bank
	readings   []reading
	generators []*generator
}

// tap is one tapped winding. A tap scales the winding's rows and columns of the transformer's admittance M
// by 1 + η. With s = η·V on the winding's conductors, the currents are (1 + η)·I there and I elsewhere, where
//
//	I = M·(V + s).
//
// So s is a series voltage, which is one more unknown, and η·I is a current that the winding draws.
type tap struct {
	regulator int
	eta       program.Row
	kappa     program.Row // η/(1 + η)
}

// bank is a capacitor, whose lanes each have their own change in every entry of its admittance.
type bank struct {
	entries []int
	changes []program.Row
}

// reading is a row, with the sums whose errors make up its own.
type reading struct {
	row    program.Row
	errors [][]program.Coupling
	bound  remainder.Mismatch
}

func (f *feeder) addControls(origin *sdk.Problem) *controls {
	c := &controls{feeder: f, rules: grid.NewControls(origin.Feeder)}
	c.start = c.rules.Complete(f.origin.Position)
	for k, g := range grid.Generators(origin) {
		c.generators = append(c.generators, f.addGenerator(k, g, origin.BaseMVA))
	}
	if !f.options.Controls {
		return c
	}
	c.addTaps()
	for k := range c.rules.Capacitors {
		c.addBank(k)
	}
	r := f.newReport(f.System.Controls)
	for k := range c.rules.Readings {
		c.readings = append(c.readings, r.reading(&c.rules.Readings[k]))
	}
	return c
}

// addTaps writes every s before any I, as a transformer may have taps on two windings.
func (c *controls) addTaps() {
	for k, r := range c.rules.Regulators {
		if r.Gang[0] == k && slices.ContainsFunc(r.Gang, func(other int) bool { return !c.rules.Regulators[other].Locked }) {
			c.taps = append(c.taps, tap{regulator: k, eta: c.Real(), kappa: c.Real()})
			c.addSeriesVoltages(c.taps[len(c.taps)-1])
		}
	}
	for _, t := range c.taps {
		r := &c.rules.Regulators[t.regulator]
		e := &c.Elements[r.Element]
		for place := r.Terminal * e.Conductors; place < (r.Terminal+1)*e.Conductors; place++ {
			v := c.voltage(e.Nodes[place])
			inner := append(c.into(conductor{r.Element, place}), program.Coupling{V: v, Y: -r.Untapped[place]})
			current := c.System.Controls.ScaledRow(t.eta, c.System.Controls.Currents(inner...))
			c.AddComplexRight(v.Row, -1, current)
			c.addExtra(r.Element, place, current, 1)
		}
	}
}

// addSeriesVoltages writes s = η·V. A winding other than the first is fed through the transformer, so V + s
// hardly moves with the tap, and s = κ·(V + s) converges sooner.
func (c *controls) addSeriesVoltages(t tap) {
	r, step := &c.rules.Regulators[t.regulator], c.System.Controls
	e := &c.Elements[r.Element]
	n := len(e.Nodes)
	for place := r.Terminal * e.Conductors; place < (r.Terminal+1)*e.Conductors; place++ {
		if e.Nodes[place] == sdk.Ground {
			continue
		}
		tolerance := c.options.Tolerance / 10
		if c.options.ExactStates {
			tolerance = max(c.options.Tolerance/max(10, 10*cmplx.Abs(e.Admittance[place*n+place])), roundoff*8)
		}
		s, v := c.ComplexUnknown(tolerance), program.Coupling{V: c.v[e.Nodes[place]], Y: 1}
		c.AddComplex(s, s, 1)
		if r.Terminal == 0 {
			c.AddComplexRight(s, 1, step.ScaledRow(t.eta, step.Currents(v)))
		} else {
			c.AddComplexRight(s, 1, step.ScaledRow(t.kappa, step.Currents(v, program.Coupling{V: program.Phasor{Row: s}, Y: 1})))
		}
		for row, node := range e.Nodes {
			y := e.Admittance[row*n+place]
			if row == place {
				y -= r.Untapped[place]
			}
			if y != 0 {
				c.AddComplex(c.voltage(node).Row, s, y)
				c.addExtra(r.Element, row, s, y)
			}
		}
	}
}

func (c *controls) addBank(k int) {
	data, step := &c.rules.Capacitors[k], c.System.Controls
	nodes, b := c.Elements[data.Element].Nodes, bank{}
	whole := make([]program.Row, len(nodes)) // the voltages, with their offsets
	for place, node := range nodes {
		if node != sdk.Ground {
			whole[place] = step.Currents(program.Coupling{V: c.v[node], Y: 1})
		}
	}
	for row, node := range nodes {
		var couplings []program.Coupling
		for column := range nodes {
			entry := row*len(nodes) + column
			if whole[column] != program.Zero && slices.ContainsFunc(data.Steps, func(y []complex128) bool { return y[entry] != data.Steps[0][entry] }) {
				change := c.Complex()
				b.entries, b.changes = append(b.entries, entry), append(b.changes, change)
				couplings = append(couplings, program.Coupling{V: program.Phasor{Row: whole[column]}, Varied: change})
			}
		}
		if couplings != nil {
			current := step.Currents(couplings...)
			c.AddComplexRight(c.voltage(node).Row, -1, current)
			c.addExtra(data.Element, row, current, 1)
		}
	}
	c.banks = append(c.banks, b)
}

// reading writes a control's reading. The error in a power V·conj(I) is at most |V|·|ΔI| + |I|·|ΔV|.
func (r *report) reading(data *grid.Reading) (result reading) {
	phasor := r.couple(data.Probe.Nodes, data.Probe.Weights)
	var p, q program.Form
	for _, place := range data.Conductors {
		at := conductor{data.Element, place}
		if data.Kind == grid.ProbeMagnitude {
			phasor = append(phasor, times(data.Weight, r.into(at))...)
		} else if v := r.voltage(r.Elements[at.element].Nodes[place]); v.Row != program.Zero {
			p, q = p.Add(1, program.Of(r.power(at))), q.Add(1, program.Of(r.power(at).Im()))
			result.errors = append(result.errors, times(v.Offset, r.into(at)), []program.Coupling{{V: v, Y: atOrigin(r.into(at))}})
		}
	}
	switch data.Kind {
	case grid.ProbeMagnitude:
		result.row, result.errors = modulus(r.out, r.Real(), phasor), [][]program.Coupling{phasor}
	case grid.RealInflow:
		result.row = r.out.Value(p)
	case grid.ReactiveInflow:
		result.row = r.out.Value(q)
	}
	return result
}

func times(factor complex128, couplings []program.Coupling) []program.Coupling {
	for k := range couplings {
		couplings[k].Y *= factor
	}
	return couplings
}

// finish takes from the factorisation what the controls need to know of it.
func (c *controls) finish(plan *remainder.Plan) {
	if len(c.readings) == 0 && len(c.generators) == 0 {
		return
	}
	// The steps after the next add to the error. This covers them if each is at most two thirds of the last.
	const later = 3
	for k := range c.readings {
		r := &c.readings[k]
		for _, sum := range r.errors {
			bound := plan.ErrorOf(sum)
			r.bound = remainder.Mismatch{Devices: r.bound.Devices + later*bound.Devices, Others: r.bound.Others + later*bound.Others}
		}
	}
	for _, g := range c.generators {
		g.finish(plan)
	}
	c.NewControls = c.newLoops
}
