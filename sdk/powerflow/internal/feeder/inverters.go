package feeder

import (
	"math/cmplx"

	"github.com/gridhull/gridhull/internal/grid"
	"github.com/gridhull/gridhull/sdk"
)

// inverter is an inverter in one scenario, at the present voltages.
type inverter struct {
	at     grid.InverterPoint[float64]
	p, q   grid.Sloped
	picked int // the probe that it monitors, unless that is their mean
}

// driveInverters gives each inverter's devices the power that it has at the present voltages.
func (m *Model) driveInverters() {
	for k := range m.inverters {
		data, i := &m.feeder.Inverters[k], &m.inverters[k]
		i.picked, i.at.Voltage = grid.Pick(data.Pick, len(data.Probes), func(probe int) float64 { return grid.Abs(m.probe(data.Probes[probe])) })
		i.at.WasOff = m.loop.Position.Off[k]
		i.p, i.q = grid.InverterSlopes(data, i.at)
		for _, device := range data.Devices {
			m.power[device] = scale(-1/float64(len(data.Devices)), complex(i.p.Value, i.q.Value))
		}
	}
}

// inverterCurrent returns the change in one device's current when its inverter gives dp + j·dq more.
func (m *Model) inverterCurrent(data *sdk.Inverter, device int, dp, dq float64) complex128 {
	w := m.draw(device)
	return scale(-1/float64(len(data.Devices)), complex(dp*w.lawP, -dq*w.lawQ)*w.perPower)
}

// differentiateInverters adds what the monitored voltage does to the devices' currents. A probe's
// magnitude changes by Re(conj(direction)·Σ weight·dV).
func (m *Model) differentiateInverters() {
	for k := range m.inverters {
		data, i := &m.feeder.Inverters[k], &m.inverters[k]
		if i.p.ByVoltage == 0 && i.q.ByVoltage == 0 {
			continue
		}
		probes := data.Probes
		if data.Pick != sdk.PickMean {
			probes = probes[i.picked:][:1]
		}
		for _, device := range data.Devices {
			d := &m.feeder.Devices[device]
			slope := scale(1/float64(len(probes)), m.inverterCurrent(data, device, i.p.ByVoltage, i.q.ByVoltage))
			for _, probe := range probes {
				direction := unit(m.probe(probe))
				for j, node := range probe.Nodes {
					by := direction * cmplx.Conj(probe.Weights[j])
					m.block(d.From, node).add(m.entries, scale(real(by), slope), scale(imag(by), slope))
					m.block(d.To, node).add(m.entries, scale(-real(by), slope), scale(-imag(by), slope))
				}
			}
		}
	}
}

// inverterSlope returns an output's derivative by a value that makes an inverter give dp + j·dq more.
func (m *Model) inverterSlope(k int, dp, dq float64) (slope float64) {
	data := &m.feeder.Inverters[k]
	for _, device := range data.Devices {
		slope += m.deviceSlope(device, scale(-1/float64(len(data.Devices)), scale(dp, m.adjoint.byP[device])+scale(dq, m.adjoint.byQ[device])))
	}
	return slope
}
