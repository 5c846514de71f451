package feeder

import (
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/batch/internal/program"
)

func (f *feeder) countVaried() {
	f.varied = make([]int, len(f.Nodes))
	for k := range f.Elements {
		for _, node := range f.Elements[k].Nodes {
			if node != sdk.Ground && (f.changes.Of(sdk.LineR, k).Varies() || f.changes.Of(sdk.LineX, k).Varies()) {
				f.varied[node]++
			}
		}
	}
}

// varyImpedance keeps a line's nominal series admittance Y in the matrix, whatever its impedance in a
// lane. With Z = (1 + ρ)·R + j(1 + ξ)·X, its series current is I = Y·(Vf - Vt) - c, for new unknowns
//
//	c = ρ·Y·R·I + ξ·Y·jX·I
func (f *feeder) varyImpedance(k int) {
	line := &f.Elements[k]
	rho, xi := f.Setup.Held(f.changes.Of(sdk.LineR, k)), f.Setup.Held(f.changes.Of(sdk.LineX, k))
	if !rho.Varies() && !xi.Varies() {
		return
	}
	n := line.Conductors
	series := func(a int) []complex128 { return line.Admittance[2*n*a+n:][:n] } // a row of -Y
	c, currents := make([]program.Row, n), make([]program.Row, n)
	for a := range n {
		c[a] = f.ComplexUnknown(f.toleranceAt(line.Nodes...))
		f.AddComplex(c[a], c[a], 1)
		for end, sign := range [2]complex128{-1, 1} {
			f.AddComplex(f.voltage(line.Nodes[end*n+a]).Row, c[a], sign)
			f.addExtra(k, end*n+a, c[a], sign)
		}
		couplings := f.couple(line.Nodes[n:], series(a))
		for b, y := range series(a) {
			couplings = append(couplings, program.Coupling{V: f.voltage(line.Nodes[b]), Y: -y})
		}
		currents[a] = f.Step.Currents(append(couplings, program.Coupling{V: program.Phasor{Row: c[a]}, Y: -1})...)
	}
	for a := range n {
		f.addDrop(c[a], rho, series(a), currents, func(at int) complex128 { return complex(real(line.Impedance[at]), 0) })
		f.addDrop(c[a], xi, series(a), currents, func(at int) complex128 { return complex(0, imag(line.Impedance[at])) })
	}
}

// addDrop adds factor·Y·part·I to one equation for c. minusY is its row of -Y.
func (f *feeder) addDrop(c program.Row, factor program.Form, minusY []complex128, currents []program.Row, part func(at int) complex128) {
	if !factor.Varies() {
		return
	}
	couplings := make([]program.Coupling, len(currents))
	for b, current := range currents {
		couplings[b].V.Row = current
		for m, y := range minusY {
			couplings[b].Y -= y * part(m*len(currents)+b)
		}
	}
	drop := f.Step.Currents(couplings...)
	f.AddRight(c, 1, f.Step.Product(factor, program.Of(drop)))
	f.AddRight(c.Im(), 1, f.Step.Product(factor, program.Of(drop.Im())))
}

// varyCharging treats the change in a line's charging current as a load at each end.
func (f *feeder) varyCharging(k int) {
	line, factor := &f.Elements[k], f.Setup.Held(f.changes.Of(sdk.LineB, k))
	if !factor.Varies() || len(line.Charging) == 0 {
		return
	}
	n := line.Conductors
	for place, node := range line.Nodes {
		nominal := f.Step.Currents(f.couple(line.Nodes[place/n*n:][:n], line.Charging[place%n*n:][:n])...)
		change := f.Step.Sum(f.Complex(), f.Step.Product(factor, program.Of(nominal)))
		f.Step.Sum(change.Im(), f.Step.Product(factor, program.Of(nominal.Im())))
		f.AddComplexRight(f.voltage(node).Row, -1, change)
		f.addExtra(k, place, change, 1)
	}
}

func (f *feeder) addExtra(element, place int, current program.Row, sign complex128) {
	key := conductor{element, place}
	f.extra[key] = append(f.extra[key], program.Coupling{V: program.Phasor{Row: current}, Y: sign})
}
