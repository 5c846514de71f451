package feeder

import (
	"errors"
	"math/cmplx"
	"slices"

	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/powerflow/internal/newton"
	"github.com/gridhull/gridhull/sdk/sparse"
)

// Jacobian returns a copy of the Jacobian at the last solution.
func (m *Model) Jacobian() *sdk.Jacobian {
	m.differentiate()
	j := &sdk.Jacobian{Matrix: sdk.Matrix{
		Starts: slices.Clone(m.pattern.Starts), Columns: slices.Clone(m.pattern.Columns), Values: slices.Clone(m.entries),
	}}
	label := func(equation, unknown string, index int) {
		j.Equations = append(j.Equations, sdk.Variable{Kind: equation, Index: index})
		j.Unknowns = append(j.Unknowns, sdk.Variable{Kind: unknown, Index: index})
	}
	for node := range m.voltages {
		label("i_re", "v_re", node)
		label("i_im", "v_im", node)
	}
	for _, device := range m.holds {
		label("hold", "reactive", device)
	}
	if m.droop >= 0 {
		label("droop", "frequency", m.droop)
	}
	return j
}

func (m *Model) matrix() sdk.Matrix {
	return sdk.Matrix{Starts: m.pattern.Starts, Columns: m.pattern.Columns, Values: m.entries}
}

// add adds the derivatives of a current by the real and the imaginary part of a voltage.
func (b block) add(entries []float64, byRe, byIm complex128) {
	if b != noBlock {
		entries[b.re] += real(byRe)
		entries[b.re+1] += real(byIm)
		entries[b.im] += imag(byRe)
		entries[b.im+1] += imag(byIm)
	}
}

// setLinear sets the entries to the parts' share.
func (m *Model) setLinear() {
	if m.entries == nil {
		m.entries, m.linear = make([]float64, len(m.pattern.Columns)), make([]float64, len(m.pattern.Columns))
	}
	if m.linearStale {
		clear(m.linear)
		for k := range m.parts {
			for place, y := range m.y[k] {
				m.parts[k].blocks[place].add(m.linear, y, complex(-imag(y), real(y)))
			}
		}
		m.linearStale = false
	}
	copy(m.entries, m.linear)
}

func (m *Model) addDevice(device int, byRe, byIm complex128) {
	blocks := &m.deviceBlocks[device]
	blocks[0].add(m.entries, byRe, byIm)
	blocks[1].add(m.entries, -byRe, -byIm)
	blocks[2].add(m.entries, -byRe, -byIm)
	blocks[3].add(m.entries, byRe, byIm)
}

// differentiate sets the entries to the Jacobian at the present state. A device draws I = A·U with
// A = conj(S)/|U|², so dI = A·dU + U·A'·d|U|, and d|U| = Re(conj(U)·dU)/|U|.
func (m *Model) differentiate() {
	m.setLinear()
	for k := range m.feeder.Devices {
		d, w := &m.feeder.Devices[k], m.draw(k)
		a := scale(1/(w.size*w.size), cmplx.Conj(w.power))
		direction := scale(1/w.size, w.u)
		bySize := cmplx.Conj(w.slope-scale(2/w.size, w.power)) * w.perPower
		m.addDevice(k, a+scale(real(direction), bySize), 1i*a+scale(imag(direction), bySize))
		if m.holdRow[k] > 0 {
			m.addColumn(d, m.holdRow[k], -1i*w.perPower)
			if _, regulates := m.generatorOf[k]; !regulates {
				m.addHoldRow(m.holdRow[k], k, direction)
			}
		}
		if d.Droop != 0 && m.droop >= 0 {
			m.addColumn(d, m.size-1, scale(d.Droop*w.lawP, w.perPower))
		}
	}
	m.differentiateGenerators()
	m.differentiateInverters()
	if m.droop >= 0 {
		s := &m.feeder.Sources[m.droop]
		for place, y := range s.Admittance {
			emf := scale(m.emf[m.droop], s.EMF[place/len(s.Nodes)])
			m.addRow(m.size-1, s.Nodes[place%len(s.Nodes)], -emf*cmplx.Conj(y))
		}
		m.entries[m.place(m.size-1, m.size-1)] = s.Droop
	}
}

// addColumn adds the derivative of a device's current by a real unknown.
func (m *Model) addColumn(d *sdk.Device, column int, slope complex128) {
	for _, node := range [2]int{d.From, d.To} {
		if node != sdk.Ground {
			m.entries[m.place(2*node, column)] += real(slope)
			m.entries[m.place(2*node+1, column)] += imag(slope)
		}
		slope = -slope
	}
}

// addHoldRow adds the derivative of a real equation that changes by Re(conj(slope)·dU) across a device.
func (m *Model) addHoldRow(row, device int, slope complex128) {
	m.addRow(row, m.feeder.Devices[device].From, slope)
	m.addRow(row, m.feeder.Devices[device].To, -slope)
}

// addRow adds the derivative of a real equation that changes by Re(conj(slope)·dV).
func (m *Model) addRow(row, node int, slope complex128) {
	if node != sdk.Ground {
		place := m.place(row, 2*node)
		m.entries[place] += real(slope)
		m.entries[place+1] += imag(slope)
	}
}

// factor factorises the Jacobian at the present state.
func (m *Model) factor() error {
	m.differentiate()
	if m.lu == nil {
		if pivots := m.pivots(); pivots != nil {
			m.lu = pivots.Clone()
		}
	}
	if m.factors = m.lu; m.lu != nil && m.lu.Refactor(m.entries) == nil {
		return nil
	}
	var err error
	if m.factors, err = sparse.Factor(m.matrix()); err != nil {
		return m.singular(err)
	}
	if m.lu == nil && m.pivots() == nil {
		m.lu = m.factors
	}
	return nil
}

func (m *Model) singular(err error) error {
	var at *sparse.SingularError
	if !errors.As(err, &at) {
		return err
	}
	return &newton.Failure{Bus: m.nameOf(max(at.Row, 0)), Singular: true}
}
