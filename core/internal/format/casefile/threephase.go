package casefile

import (
	"math"
	"math/cmplx"
	"slices"
	"strings"

	"github.com/gridhull/gridhull/core/internal/model/circuit"
	"github.com/gridhull/gridhull/internal/phases"
	"github.com/gridhull/gridhull/sdk"
)

// feederReader gives a document the meaning of a three-phase network.
type feederReader struct {
	*Document
	circuit circuit.Circuit
	defined map[string]int // the line of each named part
	laws    map[string]sdk.Law
}

// ThreePhase reads a document whose model is three-phase.
func ThreePhase(d *Document) (*circuit.Circuit, error) {
	d.Allow([]string{"frequency", "bases", "vmin", "vmax", "length_unit"}, []string{
		"buses", "sources", "codes", "lines", "transformers", "regulators", "capacitors", "elements", "terminals", "laws", "loads", "generators",
		"inverters", "curves", "monitors",
	})
	r := &feederReader{Document: d, defined: map[string]int{}, laws: map[string]sdk.Law{}}
	r.circuit = circuit.Circuit{
		Part:      circuit.Part{Name: "the network", File: d.File.Path},
		Frequency: d.Key("frequency").Positive(60), Bases: r.numbers(d.Key("bases")), Buses: map[string]circuit.Bus{},
		Limits: sdk.Range{Lower: d.Key("vmin").Limit(0.95), Upper: d.Key("vmax").Limit(1.05)},
	}
	for _, read := range []func(){
		r.buses, r.sources, r.lines, r.transformers, r.regulators, r.capacitors, r.elements, r.readLaws, r.loads, r.generators, r.inverters,
	} {
		read()
	}
	return &r.circuit, d.Err()
}

func (r *feederReader) rows(table, required, optional string) []Row {
	return r.Table(table, strings.Fields(required), strings.Fields(optional)).Rows
}

// qualified returns a name with its class, which is the first of these unless the name starts with one.
func qualified(name string, classes ...string) string {
	if class, _, found := strings.Cut(name, "."); found && slices.Contains(classes, class) {
		return name
	}
	return classes[0] + "." + name
}

func (r *feederReader) part(row Row, classes ...string) circuit.Part {
	return circuit.Part{Name: qualified(row.Cell("name").Required().Text, classes...), File: r.File.Path, Line: row.Line}
}

func (r *feederReader) uniquePart(row Row, classes ...string) circuit.Part {
	p := r.part(row, classes...)
	r.once(p.Name, row)
	return p
}

func (r *feederReader) once(name string, row Row) {
	if line, twice := r.defined[name]; twice {
		r.Fail(row.Line, "%s is already on line %d; rename or remove one", name, line)
	}
	r.defined[name] = row.Line
}

func (r *feederReader) buses() {
	for _, row := range r.rows("buses", "bus", "kv x y") {
		name := row.Cell("bus").Required().Text
		r.once("bus "+name, row)
		r.circuit.Buses[name] = circuit.Bus{
			BaseKV: row.Cell("kv").Positive(0), X: row.Cell("x").Number(0), Y: row.Cell("y").Number(0),
			Placed: row.Cell("x").Given() && row.Cell("y").Given(),
		}
	}
}

func (r *feederReader) sources() {
	for _, row := range r.rows("sources", "name bus kv", "nodes pu angle r1 x1 r0 x0 r x droop kw") {
		s := circuit.Source{Part: r.uniquePart(row, "vsource", "isource"), Terminal: r.terminal(row, "bus"), KV: row.Cell("kv").Required().Positive(1)}
		n, angles := len(s.Nodes), r.numbers(row.Cell("angle"))
		if len(angles) > 1 && len(angles) != n {
			r.Fail(row.Line, "angle needs one value, or one for each of the %d nodes", n)
		}
		for k := range n {
			angle := -120 * float64(k)
			if len(angles) == n {
				angle = angles[k]
			} else if len(angles) > 0 {
				angle += angles[0]
			}
			s.EMF = append(s.EMF, cmplx.Rect(row.Cell("pu").Positive(1)*s.KV/math.Sqrt(3), angle*math.Pi/180))
		}
		s.Impedance, s.Droop = r.impedance(row, n), row.Cell("droop").Positive(0)
		if s.Droop > 0 {
			s.Power = row.Cell("kw").Required().Number(0)
			r.once("a source with a droop", row)
		}
		r.circuit.Sources = append(r.circuit.Sources, s)
	}
}

// impedance reads matrices r and x, or sequence values, of which the zero sequence defaults to the positive.
func (r *feederReader) impedance(row Row, n int) phases.Matrix {
	r1, x1 := row.Cell("r1"), row.Cell("x1")
	if !r1.Given() && !x1.Given() {
		return r.complexMatrix(row.Cell("r"), row.Cell("x"), n)
	}
	if row.Cell("r").Given() || row.Cell("x").Given() {
		r.Fail(row.Line, "give the matrices r and x, or the sequence values r1 and x1, not both")
	}
	return phases.FromSequence(n, complex(r1.Number(0), x1.Number(0)), complex(row.Cell("r0").Number(r1.Number(0)), row.Cell("x0").Number(x1.Number(0))))
}

func (r *feederReader) lines() {
	const constants = "r x r1 x1 r0 x0 c amps"
	codes, kilometres := map[string]Row{}, 0.0
	if unit := r.Key("length_unit"); unit.Given() {
		kilometres = map[string]float64{"km": 1, "m": 1e-3, "mi": 1.609344, "kft": 0.3048, "ft": 0.3048e-3}[unit.Choice("km", "m", "mi", "kft", "ft")]
	}
	for _, row := range r.rows("codes", "code", "per "+constants) {
		r.once("code "+row.Cell("code").Required().Text, row)
		codes[row.Cell("code").Text] = row
	}
	for _, row := range r.rows("lines", "name from to", "nodes to_nodes code length "+constants) {
		b := circuit.Branch{Part: r.uniquePart(row, "line"), Kind: sdk.Line, Terminals: r.ends(row)}
		b.Phases, b.Length = len(b.Terminals[0].Nodes), kilometres*row.Cell("length").Positive(0)
		data, length := row, row.Cell("length").Positive(1)
		if name := row.Cell("code"); name.Given() {
			code, known := codes[name.Text]
			if !known || slices.ContainsFunc(strings.Fields("r x r1 x1 r0 x0 c"), func(column string) bool { return row.Cell(column).Given() }) {
				r.Fail(row.Line, "code %s must be in [codes], and the line must have no constants of its own", name.Text)
				return
			}
			data, length = code, length/code.Cell("per").Positive(1)
		}
		amps := row.Cell("amps").Positive(data.Cell("amps").Positive(0))
		b.Impedance, b.Amps = r.impedance(data, b.Phases).Scaled(complex(length, 0)), []float64{amps, amps}
		b.Charging = r.complexMatrix(Cell{}, data.Cell("c"), b.Phases).Scaled(complex(length*perNanofarad(r.circuit.Frequency), 0))
		r.circuit.Branches = append(r.circuit.Branches, b)
	}
}

func perNanofarad(frequency float64) float64 { return 2e-9 * math.Pi * frequency }

func (r *feederReader) transformers() {
	for _, row := range r.rows("transformers", "name from to from_kv to_kv kva x", "nodes to_nodes connection r tap ppm") {
		t := &circuit.Transformer{Reactances: []float64{row.Cell("x").Required().Number(0) / 100}, AntiFloat: 1e-6 * row.Cell("ppm").Number(1)}
		b := circuit.Branch{Part: r.uniquePart(row, "transformer"), Kind: sdk.Transformer, Terminals: r.ends(row), Transformer: t}
		connection, kva := row.Cell("connection").Choice("yy", "dy", "yd", "dd"), row.Cell("kva").Required().Positive(1)
		if b.Phases = len(b.Terminals[0].Nodes); connection != "yy" && b.Phases != 3 {
			r.Fail(row.Line, "a delta winding needs three nodes")
		}
		for k, column := range []string{"from_kv", "to_kv"} {
			b.Terminals[k].Nodes = append(b.Terminals[k].Nodes, 0)
			t.Windings = append(t.Windings, circuit.Winding{
				Delta: connection[k] == 'd', KV: row.Cell(column).Required().Positive(1), KVA: kva,
				Resistance: row.Cell("r").Number(0) / 200, Tap: 1, MinTap: 0.9, MaxTap: 1.1, Taps: 32,
			})
		}
		t.Windings[1].Tap = row.Cell("tap").Positive(1)
		for _, w := range t.Windings {
			b.Amps = append(b.Amps, kva/float64(b.Phases)/circuit.BranchKV(w.KV, b.Phases, false))
		}
		r.circuit.Branches = append(r.circuit.Branches, b)
	}
}

func (r *feederReader) regulators() {
	for _, row := range r.rows("regulators", "name transformer volts band pt_ratio", "ct_amps r x delay") {
		compensation := complex(row.Cell("r").Number(0), row.Cell("x").Number(0))
		if compensation != 0 {
			row.Cell("ct_amps").Required()
		}
		r.circuit.Regulators = append(r.circuit.Regulators, circuit.Regulator{
			Part: r.uniquePart(row, "regcontrol"), Transformer: qualified(row.Cell("transformer").Required().Text, "transformer"),
			Winding: 1, TapWinding: 1, PTRatio: row.Cell("pt_ratio").Required().Positive(1), CTRating: row.Cell("ct_amps").Positive(1),
			Settings: sdk.Regulator{MaxSteps: 16, Delay: row.Cell("delay").Positive(15), Forward: sdk.RegulatorSetting{
				Target: row.Cell("volts").Required().Positive(1), Band: row.Cell("band").Required().Positive(1), Compensation: compensation,
			}},
		})
	}
}

func (r *feederReader) capacitors() {
	for _, row := range r.rows("capacitors", "name bus kv kvar", "nodes connection") {
		d := r.wiring(row)
		t := circuit.Terminal{Bus: d.Bus, Nodes: append(r.nodes(row.Cell("nodes")), 0)}
		y := phases.Zero(len(t.Nodes))
		for _, pair := range d.Pairs {
			susceptance := row.Cell("kvar").Required().Number(0) / 1000 / float64(len(d.Pairs)) / (d.KV * d.KV)
			y.Connect(slices.Index(t.Nodes, pair[0]), slices.Index(t.Nodes, pair[1]), complex(0, susceptance))
		}
		r.circuit.Branches = append(r.circuit.Branches, circuit.Branch{
			Part: r.uniquePart(row, "capacitor"), Kind: sdk.Shunt, Phases: len(d.Pairs), Terminals: []circuit.Terminal{t}, Admittance: y,
		})
	}
}

// elements reads what only an admittance matrix describes.
func (r *feederReader) elements() {
	terminals := map[string][]Row{}
	all := r.rows("terminals", "element bus nodes", "amps")
	for _, row := range all {
		terminals[row.Cell("element").Text] = append(terminals[row.Cell("element").Text], row)
	}
	for _, row := range r.rows("elements", "name kind", "phases g b") {
		b := circuit.Branch{Part: circuit.Part{Name: row.Cell("name").Required().Text, File: r.File.Path, Line: row.Line}}
		r.once(b.Name, row)
		b.Kind = sdk.ElementKind(row.Cell("kind").Choice("shunt", "line", "transformer", "reactor"))
		for _, terminal := range terminals[b.Name] {
			b.Terminals, b.Amps = append(b.Terminals, r.terminal(terminal, "bus")), append(b.Amps, terminal.Cell("amps").Positive(0))
		}
		delete(terminals, b.Name)
		if len(b.Terminals) == 0 || len(b.Terminals) > maxNodes ||
			slices.ContainsFunc(b.Terminals, func(t circuit.Terminal) bool { return len(t.Nodes) != len(b.Terminals[0].Nodes) }) {
			r.Fail(row.Line, "%s needs from 1 to %d rows in [terminals], all with as many nodes", b.Name, maxNodes)
			return
		}
		n := len(b.Terminals[0].Nodes)
		b.Phases = int(min(row.Cell("phases").Positive(maxNodes), float64(n)))
		b.Admittance = r.complexMatrix(row.Cell("g"), row.Cell("b"), n*len(b.Terminals))
		r.circuit.Branches = append(r.circuit.Branches, b)
	}
	for _, row := range all {
		if terminals[row.Cell("element").Text] != nil {
			r.Fail(row.Line, "element %s is not in [elements]", row.Cell("element").Text)
		}
	}
}
