package opendss

import (
	"cmp"
	"math"

	"github.com/gridhull/gridhull/sdk"
)

const storageProperties = `phases bus1 kv conn kw kvar pf kva %cutin %cutout effcurve varfollowinverter kvarmax kvarmaxabs
	wattpriority pfpriority %pminnovars %pminkvarmax kwrated %kwrated kwhrated kwhstored %stored %reserve state %discharge
	%charge %effcharge %effdischarge %idlingkw %idlingkvar %r %x model vminpu vmaxpu balanced limitcurrent yearly daily duty
	dispmode dischargetrigger chargetrigger timechargetrig class dynadll dynadata usermodel userdata debugtrace` + dynamicProperties

// storageState is what a battery is doing.
type storageState string

const (
	idling      storageState = "idling"
	charging    storageState = "charging"
	discharging storageState = "discharging"
)

type storage struct {
	inverter
	ratedKW, ownKVA           float64
	ratedKWh, stored, reserve float64
	state                     storageState
	discharge, charge, idle   float64 // shares of ratedKW
	most                      float64

	dispatch                        string
	dischargeTrigger, chargeTrigger float64
}

func newStorage(*reader) object {
	return &storage{
		inverter: newInverter(25, 0), ratedKW: 25, ratedKWh: 50, stored: 50, reserve: 0.2,
		state: idling, discharge: 1, charge: 1, idle: 0.01, most: 1, dispatch: "default",
	}
}

func (s storage) clone() object { return &s }

func (s *storage) set(v value) {
	switch v.name {
	case "kw":
		s.ask(v.number())
	case "kwrated":
		s.ratedKW = v.positive()
		s.kva = cmp.Or(s.ownKVA, s.ratedKW)
	case "kva":
		s.ownKVA = v.positive()
		s.setInverter(v)
	case "kwhrated":
		s.ratedKWh, s.stored = v.number(), v.number()
	case "%stored":
		s.stored = v.percent() * s.ratedKWh
	case "state":
		s.state = storageState(v.choice(string(idling), string(charging), string(discharging)))
	case "%reserve", "%discharge", "%charge", "%idlingkw", "%kwrated":
		shares := map[string]*float64{"%reserve": &s.reserve, "%discharge": &s.discharge, "%charge": &s.charge, "%idlingkw": &s.idle, "%kwrated": &s.most}
		*shares[v.name] = v.percent()
	case "kwhstored", "dischargetrigger", "chargetrigger":
		setNumber(v, map[string]*float64{"kwhstored": &s.stored, "dischargetrigger": &s.dischargeTrigger, "chargetrigger": &s.chargeTrigger})
	case "dispmode":
		s.dispatch = v.choice("default", "external", "follow", "loadlevel", "price")
	default:
		s.setInverter(v)
	}
}

// ask sets the state and the rate that give a power, which is negative for charging.
func (s *storage) ask(kw float64) {
	if kw > 0 {
		s.state, s.discharge = discharging, kw/s.ratedKW
	} else if s.state = idling; kw < 0 {
		s.state, s.charge = charging, -kw/s.ratedKW
	}
}

// triggered returns the state that a level of load or price leads to. A trigger of 0 is none.
func (s *storage) triggered(level float64) storageState {
	state := s.state
	if (state == charging && s.chargeTrigger != 0 && s.chargeTrigger < level) ||
		(state == discharging && s.dischargeTrigger != 0 && s.dischargeTrigger > level) || !s.able(state) {
		state = idling
	}
	switch {
	case state != idling:
		return state
	case s.dischargeTrigger != 0 && s.dischargeTrigger < level && s.able(discharging):
		return discharging
	case s.chargeTrigger != 0 && s.chargeTrigger > level:
		return charging
	}
	return idling
}

// able reports whether the stored energy allows a state.
func (s *storage) able(state storageState) bool {
	return (state != discharging || s.stored > s.reserve*s.ratedKWh) && (state != charging || s.stored < s.ratedKWh)
}

// asked returns the kW that it is to give in a snapshot, or 0 where it idles.
func (s *storage) asked(m *model) float64 {
	state := s.state
	if s.dispatch == "loadlevel" || s.dispatch == "price" {
		state = s.triggered(m.dispatchLevel(s.dispatch))
	}
	switch {
	case state == idling || !s.able(state):
		return 0
	case s.dispatch == "follow": // its shape, which in a snapshot is 1
		return s.ratedKW
	}
	return s.rate(state)
}

func (s *storage) rate(state storageState) float64 {
	return s.ratedKW * map[storageState]float64{charging: -s.charge, discharging: s.discharge}[state]
}

// idlePower is what it gives while it only covers its own losses.
func (s *storage) idlePower() float64 {
	return -s.idle * s.ratedKW / s.efficiency.at(s.idle*s.ratedKW/s.kva)
}

func (s *storage) emit(e *entry, a *assembly) {
	kw := s.asked(a.model)
	if s.dispatch == "follow" && kw != 0 {
		a.warn(e, "gives its whole rated power whatever its kW and its state, as dispmode=follow does in an OpenDSS snapshot; "+
			"to keep them, set dispmode=external")
	}
	settings := s.settings(s.ratedKW, s.ratedKW*s.most)
	settings.Battery, settings.Panel, settings.Idle = true, kw, s.idlePower()
	// The cut-in and the cut-out are on the battery's side of the inverter.
	for _, cut := range []*float64{&settings.CutIn, &settings.CutOut} {
		if efficiency := s.efficiency.at(*cut / s.kva); kw < 0 {
			*cut /= efficiency
		} else {
			*cut *= efficiency
		}
	}
	settings.Off = math.Abs(kw) < settings.CutOut
	if kw == 0 && !settings.Off {
		settings.Panel, settings.Priority, settings.FullReactiveAt, settings.NoReactiveBelow = settings.Idle, sdk.KeepsReal, 0, 0
		settings.MaxPower = max(settings.MaxPower, -settings.Idle)
	}
	s.addInverter(e, a, settings, s.ratedKW)
}
