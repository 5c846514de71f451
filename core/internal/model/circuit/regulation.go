package circuit

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/gridhull/gridhull/internal/phases"
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/powerflow"
)

// Regulation makes a generator keep the mean of its phases' voltages at its Hold, with the same reactive
// power in each, and their sum within limits.
type Regulation struct{ MinKvar, MaxKvar float64 }

// maxUnevenUnits bounds the dense system of shareEqually.
const maxUnevenUnits = 50

// regulated is such a generator in the feeder.
type regulated struct {
	Device
	branches []int
	target   float64
	fixed    bool // at a limit
}

// regulate finds the nominal reactive power of the regulated generators. One whose phases are alike goes on
// holding each of them. One at a limit, or with unlike phases, keeps that power.
func (b *builder) regulate() error {
	var units []*regulated
	for _, d := range b.Devices {
		if d.Regulation == nil {
			continue
		}
		u := &regulated{Device: d}
		for k, device := range b.feeder.Devices {
			if device.Name == d.Name {
				u.branches, u.target = append(u.branches, k), device.Hold
			}
		}
		if len(u.branches) > 0 {
			units = append(units, u)
		}
	}
	if len(units) == 0 {
		return nil
	}
	if err := b.bringToRest(units); err != nil {
		return err
	}
	for _, u := range units {
		limit := sdk.HoldLimit{Name: u.Name, Devices: u.branches, Lower: u.Regulation.MinKvar / kilo, Upper: u.Regulation.MaxKvar / kilo}
		if b.feeder.Devices[u.branches[0]].Hold > 0 {
			b.feeder.HoldLimits = append(b.feeder.HoldLimits, limit)
			b.warn(u.Part, "holds its voltage past its kvar limits too while the controls are fixed; with --controls active it keeps to them")
		} else {
			limit.Hold = u.target
			b.feeder.Controls.Generators = append(b.feeder.Controls.Generators, limit)
			b.warn(u.Part, "keeps its nominal %.6g kvar while the controls are fixed, as it is at a limit or its phases differ; "+
				"with --controls active it regulates", u.kvar(b))
		}
	}
	return nil
}

// bringToRest lets the generators and the controls answer each other. The generators go first: in OpenDSS they
// are part of the solution that a control reads, and where a tap ends depends on what it read on the way.
func (b *builder) bringToRest(units []*regulated) error {
	free := slices.Clone(b.feeder.Devices)
	for range len(units) + 100 {
		if again, err := b.releaseHolds(units); err != nil {
			return err
		} else if again {
			continue
		}
		settled, err := powerflow.Settle(&b.feeder)
		if err != nil {
			return err
		}
		moved := !samePositions(&b.feeder.Controls, &settled.Controls)
		if b.feeder = *settled; !moved {
			return nil
		}
		b.feeder.Devices = slices.Clone(free)
		for _, u := range units {
			u.fixed = false
		}
	}
	return units[0].Fault("and the controls do not come to rest together; give it model=1 and its kvar")
}

func samePositions(a, b *sdk.Controls) bool {
	return slices.EqualFunc(a.Regulators, b.Regulators, func(x, y sdk.Regulator) bool { return x.Tap == y.Tap && x.Reversed == y.Reversed }) &&
		slices.EqualFunc(a.Capacitors, b.Capacitors, func(x, y sdk.CapacitorControl) bool { return x.Closed == y.Closed })
}

func (u *regulated) kvar(b *builder) float64 {
	return -kilo * imag(b.feeder.Devices[u.branches[0]].Power) * float64(len(u.branches))
}

// give makes a unit give a reactive power, or the limit that this passes, and reports which.
func (u *regulated) give(b *builder, kvar float64) (limited bool) {
	given := max(u.Regulation.MinKvar, min(kvar, u.Regulation.MaxKvar))
	for _, k := range u.branches {
		d := &b.feeder.Devices[k]
		d.Hold, d.Power = 0, complex(real(d.Power), -given/kilo/float64(len(u.branches)))
	}
	return given != kvar
}

func (b *builder) solve() (sdk.State, error) {
	p := &sdk.Problem{BaseMVA: 1, Feeder: &b.feeder}
	err := powerflow.Assemble(p)
	return p.Nominal, err
}

// releaseHolds ends the hold of the unit that is furthest past a limit, or else of all with unlike phases.
func (b *builder) releaseHolds(units []*regulated) (changed bool, err error) {
	state, err := b.solve()
	if err != nil {
		return false, err
	}
	var worst *regulated
	var uneven []*regulated
	totals, furthest := map[*regulated]float64{}, 0.0
	for _, u := range units {
		if b.feeder.Devices[u.branches[0]].Hold == 0 {
			continue
		}
		var kvars []float64
		for _, k := range u.branches {
			kvars, totals[u] = append(kvars, -kilo*state.Reactive[k]), totals[u]-kilo*state.Reactive[k]
		}
		if past := max(totals[u]-u.Regulation.MaxKvar, u.Regulation.MinKvar-totals[u]); past > furthest {
			worst, furthest = u, past
		}
		if slices.Max(kvars)-slices.Min(kvars) > 1e-6*(1+math.Abs(totals[u])+cmplx.Abs(u.Power)) {
			uneven = append(uneven, u)
		}
	}
	if worst != nil {
		worst.fixed = worst.give(b, totals[worst])
		changed = true
	} else {
		for _, u := range uneven {
			u.give(b, totals[u])
			changed = true
		}
	}
	moved, err := b.shareEqually(slices.DeleteFunc(slices.Clone(units), func(u *regulated) bool {
		return u.fixed || b.feeder.Devices[u.branches[0]].Hold > 0
	}))
	return changed || moved, err
}

// shareEqually takes one Newton step toward the units' mean voltages, with slopes by differences.
func (b *builder) shareEqually(units []*regulated) (moved bool, err error) {
	if len(units) > maxUnevenUnits {
		return false, units[0].Fault("is one of more than %d generators that regulate unlike phases; give them model=1 and their kvar", maxUnevenUnits)
	}
	errs, err := b.voltageErrors(units)
	if err != nil || !slices.ContainsFunc(errs, func(e float64) bool { return math.Abs(e) > 1e-10 }) {
		return false, err
	}
	n, slopes := len(units), phases.Zero(len(units))
	for j, u := range units {
		kvar, step := u.kvar(b), 1e-3*(u.Regulation.MaxKvar-u.Regulation.MinKvar)
		if step = min(step, 1); kvar+step > u.Regulation.MaxKvar {
			step = -step
		}
		u.give(b, kvar+step)
		nudged, err := b.voltageErrors(units)
		if err != nil {
			return false, err
		}
		u.give(b, kvar)
		for i := range units {
			slopes[i*n+j] = complex((nudged[i]-errs[i])/step, 0)
		}
	}
	if !slopes.Invert() {
		return false, units[0].Fault("cannot move the voltage that it regulates; give it model=1 and its kvar")
	}
	for i, u := range units {
		kvar := u.kvar(b)
		for j, e := range errs {
			kvar -= real(slopes[i*n+j]) * e
		}
		u.fixed = u.give(b, kvar)
	}
	return true, nil
}

// voltageErrors returns how far each unit's mean voltage is above its target.
func (b *builder) voltageErrors(units []*regulated) ([]float64, error) {
	if len(units) == 0 {
		return nil, nil
	}
	state, err := b.solve()
	if err != nil {
		return nil, err
	}
	errs := make([]float64, len(units))
	for i, u := range units {
		for _, k := range u.branches {
			d := b.feeder.Devices[k]
			across := state.Voltages[d.From]
			if d.To != sdk.Ground {
				across -= state.Voltages[d.To]
			}
			errs[i] += (cmplx.Abs(across) - u.target) / float64(len(u.branches))
		}
	}
	return errs, nil
}
