package circuit

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"
	"strconv"

	"github.com/gridhull/gridhull/core/internal/message/fault"
	"github.com/gridhull/gridhull/core/internal/model/network"
	"github.com/gridhull/gridhull/internal/phases"
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/powerflow"
)

// sourceDrop is the voltage that the whole load drops across the impedance of a source that stands for a
// slack bus. A smaller one would turn the rounding of its voltage into a larger error in its power.
const sourceDrop = 1e-8

// ThreePhase returns a balanced network as three uncoupled phases. Each bus's load becomes three of constant
// power, a third each, times the factor of its phase. A slack bus becomes a source, and the first unit at a
// PV bus holds the voltage of every phase.
func ThreePhase(n *network.Network, factors [3]float64) (*network.Network, error) {
	b := n.Balanced
	switch {
	case b == nil:
		return nil, fault.New("%s is already a three-phase network", n.Name)
	case b.ReactiveLimits || slices.ContainsFunc(b.Generators, func(g sdk.Generator) bool { return g.Participation != 0 }):
		return nil, fault.New("a three-phase network has no reactive limits and no distributed slack; leave them out")
	case lostInThreePhase(n) != "":
		return nil, fault.New("%s has %s, which this conversion would lose; give the network as an OpenDSS feeder", n.Name, lostInThreePhase(n))
	}
	t := tripler{Balanced: b, third: complex(n.BaseMVA/3, 0), feeder: &sdk.Feeder{Frequency: 60, Laws: []sdk.Law{PowerLaw(0)}}}
	for k, bus := range b.Buses {
		t.feeder.Buses = append(t.feeder.Buses, sdk.FeederBus{Name: bus.Name, BaseKV: cmp.Or(n.Buses[k].BaseKV, 1) / sqrt3, Nodes: triple(k)})
		t.feeder.Nodes = append(t.feeder.Nodes, sdk.Node{Bus: k, Phase: 1}, sdk.Node{Bus: k, Phase: 2}, sdk.Node{Bus: k, Phase: 3})
	}
	for _, branch := range b.Branches {
		t.addBranch(branch)
	}
	t.addLoadsAndShunts(factors)
	t.addGenerators(n)
	t.addSources()
	out := *n
	out.BaseMVA, out.Balanced, out.Feeder, out.Values = 1, nil, t.feeder, values(t.feeder)
	out.Buses = withoutSourceLimits(n)
	keepAliases(n, &out)
	return &out, nil
}

// lostInThreePhase names something of a balanced network that the conversion does not carry over, or returns "".
func lostInThreePhase(n *network.Network) string {
	b := n.Balanced
	switch {
	case slices.ContainsFunc(b.Buses, func(bus sdk.Bus) bool { return bus.LawP != nil || bus.LawQ != nil }):
		return "voltage-dependent (ZIP) loads"
	case slices.ContainsFunc(b.Branches, func(br sdk.Branch) bool { return br.ShuntFrom != 0 || br.ShuntTo != 0 }):
		return "magnetising admittances or line-end shunts"
	case slices.ContainsFunc(b.Branches, func(br sdk.Branch) bool { return br.RatedCurrentFrom > 0 || br.RatedCurrentTo > 0 }):
		return "rated currents"
	case slices.ContainsFunc(n.Buses, func(bus network.Bus) bool { return bus.Internal || len(bus.Joined) > 0 }):
		return "switches or three-winding transformers"
	case slices.ContainsFunc(n.Values, func(v network.Value) bool { return v.Kind == network.Gen && v.Effects[0].Target == sdk.LoadP }):
		return "static generators"
	}
	return ""
}

// withoutSourceLimits returns the buses with no limits at a slack bus that has no load, as in any feeder,
// or whose limits only repeat its set-point. Behind a source's impedance those could never be proved.
func withoutSourceLimits(n *network.Network) []network.Bus {
	buses := slices.Clone(n.Buses)
	for k, bus := range n.Balanced.Buses {
		if bus.Type == sdk.Slack && (bus.Load == 0 || buses[k].Limits == sdk.Range{Lower: bus.Voltage, Upper: bus.Voltage}) {
			buses[k].Limits = sdk.Range{Lower: math.Inf(-1), Upper: math.Inf(1)}
		}
	}
	return buses
}

// tripler makes a feeder of a balanced network. Bus k has nodes 3k to 3k+2, and branch k is element k.
type tripler struct {
	*sdk.Balanced
	third  complex128 // from a power or admittance of the balanced network to that of one phase
	feeder *sdk.Feeder
}

func triple(bus int) []int { return []int{3 * bus, 3*bus + 1, 3*bus + 2} }

func (t *tripler) addBranch(b sdk.Branch) {
	rating := b.Rating * real(t.third)
	e := sdk.Element{
		Name: "line." + b.Name, Kind: sdk.Line, Nodes: append(triple(b.From), triple(b.To)...),
		Conductors: 3, Phases: 3, Ratings: []float64{rating, rating},
	}
	setLine(&e, phases.Symmetric(3, complex(b.R, b.X)/t.third, 0), phases.Symmetric(3, complex(0, b.B/2)*t.third, 0))
	if ratio := cmplx.Rect(b.Tap, b.Shift); ratio != 1 {
		e.Name, e.Kind, e.Impedance, e.Charging = "transformer."+b.Name, sdk.Transformer, nil, nil
		for place := range e.Admittance {
			if place/6 < 3 {
				e.Admittance[place] /= cmplx.Conj(ratio)
			}
			if place%6 < 3 {
				e.Admittance[place] /= ratio
			}
		}
	}
	t.feeder.Elements = append(t.feeder.Elements, e)
}

func (t *tripler) addLoadsAndShunts(factors [3]float64) {
	f := t.feeder
	for k, bus := range t.Buses {
		for phase, factor := range factors {
			if bus.Load != 0 {
				f.Devices = append(f.Devices, sdk.Device{
					Name: "load." + bus.Name + "_" + strconv.Itoa(phase+1), From: 3*k + phase, To: sdk.Ground,
					Power: bus.Load * t.third * complex(factor, 0), Base: 1,
				})
			}
		}
		if bus.Shunt != 0 {
			f.Elements = append(f.Elements, sdk.Element{
				Name: "shunt." + bus.Name, Kind: sdk.Shunt, Nodes: triple(k), Conductors: 3, Phases: 3,
				Admittance: phases.Symmetric(3, bus.Shunt*t.third, 0),
			})
		}
	}
}

// limitHold gives the next three devices the summed reactive limits of the units at a bus.
func (t *tripler) limitHold(name string, bus int, baseMVA float64) {
	first := len(t.feeder.Devices)
	limit := sdk.HoldLimit{Name: name, Devices: []int{first, first + 1, first + 2}}
	for _, g := range t.Generators {
		if g.Bus == bus {
			limit.Lower, limit.Upper = limit.Lower+g.QMin*baseMVA, limit.Upper+g.QMax*baseMVA
		}
	}
	t.feeder.HoldLimits = append(t.feeder.HoldLimits, limit)
}

func (t *tripler) addGenerators(n *network.Network) {
	reactive, held := solvedReactive(n), map[int]bool{}
	for _, g := range t.Generators {
		bus := t.Buses[g.Bus]
		d := sdk.Device{Name: "generator." + g.Name, To: sdk.Ground, Power: -g.Power * t.third, Base: 1}
		if bus.Type == sdk.PV {
			if d.Power = complex(real(d.Power), 0); !held[g.Bus] {
				d.Hold, held[g.Bus] = bus.Voltage, true
				d.Power -= complex(0, reactive[g.Bus]/3)
				t.limitHold(d.Name, g.Bus, n.BaseMVA)
			}
		}
		for phase := 0; phase < 3 && bus.Type != sdk.Slack; phase++ {
			d.From = 3*g.Bus + phase
			t.feeder.Devices = append(t.feeder.Devices, d)
		}
	}
}

// solvedReactive returns the MVAr that each bus's units give in the balanced solution, where there is one.
// A device that holds a voltage starts from it.
func solvedReactive(n *network.Network) map[int]float64 {
	p := &sdk.Problem{BaseMVA: n.BaseMVA, Balanced: n.Balanced}
	p.Outputs = slices.DeleteFunc(powerflow.Outputs(p), func(o sdk.Output) bool { return o.Quantity != sdk.QGen })
	reactive := map[int]float64{}
	if powerflow.Assemble(p) == nil {
		for _, o := range p.Outputs {
			reactive[o.Index] = o.Nominal
		}
	}
	return reactive
}

func (t *tripler) addSources() {
	load := 0.0
	for _, bus := range t.Buses {
		load += cmplx.Abs(bus.Load * t.third)
	}
	for k, bus := range t.Buses {
		if bus.Type != sdk.Slack {
			continue
		}
		s := sdk.Source{Name: "vsource." + bus.Name, Nodes: triple(k), Admittance: phases.Symmetric(3, complex(0, -cmp.Or(load, 1)/sourceDrop), 0)}
		for phase := range 3 {
			s.EMF = append(s.EMF, cmplx.Rect(bus.Voltage, bus.Angle-2*math.Pi*float64(phase)/3))
		}
		t.feeder.Sources = append(t.feeder.Sources, s)
	}
}

// keepAliases lets the names that select a balanced network's branches select the feeder's lines.
func keepAliases(balanced, feeder *network.Network) {
	names := map[int][]string{}
	for _, v := range balanced.Values {
		if v.Kind == network.Line && len(v.Effects) > 0 {
			names[v.Effects[0].Index] = append([]string{v.Element}, v.Aliases...)
		}
	}
	for k, v := range feeder.Values {
		if v.Kind == network.Line && names[v.Effects[0].Index] != nil {
			all := names[v.Effects[0].Index]
			feeder.Values[k].Element, feeder.Values[k].Aliases = all[0], append(slices.Clip(all[1:]), v.Element)
		}
	}
}
