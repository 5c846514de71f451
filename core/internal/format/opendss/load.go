package opendss

import (
	"math"
	"slices"

	"github.com/gridhull/gridhull/core/internal/model/circuit"
	"github.com/gridhull/gridhull/core/internal/model/network"
	"github.com/gridhull/gridhull/internal/phases"
	"github.com/gridhull/gridhull/sdk"
)

const loadProperties = `phases bus1 kv kw pf model yearly daily duty growth conn kvar rneut xneut status class vminpu vmaxpu
	vminnorm vminemerg xfkva allocationfactor kva %mean %stddev cvrwatts cvrvars kwh kwhdays cfactor cvrcurve numcust zipv
	%seriesrl relweight vlowpu puxharm xrharm` + powerProperties

type load struct {
	connection
	schedule
	family                  string // the property that gives its size
	kw, kvar, kva, pf       float64
	pfGiven, rated          bool // the script gives a power factor; a kV, phases or a connection
	connectedKVA, allocated float64
	kwh, days, peakFactor   float64

	model      int
	band       circuit.Band
	cvrP, cvrQ float64
	zip        []float64
	neutral    complex128
	status     string
	ownGrowth  bool
}

func newLoad(*reader) object {
	return &load{
		connection: standardConnection, family: "kw", kw: 10, kvar: reactive(10, 0.88), pf: 0.88, allocated: 0.5, days: 30, peakFactor: 4,
		model: 1, band: circuit.Band{Low: 0.5, Min: 0.95, Max: 1.05}, cvrP: 1, cvrQ: 2, neutral: -1, status: "variable",
	}
}

func (l load) clone() object { return &l }

// reactive returns the reactive power that goes with a real power at a power factor.
func reactive(p, pf float64) float64 {
	if p == 0 {
		return 0
	}
	return p * math.Copysign(math.Sqrt(1/(pf*pf)-1), pf)
}

// powerFactor is negative where the real and the reactive power differ in sign.
func powerFactor(p, q float64) float64 {
	if p*q < 0 {
		return -p / math.Hypot(p, q)
	}
	return p / math.Hypot(p, q)
}

func (l *load) set(v value) {
	switch v.name {
	case "kw":
		l.family, l.kw = "kw", v.number()
	case "kvar":
		l.family, l.kvar, l.pfGiven = "kvar", v.number(), false
	case "kva":
		l.family, l.kva = "kva", v.number()
	case "pf":
		l.pf, l.pfGiven = v.powerFactor(), true
	case "xfkva", "allocationfactor":
		l.family = "xfkva"
		l.reallocate(v)
	case "kwh", "kwhdays", "cfactor":
		l.family = "kwh"
		l.reallocate(v)
	case "yearly", "daily", "duty":
		if kw, kvar, actual := l.assign(v).peak(); actual {
			if l.family, l.kw, l.kvar = "kvar", kw, kvar; l.pfGiven {
				l.family = "kw"
			}
		}
	case "growth":
		l.ownGrowth = true
	case "status":
		l.status = v.choice("variable", "fixed", "exempt")
	default:
		l.setLaw(v)
	}
}

func (l *load) setLaw(v value) {
	switch v.name {
	case "model":
		l.model = v.integer(1, 8)
	case "vminpu":
		l.band.Min = v.number()
	case "vmaxpu":
		l.band.Max = v.positive()
	case "vlowpu":
		l.band.Low = v.number()
	case "cvrwatts":
		l.cvrP = v.number()
	case "cvrvars":
		l.cvrQ = v.number()
	case "zipv":
		if l.zip = v.numbers(); len(l.zip) == 6 {
			l.zip = append(l.zip, 0)
		} else if len(l.zip) != 7 {
			v.fail("needs 7 values: Z, I and P for the real power, the same for the reactive, and a cut-off voltage")
		}
	case "rneut", "xneut":
		l.neutral = withPart(l.neutral, v)
	case "kv", "phases", "conn":
		l.setConnection(v)
		l.rated = true
	}
}

// reallocate sizes a load from its transformer's rating or from its energy.
func (l *load) reallocate(v value) {
	setNumber(v, map[string]*float64{
		"xfkva": &l.connectedKVA, "allocationfactor": &l.allocated, "kwh": &l.kwh, "kwhdays": &l.days, "cfactor": &l.peakFactor,
	})
	l.allocate()
}

func (l *load) allocate() {
	switch {
	case l.family == "xfkva" && l.connectedKVA > 0:
		l.kw = l.connectedKVA * l.allocated * math.Abs(l.pf)
	case l.family == "kwh":
		l.kw = l.kwh / (24 * l.days) * l.peakFactor
	default:
		return
	}
	l.kvar = reactive(l.kw, l.pf)
}

// scaleAllocation scales a load that is sized by its transformer's rating or by its energy.
func (l *load) scaleAllocation(factor float64) {
	switch l.family {
	case "xfkva":
		l.allocated *= factor
	case "kwh":
		l.peakFactor *= factor
	}
	l.allocate()
}

func (l *load) finish() {
	if l.family == "kva" {
		l.kw = l.kva * math.Abs(l.pf)
	}
	if l.family != "kvar" {
		l.kvar = reactive(l.kw, l.pf)
	} else if l.kw != 0 || l.kvar != 0 {
		l.pf = powerFactor(l.kw, l.kvar)
	}
}

func term(coefficient, exponent float64) circuit.Term {
	return circuit.Term{Coefficient: coefficient, Exponent: exponent}
}

// laws returns the factors on the real and the reactive power, by OpenDSS's model number.
func (l *load) laws() (p, q sdk.Law) {
	b, impedance := l.band, term(1, 2)
	switch l.model {
	case 1:
		p = b.ZIP(0, 0, 1)
		return p, p
	case 2:
		return circuit.PowerLaw(2), circuit.PowerLaw(2)
	case 3:
		return b.ZIP(0, 0, 1), b.Around(0, 0, 1, impedance)
	case 4:
		return b.Around(0, 0, 1, term(1, l.cvrP)), b.Around(0, 0, 1, term(1, l.cvrQ))
	case 5:
		p = b.ZIP(0, 1, 0)
		return p, p
	case 8:
		b.Cutoff = l.zip[6]
		return b.ZIP(l.zip[0], l.zip[1], l.zip[2]), b.ZIP(l.zip[3], l.zip[4], l.zip[5])
	}
	p = banded(circuit.Until(sdk.Law{}, b.Low, impedance), b.Min, b.Max, 1)
	if l.model == 7 {
		return p, circuit.PowerLaw(2)
	}
	return p, circuit.Beyond(circuit.Until(circuit.Until(sdk.Law{}, max(b.Low, b.Min), impedance), b.Max, term(1, 0)), impedance)
}

// banded continues a law with constant power within a band, and outside it a factor on the impedance
// that draws that power at the nearer end.
func banded(law sdk.Law, least, most, outside float64) sdk.Law {
	law = circuit.Until(law, least, term(outside/(least*least), 2))
	return circuit.Beyond(circuit.Until(law, most, term(1, 0)), term(outside/(most*most), 2))
}

// factor is that on its power in a snapshot.
func (l *load) factor(m *model) float64 {
	if l.status == "variable" {
		return m.growthFactor() * m.loadFactor
	}
	return m.growthFactor()
}

func (l *load) emit(e *entry, a *assembly) {
	if l.model == 8 && l.zip == nil {
		a.fail(e, "has model=8 and no zipv")
		return
	}
	if l.ownGrowth && a.year != 0 {
		a.fail(e, "has a growth shape, which is not supported; set year=0")
	}
	factor := l.factor(a.model)
	d := circuit.Device{Kind: network.Load, Power: complex(factor*l.kw, factor*l.kvar)}
	if d.LawP, d.LawQ = l.laws(); l.model == 6 || l.model == 7 {
		d.Power = complex(factor*l.kw, l.kvar)
	}
	if d.KV = defaultBaseKV; l.rated {
		d.KV = l.branchKV()
	}
	t := l.addDevice(e, a, d)
	if y, last := neutralAdmittance(l.neutral), t.Nodes[len(t.Nodes)-1:]; y != 0 && !l.delta && last[0] != 0 {
		a.circuit.Branches = append(a.circuit.Branches, circuit.Branch{
			Part: e.Part, Kind: sdk.Shunt, Phases: 1, Terminals: []circuit.Terminal{{Bus: t.Bus, Nodes: last}}, Admittance: phases.Matrix{y},
		})
	}
}

// terminal returns where the conductors of a load or generator are.
func (c *connection) terminal(e *entry) circuit.Terminal {
	if c.delta {
		return e.terminal(0, c.phases, c.ring())
	}
	return e.terminal(0, c.phases, c.phases+1)
}

// addDevice wires a load or generator, unless it is switched off.
func (c *connection) addDevice(e *entry, a *assembly, d circuit.Device) circuit.Terminal {
	t := c.terminal(e)
	d.Part, d.Bus, d.Pairs, d.Delta = e.Part, t.Bus, circuit.Pairs(t.Nodes, c.phases, c.delta), c.delta
	if a.name(t); a.byAdmittance && d.Kind != network.Load {
		a.fail(e, "is in a circuit with loadmodel=admittance, which is supported for loads alone; remove that option")
	} else if a.byAdmittance {
		d.LawP, d.LawQ = circuit.PowerLaw(2), circuit.PowerLaw(2)
	}
	switch open := e.open(1, c.phases, len(t.Nodes), a.tripped[e]); {
	case !slices.Contains(open, true):
		a.circuit.Devices = append(a.circuit.Devices, d)
	case slices.Contains(open[:c.phases], false):
		a.fail(e, "has only some conductors open, which is not supported")
	}
	return t
}
