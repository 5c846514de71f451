package pandapower

import (
	"math"

	"github.com/gridhull/gridhull/core/internal/model/balanced"
)

// The two sides of a transformer.
const (
	high = iota
	low
)

// transformer has two windings. One of three windings is three of these, which meet at a star point.
type transformer struct {
	buses      [2]*bus
	kv         [2]float64 // of the windings, with their taps
	shift      float64    // degrees
	mva        float64
	impedance  complex128 // per unit of mva
	magnetised complex128 // the admittance, as MW + jMVAr given at the rated voltage
	highShare  complex128 // the shares of the resistance and the reactance that lie before it
}

// magnetising returns the admittance that draws the iron losses and the open-circuit current.
func (c row) magnetising(mva float64) complex128 {
	losses := c.or("pfe_kw", 0) / 1000
	return complex(losses, -leg(c.or("i0_percent", 0)/100*mva, losses))
}

// model sets a branch to the transformer, whose impedances pandapower refers to the low side with its tap.
// The T section za, y, zb is the pi section z = za + zb + za·zb·y with y·zb/z and y·za/z at its ends.
func (r *reader) model(b *balanced.Branch, t transformer) {
	lowRatio := t.kv[low] / t.buses[low].kv
	toBase := complex(lowRatio*lowRatio*r.BaseMVA, 0)
	z, y := t.impedance/complex(t.mva, 0)*toBase, t.magnetised/toBase
	b.ShuntFrom, b.ShuntTo = y/2, y/2
	if y != 0 && r.option().choice("trafo_model", "t", "pi") == "t" {
		za := complex(real(z)*real(t.highShare), imag(z)*imag(t.highShare))
		zb := z - za
		z += za * zb * y
		b.ShuntFrom, b.ShuntTo = y*zb/z, y*za/z
	}
	b.R, b.X, b.Tap, b.Shift = real(z), imag(z), t.kv[high]/t.buses[high].kv/lowRatio, t.shift
}

// rate gives one side of a branch the current that the MVA is at the winding's rated voltage.
func (r *reader) rate(b *balanced.Branch, side int, mva, windingKV float64, at *bus) {
	if r.option().choice("trafo_loading", "current", "power") == "power" {
		b.Rating = mva
	} else {
		b.RatedCurrent[side] = mva * at.kv / windingKV
	}
}

func (r *reader) shiftOf(c row, column string) float64 {
	if !r.withAngles() {
		return 0
	}
	return c.or(column, 0)
}

// shortCircuit returns the impedance in per unit, from columns such as vk_hv_percent and vkr_hv_percent.
func (r *reader) shortCircuit(c row, side string) complex128 {
	vk, vkr := r.atTap(c, "vk"+side+"_percent"), r.atTap(c, "vkr"+side+"_percent")
	if math.Abs(vkr) > math.Abs(vk) {
		c.fail("has vkr%s_percent above vk%[1]s_percent, of which it is a part; correct one", side)
	}
	return complex(vkr/100, math.Copysign(leg(vk, vkr), vk)/100)
}

func (r *reader) readTransformers() {
	for _, c := range r.inService("trafo") {
		b, parallel, mva := r.branch(c, "hv", "lv"), c.parallel(), c.positive("sn_mva")
		t := transformer{
			buses: [2]*bus{c.bus("hv_bus"), c.bus("lv_bus")}, kv: [2]float64{c.positive("vn_hv_kv"), c.positive("vn_lv_kv")},
			shift: r.shiftOf(c, "shift_degree"), mva: mva * parallel, impedance: r.shortCircuit(c, ""),
			magnetised: c.magnetising(mva) * complex(parallel, 0),
			highShare:  complex(c.or("leakage_resistance_ratio_hv", 0.5), c.or("leakage_reactance_ratio_hv", 0.5)),
		}
		for side, name := range []string{"hv", "lv"} {
			r.rate(&b, side, t.mva*c.or("df", 1), t.kv[side], t.buses[side])
			for _, changer := range []string{"tap", "tap2"} {
				if c.text(changer+"_side") == name {
					t.turn(side, r.tap(c, changer))
				}
			}
		}
		r.model(&b, t)
		r.Branches = append(r.Branches, b)
	}
}

// readThreeWindings makes a star of three branches, whose centre is at the high side's voltage.
func (r *reader) readThreeWindings() {
	sides := [3]string{"hv", "mv", "lv"}
	for _, c := range r.inService("trafo3w") {
		// The columns of hv, mv and lv are for the pairs hv-mv, mv-lv and lv-hv, each on its smaller rating.
		var mva [3]float64
		var between [3]complex128 // per unit of 1 MVA
		for w, side := range sides {
			mva[w] = c.positive("sn_" + side + "_mva")
		}
		for w, side := range sides {
			between[w] = r.shortCircuit(c, "_"+side) / complex(min(mva[w], mva[(w+1)%3]), 0)
		}
		star := r.internalBus(c, "star", c.bus("hv_bus"))
		for w, side := range sides {
			r.addWinding(c, side, star, (between[w]+between[(w+2)%3]-between[(w+1)%3])/2)
		}
	}
}

// addWinding adds a branch from the high bus to the star point, or from the star point to another bus.
func (r *reader) addWinding(c row, side string, star *bus, impedance complex128) {
	at, mva, kv := c.bus(side+"_bus"), c.positive("sn_"+side+"_mva"), c.positive("vn_"+side+"_kv")
	b := balanced.Branch{
		Line: c.line, Name: c.element() + "." + side, Label: c.label(), MaxLoading: c.maxLoading(),
		From: star.name, To: r.terminal(c, side).name, Ends: [2]string{"", at.name},
	}
	t := transformer{
		buses: [2]*bus{star, at}, kv: [2]float64{c.positive("vn_hv_kv"), kv}, shift: r.shiftOf(c, "shift_"+side+"_degree"),
		mva: 1, impedance: impedance, highShare: 0.5 + 0.5i,
	}
	outer := low
	if side == "hv" {
		outer, b.From, b.To, b.Ends, t.buses = high, b.To, b.From, [2]string{at.name, ""}, [2]*bus{at, star}
	}
	r.rate(&b, outer, mva, kv, at)
	losses := r.option().choice("trafo3w_losses", "hv", "mv", "lv", "star")
	if c.has("loss_side") && c.text("loss_side") == side || !c.has("loss_side") && losses == side {
		t.magnetised = c.magnetising(mva)
	}
	if c.text("tap_side") == side {
		if c.flag("tap_at_star_point", false) {
			t.turn(high+low-outer, 1/r.tapAtStar(c))
		} else {
			t.turn(outer, r.tap(c, "tap"))
		}
	}
	r.model(&b, t)
	if losses == "star" && side == "hv" {
		ratio := star.kv / kv
		b.ShuntTo += c.magnetising(mva) * complex(ratio*ratio/r.BaseMVA, 0)
	}
	r.Branches = append(r.Branches, b)
}
