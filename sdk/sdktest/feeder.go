package sdktest

import (
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"

	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/powerflow"
)

// RandomFeeder returns an assembled three-phase problem with every output. The same generator state
// gives the same problem.
//
// It draws on mutual coupling, missing phases, loops, switches, wye and delta loads, transformers, a
// regulator, every kind of load law, held voltages and droop. Its inputs have every target, groups and
// lopsided ranges. The greater the stress, the more loads draw constant power.
func RandomFeeder(rng *rand.Rand, shape Shape) *sdk.Problem {
	if shape.Buses == 0 {
		shape.Buses = randomSize(rng)
	}
	shape = shape.withDefaults()
	for {
		d := &feederDraft{rng: rng, shape: shape}
		d.grow(shape.Buses)
		d.addDevices()
		d.scaleLoad(shape.Stress)
		if p := d.finish(); p != nil && fit(rng, shape, p) {
			return p
		}
	}
}

// feederDraft is a random feeder in the making.
type feederDraft struct {
	sdk.Feeder
	rng   *rand.Rand
	shape Shape
	zones []int // by bus: buses of one zone have no transformer between them
}

func (d *feederDraft) between(lower, upper float64) float64 {
	return lower + (upper-lower)*d.rng.Float64()
}

func (d *feederDraft) chance(p float64) bool { return d.rng.Float64() < p }

// The places of the laws in feederLaws.
const (
	feederConstantPower = iota
	feederConstantImpedance
	feederGeneratorLaw
	feederJumpingLaw
)

// feederLaws returns a plain, a kinked and a jumping law of each usual shape.
func feederLaws() []sdk.Law {
	term := func(upper, coefficient, exponent float64) sdk.Piece {
		return sdk.Piece{Upper: upper, Coefficients: []float64{coefficient}, Exponents: []float64{exponent}}
	}
	const low, least, most = 0.5, 0.95, 1.05
	ramp := func(current float64) sdk.Piece {
		slope := (current - low) / (least - low)
		return sdk.Piece{Upper: least, Coefficients: []float64{low * (1 - slope), slope}, Exponents: []float64{1, 2}}
	}
	top := math.Inf(1)
	return []sdk.Law{
		{Pieces: []sdk.Piece{term(top, 1, 0)}},
		{Pieces: []sdk.Piece{term(top, 1, 2)}},
		{Pieces: []sdk.Piece{term(0.9, 1/(0.9*0.9), 2), term(1.1, 1, 0), term(top, 1/(1.1*1.1), 2)}},
		{Pieces: []sdk.Piece{term(low, 1, 2), ramp(1 / least), term(most, 1, 0.8), term(top, 1/(most*most), 2)}},
		{Pieces: []sdk.Piece{term(low, 1, 2), ramp(1 / least), term(most, 1, 0), term(top, 1/(most*most), 2)}},
		{Pieces: []sdk.Piece{term(low, 1, 2), ramp(1), term(most, 1, 1), term(top, 1/most, 2)}},
		{Pieces: []sdk.Piece{{Upper: top, Coefficients: []float64{0.5, 0.2, 0.3}, Exponents: []float64{0, 1, 2}}}},
		{Pieces: []sdk.Piece{term(top, 1, 2.6)}},
	}
}

func (d *feederDraft) addDevices() {
	d.Laws = feederLaws()
	jumps := d.chance(0.15)
	law := func() int {
		k := d.rng.IntN(len(d.Laws))
		if d.chance(0.2+0.6*(d.shape.Stress-0.05)/0.94) || (k == feederJumpingLaw && !jumps) {
			return feederConstantPower
		}
		return k
	}
	for bus := range d.Buses {
		if bus == len(d.Buses)-1 || d.chance(0.8) {
			load := sdk.Device{Name: fmt.Sprintf("load.%d", bus), LawP: law()}
			if load.LawQ = load.LawP; d.chance(0.3) {
				load.LawQ = law()
			}
			d.addBranches(bus, load, 1)
		}
		if bus > 0 && d.chance(0.2) {
			generator := sdk.Device{Name: fmt.Sprintf("generator.%d", bus), LawP: feederGeneratorLaw, LawQ: feederGeneratorLaw}
			d.addBranches(bus, generator, -0.4)
		}
	}
}

func (d *feederDraft) addBranches(bus int, device sdk.Device, size float64) {
	nodes := d.Buses[bus].Nodes
	delta := len(nodes) > 1 && d.chance(0.35)
	for k, node := range nodes {
		device.From, device.To, device.Base = node, sdk.Ground, 1
		if delta {
			device.To, device.Base = nodes[(k+1)%len(nodes)], math.Sqrt(3)
		}
		p := size * d.between(0.3, 1) / float64(len(d.Buses))
		device.Power = complex(p, p*d.between(-0.1, 0.6))
		d.Devices = append(d.Devices, device)
	}
}

// scaleLoad sets the load to a share of that at which the feeder collapses, or its voltage halves.
func (d *feederDraft) scaleLoad(share float64) {
	base := slices.Clone(d.Devices)
	set := func(factor float64) {
		for k := range base {
			d.Devices[k].Power = complex(factor, 0) * base[k].Power
		}
	}
	carried, refused := 0.0, 1.0
	bears := func(factor float64) bool {
		set(factor)
		p := &sdk.Problem{BaseMVA: 1, Feeder: &d.Feeder}
		return powerflow.Assemble(p) == nil &&
			!slices.ContainsFunc(p.Nominal.Voltages, func(v complex128) bool { return cmplx.Abs(v) < 0.5 })
	}
	for refused < 1e4 && bears(refused) {
		carried, refused = refused, 4*refused
	}
	for range 4 + int(6*share) {
		if middle := (carried + refused) / 2; bears(middle) {
			carried = middle
		} else {
			refused = middle
		}
	}
	set(share * carried)
}

// finish adds what depends on the solution, and returns nil if the feeder then has none.
func (d *feederDraft) finish() *sdk.Problem {
	settled, err := powerflow.Settle(&d.Feeder)
	if err != nil {
		return nil
	}
	d.Feeder = *settled
	p := &sdk.Problem{Name: "random feeder", BaseMVA: 1, Feeder: &d.Feeder}
	if powerflow.Assemble(p) != nil {
		return nil
	}
	load := 0.0
	for _, device := range d.Devices {
		load += max(real(device.Power), 0)
	}
	if !d.shape.Plain && d.chance(0.35) {
		d.addHolds(p.Nominal.Voltages, load)
	}
	if !d.shape.Plain && d.chance(0.35) {
		d.addDroop(p.Nominal.Voltages, load)
	}
	if p.Feeder, err = powerflow.Settle(&d.Feeder); err != nil {
		return nil
	}
	p.Nominal, p.Inputs, p.Outputs = sdk.State{}, d.inputs(d.shape.Spread), powerflow.Outputs(p)
	if load == 0 || powerflow.Assemble(p) != nil {
		return nil
	}
	return p
}

func (d *feederDraft) addHolds(voltages []complex128, load float64) {
	for _, node := range d.Buses[1+d.rng.IntN(len(d.Buses)-1)].Nodes {
		d.Devices = append(d.Devices, sdk.Device{
			Name: "generator.held", From: node, To: sdk.Ground, Base: 1, Power: complex(-0.03*load, 0),
			Hold: cmplx.Abs(voltages[node]) * d.between(1, 1.004),
		})
	}
}

func (d *feederDraft) addDroop(voltages []complex128, load float64) {
	s := &d.Sources[0]
	for k, y := range s.Admittance {
		i, j := k/len(s.Nodes), k%len(s.Nodes)
		s.Power += real(s.EMF[i] * cmplx.Conj(y*(s.EMF[j]-voltages[s.Nodes[j]])))
	}
	s.Power, s.Droop = s.Power*d.between(0.97, 1.03), load*d.between(0.3, 1)
	for k := range d.Devices {
		if p := real(d.Devices[k].Power); p < 0 || d.chance(0.1) {
			d.Devices[k].Droop = math.Abs(p) * d.between(0.05, 0.5)
		}
	}
}
