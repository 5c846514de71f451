package opendss

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"math/cmplx"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/gridhull/gridhull/core/internal/message/fault"
	"github.com/gridhull/gridhull/core/internal/model/circuit"
	"github.com/gridhull/gridhull/core/internal/model/network"
	"github.com/gridhull/gridhull/sdk"
)

// Scenario is a solved case of a feeder that was read from a script.
type Scenario struct {
	Files  []network.File // that the run read: the first script among them is the master
	Feeder *sdk.Feeder    // with the scenario's values
	State  sdk.State      // its solution, and where its controls stand
	Active bool           // the controls may act; otherwise the script holds them still
	Note   string
}

// scriptWriter sets down how a scenario differs from the user's own script.
type scriptWriter struct {
	Scenario
	*model
	own  *sdk.Feeder // as the script gives it
	text strings.Builder
}

// Write writes a script that runs the user's master file, sets a scenario's values and the positions of its
// controls, and solves. It reads that file again, which must not have changed.
func Write(out io.Writer, s Scenario) error {
	first := slices.IndexFunc(s.Files, func(f network.File) bool { return strings.EqualFold(filepath.Ext(f.Path), ".dss") })
	if first < 0 {
		return fault.New("a .dss case runs the feeder's own OpenDSS script, and this network has none; write a .grid file")
	}
	master, err := filepath.Abs(s.Files[first].Path)
	if err != nil {
		return err
	}
	r := run(readMaster(master))
	n, err := r.network(master)
	if err != nil {
		return fmt.Errorf("a .dss case needs the feeder's script; replay from the folder that the run started in, or write a .grid file: %w", err)
	}
	for _, file := range n.Files {
		if !slices.ContainsFunc(s.Files, func(known network.File) bool { return known.SHA256 == file.SHA256 }) {
			return fault.At(file.Path, 0, "this file has changed since the run; restore it, or write a .grid file")
		}
	}
	if quoted(master) == "" {
		return fault.New("OpenDSS cannot quote the path %q; move the feeder, or write a .grid file", master)
	}
	w := &scriptWriter{Scenario: s, model: r.model, own: n.Feeder}
	w.line("! %s", oneLine(s.Note))
	w.line("Clear\nSet DefaultBaseFrequency=%v\nRedirect %s", r.firstFrequency, quoted(master))
	if w.mode != "" {
		w.line("Set mode=snapshot hour=%v", w.hour)
	}
	w.line("\n! The scenario's values\nSet loadmult=1 genmult=1 year=0 controlmode=%s", map[bool]string{true: "off", false: "static"}[w.controlsOff])
	w.outages()
	w.devices()
	w.lines()
	w.sources()
	w.controls()
	w.line("\nSet tolerance=1e-10 maxiterations=1000 maxcontroliter=5000\nSolve")
	_, err = io.WriteString(out, w.text.String())
	return err
}

func (w *scriptWriter) line(format string, args ...any) { fmt.Fprintf(&w.text, format+"\n", args...) }

func (w *scriptWriter) edit(name, format string, args ...any) {
	w.line("Edit %s "+format, append([]any{quoted(name)}, args...)...)
}

func oneLine(text string) string {
	return strings.Join(strings.FieldsFunc(text, unicode.IsControl), " ")
}

// quoted returns a text as one token, or "" if no pair of quotes can hold it.
func quoted(text string) string {
	if !strings.ContainsFunc(text, func(c rune) bool { return unicode.IsSpace(c) || strings.ContainsRune(",=!/"+openQuotes, c) }) {
		return text
	}
	for k := range closeQuotes {
		if !strings.Contains(text, closeQuotes[k:k+1]) && !strings.ContainsAny(text, "\r\n") {
			return openQuotes[k:k+1] + text + closeQuotes[k:k+1]
		}
	}
	return ""
}

// tripling is the factor on all powers in a positive-sequence model.
func (m *model) tripling() float64 {
	if m.positiveSequence {
		return 3
	}
	return 1
}

// scales returns, by load or generator, the MW in a feeder for each kW in the script. Dead phases have none.
func (m *model) scales(f *sdk.Feeder) map[string]float64 {
	scales := map[string]float64{}
	for _, d := range f.Devices {
		if e := m.entries[d.Name]; e != nil {
			scales[d.Name] += m.tripling() / float64(1000*phaseCount(e))
		}
	}
	return scales
}

// outages disables what the script has in service and the scenario has not.
func (w *scriptWriter) outages() {
	names := func(f *sdk.Feeder) (all []string) {
		for _, e := range f.Elements {
			all = append(all, e.Name)
		}
		for _, d := range f.Devices {
			all = append(all, d.Name)
		}
		for _, s := range f.Sources {
			all = append(all, s.Name)
		}
		return slices.Compact(slices.Sorted(slices.Values(all)))
	}
	kept := names(w.Feeder)
	for _, name := range names(w.own) {
		if _, found := slices.BinarySearch(kept, name); !found && w.entries[name] != nil {
			w.edit(name, "enabled=no")
		}
	}
}

func (w *scriptWriter) devices() {
	var names []string
	branches, inverters, scales := map[string][]int{}, map[string]int{}, w.scales(w.Feeder)
	for k, d := range w.Feeder.Devices {
		if branches[d.Name] = append(branches[d.Name], k); len(branches[d.Name]) == 1 {
			names = append(names, d.Name)
		}
	}
	for k, i := range w.Feeder.Inverters {
		inverters[i.Name] = k + 1
	}
	for _, name := range names {
		e, drawn := w.entries[name], complex(0, 0)
		for _, k := range branches[name] {
			drawn += w.Feeder.Devices[k].Power
		}
		switch first := w.Feeder.Devices[branches[name][0]]; {
		case e == nil || e.disabled:
			w.asSolved(branches[name], inverters[name]-1)
		case inverters[name] > 0:
			w.inverter(e, inverters[name]-1, scales[name])
		case e.class.name == "load":
			w.edit(name, "kW=%v kvar=%v", real(drawn)/scales[name], imag(drawn)/scales[name])
		case e.class.name != "generator":
			w.line("! %s is as the script has it", oneLine(name))
		case e.object.(*generator).model != 3:
			w.edit(name, "kW=%v kvar=%v", -real(drawn)/scales[name], -imag(drawn)/scales[name])
		case w.Active:
			g := e.object.(*generator)
			w.edit(name, "kW=%v maxkvar=%v minkvar=%v Vpu=%v", -real(drawn)/scales[name], g.maxKvar, g.minKvar, cmp.Or(first.Hold/first.Base*g.lag()/g.asHeld(), g.voltage))
		default:
			w.edit(name, "enabled=no")
			w.asSolved(branches[name], -1)
		}
	}
}

// asSolved writes each branch of a unit that OpenDSS has no like of as a generator of the power that it has
// in the solution.
func (w *scriptWriter) asSolved(branches []int, inverter int) {
	f := w.Feeder
	for _, k := range branches {
		d := f.Devices[k]
		given := -d.Power - complex(d.Droop*w.State.Frequency, 0)
		if d.Hold > 0 {
			given = complex(real(given), -w.State.Reactive[k])
		} else if inverter >= 0 {
			i := f.Inverters[inverter]
			given = circuit.Output(&i, circuit.Monitored(&i, w.State.Voltages)) / complex(float64(len(branches)), 0)
		}
		bus, to := f.Buses[f.Nodes[d.From].Bus], 0
		if d.To != sdk.Ground {
			to = f.Nodes[d.To].Phase
		}
		w.line("New Generator.gridhull%d phases=1 bus1=%s kV=%v kW=%v kvar=%v vminpu=0.1 vmaxpu=10 ! %s", k+1,
			quoted(fmt.Sprintf("%s.%d.%d", bus.Name, f.Nodes[d.From].Phase, to)), d.Base*bus.BaseKV,
			1000*real(given)/w.tripling(), 1000*imag(given)/w.tripling(), oneLine(d.Name))
	}
}

// inverter first takes the unit well past its cut-in or its cut-out, as its history has it, and then sets its power.
func (w *scriptWriter) inverter(e *entry, index int, scale float64) {
	i := circuit.Scaled(w.Feeder.Inverters[index], 1/scale)
	if p := w.State.Position; p != nil && len(p.Off) > 0 {
		i.Off = p.Off[index]
	}
	history := map[bool]float64{false: i.CutIn + i.Rating}[i.Off]
	switch unit := e.object.(type) {
	case *solar:
		full := cmp.Or(unit.peak*unit.derating.at(unit.temperature), 1)
		if i.CutIn > i.CutOut {
			w.edit(e.Name, "irradiance=%v", history/full)
		}
		w.edit(e.Name, "irradiance=%v", i.Panel/full)
	case *storage:
		if math.Abs(i.Panel-i.Idle) <= 1e-12*i.Rating {
			i.Panel = 0
		}
		w.edit(e.Name, "dispmode=external %%stored=%v kW=%v", 50*(1+unit.reserve), i.Panel)
	}
	if i.ReactiveRatio == 0 && len(i.VoltVar.X) == 0 && (i.Reactive != 0 || inverterOf(e).byKvar) {
		w.edit(e.Name, "kvar=%v", i.Reactive)
	}
}

// lines gives each line that the scenario has changed its whole matrices.
func (w *scriptWriter) lines() {
	own := map[string]*sdk.Element{}
	for k := range w.own.Elements {
		own[w.own.Elements[k].Name] = &w.own.Elements[k]
	}
	f := w.Feeder
	for _, e := range f.Elements {
		if was := own[e.Name]; was == nil || (nearly(was.Impedance, e.Impedance) && nearly(was.Charging, e.Charging)) {
			continue
		}
		kv := f.Buses[f.Nodes[slices.Max(e.Nodes)].Bus].BaseKV
		ohms := kv * kv * w.tripling()
		w.edit(e.Name, "rmatrix=%s xmatrix=%s cmatrix=%s length=1 units=none basefreq=%v", triangle(e.Impedance, complex(ohms, 0)),
			triangle(e.Impedance, complex(0, -ohms)), triangle(e.Charging, complex(0, -1e9/(math.Pi*f.Frequency*ohms))), f.Frequency)
	}
}

// nearly allows for the rounding of another processor.
func nearly(a, b []complex128) bool {
	return slices.EqualFunc(a, b, func(x, y complex128) bool { return cmplx.Abs(x-y) <= 1e-13*cmplx.Abs(x) })
}

// triangle returns the lower triangle of the real part of factor·m.
func triangle(m []complex128, factor complex128) string {
	n := int(math.Sqrt(float64(len(m))))
	rows := make([]string, n)
	for i := range n {
		for _, z := range m[i*n : i*n+i+1] {
			rows[i] += " " + strconv.FormatFloat(real(factor*z)+0, 'g', -1, 64)
		}
	}
	return "[" + strings.Join(rows, " |") + " ]"
}

func (w *scriptWriter) sources() {
	for _, s := range w.Feeder.Sources {
		k := slices.IndexFunc(w.own.Sources, func(own sdk.Source) bool { return own.Name == s.Name })
		if k >= 0 && strings.HasPrefix(s.Name, "vsource.") && !nearly(s.EMF, w.own.Sources[k].EMF) {
			w.edit(s.Name, "pu=%v", w.entries[s.Name].object.(*source).pu*cmplx.Abs(s.EMF[0]/w.own.Sources[k].EMF[0]))
		}
	}
}

func (w *scriptWriter) controls() {
	f, position := w.Feeder, cmp.Or(w.State.Position, &sdk.Position{})
	if w.Active {
		w.line("\n! The controls are at rest here, and free to act")
	} else {
		w.line("\n! Regulators and capacitors are held where they stand")
	}
	for k, r := range f.Controls.Regulators {
		if len(position.Taps) > 0 {
			r.Tap = position.Taps[k]
		}
		w.edit(f.Elements[r.Element].Name, "wdg=%d tap=%v", r.Terminal+1, r.Tap)
	}
	for k, c := range f.Controls.Capacitors {
		if len(position.Closed) > 0 {
			c.Closed = position.Closed[k]
		}
		name := f.Elements[c.Element].Name
		w.edit(name, "states=[%s%s]", strings.Repeat("1 ", c.Closed), strings.Repeat("0 ", len(c.Steps)-1-c.Closed))
		w.line("%s %s 1", map[bool]string{true: "Close", false: "Open"}[c.Closed > 0], quoted(name))
	}
	for _, e := range w.order {
		switch control := e.object.(type) {
		case *regulator:
			if !w.Active && !e.disabled {
				w.edit(e.Name, "enabled=no")
			}
		case *capacitorControl:
			if !w.Active && control.kind != "time" && !e.disabled {
				w.edit(e.Name, "enabled=no")
			}
		case *inverterControl: // by default it stops well short of rest
			w.edit(e.Name, "VoltageChangeTolerance=1e-9 VarChangeTolerance=1e-9 ActivePChangeTolerance=1e-9 deltaQ_factor=0.2 deltaP_factor=0.2")
		}
	}
}
