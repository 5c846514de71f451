package opendss

import (
	"slices"

	"github.com/gridhull/gridhull/core/internal/model/circuit"
	"github.com/gridhull/gridhull/sdk"
)

const (
	transformerProperties = `phases windings wdg bus conn kv kva tap %r rneut xneut buses conns kvs kvas taps xhl xht xlt
		xscarray thermal n m flrise hsrise %loadloss %noloadloss normhkva emerghkva sub maxtap mintap numtaps subname %imag
		ppm_antifloat %rs bank xfmrcode xrconst x12 x13 x23 leadlag wdgcurrents core rdcohms seasons ratings` + deliveryProperties
	autoTransformerProperties = `phases windings wdg bus conn kv kva tap %r rdcohms core buses conns kvs kvas taps xhx xht xxt
		xscarray thermal n m flrise hsrise %loadloss %noloadloss normhkva emerghkva sub maxtap mintap numtaps subname %imag
		ppm_antifloat %rs bank xrconst leadlag wdgcurrents` + deliveryProperties
	transformerCodeProperties = `phases windings wdg conn kv kva tap %r rneut xneut conns kvs kvas taps xhl xht xlt xscarray
		thermal n m flrise hsrise %loadloss %noloadloss normhkva emerghkva maxtap mintap numtaps %imag ppm_antifloat %rs
		x12 x13 x23 rdcohms seasons ratings like`
)

// transformerCode is what an XfmrCode and a Transformer both hold.
type transformerCode struct {
	circuit.Transformer
	phases     int
	active     int          // the winding that `kv` and the like set
	neutrals   []complex128 // by winding, in ohms; open where the resistance is negative
	named      [3]float64   // xhl, xht and xlt
	namedFresh bool         // they changed in this command
	normalKVA  float64
	rated      bool // the script gives a kVA
	bare       bool // it is, or comes from, a code that gives no reactance
}

type transformer struct{ transformerCode }

func newTransformerCode(*reader) object {
	c := &transformerCode{phases: 3, named: usualReactances, namedFresh: true, normalKVA: 1100, bare: true}
	c.AntiFloat = 1e-6
	c.setWindings(2)
	c.finish()
	return c
}

func newTransformer(r *reader) object {
	t := &transformer{*newTransformerCode(r).(*transformerCode)}
	t.bare = false
	return t
}

func newAutoTransformer(r *reader) object {
	t := newTransformer(r).(*transformer)
	t.Auto, t.named[0], t.namedFresh = true, 0.1, true
	t.setWindings(2)
	return t
}

func (c transformerCode) copied() transformerCode {
	c.Windings, c.Reactances, c.neutrals = slices.Clone(c.Windings), slices.Clone(c.Reactances), slices.Clone(c.neutrals)
	return c
}

func (c *transformerCode) clone() object {
	other := c.copied()
	return &other
}

func (c *transformerCode) setWindings(n int) {
	standard := circuit.Winding{KV: 12.47, KVA: 1000, Resistance: 0.002, Tap: 1, MinTap: 0.9, MaxTap: 1.1, Taps: 32}
	c.Windings, c.neutrals = slices.Repeat([]circuit.Winding{standard}, n), slices.Repeat([]complex128{-1}, n)
	if c.Auto {
		c.Windings[0].KV = 115
	}
	known := c.Reactances
	c.Reactances, c.active = slices.Repeat([]float64{0.3}, n*(n-1)/2), min(c.active, n-1)
	copy(c.Reactances, known)
}

var (
	singular        = map[string]string{"conns": "conn", "kvs": "kv", "kvas": "kvas", "taps": "tap", "%rs": "%r"}
	namedReactances = map[string]int{"xhl": 0, "x12": 0, "xhx": 0, "xht": 1, "x13": 1, "xlt": 2, "x23": 2, "xxt": 2}
	usualReactances = [3]float64{0.07, 0.35, 0.3}
)

func (c *transformerCode) set(v value) {
	switch v.name {
	case "phases":
		c.phases = v.integer(1, maxConductors)
	case "windings":
		c.setWindings(v.integer(2, maxWindings))
	case "wdg":
		c.active = v.integer(1, len(c.Windings)) - 1
	case "conns", "kvs", "kvas", "taps", "%rs":
		for k, item := range v.items() {
			if item.name = singular[v.name]; k < len(c.Windings) {
				c.setWinding(k, item)
			}
		}
		c.active = len(c.Windings) - 1
	case "xhl", "x12", "xhx", "xht", "x13", "xlt", "x23", "xxt":
		c.named[namedReactances[v.name]], c.namedFresh, c.bare = v.percent(), true, false
	case "xscarray":
		items := v.items()
		if c.bare = false; len(items) != len(c.Reactances) {
			v.fail("is the wrong size: %d windings need %d values", len(c.Windings), len(c.Reactances))
			return
		}
		for k, item := range items {
			c.Reactances[k] = item.percent()
		}
	case "%loadloss":
		c.Windings[0].Resistance, c.Windings[1].Resistance = v.percent()/2, v.percent()/2
	case "%noloadloss":
		c.Core = complex(v.percent(), imag(c.Core))
	case "%imag":
		c.Core = complex(real(c.Core), -v.percent())
	case "ppm_antifloat":
		c.AntiFloat = 1e-6 * v.number()
	case "normhkva":
		c.normalKVA, c.rated = v.number(), true
	default:
		c.setWinding(c.active, v)
	}
}

func (c *transformerCode) setWinding(k int, v value) {
	switch w := &c.Windings[k]; v.name {
	case "conn":
		w.Delta = (!c.Auto || k >= 2) && v.delta() // an autotransformer's first two are series and common
	case "kv":
		w.KV = v.positive()
	case "kva", "kvas":
		if w.KVA = v.positive(); k == 0 {
			c.normalKVA, c.rated = 1.1*w.KVA, true
		}
		for other := range c.Windings {
			if v.name == "kva" && (k == 0 || len(c.Windings) == 2) {
				c.Windings[other].KVA = w.KVA
			}
		}
	case "tap":
		w.Tap = v.positive()
	case "%r":
		w.Resistance = v.percent()
	case "rneut", "xneut":
		c.neutrals[k] = withPart(c.neutrals[k], v)
	case "maxtap":
		w.MaxTap = v.number()
	case "mintap":
		w.MinTap = v.number()
	case "numtaps":
		w.Taps = v.integer(0, 100000)
	}
}

func (c *transformerCode) finish() {
	if c.namedFresh && len(c.Windings) <= 3 {
		copy(c.Reactances, c.named[:])
	}
	c.namedFresh = false
}

// like copies all but the anti-float admittance, the magnetising current and the phase shift.
func (t *transformer) like(original object) {
	own, active, other := t.Transformer, t.active, original.(*transformer)
	t.transformerCode = other.copied()
	t.active = min(active, len(t.Windings)-1)
	t.AntiFloat, t.Leads, t.Core = own.AntiFloat, own.Leads, complex(real(other.Core), imag(own.Core))
}

func (t *transformer) set(v value) {
	switch v.name {
	case "xfmrcode":
		if code := lookup[transformerCode](v, "xfmrcode"); code != nil {
			leads, active := t.Leads, t.active
			t.transformerCode = code.copied()
			t.Leads, t.active = leads, min(active, len(t.Windings)-1)
		}
	case "leadlag":
		shift := v.choice("lag", "ansi", "lead", "euro")
		t.Leads = shift == "lead" || shift == "euro"
	default:
		t.transformerCode.set(v)
	}
	if k, named := namedReactances[v.name]; named && t.named[k] == 0 {
		if t.named[k] = usualReactances[k]; k == 0 || len(t.Windings) > 2 {
			v.r.warn("%s: %s=0 counts as the default of %.0f%%, as in EPRI's OpenDSS; for a low reactance, give one above 0", v.owner, v.name, 100*t.named[k])
		}
	}
}

// neutralAdmittance returns that of a neutral impedance: none if its resistance is negative.
func neutralAdmittance(z complex128) complex128 {
	const solid = 1e6
	switch {
	case real(z) < 0:
		return 0
	case z == 0:
		return solid
	default:
		return 1 / z
	}
}

func (t *transformer) emit(e *entry, a *assembly) {
	model := t.copied().Transformer
	b := circuit.Branch{Kind: sdk.Transformer, Phases: t.phases, Transformer: &model}
	b.Amps, b.DefaultAmps = model.RatedAmps(t.phases, t.normalKVA), !t.rated
	for k := range model.Windings {
		model.Windings[k].Neutral = neutralAdmittance(t.neutrals[k])
		b.Terminals = append(b.Terminals, e.terminal(k, t.phases, t.phases+1))
	}
	if t.bare {
		a.warn(e, "has the default reactance, as its xfmrcode gives none. OpenDSS may take it as 0; give the code an xhl")
	}
	if t.Auto {
		b.Terminals[0].Nodes[t.phases] = 0 // the series winding ends on the second terminal
	}
	a.addBranch(e, b)
}
