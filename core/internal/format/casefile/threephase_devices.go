package casefile

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/gridhull/gridhull/core/internal/model/circuit"
	"github.com/gridhull/gridhull/core/internal/model/network"
	"github.com/gridhull/gridhull/sdk"
)

// plainLaws gives the exponent of each law that needs no definition.
var plainLaws = map[string]int{"power": 0, "current": 1, "impedance": 2}

func (r *feederReader) readLaws() {
	rows := r.rows("laws", "law up_to coefficients exponents", "")
	for _, row := range rows {
		name, upper := row.Cell("law").Required().Text, row.Cell("up_to").Required().Limit(0)
		coefficients, exponents := r.numbers(row.Cell("coefficients")), r.numbers(row.Cell("exponents"))
		law := r.laws[name]
		_, plain := plainLaws[name]
		if n := len(law.Pieces); plain || len(coefficients) != len(exponents) || upper <= 0 || n >= maxNodes || (n > 0 && upper <= law.Pieces[n-1].Upper) {
			r.Fail(row.Line, "a law needs a name of its own, at most %d rows by rising up_to, and an exponent for each coefficient", maxNodes)
		}
		law.Pieces = append(law.Pieces, sdk.Piece{Upper: upper, Coefficients: coefficients, Exponents: exponents})
		r.laws[name] = law
	}
	for _, row := range slices.Backward(rows) {
		if pieces := r.laws[row.Cell("law").Text].Pieces; !math.IsInf(pieces[len(pieces)-1].Upper, 1) {
			r.Fail(row.Line, "the last row of law %s needs up_to inf", row.Cell("law").Text)
		}
	}
}

// law returns a law of [laws], or a plain one, which vmin and vmax confine to a band.
func (r *feederReader) law(row Row, name string) sdk.Law {
	banded := row.Cell("vmin").Given() || row.Cell("vmax").Given()
	if law, defined := r.laws[name]; defined && !banded {
		return law
	}
	exponent, plain := plainLaws[strings.ToLower(name)]
	if !plain {
		r.Fail(row.Line, "law %s must be power, current or impedance, or be in [laws] and have no vmin or vmax", name)
	}
	if !banded || exponent == 2 {
		return circuit.PowerLaw(float64(exponent))
	}
	band := circuit.Band{Low: 0.5, Min: row.Cell("vmin").Required().Positive(1), Max: row.Cell("vmax").Required().Positive(1)}
	if band.Min <= band.Low || band.Max < band.Min {
		r.Fail(row.Line, "vmin must be above 0.5, and no more than vmax")
	}
	return band.ZIP(0, float64(exponent), float64(1-exponent))
}

// wiring returns a device from each node to earth, or between the nodes.
func (r *feederReader) wiring(row Row) circuit.Device {
	t, delta := r.terminal(row, "bus"), row.Cell("connection").Choice("wye", "delta") == "delta"
	count := len(t.Nodes)
	if !delta {
		t.Nodes = append(t.Nodes, 0)
	} else if count == 2 {
		count = 1
	} else if count == 1 {
		r.Fail(row.Line, "a delta needs two or three nodes")
	}
	kv := circuit.BranchKV(row.Cell("kv").Required().Positive(1), count, delta)
	return circuit.Device{Bus: t.Bus, Pairs: circuit.Pairs(t.Nodes, count, delta), Delta: delta, KV: kv}
}

func (r *feederReader) devices(table string, kind network.Kind, classes ...string) {
	for _, row := range r.rows(table, "name bus kv kw", "nodes connection kvar law law_q vmin vmax voltage droop") {
		d := r.wiring(row)
		d.Part, d.Kind, d.Power = r.part(row, classes...), kind, complex(row.Cell("kw").Required().Number(0), row.Cell("kvar").Number(0))
		for _, pair := range d.Pairs {
			r.once(fmt.Sprintf("%s at %s.%d.%d", d.Name, d.Bus, pair[0], pair[1]), row)
		}
		law := cmp.Or(row.Cell("law").Text, "power")
		d.LawP, d.LawQ = r.law(row, law), r.law(row, cmp.Or(row.Cell("law_q").Text, law))
		d.Hold, d.Droop = row.Cell("voltage").Positive(0), row.Cell("droop").Positive(0)
		r.circuit.Devices = append(r.circuit.Devices, d)
	}
}

func (r *feederReader) loads() { r.devices("loads", network.Load, "load") }

var generatorClasses = []string{"generator", "pvsystem", "storage"}

func (r *feederReader) generators() { r.devices("generators", network.Gen, generatorClasses...) }
