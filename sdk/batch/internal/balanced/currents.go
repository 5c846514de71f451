package balanced

import (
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
	for i, v0 := range n.origin.Voltages {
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
		p, q := n.loadP(i).Add(-1, n.genP[i]), n.loadQ(i).Add(-1, n.genQ[i])
		drawn := complex(n.changes.AtOrigin(p), n.changes.AtOrigin(q))
		if bus.Type == sdk.Slack || drawn == 0 && !p.Varies() && !q.Varies() {
			continue
		}
		s.AddDevice(remainder.Device{Ends: [2]program.Row{v[i].Row}, U: v[i], P: s.Setup.Value(p), Q: s.Setup.Value(q), Power: drawn})
	}
	report{network: n, out: s.Outputs}.write()
	s.State = n.state
	return s.Plan()
}
