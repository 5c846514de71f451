package opendss

import (
	"math"

	"github.com/gridhull/gridhull/core/internal/model/circuit"
	"github.com/gridhull/gridhull/core/internal/model/network"
	"github.com/gridhull/gridhull/sdk"
)

const (
	dynamicProperties = " kvdc kp pitol safevoltage safemode dynamiceq dynout controlmode amplimit amplimitgain" + powerProperties
	solarProperties   = `phases bus1 kv irradiance pmpp %pmpp temperature pf conn kvar kva %cutin %cutout effcurve p-tcurve %r %x
		model vminpu vmaxpu balanced limitcurrent yearly daily duty tyearly tdaily tduty class usermodel userdata debugtrace
		varfollowinverter dutystart wattpriority pfpriority %pminnovars %pminkvarmax kvarmax kvarmaxabs` + dynamicProperties +
		" pctpmpp kvarlimit"
)

// inverter is what PV systems and storage have in common.
type inverter struct {
	infeed
	kva, pf, kvar            float64
	byKvar                   bool
	maxGiven, maxTaken       float64 // kvar
	ownGiven, ownTaken       bool    // the script has set them, so they no longer follow the kVA
	cutIn, cutOut            float64 // shares of kva
	noVars, fullVars         float64 // shares of the rated kW below which it gives no kvar, and less than its most
	efficiency               *curve
	off, varsFollow          bool
	wattPriority, pfPriority bool
	curtailed                float64 // the most kW, where a volt-watt curve left it at an earlier Solve
}

func newInverter(kva, cut float64) inverter {
	return inverter{infeed: standardInfeed, kva: kva, pf: 1, maxGiven: kva, maxTaken: kva, cutIn: cut, cutOut: cut, curtailed: math.Inf(1)}
}

// inverterOf returns that of a PVSystem or Storage, or nil.
func inverterOf(e *entry) *inverter {
	switch unit := e.object.(type) {
	case *solar:
		return &unit.inverter
	case *storage:
		return &unit.inverter
	}
	return nil
}

func (i *inverter) setInverter(v value) {
	switch v.name {
	case "kva":
		if i.kva = v.positive(); !i.ownGiven {
			i.limitGiven(i.kva)
		}
	case "pf":
		i.pf, i.byKvar = v.powerFactor(), false
	case "kvar":
		i.kvar, i.byKvar = v.number(), true
	case "kvarmax", "kvarlimit":
		i.ownGiven = true
		i.limitGiven(math.Abs(v.number()))
	case "kvarmaxabs":
		i.maxTaken, i.ownTaken = math.Abs(v.number()), true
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

func (i *inverter) limitGiven(kvar float64) {
	if i.maxGiven = kvar; !i.ownTaken {
		i.maxTaken = kvar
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

// settings returns what PV systems and storage set alike, in kW and kvar.
func (i *inverter) settings(ratedKW, mostKW float64) sdk.Inverter {
	s := sdk.Inverter{
		MaxPower: max(mostKW, 0), Rating: i.kva, Priority: sdk.KeepsReactive,
		CutIn: max(i.cutIn, i.cutOut, 0) * i.kva, CutOut: max(i.cutOut, 0) * i.kva, Off: i.off, ReactiveStops: i.varsFollow,
		MaxGiven: i.maxGiven, MaxTaken: i.maxTaken, FullReactiveAt: max(i.fullVars*ratedKW, 0), NoReactiveBelow: max(i.noVars*ratedKW, 0),
	}
	if i.byKvar {
		s.Reactive = i.kvar
	} else if i.pf != 1 && i.pf != -1 {
		s.ReactiveRatio = reactive(1, i.pf)
	}
	if i.pfPriority {
		s.Priority = sdk.KeepsPowerFactor
	} else if i.wattPriority {
		s.Priority = sdk.KeepsReal
	}
	return s
}

// addInverter wires a PV system or a battery, with the curves of its control.
func (i *inverter) addInverter(e *entry, a *assembly, s sdk.Inverter, ratedKW float64) {
	if i.model > 2 {
		a.fail(e, "has a user-written model, which gridhull does not run; choose model 1 or 2")
	}
	out := circuit.Inverter{Part: e.Part, Settings: s}
	if control := a.controllers[e]; control != nil {
		control.object.(inverterController).apply(control, a, controlled{e, i, &out, ratedKW})
	} else {
		out.Settings.MaxPower = min(s.MaxPower, i.curtailed)
	}
	limit, other := i.maxGiven, i.maxTaken
	if s.ReactiveRatio*s.Panel < 0 {
		limit, other = other, limit
	}
	if most := math.Abs(out.Settings.ReactiveRatio) * s.MaxPower; other < limit && most > other {
		a.warn(e, "keeps its power factor up to the kvar limit of its own direction. OpenDSS may jump to that limit once it passes "+
			"the lower one of the other direction")
	}
	i.addInfeed(e, a, circuit.Device{Kind: network.Gen, Power: circuit.Output(&out.Settings, 1), LawP: i.law(), LawQ: i.law()})
	a.circuit.Inverters = append(a.circuit.Inverters, out)
}

// solar is a PVSystem.
type solar struct {
	inverter
	irradiance, peak, peakShare, temperature float64
	derating                                 *curve
	heat                                     schedule
}

func newSolar(*reader) object {
	return &solar{inverter: newInverter(500, 0.2), irradiance: 1, peak: 500, peakShare: 1, temperature: 25}
}

func (s solar) clone() object { return &s }

// like copies all but the kvar, the priorities, %pmpp and whether it is off.
func (s *solar) like(other object) {
	own := *s
	*s = *other.(*solar)
	s.kvar, s.byKvar, s.wattPriority, s.pfPriority, s.peakShare, s.off = own.kvar, own.byKvar, own.wattPriority, own.pfPriority, own.peakShare, own.off
}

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
	case "tdaily", "tyearly":
		s.heat.assign(v)
	case "phases":
		s.setInverter(v)
		s.rebase()
	case "p-tcurve":
		s.derating = lookup[curve](v, "xycurve")
	default:
		s.setInverter(v)
	}
}

func (s *solar) panel() float64 { return s.irradiance * s.peak * s.derating.at(s.temperature) }

func (s *solar) finish() { s.follow(s.panel()) }

func (s *solar) emit(e *entry, a *assembly) {
	s.finish()
	settings := s.settings(s.peak, s.peak*s.peakShare)
	settings.Panel = s.panel()
	if s.efficiency != nil {
		var rises bool
		if settings.Efficiency, rises = s.efficiency.rising(); !rises {
			settings.Efficiency = sdk.Curve{X: []float64{0}, Y: []float64{s.efficiency.at(s.panel() / s.kva)}}
			a.warn(e, "keeps its nominal efficiency at every power, because the x values of its effcurve do not rise")
		}
	}
	s.addInverter(e, a, settings, s.peak)
}
