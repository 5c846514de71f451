package balanced

import (
	"math/cmplx"

	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/batch/internal/program"
	"github.com/gridhull/gridhull/sdk/sparse"
)

// derivatives visits the terms of dS_i at the origin. With V ← V·exp(u + jθ) and T_ij = V_i·conj(Y_ij·V_j),
//
//	dS_i = Σ_j T_ij·((u_j - jθ_j) + (u_i + jθ_i))
func (p *polar) derivatives(i int, visit func(j int, byMagnitude, byAngle complex128)) {
	for _, e := range p.atOrigin[i] {
		visit(e.bus, p.term(i, e), -1i*p.term(i, e))
	}
	own := p.injection(i)
	visit(i, own, 1i*own)
}

func (p *polar) term(i int, e entry) complex128 {
	return p.origin.Voltages[i] * cmplx.Conj(e.y*p.origin.Voltages[e.bus])
}

// injection is S_i at the origin.
func (p *polar) injection(i int) (sum complex128) {
	for _, e := range p.atOrigin[i] {
		sum += p.term(i, e)
	}
	return sum
}

// toleranceAt is the tolerance, or what rounding allows at a bus.
func (p *polar) toleranceAt(i int, tolerance float64) float64 {
	sum := 0.0
	for _, e := range p.atOrigin[i] {
		sum += cmplx.Abs(p.term(i, e))
	}
	return max(tolerance/program.Margin, roundoff*sum)
}

// imbalances returns the number of each island's imbalance.
func (p *polar) imbalances() []int {
	numbers := make([]int, len(p.distributed))
	for i, bus := range p.Buses {
		if bus.Type == sdk.Slack {
			numbers[bus.Island] = p.p[i]
		}
	}
	return numbers
}

func (p *polar) jacobian() sdk.Matrix {
	var b sparse.Builder
	add := func(equation, unknown int, value float64) {
		if equation != none && unknown != none {
			b.Add(equation, unknown, value)
		}
	}
	imbalances := p.imbalances()
	for i, bus := range p.Buses {
		p.derivatives(i, func(j int, byMagnitude, byAngle complex128) {
			add(p.p[i], p.angle(j), real(byAngle))
			add(p.p[i], p.q[j], real(byMagnitude))
			add(p.q[i], p.angle(j), imag(byAngle))
			add(p.q[i], p.q[j], imag(byMagnitude))
		})
		if p.participation[i] != 0 {
			add(p.p[i], imbalances[bus.Island], -p.participation[i])
		}
	}
	return b.Matrix(p.size)
}
