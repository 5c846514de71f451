package casefile

import (
	"math"
	"slices"
	"strings"

	"github.com/gridhull/gridhull/core/internal/model/balanced"
	"github.com/gridhull/gridhull/sdk"
)

// Balanced reads a document whose model is balanced.
func Balanced(d *Document) (*balanced.Case, error) {
	d.Allow([]string{"base_mva", "kv", "v_min", "v_max"}, []string{"buses", "generators", "branches"})
	base := d.Key("base_mva")
	c := &balanced.Case{Name: d.Key("name").Text, File: d.File, BaseMVA: base.Required().Positive(1), BaseLine: base.Line}
	c.Buses = readBuses(d)
	c.Units = readUnits(d)
	c.Branches = readBranches(d, c)
	if err := d.Err(); err != nil {
		return nil, err
	}
	return c, nil
}

// measure is a value that may be given in a large unit or a small one, such as p_mw or p_kw.
type measure struct{ large, small string }

func power(name string) measure    { return measure{name + "_mw", name + "_kw"} }
func reactive(name string) measure { return measure{name + "_mvar", name + "_kvar"} }

var (
	active, pMin, pMax, shuntG    = power("p"), power("p_min"), power("p_max"), power("shunt")
	inductive, qMin, qMax, shuntB = reactive("q"), reactive("q_min"), reactive("q_max"), reactive("shunt")

	rating             = measure{"rating_mva", "rating_kva"}
	ratingB, ratingC   = measure{"rating_b_mva", "rating_b_kva"}, measure{"rating_c_mva", "rating_c_kva"}
	ratedFrom, ratedTo = measure{"rated_from_pu", "rated_from_a"}, measure{"rated_to_pu", "rated_to_a"}
	resistance         = measure{"r_pu", "r_ohm"}
	reactance          = measure{"x_pu", "x_ohm"}
	charging           = measure{"b_pu", "b_us"}
)

func columns(plain []string, measures ...measure) []string {
	for _, m := range measures {
		plain = append(plain, m.large, m.small)
	}
	return plain
}

// read returns the value in the large unit, of which the small one is 1/ratio.
func (m measure) read(row Row, ratio float64, number func(Cell, float64) float64, fallback float64) float64 {
	large, small := row.Cell(m.large), row.Cell(m.small)
	if !small.Given() {
		return number(large, fallback)
	}
	if large.Given() {
		row.table.document.Fail(row.Line, "the row has both %s and %s; write - for one of them", m.large, m.small)
	}
	return number(small, 0) / ratio
}

func (m measure) mega(row Row) float64 { return m.read(row, 1e3, Cell.Number, 0) }

func (m measure) limit(row Row, sign int) float64 {
	return m.read(row, 1e3, Cell.Limit, math.Inf(sign))
}

func isOff(row Row) bool { return row.Cell("status").Choice("on", "off") == "off" }

func readBuses(d *Document) []balanced.Bus {
	table := d.Table("buses", []string{"bus"},
		columns([]string{"type", "kv", "vm", "va", "v_min", "v_max", "area", "label", "x", "y", "z_p_percent", "i_p_percent", "z_q_percent", "i_q_percent"},
			active, inductive, shuntG, shuntB))
	kv, vMin, vMax := d.Key("kv").Positive(0), d.Key("v_min").Limit(math.Inf(-1)), d.Key("v_max").Limit(math.Inf(1))
	buses := make([]balanced.Bus, len(table.Rows))
	for k, row := range table.Rows {
		x, y := row.Cell("x"), row.Cell("y")
		buses[k] = balanced.Bus{
			Line: row.Line, Name: row.Cell("bus").Required().Text, Label: row.Cell("label").Text, Area: row.Cell("area").Text,
			Type: sdk.BusType(row.Cell("type").Choice(string(sdk.PQ), string(sdk.PV), string(sdk.Slack), string(balanced.Isolated))),
			P:    active.mega(row), Q: inductive.mega(row), G: shuntG.mega(row), B: shuntB.mega(row),
			LawP: readShares(row, "p"), LawQ: readShares(row, "q"),
			VM: row.Cell("vm").Positive(1), VA: row.Cell("va").Number(0), BaseKV: row.Cell("kv").Positive(kv),
			VMin: row.Cell("v_min").Limit(vMin), VMax: row.Cell("v_max").Limit(vMax),
			Placed: x.Given(), X: x.Number(0), Y: y.Number(0),
		}
		if x.Given() != y.Given() {
			d.Fail(row.Line, "bus %s has only one of x and y; give both or neither", buses[k].Name)
		}
		if strings.Contains(buses[k].Name, "#") {
			d.Fail(row.Line, "a bus's name can't hold #, which numbers the generators on a bus; rename %s", buses[k].Name)
		}
	}
	return buses
}

// readShares reads the ZIP shares of a load's "p" or "q".
func readShares(row Row, part string) balanced.ZIP {
	return balanced.ZIP{Z: row.Cell("z_"+part+"_percent").Number(0) / 100, I: row.Cell("i_"+part+"_percent").Number(0) / 100}
}

func readUnits(d *Document) []balanced.Unit {
	table := d.Table("generators", []string{"bus"}, columns([]string{"vm", "status"}, active, inductive, pMin, pMax, qMin, qMax))
	units := make([]balanced.Unit, len(table.Rows))
	for k, row := range table.Rows {
		units[k] = balanced.Unit{
			Line: row.Line, Bus: row.Cell("bus").Required().Text, Off: isOff(row),
			P: active.mega(row), Q: inductive.mega(row), Voltage: row.Cell("vm").Positive(1),
			PMin: pMin.limit(row, -1), PMax: pMax.limit(row, 1), QMin: qMin.limit(row, -1), QMax: qMax.limit(row, 1),
		}
	}
	return units
}

func readBranches(d *Document, c *balanced.Case) []balanced.Branch {
	table := d.Table("branches", []string{"from", "to"},
		columns([]string{"name", "tap", "shift", "status", "g_from_pu", "b_from_pu", "g_to_pu", "b_to_pu"},
			resistance, reactance, charging, rating, ratingB, ratingC, ratedFrom, ratedTo))
	kv := make(map[string]float64, len(c.Buses))
	for _, bus := range c.Buses {
		kv[strings.ToLower(bus.Name)] = bus.BaseKV
	}
	branches := make([]balanced.Branch, len(table.Rows))
	for k, row := range table.Rows {
		from, to := row.Cell("from").Required().Text, row.Cell("to").Required().Text
		// The pi section lies on the to side of the ideal transformer. Z_base = kV² / MVA.
		level, known := kv[strings.ToLower(to)]
		baseOhms := level * level / c.BaseMVA
		inOhms := func(m measure) bool { return row.Cell(m.small).Given() }
		if known && level == 0 && slices.ContainsFunc([]measure{resistance, reactance, charging}, inOhms) {
			d.Fail(row.Line, "the branch is given in ohms or microsiemens, so bus %s needs its kv", to)
		}
		// A rated current is kept as the MVA that it carries at 1 pu: √3·kV·kA.
		current := func(m measure, bus string) float64 {
			level, known := kv[strings.ToLower(bus)]
			if known && level == 0 && row.Cell(m.small).Given() {
				d.Fail(row.Line, "the branch is rated in amperes, so bus %s needs its kv", bus)
			}
			return c.BaseMVA * m.read(row, 1e3*c.BaseMVA/(math.Sqrt(3)*level), Cell.Number, 0)
		}
		shunt := func(end string) complex128 {
			return complex(row.Cell("g_"+end+"_pu").Number(0), row.Cell("b_"+end+"_pu").Number(0))
		}
		branches[k] = balanced.Branch{
			Line: row.Line, Name: row.Cell("name").Text, From: from, To: to, Off: isOff(row),
			R:   resistance.read(row, baseOhms, Cell.Number, 0),
			X:   reactance.read(row, baseOhms, Cell.Number, 0),
			B:   charging.read(row, 1e6/baseOhms, Cell.Number, 0),
			Tap: row.Cell("tap").Positive(0), Shift: row.Cell("shift").Number(0), Rating: rating.limit(row, 1),
			ShuntFrom: shunt("from"), ShuntTo: shunt("to"),
			RatedCurrent: [2]float64{current(ratedFrom, from), current(ratedTo, to)}, Emergency: [2]float64{ratingB.mega(row), ratingC.mega(row)},
		}
	}
	return branches
}
