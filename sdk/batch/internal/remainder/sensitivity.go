package remainder

import (
	"math"

	"github.com/gridhull/gridhull/internal/grid"
	"github.com/gridhull/gridhull/sdk/batch/internal/program"
)

// ErrorOf bounds how far a sum of couplings is from its value at the solution, to first order, for each unit
// of mismatch. The next step would change it by λ·Δg, where Aᵀ·λ holds its coefficients. Only the couplings of
// complex unknowns count. It is for planning, and not for concurrent use.
func (p *Plan) ErrorOf(couplings []program.Coupling) (bound Mismatch) {
	for _, part := range [2]complex128{1, -1i} { // the real part of the sum, and then the imaginary
		lambda := make([]float64, len(p.unknowns))
		for _, c := range couplings {
			if j, known := p.index[c.V.Row]; known && c.Varied == program.Zero {
				lambda[j] += real(part * c.Y)
				lambda[j+1] -= imag(part * c.Y)
			}
		}
		p.lu.SolveTransposed(lambda)
		var sum Mismatch
		for k, d := range p.devices {
			var weight complex128
			for end, equation := range d.Ends {
				if i, known := p.index[equation]; known {
					weight += complex(signs[end]*lambda[i], signs[end]*lambda[i+1])
				}
			}
			sum.Devices += grid.Abs(weight) * p.deviceShares[k]
		}
		for i, share := range p.otherShares {
			sum.Others += math.Abs(lambda[i]) * share
		}
		bound = Mismatch{math.Hypot(bound.Devices, sum.Devices), math.Hypot(bound.Others, sum.Others)}
	}
	return bound
}

// Response returns how much a form in the unknowns changes when one equation's g rises by 1.
func (p *Plan) Response(f program.Form, equation program.Row) (change float64) {
	x := make([]float64, len(p.unknowns))
	x[p.index[equation]] = 1
	p.lu.Solve(x)
	for _, t := range f.Terms {
		if j, known := p.index[t.Row]; known {
			change += t.Gain * x[j]
		}
	}
	return change
}
