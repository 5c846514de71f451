package opendss

import (
	"math"

	"github.com/gridhull/gridhull/core/internal/model/circuit"
	"github.com/gridhull/gridhull/core/internal/model/network"
	"github.com/gridhull/gridhull/sdk"
)

const generatorProperties = `phases bus1 kv kw pf kvar model vminpu vmaxpu yearly daily duty dispmode dispvalue conn status
	class vpu maxkvar minkvar pvfactor forceon kva mva xd xdp xdpp h d usermodel userdata shaftmodel shaftdata dutystart
	debugtrace balanced xrdp usefuel fuelkwh %fuel %reserve refuel dynamiceq dynout` + powerProperties + " damp"

// defaultBaseKV is the rated voltage from line to neutral of a load or a generator that has been given none.
const defaultBaseKV = 7.2

// infeed is what generators, PV systems and storage have in common.
type infeed struct {
	connection
	schedule
	model          int
	least, most    float64 // the band of constant power
	currentLimited bool
	// base is its rated kV from line to neutral. OpenDSS works that out for the phases that it has when its kV
	// or its connection is set.
	base float64
}

var standardInfeed = infeed{connection: standardConnection, model: 1, least: 0.9, most: 1.1, base: defaultBaseKV}

func (f *infeed) setInfeed(v value) {
	switch v.name {
	case "model":
		f.model = v.integer(1, 7)
	case "vminpu":
		f.least = v.number()
	case "vmaxpu":
		f.most = v.positive()
	case "daily", "yearly":
		f.assign(v)
	case "limitcurrent":
		f.currentLimited = v.yes()
	case "balanced":
		if v.yes() {
			v.unsupported()
		}
	default:
		f.setConnection(v)
	}
	if v.name == "kv" || v.name == "conn" {
		f.rebase()
	}
}

func (f *infeed) rebase() { f.base = circuit.BranchKV(f.kv, f.phases, false) }

// lag is its rated voltage as OpenDSS has it, over the one that its kV and its phases now mean.
func (f *infeed) lag() float64 { return f.base / circuit.BranchKV(f.kv, f.phases, false) }

func (f *infeed) addInfeed(e *entry, a *assembly, d circuit.Device) {
	if math.Abs(f.lag()-1) > 0.01 {
		a.warn(e, "is rated at another voltage than its kV says, as in OpenDSS; set its kV after its phases")
	}
	d.KV, d.Hold = f.lag()*f.branchKV(), d.Hold/f.lag()
	f.addDevice(e, a, d)
}

// asImpedance is the factor on the power of a unit that has turned into an impedance. OpenDSS divides it by
// three for every delta, also for a single-phase one, whose rated voltage is already between lines.
func (f *infeed) asImpedance() float64 {
	if f.delta && f.phases == 1 {
		return 1.0 / 3
	}
	return 1
}

func (f *infeed) law() sdk.Law {
	switch {
	case f.model == 2:
		return circuit.Beyond(sdk.Law{}, term(f.asImpedance(), 2))
	case f.currentLimited:
		return circuit.Beyond(circuit.Until(sdk.Law{}, f.least, term(1/f.least, 1)), term(1, 0))
	default:
		return banded(sdk.Law{}, f.least, f.most, f.asImpedance())
	}
}

type generator struct {
	infeed
	kw, kvar, pf     float64
	voltage          float64
	minKvar, maxKvar float64
	fixed, forced    bool
	dispatch         string
	dispatchValue    float64
}

func newGenerator(*reader) object {
	return &generator{infeed: standardInfeed, kw: 1000, kvar: 60, pf: 0.88, dispatch: "default", voltage: 1, minKvar: -120, maxKvar: 120}
}

func (g generator) clone() object { return &g }

func (g *generator) set(v value) {
	switch v.name {
	case "kw":
		g.kw = v.number()
		g.followPowerFactor()
	case "pf":
		g.pf = v.powerFactor()
		g.followPowerFactor()
	case "kvar":
		g.setKvar(v.number())
	case "yearly", "daily", "duty":
		if kw, kvar, actual := g.assign(v).peak(); actual {
			g.kw = kw
			g.setKvar(kvar)
		}
	case "status":
		g.fixed = v.choice("variable", "fixed") == "fixed"
	case "forceon":
		g.forced = v.yes()
	case "dispmode":
		g.dispatch = v.choice("default", "loadlevel", "price")
	case "vpu", "minkvar", "maxkvar", "dispvalue":
		setNumber(v, map[string]*float64{"vpu": &g.voltage, "minkvar": &g.minKvar, "maxkvar": &g.maxKvar, "dispvalue": &g.dispatchValue})
	default:
		g.setInfeed(v)
	}
}

func (g *generator) followPowerFactor() {
	if g.pf != 0 {
		g.kvar = reactive(g.kw, g.pf)
		g.maxKvar = 2 * reactive(g.kw, math.Abs(g.pf))
		g.minKvar = -g.maxKvar
	}
}

func (g *generator) setKvar(kvar float64) {
	if g.kvar, g.pf, g.minKvar, g.maxKvar = kvar, 1, -2*kvar, 2*kvar; g.kw != 0 || kvar != 0 {
		g.pf = powerFactor(g.kw, kvar)
	}
}

// asHeld is the factor on the voltage of model 3. OpenDSS takes that of every delta as √3 times its target.
func (g *generator) asHeld() float64 {
	if g.delta && g.phases == 1 {
		return math.Sqrt(3)
	}
	return 1
}

func (g *generator) emit(e *entry, a *assembly) {
	if g.dispatch != "default" && g.dispatchValue > a.dispatchLevel(g.dispatch) && !g.forced {
		a.fail(e, "is dispatched off by load level or price, which is not supported; set forceon=yes or enabled=no")
	}
	factor, unit := a.genFactor, g.infeed
	if g.fixed {
		factor = 1
	}
	unit.currentLimited = g.model == 7
	d := circuit.Device{Kind: network.Gen, Power: complex(factor*g.kw, factor*g.kvar), LawP: unit.law(), LawQ: unit.law()}
	impedance := term(g.asImpedance(), 2)
	switch g.model {
	case 3:
		d.LawP, d.LawQ = circuit.PowerLaw(0), circuit.PowerLaw(0)
		d.Hold, d.Regulation = g.voltage*g.asHeld(), &circuit.Regulation{MinKvar: g.minKvar, MaxKvar: g.maxKvar}
	case 4, 5:
		inside := map[int]circuit.Term{4: term(1, 0), 5: impedance}[g.model]
		d.LawQ = circuit.Beyond(circuit.Until(circuit.Until(sdk.Law{}, g.least, impedance), g.most, inside), impedance)
		d.Power = complex(factor*g.kw, g.kvar)
	case 6:
		a.fail(e, "has a user-written model, which gridhull does not run; choose another model")
	}
	g.addInfeed(e, a, d)
}
