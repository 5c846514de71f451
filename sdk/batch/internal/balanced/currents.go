package balanced

import (
	"github.com/gridhull/gridhull/internal/grid"
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/batch/internal/program"
	"github.com/gridhull/gridhull/sdk/batch/internal/remainder"
)

// newCurrents plans the iteration for PQ and slack buses alone. With V = V0 + ΔV, the current
// I = conj(S/V) that a bus draws, and D its derivative at the origin,
//
//	(Ybus + D)·ΔV = -(I - I0 - D·ΔV)
func newCurrents(n *network, tolerance float64) (program.Plan, error) {
	s := remainder.NewSystem()
	v := make([]program.Phasor, len(n.Buses))
	for i, v0 := range n.origin.Nominal.Voltages {
		v[i].Offset = v0
		if n.Buses[i].Type == sdk.PQ {
			v[i].Row = s.ComplexUnknown(tolerance)
		}
	}
	n.connect(v, s.Setup)
	for i, bus := range n.Buses {
		for _, c := range n.ybus[i] {
			s.AddComplex(v[i].Row, c.V.Row, c.Y)
		}
		if bus.Type == sdk.Slack {
			continue
		}
		d := remainder.Device{Ends: [2]program.Row{v[i].Row}, U: v[i]}
		p, q := n.demand(i, s.Setup, s.Step)
		if grid.HasLaw(&bus) {
			d.P, d.Q = s.Step.Value(p.Add(-1, s.Setup.Held(n.genP[i]))), s.Step.Value(q.Add(-1, s.Setup.Held(n.genQ[i])))
			d.Power, d.Growth = n.demandAtOrigin(i)
			d.Power -= complex(n.changes.AtOrigin(n.genP[i]), n.changes.AtOrigin(n.genQ[i]))
		} else {
			p, q = p.Add(-1, n.genP[i]), q.Add(-1, n.genQ[i])
			d.P, d.Q, d.Power = s.Setup.Value(p), s.Setup.Value(q), complex(n.changes.AtOrigin(p), n.changes.AtOrigin(q))
		}
		if d.P != program.Zero || d.Q != program.Zero {
			s.AddDevice(d)
		}
	}
	report{network: n, out: s.Outputs}.write()
	s.State = n.state
	return s.Factor()
}
