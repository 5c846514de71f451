package balanced

import (
	"math/cmplx"

	"github.com/gridhull/gridhull/internal/grid"
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/batch/internal/program"
	"github.com/gridhull/gridhull/sdk/sparse"
)

// terms visits T_ij = V_i·conj(Y_ij·V_j) at the origin, along a row of the host's Ybus.
func (p *polar) terms(i int, visit func(j int, term complex128)) {
	y, v := &p.origin.Admittance, p.origin.Nominal.Voltages
	for k := y.Starts[i]; k < y.Starts[i+1]; k++ {
		visit(y.Columns[k], v[i]*cmplx.Conj(y.Values[k]*v[y.Columns[k]]))
	}
}

// injection is S_i at the origin, summed branch by branch.
func (p *polar) injection(i int) complex128 {
	v := p.origin.Nominal.Voltages
	sum := v[i] * cmplx.Conj(p.Buses[i].Shunt*v[i])
	for _, k := range p.Sums[i].Branches {
		buses := [2]int{p.Branches[k].From, p.Branches[k].To}
		for end, current := range p.ends[k] {
			for n := 0; n < len(current) && buses[end] == i; n++ {
				j := [3]int{buses[0], buses[1], i}[n] // the third term is the end's own shunt
				sum += v[i] * cmplx.Conj(current[n].Y*v[j])
			}
		}
	}
	return sum
}

// derivatives visits the terms of dS_i at the origin, with its load's. With V ← V·exp(u + jθ),
//
//	dS_i = Σ_j T_ij·((u_j - jθ_j) + (u_i + jθ_i))
func (p *polar) derivatives(i int, visit func(j int, byMagnitude, byAngle complex128)) {
	p.terms(i, func(j int, term complex128) { visit(j, term, -1i*term) })
	own := p.injection(i)
	_, slope := p.demandAtOrigin(i)
	visit(i, own+grid.Scale(slope, cmplx.Abs(p.origin.Nominal.Voltages[i])), 1i*own)
}

// toleranceAt is the tolerance, or what rounding allows at a bus.
func (p *polar) toleranceAt(i int, tolerance float64) float64 {
	sum := 0.0
	p.terms(i, func(_ int, term complex128) { sum += cmplx.Abs(term) })
	return max(tolerance/program.Margin, roundoff*sum)
}

// imbalances returns the number of each island's imbalance.
func (p *polar) imbalances() []int {
	numbers := make([]int, len(p.Distributed))
	for i, bus := range p.Buses {
		if bus.Type == sdk.Slack {
			numbers[bus.Island] = p.p[i]
		}
	}
	return numbers
}

// jacobian is the host's at the origin, renumbered, and by u = ln|V| in place of |V|.
func (p *polar) jacobian() sdk.Matrix {
	numbers := map[string][]int{"p": p.p, "va": p.p, "q": p.q, "vm": p.q, "imbalance": p.imbalances()}
	var b sparse.Builder
	host := &p.origin.Jacobian
	for row, equation := range host.Equations {
		for k := host.Matrix.Starts[row]; k < host.Matrix.Starts[row+1]; k++ {
			unknown, value := host.Unknowns[host.Matrix.Columns[k]], host.Matrix.Values[k]
			if unknown.Kind == "vm" {
				value *= cmplx.Abs(p.origin.Nominal.Voltages[unknown.Index])
			}
			b.Add(numbers[equation.Kind][equation.Index], numbers[unknown.Kind][unknown.Index], value)
		}
	}
	return b.Matrix(p.size)
}
