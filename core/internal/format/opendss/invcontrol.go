package opendss

import (
	"math"
	"slices"
	"strings"

	"github.com/gridhull/gridhull/core/internal/model/circuit"
	"github.com/gridhull/gridhull/sdk"
)

const (
	inverterControlProperties = `derlist mode combimode vvc_curve1 hysteresis_offset voltage_curvex_ref avgwindowlen
		voltwatt_curve dbvmin dbvmax argralowv argrahiv dynreacavgwindowlen deltaq_factor voltagechangetolerance
		varchangetolerance voltwattyaxis rateofchangemode lpftau risefalllimit deltap_factor eventlog refreactivepower
		activepchangetolerance monvoltagecalc monbus monbusesvbase voltwattch_curve wattpf_curve wattvar_curve
		vv_refreactivepower pvsystemlist vsetpoint controlmodel` + elementProperties
	adaptiveControlProperties = `pvsystemlist vreg slope vregtau qbias vregmin vregmax qmaxlead qmaxlag eventlog deltaq_factor
		preferq tresponse derlist` + elementProperties
)

// inverterController is a control that gives inverters their curves.
type inverterController interface {
	members(e *entry, a *assembly) []*entry
	apply(e *entry, a *assembly, unit controlled)
}

// controlled is a PV system or a battery on its way into the circuit.
type controlled struct {
	*entry
	*inverter
	out     *circuit.Inverter
	ratedKW float64
}

// monitorOwn makes the unit read its own phases, each to earth, as OpenDSS does whatever its connection.
func (u controlled) monitorOwn(kv float64) {
	t := u.connection.terminal(u.entry)
	for _, node := range t.Nodes[:u.phases] {
		u.out.Monitors = append(u.out.Monitors, circuit.Monitor{Bus: t.Bus, Pair: [2]int{node, 0}, KV: kv})
	}
}

// fleet is the units that a control acts on: those that it names, or else all that were in service when it
// was defined. If there were none then, it takes all that there are at the end.
type fleet struct {
	r       *reader
	classes []string
	names   []string
	all     []*entry
}

func (f *fleet) list(v value, prefix string) {
	f.names, f.all = nil, nil
	for _, item := range v.items() {
		f.names = append(f.names, prefix+item.word())
	}
}

func (f *fleet) inService() []*entry {
	f.r.spend(len(f.r.order))
	return slices.DeleteFunc(slices.Clone(f.r.order), func(e *entry) bool { return e.disabled || !slices.Contains(f.classes, e.class.name) })
}

func (f *fleet) finish() {
	if len(f.names)+len(f.all) == 0 {
		f.all = f.inService()
	}
}

func (f *fleet) members(e *entry, a *assembly) []*entry {
	f.finish()
	units := slices.Clone(f.all)
	for _, name := range f.names {
		if unit := a.entries[name]; unit != nil && slices.Contains(f.classes, unit.class.name) {
			units = append(units, unit)
		} else {
			a.fail(e, "lists %s, which is not defined or is no %s; name each with its class, as in %s.a",
				clip(name), strings.Join(f.classes, " or "), f.classes[0])
		}
	}
	return units
}

// findControllers notes which control each inverter follows.
func (a *assembly) findControllers() {
	var sweeping *entry
	for _, e := range a.order {
		c, is := e.object.(inverterController)
		if !is || e.disabled || a.controlsOff {
			continue
		}
		for _, unit := range c.members(e, a) {
			if other := a.controllers[unit]; other != nil && other != e && !unit.disabled {
				a.fail(e, "and %s both control %s; give each a derlist, or for both curves use one with combimode=vv_vw", other.Name, unit.Name)
			}
			a.controllers[unit] = e
		}
		if control, is := c.(*inverterControl); is && len(control.names) == 0 {
			sweeping = e
		}
	}
	for _, e := range a.order {
		if sweeping != nil && inverterOf(e) != nil && !e.disabled && a.controllers[e] == nil {
			a.warn(e, "follows no curve: as in OpenDSS, %s takes only the units that were defined before it", sweeping.Name)
		}
	}
}

// inverterControl is an InvControl, at rest. How fast it gets there, and how near, do not count.
type inverterControl struct {
	fleet
	mode, combined              string
	voltVar, voltWatt, charging *curve
	ofLimit                     bool
	wattAxis, reference         string
	hysteresis                  float64
	sense                       circuit.Sense
	buses                       []circuit.Terminal
	volts                       []float64
}

func newInverterControl(r *reader) object {
	return &inverterControl{
		fleet: fleet{r: r, classes: []string{"pvsystem", "storage"}}, wattAxis: "pmpppu", reference: "rated", sense: circuit.Sense{Pick: sdk.PickMean},
	}
}

func (c inverterControl) clone() object { return &c }

func (c *inverterControl) set(v value) {
	switch v.name {
	case "derlist":
		c.list(v, "")
	case "pvsystemlist":
		c.list(v, "pvsystem.")
	case "mode":
		c.mode, c.combined = v.longChoice("voltvar", "voltwatt", "dynamicreaccurr", "wattpf", "wattvar", "avr", "gfm"), ""
	case "combimode":
		c.combined = v.choice("vv_vw", "vv_drc")
	case "vvc_curve1", "voltwatt_curve", "voltwattch_curve":
		*map[string]**curve{"vvc_curve1": &c.voltVar, "voltwatt_curve": &c.voltWatt, "voltwattch_curve": &c.charging}[v.name] = lookup[curve](v, "xycurve")
	case "refreactivepower":
		c.ofLimit = v.choice("varaval", "varmax") == "varmax"
	case "vv_refreactivepower":
		v.fail("is no longer in OpenDSS; use refreactivepower, and wattpriority on the units")
	case "voltwattyaxis":
		c.wattAxis = v.choice("pavailablepu", "pmpppu", "pctpmpppu", "kvaratingpu")
	case "voltage_curvex_ref":
		c.reference = v.choice("rated", "avg", "ravg")
	case "hysteresis_offset":
		c.hysteresis = v.number()
	case "monvoltagecalc":
		c.sense = v.sense()
	case "monbus":
		c.buses = nil
		for _, item := range v.items() {
			c.buses = append(c.buses, item.bus())
		}
	case "monbusesvbase":
		c.volts = v.numbers()
	}
}

// finish takes the power factor's priority from its units, unless it leaves their reactive power alone.
func (c *inverterControl) finish() {
	c.fleet.finish()
	units := slices.Clone(c.all)
	for _, name := range c.names {
		units = append(units, c.r.entries[name])
	}
	for _, e := range units {
		if e != nil && inverterOf(e) != nil && c.mode != "voltwatt" && c.mode != "wattpf" {
			inverterOf(e).pfPriority = false
		}
	}
}

func (c *inverterControl) apply(e *entry, a *assembly, u controlled) {
	s, mode := &u.out.Settings, c.mode
	if c.combined != "" {
		mode = c.combined
	}
	switch mode {
	case "voltvar", "vv_drc":
		c.applyVoltVar(e, a, s)
	case "voltwatt":
		c.applyVoltWatt(e, a, u)
	case "vv_vw":
		c.applyVoltVar(e, a, s)
		c.applyVoltWatt(e, a, u)
	case "dynamicreaccurr": // it answers a change of voltage, and gives nothing at rest
		s.Reactive, s.ReactiveRatio = 0, 0
		return
	case "gfm": // it acts only on a unit that forms the grid
		return
	case "":
		a.warn(u.entry, "follows no curve, because %s has no mode", e.Name)
		return
	default:
		a.fail(e, "has mode=%s, which is not supported; voltvar, voltwatt and combimode=vv_vw are", mode)
		return
	}
	if c.reference == "avg" {
		a.warn(u.entry, "reads its voltage over the rated one, as in an OpenDSS snapshot, and not over the average that %s asks for", e.Name)
	}
	c.monitor(e, a, u)
}

// shape returns one of the control's curves.
func (a *assembly) shape(e *entry, property string, c *curve) sdk.Curve {
	if c == nil {
		a.fail(e, "needs a %s for its mode", property)
		return sdk.Curve{}
	}
	points, rises := c.rising()
	if !rises {
		a.fail(e, "needs x values that rise in its %s; give a step a small width", property)
	}
	return points
}

func (c *inverterControl) applyVoltVar(e *entry, a *assembly, s *sdk.Inverter) {
	if c.hysteresis != 0 {
		a.fail(e, "has a hysteresis_offset, which is not supported: it would give many states of rest; set it to 0")
	}
	s.VoltVar, s.OfHeadroom, s.Reactive, s.ReactiveRatio = a.shape(e, "vvc_curve1", c.voltVar), !c.ofLimit, 0, 0
}

func (c *inverterControl) applyVoltWatt(e *entry, a *assembly, u controlled) {
	s := &u.out.Settings
	if s.Battery && c.charging != nil {
		s.VoltWattCharging = a.shape(e, "voltwattch_curve", c.charging)
	}
	if c.voltWatt != nil || len(s.VoltWattCharging.X) == 0 {
		s.VoltWatt = a.shape(e, "voltwatt_curve", c.voltWatt)
	}
	if s.Battery && c.wattAxis == "pavailablepu" {
		a.fail(e, "has voltwattyaxis=pavailablepu for %s, which is not supported on storage; use pmpppu", u.Name)
	}
	s.WattBase = map[string]float64{"pmpppu": u.ratedKW, "pctpmpppu": s.MaxPower, "kvaratingpu": s.Rating}[c.wattAxis]
}

func (c *inverterControl) monitor(e *entry, a *assembly, u controlled) {
	if len(c.buses) == 0 {
		if u.monitorOwn(u.base); u.phases == 1 && u.connection.terminal(u.entry).Nodes[1] != 0 {
			a.warn(u.entry, "is not connected to earth, yet its curves read its first node to earth over its own kV, as in OpenDSS; "+
				"to read the voltage across it, give %s a monbus", e.Name)
		}
	}
	for k, t := range c.buses {
		if k >= len(c.volts) || c.volts[k] <= 0 || len(t.Nodes) == 0 || len(t.Nodes) > 2 || c.sense.Pick == "" {
			a.fail(e, "needs one or two nodes and a monbusesvbase for each monbus, and a monvoltagecalc of avg, max or min")
			return
		}
		nodes := append(slices.Clone(t.Nodes), 0)
		u.out.Monitors = append(u.out.Monitors, circuit.Monitor{Bus: t.Bus, Pair: [2]int(nodes), KV: c.volts[k] / 1000})
	}
	if u.out.Settings.Pick = c.sense.Pick; c.sense.Pick != "" {
		return
	}
	if phase := c.sense.Phase; phase < len(u.out.Monitors) {
		u.out.Settings.Pick, u.out.Monitors = sdk.PickMean, u.out.Monitors[phase:phase+1]
	} else {
		a.fail(e, "reads phase %d of %s, which has no such phase", phase+1, u.Name)
	}
}

// adaptiveControl is an ExpControl: a straight volt-var curve, whose centre moves only as time passes.
type adaptiveControl struct {
	fleet
	centre, slope, bias float64
	lead, lag           float64 // the most Q taken and given, as shares of the kVA
	preferQ             bool
}

func newAdaptiveControl(r *reader) object {
	return &adaptiveControl{fleet: fleet{r: r, classes: []string{"pvsystem"}}, centre: 1, slope: 50, lead: 0.44, lag: 0.44}
}

func (c adaptiveControl) clone() object { return &c }

func (c *adaptiveControl) set(v value) {
	switch v.name {
	case "derlist":
		c.list(v, "")
	case "pvsystemlist":
		c.list(v, "pvsystem.")
	case "preferq":
		c.preferQ = v.yes()
	default:
		setNumber(v, map[string]*float64{
			"vreg": &c.centre, "slope": &c.slope, "qbias": &c.bias, "qmaxlead": &c.lead, "qmaxlag": &c.lag,
		})
	}
}

// apply sets Q = kVA·(bias - slope·(v - centre)), within the limits of both the control and the unit.
func (c *adaptiveControl) apply(e *entry, a *assembly, u controlled) {
	if c.centre <= 0 || c.slope <= 0 || c.lead < 0 || c.lag < 0 {
		a.fail(e, "needs a vreg and a slope above 0, and no limit below 0; a vreg of 0, which takes the voltage that it finds, is not supported")
		return
	}
	a.warn(u.entry, "keeps the vreg of %s, as in a snapshot, though with a vregtau that follows the voltage as time passes. "+
		"It is on its curve exactly, where OpenDSS may stop 0.01%% short", e.Name)
	s := &u.out.Settings
	s.MaxTaken = min(s.MaxTaken, s.MaxGiven)
	given, taken := min(c.lag*s.Rating, s.MaxGiven), min(c.lead*s.Rating, s.MaxTaken)
	zero, perKvar := c.centre+c.bias/c.slope, 1/(c.slope*s.Rating)
	top, bottom := given/math.Max(s.MaxGiven, math.SmallestNonzeroFloat64), -taken/math.Max(s.MaxTaken, math.SmallestNonzeroFloat64)
	line := curve{
		x: []float64{zero - given*perKvar - 1, zero - given*perKvar, zero, zero + taken*perKvar, zero + taken*perKvar + 1},
		y: []float64{top, top, 0, bottom, bottom},
	}
	s.VoltVar, s.Reactive, s.ReactiveRatio, s.Pick, s.Priority = a.shape(e, "curve", &line), 0, 0, sdk.PickMean, sdk.KeepsReal
	if c.preferQ {
		s.Priority = sdk.KeepsReactive
	}
	u.monitorOwn(0)
}
