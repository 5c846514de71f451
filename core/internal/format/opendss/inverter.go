package opendss

import (
	"cmp"
	"math"

	"github.com/gridhull/gridhull/core/internal/model/circuit"
	"github.com/gridhull/gridhull/core/internal/model/network"
)

const (
	dynamicProperties = " kvdc kp pitol safevoltage safemode dynamiceq dynout controlmode amplimit amplimitgain" + powerProperties
	solarProperties   = `phases bus1 kv irradiance pmpp %pmpp temperature pf conn kvar kva %cutin %cutout effcurve p-tcurve %r %x
		model vminpu vmaxpu balanced limitcurrent yearly daily duty tyearly tdaily tduty class usermodel userdata debugtrace
		varfollowinverter dutystart wattpriority pfpriority %pminnovars %pminkvarmax kvarmax kvarmaxabs` + dynamicProperties +
		" pctpmpp kvarlimit"
	storageProperties = `phases bus1 kv conn kw kvar pf kva %cutin %cutout effcurve varfollowinverter kvarmax kvarmaxabs
		wattpriority pfpriority %pminnovars %pminkvarmax kwrated %kwrated kwhrated kwhstored %stored %reserve state %discharge
		%charge %effcharge %effdischarge %idlingkw %idlingkvar %r %x model vminpu vmaxpu balanced limitcurrent yearly daily duty
		dispmode dischargetrigger chargetrigger timechargetrig class dynadll dynadata usermodel userdata debugtrace` + dynamicProperties
)

// inverter is what PV systems and storage have in common.
type inverter struct {
	infeed
	kva, pf, kvar            float64
	byKvar                   bool
	maxGiven, maxTaken       float64 // kvar; negative until they are set
	cutIn, cutOut            float64 // shares of kva
	noVars, fullVars         float64 // shares of the rated kW below which it gives no kvar, and less than its most
	efficiency               *curve
	off, varsFollow          bool
	wattPriority, pfPriority bool
}

func newInverter(kva, cut float64) inverter {
	return inverter{infeed: standardInfeed, kva: kva, pf: 1, maxGiven: -1, maxTaken: -1, cutIn: cut, cutOut: cut}
}

func (i *inverter) setInverter(v value) {
	switch v.name {
	case "kva":
		i.kva = v.positive()
	case "pf":
		i.pf, i.byKvar = v.powerFactor(), false
	case "kvar":
		i.kvar, i.byKvar = v.number(), true
	case "kvarmax", "kvarlimit":
		i.maxGiven = math.Abs(v.number())
	case "kvarmaxabs":
		i.maxTaken = math.Abs(v.number())
	case "%cutin":
		i.cutIn = v.percent()
	case "%cutout":
		i.cutOut = v.percent()
	case "%pminnovars":
		i.noVars = v.percent()
	case "%pminkvarmax":
		i.fullVars = v.percent()
	case "effcurve":
		i.efficiency = lookup[curve](v, "xycurve")
	case "varfollowinverter":
		i.varsFollow = v.yes()
	case "wattpriority":
		i.wattPriority = v.yes()
	case "pfpriority":
		i.pfPriority = v.yes()
	case "controlmode":
		if v.choice("gfl", "gfm") == "gfm" {
			v.unsupported()
		}
	default:
		i.setInfeed(v)
	}
}

// follow turns the inverter off below its cut-out power, and on again at its cut-in power.
func (i *inverter) follow(kw float64) {
	if i.off {
		i.off = kw < i.cutIn*i.kva
	} else {
		i.off = kw < i.cutOut*i.kva
	}
}

// output returns the power that the inverter's limits leave of a real power and the reactive power asked for.
func (i *inverter) output(kw, ratedKW float64) complex128 {
	asked := i.kvar
	if !i.byKvar {
		asked = reactive(kw, i.pf)
	}
	limit := i.maxGiven
	if asked < 0 && i.maxTaken >= 0 {
		limit = i.maxTaken
	} else if limit < 0 {
		limit = i.kva
	}
	ramped := math.Abs(kw) < i.fullVars*ratedKW
	if ramped {
		limit *= math.Abs(kw) / (i.fullVars * ratedKW)
	}
	if math.Abs(kw) < i.noVars*ratedKW || (i.off && i.varsFollow) {
		asked = 0
	}
	kvar := max(-limit, min(asked, limit))
	if i.pfPriority && kvar != asked && !ramped {
		kw *= kvar / asked
	}
	switch apparent := math.Hypot(kw, kvar); {
	case apparent <= i.kva:
	case i.pfPriority:
		kw, kvar = kw*i.kva/apparent, kvar*i.kva/apparent
	case i.wattPriority:
		kw = max(-i.kva, min(kw, i.kva))
		kvar = math.Copysign(math.Sqrt(i.kva*i.kva-kw*kw), kvar)
	default:
		kvar = max(-i.kva, min(kvar, i.kva))
		kw = math.Copysign(math.Sqrt(i.kva*i.kva-kvar*kvar), kw)
	}
	return complex(kw, kvar)
}

func (i *inverter) addOutput(e *entry, a *assembly, power complex128) {
	if i.model > 2 {
		a.fail(e, "has a user-written model, which gridhull does not run; choose model 1 or 2")
	}
	i.addDevice(e, a, circuit.Device{Kind: network.Gen, Power: power, LawP: i.law(), LawQ: i.law()})
}

// solar is a PVSystem.
type solar struct {
	inverter
	irradiance, peak, peakShare, temperature float64
	derating                                 *curve
}

func newSolar(*reader) object {
	return &solar{inverter: newInverter(500, 0.2), irradiance: 1, peak: 500, peakShare: 1, temperature: 25}
}

func (s solar) clone() object { return &s }

func (s *solar) set(v value) {
	switch v.name {
	case "irradiance":
		s.irradiance = v.number()
	case "pmpp":
		s.peak = v.number()
	case "%pmpp", "pctpmpp":
		s.peakShare = v.percent()
	case "temperature":
		s.temperature = v.number()
	case "p-tcurve":
		s.derating = lookup[curve](v, "xycurve")
	default:
		s.setInverter(v)
	}
}

func (s *solar) panel() float64 { return s.irradiance * s.peak * s.derating.at(s.temperature) }

func (s *solar) finish() { s.follow(s.panel()) }

func (s *solar) emit(e *entry, a *assembly) {
	kw := 0.0
	if s.finish(); !s.off {
		kw = min(s.panel()*s.efficiency.at(s.panel()/s.kva), s.peak*s.peakShare)
	}
	s.addOutput(e, a, s.output(kw, s.peak))
}

type storage struct {
	inverter
	ratedKW, ownKVA           float64
	ratedKWh, stored, reserve float64
	state                     string
	discharge, charge, idling float64 // shares of ratedKW
	most                      float64
}

func newStorage(*reader) object {
	return &storage{
		inverter: newInverter(25, 0), ratedKW: 25, ratedKWh: 50, stored: 50, reserve: 0.2,
		state: "idling", discharge: 1, charge: 1, idling: 0.01, most: 1,
	}
}

func (s storage) clone() object { return &s }

func (s *storage) set(v value) {
	switch v.name {
	case "kw":
		if kw := v.number(); kw > 0 {
			s.state, s.discharge = "discharging", kw/s.ratedKW
		} else if s.state = "idling"; kw < 0 {
			s.state, s.charge = "charging", -kw/s.ratedKW
		}
	case "kwrated":
		s.ratedKW = v.positive()
		s.kva = cmp.Or(s.ownKVA, s.ratedKW)
	case "kva":
		s.kva, s.ownKVA = v.positive(), v.positive()
	case "kwhrated":
		s.ratedKWh, s.stored = v.number(), v.number()
	case "%stored":
		s.stored = v.percent() * s.ratedKWh
	case "state":
		s.state = v.choice("idling", "charging", "discharging")
	case "%reserve", "%discharge", "%charge", "%idlingkw", "%kwrated":
		shares := map[string]*float64{"%reserve": &s.reserve, "%discharge": &s.discharge, "%charge": &s.charge, "%idlingkw": &s.idling, "%kwrated": &s.most}
		*shares[v.name] = v.percent()
	case "kwhstored":
		s.stored = v.number()
	case "dispmode":
		if mode := v.choice("default", "external", "follow", "loadlevel", "price"); mode == "loadlevel" || mode == "price" {
			v.unsupported()
		}
	default:
		s.setInverter(v)
	}
}

func (s *storage) emit(e *entry, a *assembly) {
	kw := 0.0
	if s.state == "discharging" && s.stored > s.reserve*s.ratedKWh {
		kw = s.ratedKW * min(s.discharge, s.most)
	} else if s.state == "charging" && s.stored < s.ratedKWh {
		kw = -s.ratedKW * min(s.charge, s.most)
	}
	unit := s.inverter
	if unit.follow(math.Abs(kw)); unit.off || kw == 0 {
		idle := s.idling * s.ratedKW
		kw, unit.wattPriority, unit.pfPriority, unit.noVars, unit.fullVars = -idle/s.efficiency.at(idle/s.kva), true, false, 0, 0
	}
	unit.addOutput(e, a, unit.output(kw, s.ratedKW))
}
