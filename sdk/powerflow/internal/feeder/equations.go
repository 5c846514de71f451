package feeder

import (
	"math"
	"math/cmplx"
	"strconv"

	"github.com/gridhull/gridhull/internal/grid"
	"github.com/gridhull/gridhull/sdk"
)

// draw is a device at its present voltage.
type draw struct {
	u          complex128 // the voltage across it
	size       float64    // |u|
	perPower   complex128 // u/|u|²: the current is conj(power)·perPower
	lawP, lawQ float64
	power      complex128
	slope      complex128 // of power by |u|
}

// leastVoltage keeps the current of a device with no voltage across it from being 0/0.
const leastVoltage = 1e-12

func (m *Model) draw(device int) draw {
	d := &m.feeder.Devices[device]
	w := draw{u: m.voltage(d.From) - m.voltage(d.To)}
	w.size = max(grid.Abs(w.u), leastVoltage)
	w.perPower = scale(1/(w.size*w.size), w.u)
	var slopeP, slopeQ float64
	w.lawP, slopeP = grid.Factor(&m.feeder.Laws[d.LawP], w.size/d.Base)
	w.lawQ, slopeQ = w.lawP, slopeP
	p, q := real(m.power[device])+d.Droop*m.frequency, imag(m.power[device])
	if m.holdRow[device] > 0 {
		q, w.lawQ, slopeQ = m.reactive[device], 1, 0
	} else if d.LawQ != d.LawP {
		w.lawQ, slopeQ = grid.Factor(&m.feeder.Laws[d.LawQ], w.size/d.Base)
	}
	w.power, w.slope = complex(p*w.lawP, q*w.lawQ), complex(p*slopeP/d.Base, q*slopeQ/d.Base)
	return w
}

// residual sets f to the equations' left sides, and refreshes the parts' currents.
func (m *Model) residual(f []float64) {
	clear(f)
	m.driveInverters()
	for k := range m.parts {
		p := &m.parts[k]
		currents := m.currents[p.first : p.first+len(p.nodes)]
		m.partCurrents(k, currents)
		for i, node := range p.nodes {
			addCurrent(f, node, currents[i])
		}
	}
	for k := range m.feeder.Devices {
		d, w := &m.feeder.Devices[k], m.draw(k)
		current := cmplx.Conj(w.power) * w.perPower
		addCurrent(f, d.From, current)
		addCurrent(f, d.To, -current)
		if d.Hold > 0 {
			f[m.holdRow[k]] = w.size - m.hold[k]
		}
	}
	m.generatorResiduals(f)
	if m.droop >= 0 {
		s := &m.feeder.Sources[m.droop]
		f[m.size-1] = m.emfPower() - s.Power + s.Droop*m.frequency
	}
}

func addCurrent(f []float64, node int, current complex128) {
	if node != sdk.Ground {
		f[2*node] += real(current)
		f[2*node+1] += imag(current)
	}
}

// emfPower returns the real power that leaves the EMF of the source with the droop.
func (m *Model) emfPower() (power float64) {
	first := m.parts[m.sourcePart(m.droop)].first
	for k, emf := range m.feeder.Sources[m.droop].EMF {
		power -= m.emf[m.droop] * dot(emf, m.currents[first+k])
	}
	return power
}

// partCurrents sets dst to Admittance·V for an element, and to Admittance·(V - EMF) for a source.
func (m *Model) partCurrents(k int, dst []complex128) {
	p, n := &m.parts[k], len(dst)
	v := m.across[:n]
	for i, node := range p.nodes {
		v[i] = m.voltage(node)
	}
	if source := k - len(m.feeder.Elements); source >= 0 {
		for i, emf := range m.feeder.Sources[source].EMF {
			v[i] -= scale(m.emf[source], emf)
		}
	}
	for i := range dst {
		row := m.y[k][i*n : (i+1)*n]
		if p.stiff {
			dst[i] = exactProduct(row, v)
			continue
		}
		var sum complex128
		for j, y := range row {
			sum += y * v[j]
		}
		dst[i] = sum
	}
}

// exactProduct returns Σ y[k]·v[k] as if in twice the precision (Ogita, Rump and Oishi, "Accurate Sum
// and Dot Product"). The terms of a switch's current are 1e8 times the current, and a floating section's
// voltage rests on a millionth of a transformer's; plain sums would leave noise that Newton cannot remove.
func exactProduct(y, v []complex128) complex128 {
	var re, im exactSum
	for k, a := range y {
		if b := v[k]; a != 0 && b != 0 {
			re = re.plus(real(a), real(b)).plus(-imag(a), imag(b))
			im = im.plus(real(a), imag(b)).plus(imag(a), real(b))
		}
	}
	return complex(re.sum+re.lost, im.sum+im.lost)
}

type exactSum struct{ sum, lost float64 }

func (s exactSum) plus(a, b float64) exactSum {
	product := float64(a * b) // the conversion keeps the compiler from fusing it with the sum
	sum := s.sum + product
	added := sum - s.sum
	return exactSum{sum, s.lost + math.FMA(a, b, -product) + ((s.sum - (sum - added)) + (product - added))}
}

// worst returns the row where a residual is largest, and its size there beyond what the rounding of the
// voltages accounts for.
func (m *Model) worst(f []float64) (row int, mismatch float64) {
	const rounding = 1e-15
	for k, value := range f {
		size := math.Abs(value)
		if k < 2*len(m.voltages) {
			size -= rounding * m.stiffness[k/2]
		} else if m.droop >= 0 && k == m.size-1 {
			size -= rounding * m.stiffness[m.nodeOf(k)]
		}
		if math.IsNaN(size) {
			return k, infinity
		}
		if size > mismatch {
			row, mismatch = k, size
		}
	}
	return row, mismatch
}

// nameOf names the bus and phase that a row or column of the Jacobian belongs to.
func (l *layout) nameOf(row int) string {
	node := l.feeder.Nodes[l.nodeOf(row)]
	return l.feeder.Buses[node.Bus].Name + "." + strconv.Itoa(node.Phase)
}

// nodeOf returns a node that a row or column of the Jacobian belongs to.
func (l *layout) nodeOf(row int) int {
	hold := row - 2*len(l.feeder.Nodes)
	switch {
	case hold < 0:
		return row / 2
	case hold < len(l.holds):
		d := &l.feeder.Devices[l.holds[hold]]
		return max(d.From, d.To)
	default:
		return max(l.feeder.Sources[l.droop].Nodes[0], 0)
	}
}
