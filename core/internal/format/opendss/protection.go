package opendss

import (
	"math/cmplx"
	"slices"
	"strings"

	"github.com/gridhull/gridhull/core/internal/model/circuit"
	"github.com/gridhull/gridhull/sdk"
)

const (
	switchProperties = "switchedobj switchedterm action lock delay normal state reset" + elementProperties
	watchProperties  = "monitoredobj monitoredterm switchedobj switchedterm "
	fuseProperties   = watchProperties + "fusecurve ratedcurrent delay action normal state" + elementProperties
	relayProperties  = watchProperties + `type phasecurve groundcurve phasetrip groundtrip tdphase tdground phaseinst
		groundinst reset shots recloseintervals delay overvoltcurve undervoltcurve kvbase 47%pickup 46baseamps 46%pickup 46isqt
		variable overtrip undertrip breakertime action z1mag z1ang z0mag z0ang mphase mground eventlog debugtrace distreverse
		normal state` + elementProperties
	recloserProperties = watchProperties + `numfast phasefast phasedelayed groundfast grounddelayed phasetrip groundtrip
		phaseinst groundinst reset shots recloseintervals delay action tdphfast tdgrfast tdphdelayed tdgrdelayed normal state` +
		elementProperties
)

// tripCurve is a TCC_Curve. A snapshot has no time, so only the multiple of the pickup at which it starts counts.
type tripCurve struct{ start float64 }

// builtInTripCurves are the starts of the curves that OpenDSS defines.
var builtInTripCurves = map[string]float64{
	"a": 1, "d": 1, "definite": 1, "tlink": 2, "klink": 2, "mod_inv": 1.1, "very_inv": 1.1, "ext_inv": 1.1,
}

func (c tripCurve) clone() object { return &c }

func (c *tripCurve) set(v value) {
	if v.name == "c_array" {
		c.start = append(v.numbers(), 0)[0]
	}
}

// overcurrent is one of a breaker's tests: of its highest phase current, or of their sum.
type overcurrent struct {
	start           float64 // of its curve; 0 where it has none
	pickup, instant float64 // amperes
}

func (o overcurrent) trips(amps float64, timed bool) bool {
	if timed {
		o.start = 1
	}
	return o.start > 0 && o.pickup > 0 && (amps >= o.start*o.pickup || (o.instant > 0 && amps >= o.instant))
}

// breaker is a SwtControl, Fuse, Relay or Recloser. It is open or closed as the script says, and never trips.
type breaker struct {
	locked                    bool
	monitored, switched       value
	monitorTerminal, terminal int
	open                      []bool // for all phases, or a fuse's by phase
	unapplied                 bool   // open has yet to reach the switched element

	manual    bool // it is a SwtControl
	wantsOpen bool // a SwtControl's command, which the next Solve carries out

	kind         string // a relay's type
	phase, earth overcurrent
	delay        float64
}

// newBreaker returns the maker of breakers whose phase curve starts at a multiple of the pickup.
func newBreaker(start float64) func(*reader) object {
	return func(*reader) object {
		return &breaker{monitorTerminal: 1, terminal: 1, phase: overcurrent{start: start, pickup: 1}, earth: overcurrent{pickup: 1}}
	}
}

func newSwitchControl(*reader) object { return &breaker{terminal: 1, manual: true} }

func (b breaker) clone() object { return &b }

func (b *breaker) set(v value) {
	switch v.name {
	case "monitoredobj":
		b.monitored, b.switched = v, v
	case "switchedobj":
		b.switched = v
	case "monitoredterm":
		b.monitorTerminal = v.integer(1, maxWindings)
		b.terminal = b.monitorTerminal
	case "switchedterm":
		b.terminal = v.integer(1, maxWindings)
	case "lock":
		b.locked = v.yes()
	case "action", "state", "normal":
		b.setState(v)
	case "type":
		b.kind = v.word()
	case "fusecurve", "phasecurve", "phasefast":
		b.phase.start = v.curveStart()
	case "groundcurve", "groundfast":
		b.earth.start = v.curveStart()
	default:
		setNumber(v, map[string]*float64{
			"ratedcurrent": &b.phase.pickup, "phasetrip": &b.phase.pickup, "phaseinst": &b.phase.instant,
			"groundtrip": &b.earth.pickup, "groundinst": &b.earth.instant, "delay": &b.delay,
		})
	}
}

func (v value) curveStart() float64 {
	if e := v.r.entries["tcc_curve."+v.word()]; e != nil {
		return e.object.(*tripCurve).start
	}
	return builtInTripCurves[v.word()]
}

// setState takes action, state or normal. Protection ignores normal. A SwtControl takes state at once, and
// the other two as a command.
func (b *breaker) setState(v value) {
	var open []bool
	for _, item := range v.items() {
		open = append(open, strings.HasPrefix(item.word(), "o") || strings.HasPrefix(item.word(), "t")) // open, trip
	}
	if b.locked || len(open) == 0 {
		return
	}
	if b.manual {
		b.wantsOpen = open[0]
	}
	if v.name == "state" || (v.name == "action" && !b.manual) {
		b.open, b.unapplied = open, true
	}
}

// finish puts the state on the switched element, in order with Open and Close. Protection does so after any edit.
func (b *breaker) finish() {
	if b.switched.r == nil || (b.manual && !b.unapplied) {
		return
	}
	target := b.switched.r.entries[b.switched.word()]
	if target == nil {
		return
	}
	if len(target.switched) > 0 || slices.Contains(b.open, true) {
		target.switched = append(target.switched, b.switchings()...)
	}
	b.unapplied = false
}

func (b *breaker) switchings() []switching {
	if len(b.open) <= 1 {
		return []switching{{terminal: b.terminal, open: slices.Contains(b.open, true)}}
	}
	actions := make([]switching, len(b.open))
	for k, open := range b.open {
		actions[k] = switching{terminal: b.terminal, conductor: k + 1, open: open}
	}
	return actions
}

// commanded reports whether a SwtControl would move at a Solve. It goes by its own state, not the element's.
func (b *breaker) commanded() bool {
	return b.manual && !b.locked && b.wantsOpen != slices.Contains(b.open, true)
}

// obeySwitchControls carries out the commands that an earlier Solve found.
func (r *reader) obeySwitchControls() {
	for _, e := range r.order {
		if b, ok := e.object.(*breaker); ok && !e.disabled && b.commanded() {
			b.open, b.unapplied = []bool{b.wantsOpen}, true
			b.finish()
		}
	}
}

// trip adds what is still to be done: a command, or the state of an element that was defined after its breaker.
func (b *breaker) trip(e *entry, a *assembly) {
	var actions []switching
	switch {
	case b.commanded() && !a.controlsOff:
		actions = []switching{{terminal: b.terminal, open: b.wantsOpen}}
	case b.unapplied:
		actions = slices.DeleteFunc(b.switchings(), func(s switching) bool { return !s.open })
	default:
		return
	}
	if target := a.entries[b.switched.word()]; target == nil {
		a.fail(e, "switches %q, which is not defined", b.switched.text)
	} else {
		a.tripped[target] = append(a.tripped[target], actions...)
	}
}

// checkProtection warns of each fuse, relay or recloser that OpenDSS would open at the nominal currents.
func (a *assembly) checkProtection(f *sdk.Feeder) error {
	guards := slices.DeleteFunc(slices.Clone(a.order), func(e *entry) bool {
		b, is := e.object.(*breaker)
		return !is || e.disabled || b.monitored.text == ""
	})
	if len(guards) == 0 || a.controlsOff {
		return nil
	}
	voltages, err := circuit.NominalVoltages(f)
	if err != nil {
		return err
	}
	elements := map[string]*sdk.Element{}
	for k := range f.Elements {
		elements[f.Elements[k].Name] = &f.Elements[k]
	}
	for _, e := range guards {
		b := e.object.(*breaker)
		if b.kind != "" && !strings.HasPrefix(b.kind, "c") {
			a.warn(e, "is a relay of type %s, which gridhull does not test; it stays as the script leaves it, and OpenDSS may open it", clip(b.kind))
		} else if monitored := elements[b.monitored.word()]; monitored != nil {
			highest, total := 0.0, complex(0, 0)
			for _, amps := range terminalAmps(f, monitored, b.monitorTerminal-1, voltages) {
				highest, total = max(highest, cmplx.Abs(amps)/a.tripling()), total+amps
			}
			sum := cmplx.Abs(total) / a.tripling()
			if timed := e.class.name == "relay" && b.delay > 0; b.phase.trips(highest, timed) || b.earth.trips(sum, timed) {
				a.warn(e, "carries more than its setting, and OpenDSS would open it. Here it stays closed; "+
					"correct its setting, or give it state=open")
			}
		}
	}
	return nil
}

// terminalAmps returns the phase currents into a terminal, in amperes.
func terminalAmps(f *sdk.Feeder, e *sdk.Element, terminal int, voltages []complex128) (amps []complex128) {
	n := len(e.Nodes)
	for i := terminal * e.Conductors; i < min(terminal*e.Conductors+e.Phases, n); i++ {
		var current complex128
		for j, node := range e.Nodes {
			if node != sdk.Ground && e.Nodes[i] != sdk.Ground {
				current += e.Admittance[i*n+j] * voltages[node] * complex(1000/f.Buses[f.Nodes[e.Nodes[i]].Bus].BaseKV, 0)
			}
		}
		amps = append(amps, current)
	}
	return amps
}
