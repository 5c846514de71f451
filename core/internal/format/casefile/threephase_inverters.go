package casefile

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/gridhull/gridhull/core/internal/model/circuit"
	"github.com/gridhull/gridhull/core/internal/model/network"
	"github.com/gridhull/gridhull/sdk"
)

const (
	inverterColumns = "priority pf max_kw max_kvar max_kvar_taken no_kvar_below full_kvar_at cut_in cut_out state idle_kw kvar_when_off " +
		"efficiency volt_var var_base volt_watt volt_watt_charging watt_base reads"
	standardCurve = "ieee1547"
)

// inverters puts generators behind inverters. A generator's kW become its panels', and its kvar what it is asked for.
func (r *feederReader) inverters() {
	curves, monitors, units := r.curves(), map[string][]Row{}, map[string][]circuit.Device{}
	watched := r.rows("monitors", "inverter bus nodes kv", "")
	for _, row := range watched {
		name := qualified(row.Cell("inverter").Required().Text, generatorClasses...)
		monitors[name] = append(monitors[name], row)
	}
	for _, d := range r.circuit.Devices {
		if d.Kind == network.Gen {
			units[d.Name] = append(units[d.Name], d)
		}
	}
	for _, row := range r.rows("inverters", "name kva", inverterColumns) {
		i := circuit.Inverter{Part: r.part(row, generatorClasses...), Settings: r.inverterSettings(row, curves)}
		if r.once("the inverter of "+i.Name, row); units[i.Name] == nil {
			r.Fail(row.Line, "%s is not in [generators]", i.Name)
		}
		s := &i.Settings
		s.Battery = strings.HasPrefix(i.Name, "storage.")
		for _, d := range units[i.Name] {
			s.Panel, s.Reactive = s.Panel+real(d.Power), s.Reactive+imag(d.Power)
		}
		if len(s.VoltVar.X)+len(s.VoltWatt.X)+len(s.VoltWattCharging.X) > 0 {
			i.Monitors = r.monitors(monitors[i.Name], units[i.Name])
			s.Pick = sdk.Pick(row.Cell("reads").Choice("mean", "max", "min"))
			delete(monitors, i.Name)
		}
		r.circuit.Inverters = append(r.circuit.Inverters, i)
	}
	for _, row := range watched {
		if name := qualified(row.Cell("inverter").Text, generatorClasses...); monitors[name] != nil {
			r.Fail(row.Line, "%s is not in [inverters], or has no curve that reads a voltage", name)
		}
	}
}

func (r *feederReader) curves() map[string]sdk.Curve {
	curves := map[string]sdk.Curve{}
	for _, row := range r.rows("curves", "curve x y", "") {
		name := row.Cell("curve").Required().Text
		r.once("curve "+name, row)
		curves[name] = sdk.Curve{X: r.numbers(row.Cell("x").Required()), Y: r.numbers(row.Cell("y").Required())}
	}
	return curves
}

func (r *feederReader) inverterSettings(row Row, curves map[string]sdk.Curve) sdk.Inverter {
	curve := func(column string, standard sdk.Curve) sdk.Curve {
		name := row.Cell(column)
		c, known := curves[name.Text]
		if !known && name.Text == standardCurve && len(standard.X) > 0 {
			return standard
		} else if !known && name.Given() {
			r.Fail(row.Line, "curve %s is not in [curves]", name.Text)
		}
		return c
	}
	s := circuit.PlainInverter(row.Cell("kva").Required().Positive(1))
	s.Priority = sdk.Priority(row.Cell("priority").Choice("var", "watt", "power_factor"))
	if pf := row.Cell("pf").Number(1); pf == 0 || math.Abs(pf) > 1 {
		r.Fail(row.Line, "pf must be from -1 to 1, and not 0")
	} else if math.Abs(pf) < 1 {
		s.ReactiveRatio = math.Sqrt(1-pf*pf) / pf
	}
	s.MaxPower, s.MaxGiven = row.Cell("max_kw").Number(s.Rating), row.Cell("max_kvar").Number(s.Rating)
	s.MaxTaken = row.Cell("max_kvar_taken").Number(s.MaxGiven)
	s.NoReactiveBelow, s.FullReactiveAt = row.Cell("no_kvar_below").Number(0), row.Cell("full_kvar_at").Number(0)
	s.CutOut, s.Idle = row.Cell("cut_out").Number(0), row.Cell("idle_kw").Number(0)
	s.CutIn, s.Off = row.Cell("cut_in").Number(s.CutOut), row.Cell("state").Choice("on", "off") == "off"
	s.ReactiveStops = row.Cell("kvar_when_off").Choice("yes", "no") == "no"
	s.Efficiency, s.VoltWattCharging = curve("efficiency", sdk.Curve{}), curve("volt_watt_charging", sdk.Curve{})
	s.VoltVar, s.VoltWatt = curve("volt_var", circuit.StandardVoltVar()), curve("volt_watt", circuit.StandardVoltWatt())
	s.OfHeadroom = row.Cell("var_base").Choice("limit", "headroom") == "headroom"
	if base := row.Cell("watt_base"); base.Text != "available" {
		s.WattBase = base.Positive(s.MaxPower)
	}
	return s
}

// monitors returns the voltages that some rows name, or without any, those across a unit's own branches.
func (r *feederReader) monitors(rows []Row, own []circuit.Device) (monitors []circuit.Monitor) {
	for _, row := range rows {
		t := r.terminal(row, "bus")
		if len(t.Nodes) > 2 {
			r.Fail(row.Line, "a monitor reads from one node to earth, or between two")
		}
		monitors = append(monitors, circuit.Monitor{Bus: t.Bus, Pair: [2]int(append(t.Nodes, 0)), KV: row.Cell("kv").Required().Positive(1)})
	}
	for k := 0; len(rows) == 0 && k < len(own); k++ {
		for _, pair := range own[k].Pairs {
			monitors = append(monitors, circuit.Monitor{Bus: own[k].Bus, Pair: pair, KV: own[k].KV})
		}
	}
	return monitors
}

// asked returns the feeder's devices with each inverter's panels and reactive setting in place of its output.
func (w *feederWriter) asked() []sdk.Device {
	devices := slices.Clone(w.Devices)
	for _, i := range w.Inverters {
		for _, k := range i.Devices {
			devices[k].Power = -complex(i.Panel, i.Reactive) / complex(float64(len(i.Devices)), 0)
		}
	}
	return devices
}

func (w *feederWriter) inverters() {
	var curves [][]string
	curve := func(c sdk.Curve) string {
		if len(c.X) == 0 {
			return "-"
		}
		curves = append(curves, []string{"curve" + strconv.Itoa(len(curves)+1), textCell(listText(c.X)), textCell(listText(c.Y))})
		return curves[len(curves)-1][0]
	}
	word := func(is bool, then, otherwise string) string { return map[bool]string{true: then, false: otherwise}[is] }
	w.table("inverters", "name kva "+inverterColumns)
	for _, inverter := range w.Inverters {
		i := circuit.Scaled(inverter, 1000)
		w.row(textCell(i.Name), numberCell(i.Rating), string(i.Priority), numberCell(math.Copysign(1/math.Hypot(1, i.ReactiveRatio), i.ReactiveRatio)),
			numberCell(i.MaxPower), numberCell(i.MaxGiven), numberCell(i.MaxTaken), numberCell(i.NoReactiveBelow), numberCell(i.FullReactiveAt),
			numberCell(i.CutIn), numberCell(i.CutOut), word(i.Off, "off", "on"), numberCell(i.Idle), word(i.ReactiveStops, "no", "yes"),
			curve(i.Efficiency), curve(i.VoltVar), word(i.OfHeadroom, "headroom", "limit"), curve(i.VoltWatt), curve(i.VoltWattCharging),
			word(i.WattBase > 0, numberCell(i.WattBase), "available"), cmp.Or(string(i.Pick), "-"))
	}
	w.table("curves", "curve x y")
	for _, cells := range curves {
		w.row(cells...)
	}
	w.table("monitors", "inverter bus nodes kv")
	for _, i := range w.Inverters {
		for _, probe := range i.Probes {
			bus, nodes, kv := w.place(probe.Nodes, probe.Nodes[0])
			w.row(textCell(i.Name), bus, nodes, numberCell(kv/math.Abs(real(probe.Weights[0]))))
		}
	}
}
