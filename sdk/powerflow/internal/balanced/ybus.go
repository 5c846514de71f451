package balanced

import (
	"math/cmplx"
	"slices"

	"github.com/gridhull/gridhull/internal/grid"
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/sparse"
)

// section is a branch's pi section, behind an ideal transformer of ratio t = tap·exp(j·shift).
type section struct {
	from, to           int
	ys                 complex128 // series admittance 1/(r + jx)
	inverse            complex128 // 1/t
	shuntFrom, shuntTo complex128 // yf and yt: jb/2, and any more that the end has
}

func newSection(b *sdk.Branch) section {
	size := b.R*b.R + b.X*b.X
	s := section{from: b.From, to: b.To, ys: complex(b.R/size, -b.X/size), inverse: complex(1/b.Tap, 0)}
	s.shuntFrom, s.shuntTo = grid.EndShunts(b)
	if b.Shift != 0 {
		s.inverse = cmplx.Rect(1/b.Tap, -b.Shift)
	}
	return s
}

// terminals returns the voltages at the pi section's ends, and the current through its series part:
//
//	I = ys (Vf/t - Vt)
func (s *section) terminals(v []complex128) (vf, vt, current complex128) {
	vf, vt = v[s.from]*s.inverse, v[s.to]
	return vf, vt, s.ys * (vf - vt)
}

// flows returns the power into each end:
//
//	Sf = (Vf/t) conj(I) + conj(yf) |Vf/t|²        St = -Vt conj(I) + conj(yt) |Vt|²
//
// Both ends use the same I, so its rounding error cancels between them. In Ybus·V it would not, and a
// branch with x = 1e-8 would cost every voltage eight digits.
func (s *section) flows(v []complex128) (sf, st complex128) {
	vf, vt, current := s.terminals(v)
	current = cmplx.Conj(current)
	return vf*current + grid.Scale(cmplx.Conj(s.shuntFrom), grid.AbsSqr(vf)), -vt*current + grid.Scale(cmplx.Conj(s.shuntTo), grid.AbsSqr(vt))
}

// ybusPattern says where each bus and branch adds to the bus admittance matrix.
type ybusPattern struct {
	starts, columns []int
	diagonal        []int // by bus
	fromTo, toFrom  []int // by branch
}

func newYbusPattern(net *sdk.Balanced) ybusPattern {
	var b sparse.Builder
	for i := range net.Buses {
		b.Add(i, i, 0)
	}
	for _, branch := range net.Branches {
		b.Add(branch.From, branch.To, 0)
		b.Add(branch.To, branch.From, 0)
	}
	m := b.Matrix(len(net.Buses))
	y := ybusPattern{starts: m.Starts, columns: m.Columns}
	for i := range net.Buses {
		y.diagonal = append(y.diagonal, y.find(i, i))
	}
	for _, branch := range net.Branches {
		y.fromTo = append(y.fromTo, y.find(branch.From, branch.To))
		y.toFrom = append(y.toFrom, y.find(branch.To, branch.From))
	}
	return y
}

func (y *ybusPattern) find(i, j int) int {
	k, _ := slices.BinarySearch(y.columns[y.starts[i]:y.starts[i+1]], j)
	return y.starts[i] + k
}

// stamp sets Ybus to the bus shunts plus, for each branch,
//
//	Yff = (ys + yf)/|t|²      Yft = -ys/conj(t)
//	Ytf = -ys/t               Ytt = ys + yt
func (y *ybusPattern) stamp(ybus []complex128, buses []sdk.Bus, sections []section) {
	clear(ybus)
	for i := range buses {
		ybus[y.diagonal[i]] = buses[i].Shunt
	}
	for k, s := range sections {
		ybus[y.diagonal[s.from]] += grid.Scale(s.ys+s.shuntFrom, grid.AbsSqr(s.inverse))
		ybus[y.fromTo[k]] -= s.ys * cmplx.Conj(s.inverse)
		ybus[y.toFrom[k]] -= s.ys * s.inverse
		ybus[y.diagonal[s.to]] += s.ys + s.shuntTo
	}
}

// Admittance returns a copy of Ybus.
func (m *Model) Admittance() sdk.ComplexMatrix {
	return sdk.ComplexMatrix{Starts: slices.Clone(m.pattern.starts), Columns: slices.Clone(m.pattern.columns), Values: slices.Clone(m.ybus)}
}
