package feeder

import (
	"math/cmplx"

	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/enclose/internal/model"
	"gonum.org/v1/gonum/mat"
)

func (f *Formulation) lineFactors(index int) (r, x, b model.Form) {
	return f.variation.Of(sdk.LineR, index, 1), f.variation.Of(sdk.LineX, index, 1), f.variation.Of(sdk.LineB, index, 1)
}

// splitImpedance returns R and jX.
func splitImpedance(impedance []complex128) (resistance, reactance []complex128) {
	for _, z := range impedance {
		resistance, reactance = append(resistance, complex(real(z), 0)), append(reactance, complex(0, imag(z)))
	}
	return resistance, reactance
}

// uncertainLine makes the series currents I unknowns, with V_f - V_t = r·R·I + x·jX·I, so that no
// uncertain matrix is inverted. It returns the currents into both terminals.
func (f *Formulation) uncertainLine(index int, r, x, b model.Form) []model.Complex {
	element := &f.network.Elements[index]
	n := element.Conductors
	voltages := f.voltagesAt(element.Nodes)
	for k, turns := range element.Turns {
		voltages[k] = voltages[k].Times(turns)
	}
	resistance, reactance := splitImpedance(element.Impedance)
	centre := make([]complex128, n*n)
	for k, z := range element.Impedance {
		centre[k] = complex(f.Near(r)*real(z), f.Near(x)*imag(z))
	}
	drops, nearDrops := make([]model.Complex, n), make([]complex128, n)
	for k := range n {
		drops[k] = voltages[k].Minus(voltages[n+k])
		nearDrops[k] = f.NearComplex(drops[k])
	}
	series := make([]model.Complex, n)
	for k, near := range solveNearly(centre, nearDrops) {
		series[k] = f.newComplexState(near)
	}
	f.absorb(index, r, resistance, series)
	f.absorb(index, x, reactance, series)

	resistive, reactive := f.timesComplex(f.NewArgument(r), multiply(resistance, series)), f.timesComplex(f.NewArgument(x), multiply(reactance, series))
	currents := make([]model.Complex, 2*n)
	for k := range n {
		gap := drops[k].Minus(resistive[k]).Minus(reactive[k])
		f.Require(gap.Re, gap.Im)
		currents[k], currents[n+k] = series[k], series[k].Times(-1)
	}
	for first := 0; first < 2*n && len(element.Charging) > 0; first += n {
		f.absorb(index, b, element.Charging, voltages[first:first+n])
		for k, charging := range f.timesComplex(f.NewArgument(b), multiply(element.Charging, voltages[first:first+n])) {
			currents[first+k] = currents[first+k].Plus(charging)
		}
	}
	for k, turns := range element.Turns {
		currents[k] = currents[k].Times(cmplx.Conj(turns))
	}
	return currents
}

// timesComplex returns each complex form times a real factor. The products are taken along and across
// each form's own direction, where its range is closest to a rectangle.
func (f *Formulation) timesComplex(factor model.Argument, forms []model.Complex) []model.Complex {
	parts := make([]model.Form, 0, 2*len(forms))
	for _, z := range forms {
		turn, _ := f.Turn(z)
		turned := z.Times(turn)
		parts = append(parts, turned.Re, turned.Im)
	}
	parts = f.times(factor, parts...)
	products := make([]model.Complex, len(forms))
	for k, z := range forms {
		turn, stretch := f.Turn(z)
		back := model.Complex{Re: parts[2*k], Im: parts[2*k+1]}.Times(cmplx.Conj(turn))
		products[k] = model.Complex{Re: back.Re.Scaled(stretch.Recip()), Im: back.Im.Scaled(stretch.Recip())}
	}
	return products
}

// solveNearly returns about matrix⁻¹·vector, or zeros. It only places the point of linearisation.
func solveNearly(matrix, vector []complex128) []complex128 {
	n := len(vector)
	a, b := mat.NewDense(2*n, 2*n, nil), mat.NewVecDense(2*n, nil)
	for i, value := range vector {
		b.SetVec(i, real(value))
		b.SetVec(n+i, imag(value))
		for j, z := range matrix[i*n : (i+1)*n] {
			a.Set(i, j, real(z))
			a.Set(i, n+j, -imag(z))
			a.Set(n+i, j, imag(z))
			a.Set(n+i, n+j, real(z))
		}
	}
	solution := make([]complex128, n)
	var x mat.VecDense
	if x.SolveVec(a, b) == nil {
		for i := range solution {
			solution[i] = complex(x.AtVec(i), x.AtVec(n+i))
		}
	}
	return solution
}
