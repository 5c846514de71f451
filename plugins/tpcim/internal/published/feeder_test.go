package published_test

import (
	"fmt"
	"math"
	"math/cmplx"
	"testing"

	"github.com/gridhull/gridhull/core"
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/powerflow"
)

// variant is what one of the paper's cases adds to the loads.
type variant struct {
	lines, generators bool
	hold              float64 // the voltage that the generators hold
	droop             bool
}

func diagonal(value complex128) []complex128 {
	return []complex128{value, 0, 0, 0, value, 0, 0, 0, value}
}

// feeder69 is the paper's 69-bus feeder with every power uncertain by 5%.
func feeder69(t *testing.T, v variant) *sdk.Problem {
	t.Helper()
	balanced, err := core.LoadProblem("builtin:case69")
	if err != nil {
		t.Fatal(err)
	}
	f := &sdk.Feeder{Frequency: 60, Laws: []sdk.Law{{Pieces: []sdk.Piece{{Upper: math.Inf(1), Coefficients: []float64{1}, Exponents: []float64{0}}}}}}
	p := &sdk.Problem{BaseMVA: balanced.BaseMVA / 3, Feeder: f}
	vary := func(target sdk.Target, index int, nominal, share float64) {
		p.Inputs = append(p.Inputs, sdk.Input{
			Name: fmt.Sprint(target, index), Nominal: nominal, Lower: nominal - share*math.Abs(nominal), Upper: nominal + share*math.Abs(nominal),
			Effects: []sdk.Effect{{Target: target, Index: index, Gain: 1}},
		})
	}
	addDevice := func(device sdk.Device) {
		device.Name, device.To, device.Base = fmt.Sprint("device ", len(f.Devices)), sdk.Ground, 1
		vary(sdk.DeviceP, len(f.Devices), real(device.Power), 0.05)
		vary(sdk.DeviceQ, len(f.Devices), imag(device.Power), 0.05)
		f.Devices = append(f.Devices, device)
	}
	source := sdk.Source{Name: "source", Nodes: []int{0, 1, 2}, Admittance: diagonal(-1e6i)}
	droop := 0.0
	if v.droop {
		droop, source.Droop, source.Power = 0.05/balanced.BaseMVA, 10/p.BaseMVA, 4/p.BaseMVA // 50 kW/Hz, 10 MW/Hz, 4 MW
	}
	for phase := range 3 {
		source.EMF = append(source.EMF, cmplx.Rect(1, -2*math.Pi*float64(phase)/3))
	}
	f.Sources = []sdk.Source{source}
	for i, bus := range balanced.Balanced.Buses {
		f.Buses = append(f.Buses, sdk.FeederBus{Name: bus.Name, BaseKV: 12.66 / math.Sqrt(3), Nodes: []int{3 * i, 3*i + 1, 3*i + 2}})
		for phase, factor := range []complex128{1, 0.8, 1.2} {
			f.Nodes = append(f.Nodes, sdk.Node{Bus: i, Phase: phase + 1})
			if bus.Load != 0 {
				addDevice(sdk.Device{From: 3*i + phase, Power: factor * bus.Load})
			}
			if v.generators && (bus.Name == "27" || bus.Name == "65") {
				addDevice(sdk.Device{From: 3*i + phase, Power: -factor * complex(real(bus.Load), 0), Hold: v.hold, Droop: droop})
			}
		}
	}
	for k, branch := range balanced.Balanced.Branches {
		f.Elements = append(f.Elements, line(branch, append(f.Buses[branch.From].Nodes[:3:3], f.Buses[branch.To].Nodes...)))
		if v.lines {
			vary(sdk.LineR, k, 1, 0.02)
			vary(sdk.LineX, k, 1, 0.02)
		}
	}
	p.Outputs = powerflow.Outputs(p)
	if err := powerflow.Assemble(p); err != nil {
		t.Fatal(err)
	}
	return p
}

// line is a branch as three uncoupled phases.
func line(branch sdk.Branch, nodes []int) sdk.Element {
	z := complex(branch.R, branch.X)
	admittance := make([]complex128, 36)
	for k := range 6 {
		admittance[6*k+k], admittance[6*k+(k+3)%6] = 1/z, -1/z
	}
	return sdk.Element{
		Name: branch.Name, Kind: sdk.Line, Nodes: nodes, Conductors: 3, Phases: 3,
		Admittance: admittance, Impedance: diagonal(z), Charging: diagonal(0),
	}
}
