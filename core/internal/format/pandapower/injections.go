package pandapower

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/gridhull/gridhull/core/internal/model/balanced"
	"github.com/gridhull/gridhull/core/internal/model/network"
	"github.com/gridhull/gridhull/sdk"
)

func (r *reader) addDevice(c row, kind network.Kind, p, q float64) {
	r.Devices = append(r.Devices, balanced.Device{
		Line: c.line, Kind: kind, Name: c.element(), Label: c.label(), Bus: c.bus("bus").name, P: p, Q: q,
	})
}

// within returns a power, cut to its limits if the option of that name is on.
func (r *reader) within(c row, column, option string) float64 {
	value := c.number(column)
	if r.option().flag(option, false) {
		value = min(max(value, c.or("min_"+column, value)), c.or("max_"+column, math.Inf(1)))
	}
	return value
}

// readLoads reads everything of fixed power. Storage becomes a generator, as in a feeder, so its sign changes.
func (r *reader) readLoads() {
	scaled := func(c row, kind network.Kind, p, q float64) {
		r.addDevice(c, kind, p*c.or("scaling", 1), q*c.or("scaling", 1))
	}
	phases := func(c row, kind network.Kind) {
		scaled(c, kind, c.number("p_a_mw")+c.number("p_b_mw")+c.number("p_c_mw"), c.number("q_a_mvar")+c.number("q_b_mvar")+c.number("q_c_mvar"))
	}
	for _, c := range r.inService("load") {
		scaled(c, network.Load, c.number("p_mw"), c.number("q_mvar"))
	}
	for _, c := range r.inService("motor") {
		p := c.number("pn_mech_mw") * c.or("loading_percent", 100) / c.or("efficiency_percent", 100)
		scaled(c, network.Load, p, leg(p/c.number("cos_phi"), p))
	}
	for _, c := range r.inService("sgen") {
		scaled(c, network.Gen, r.within(c, "p_mw", "enforce_p_lims"), r.within(c, "q_mvar", "enforce_q_lims"))
	}
	for _, c := range r.inService("storage") {
		scaled(c, network.Gen, -c.number("p_mw"), -c.number("q_mvar"))
	}
	for _, c := range slices.Concat(r.inService("ward"), r.inService("xward")) {
		r.addDevice(c, network.Load, c.number("ps_mw"), c.number("qs_mvar"))
	}
	unbalanced := balanced.List{One: "element", Many: "elements"}
	for _, c := range slices.Concat(r.inService("asymmetric_load"), r.inService("asymmetric_sgen")) {
		phases(c, map[string]network.Kind{"asymmetric_load": network.Load, "asymmetric_sgen": network.Gen}[c.name])
		unbalanced.Add(c.element(), c.line)
	}
	r.WarnOf(&unbalanced, "the phases are summed into a balanced power, as in runpp, so a single phase can be worse off than the results say: %v")
	if r.option().flag("voltage_depend_loads", true) {
		r.setLoadLaws()
	}
}

// zip returns a load's shares for "p" or "q". Older files have one pair for both.
func (c row) zip(part string) balanced.ZIP {
	percent := func(kind string) float64 {
		return c.or("const_"+kind+"_"+part+"_percent", c.or("const_"+kind+"_percent", 0))
	}
	if percent("z")+percent("i") > 100+1e-9 {
		c.fail("has shares of constant impedance and current that sum to over 100%%; lower them")
	}
	return balanced.ZIP{Z: percent("z") / 100, I: percent("i") / 100}
}

// setLoadLaws follows pandapower, which takes the plain mean of the shares of a bus's loads, and applies
// it to the bus's whole fixed power, static generators too. Of joined buses, the last one's mean holds.
func (r *reader) setLoadLaws() {
	own, byBus := map[string][2]balanced.ZIP{}, map[*bus][]row{}
	for _, c := range r.inService("load") {
		own[c.element()], byBus[c.bus("bus")] = [2]balanced.ZIP{c.zip("p"), c.zip("q")}, append(byBus[c.bus("bus")], c)
	}
	byNumber := func(a, b *bus) int { return cmp.Or(cmp.Compare(len(a.name), len(b.name)), cmp.Compare(a.name, b.name)) }
	for _, at := range slices.SortedFunc(maps.Keys(byBus), byNumber) {
		var mean [2]balanced.ZIP
		for _, c := range byBus[at] {
			for part, shares := range own[c.element()] {
				mean[part].Z += shares.Z / float64(len(byBus[at]))
				mean[part].I += shares.I / float64(len(byBus[at]))
			}
		}
		r.node(at).LawP, r.node(at).LawQ = mean[0], mean[1]
	}
	differ := func(a, b balanced.ZIP) bool { return math.Abs(a.Z-b.Z)+math.Abs(a.I-b.I) > 1e-9 }
	mixed := balanced.List{One: "element", Many: "elements"}
	for _, device := range r.Devices {
		at := r.buses[device.Bus]
		if at != nil && (differ(r.node(at).LawP, own[device.Name][0]) || differ(r.node(at).LawQ, own[device.Name][1])) {
			mixed.Add(device.Name, device.Line)
		}
	}
	r.WarnOf(&mixed, "as in runpp, all fixed powers at a bus take the mean ZIP shares of its loads, in place of their own: %v")
}

func (r *reader) readShunts() {
	for _, c := range r.inService("shunt") {
		at := c.bus("bus")
		factor, powers := c.or("step", 1), c
		if c.flag("step_dependency_table", false) {
			factor, powers = 1, r.step(c, "shunt_characteristic_table", "step")
		}
		ratio := at.kv / c.or("vn_kv", at.kv)
		factor *= ratio * ratio
		r.addDevice(c, network.Shunt, powers.number("p_mw")*factor, -powers.number("q_mvar")*factor)
	}
}

// addUnit adds a generator that holds its bus's voltage. Its columns of limits are named as in min_q_mvar,
// with a side such as "_from" before the unit.
func (r *reader) addUnit(c row, at *bus, side string, p, voltage float64) *balanced.Unit {
	none := math.Inf(1)
	r.Units = append(r.Units, balanced.Unit{
		Line: c.line, Name: c.element(), Label: c.label(), Bus: at.name, P: p, Voltage: voltage,
		PMin: c.or("min_p_mw", -none), PMax: c.or("max_p_mw", none),
		QMin: c.or("min_q"+side+"_mvar", -none), QMax: c.or("max_q"+side+"_mvar", none),
	})
	if node := r.node(at); node.Type == sdk.PQ {
		node.Type = sdk.PV
	}
	unit := &r.Units[len(r.Units)-1]
	if r.option().flag("distributed_slack", false) {
		unit.Participation = c.or("slack_weight", 0)
	}
	return unit
}

func (r *reader) readGenerators() {
	makeSlack := func(at *bus) {
		if at.inService {
			r.node(at).Type = sdk.Slack
		}
	}
	curves := balanced.List{One: "generator", Many: "generators"}
	for _, c := range r.inService("ext_grid") {
		at := c.bus("bus")
		r.addUnit(c, at, "", 0, c.positive("vm_pu"))
		if makeSlack(at); r.withAngles() {
			r.node(at).VA = c.or("va_degree", 0)
		}
	}
	for _, c := range r.inService("gen") {
		r.addUnit(c, c.bus("bus"), "", r.within(c, "p_mw", "enforce_p_lims")*c.or("scaling", 1), c.positive("vm_pu"))
		if c.flag("slack", false) {
			makeSlack(c.bus("bus"))
		}
		if c.flag("reactive_capability_curve", false) {
			curves.Add(c.element(), c.line)
		}
	}
	r.WarnOf(&curves, "capability curves are not read, so the reactive limits are min_q_mvar and max_q_mvar for %v")
	r.readDCLines()
}

// withAngles reports whether transformers' phase shifts and the grids' angles count.
func (r *reader) withAngles() bool {
	return r.option().text("calculate_voltage_angles") == "auto" || r.option().flag("calculate_voltage_angles", true)
}

// readDCLines puts a generator at each end of a DC line, as pandapower does.
func (r *reader) readDCLines() {
	for _, c := range r.inService("dcline") {
		sent := math.Abs(c.number("p_mw"))
		powers := [2]float64{-sent, sent*(1-c.or("loss_percent", 0)/100) - c.or("loss_mw", 0)}
		if c.number("p_mw") <= 0 {
			powers[0], powers[1] = powers[1], powers[0]
		}
		for k, side := range []string{"from", "to"} {
			unit := r.addUnit(c, c.bus(side+"_bus"), "_"+side, powers[k], c.positive("vm_"+side+"_pu"))
			unit.Name, unit.Held, unit.PMin, unit.PMax = unit.Name+"."+side, true, unit.P, unit.P
		}
	}
}

// readWards adds a ward's impedance. An extended one also has a source of reactive power behind a branch.
func (r *reader) readWards() {
	for _, c := range slices.Concat(r.inService("ward"), r.inService("xward")) {
		r.addDevice(c, network.Shunt, c.number("pz_mw"), -c.number("qz_mvar"))
		if at := c.bus("bus"); c.name == "xward" {
			source := r.internalBus(c, "source", at)
			unit := r.addUnit(c, source, "", 0, c.positive("vm_pu"))
			if unit.Held = true; unit.Participation != 0 {
				c.fail("has a share of the distributed slack, which gridhull gives only to generators; set its slack_weight to 0")
			}
			r.Branches = append(r.Branches, balanced.Branch{
				Line: c.line, Name: c.element(), From: at.name, To: source.name, Internal: true,
				R: c.number("r_ohm") / r.baseOhms(at), X: c.number("x_ohm") / r.baseOhms(at),
			})
		}
	}
}
