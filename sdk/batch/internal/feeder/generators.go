package feeder

import (
	"github.com/gridhull/gridhull/internal/grid"
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/batch/internal/program"
	"github.com/gridhull/gridhull/sdk/batch/internal/remainder"
)

// generator holds the mean voltage of its devices, within its reactive limits. With X the rise in that
// voltage for each unit of the power Q that it gives, it would reach its set-point at
//
//	w = Q - overvoltage/X,      and it aims for Q* = w, cut to its limits.
//
// The matrix has it as the origin does. At a limit there, Q is an unknown that each step sets to Q*. At its
// set-point, the matrix holds the voltage, and each step sets a shift in that set-point to X·(Q* - w).
type generator struct {
	limit   grid.Limit
	holds   bool         // at the origin
	q       program.Form // Q
	voltage program.Form // the linear part of the mean voltage
	x       float64

	overvoltage, given program.Row
	unknown, aim       program.Row // Q's change for each device or the shift, and what the next step makes it
}

func (f *feeder) addGenerator(k int, data sdk.HoldLimit, baseMVA float64) *generator {
	g := &generator{limit: grid.ReleaseLimits.On(sdk.Range{Lower: data.Lower, Upper: data.Upper}, baseMVA), aim: f.Real()}
	g.holds = len(f.origin.AtLimit) == 0 || f.origin.AtLimit[k] == 0
	n, first := float64(len(data.Devices)), &f.Devices[data.Devices[0]]
	change := f.Unknown(f.options.Tolerance / 10) // in what each device draws
	g.unknown = change
	if g.holds {
		g.unknown = f.Unknown(max(f.options.Tolerance/(10+f.stiffness[max(first.From, first.To)]), 1e-14))
		f.Add(change, g.unknown, -1)
	}
	f.Add(g.unknown, g.unknown, 1)
	f.AddRight(g.unknown, 1, program.Of(g.aim))
	var overvoltage program.Form
	for _, device := range data.Devices {
		d := f.newDevice(device)
		setPoint := f.Setup.Held(f.changes.Of(sdk.DeviceHold, device)).Plus(grid.SetPointOf(&data, d.Device))
		if g.holds {
			d.hold(change, 1/n, setPoint)
		}
		f.reactive[device] = program.Of(change).Plus(f.origin.Reactive[device])
		g.q, g.voltage = g.q.Add(-1, f.reactive[device]), g.voltage.Add(1/n, d.sizeChange())
		overvoltage = overvoltage.Add(1/n, program.Of(d.size()).Add(-1, setPoint))
	}
	g.overvoltage, g.given = f.Step.Value(overvoltage), f.Step.Value(g.q)
	return g
}

func (g *generator) finish(plan *remainder.Plan) {
	g.x = plan.Response(g.voltage, g.unknown) / plan.Response(g.q, g.unknown)
}

// wanted returns w in a lane, and the side that it is on.
func (g *generator) wanted(m *program.Memory, lane int) (w float64, side int) {
	w = m.Row(g.given)[lane] - m.Row(g.overvoltage)[lane]/g.x
	side, _ = g.limit.Next(0, w, 0)
	return w, side
}

func (g *generator) follow(m *program.Memory) {
	for lane := range program.Width {
		w, side := g.wanted(m, lane)
		q := w
		if side != 0 {
			q = g.limit.At(side)
		}
		if g.holds {
			m.Row(g.aim)[lane] = g.x * (q - w)
		} else {
			m.Row(g.aim)[lane] = (g.q.Constant - q) / float64(len(g.q.Terms))
		}
	}
}
