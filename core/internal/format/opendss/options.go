package opendss

import (
	"math"
	"strings"

	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/portable"
)

// options lists those of Set up to the last that bears on a snapshot, and the rest by name.
var options = words(`type element hour sec year frequency stepsize mode random number time class object circuit editor
	tolerance maxiterations h loadmodel loadmult normvminpu normvmaxpu emergvminpu emergvmaxpu %mean %stddev ldcurve %growth
	genkw genpf capkvar addtype allowduplicates zonelock ueweight lossweight ueregs lossregs voltagebases algorithm
	trapezoidal autobuslist controlmode tracecontrol genmult defaultdaily defaultyearly allocationfactors cktmodel
	pricesignal pricecurve terminal basefrequency harmonics maxcontroliter bus datapath keeplist reduceoption demandinterval
	%normal diverbose casename markercode nodewidth log recorder overloadreport voltexceptionreport cfactors showexport
	numallociterations defaultbasefrequency markswitches switchmarkercode daisysize marktransformers transmarkercode
	transmarkersize loadshapeclass earthmodel querylog markcapacitors markregulators markpvsystems markstorage capmarkercode
	regmarkercode pvmarkercode storemarkercode capmarkersize regmarkersize pvmarkersize storemarkersize neglectloady
	markfuses fusemarkercode fusemarkersize markreclosers reclosermarkercode reclosermarkersize registryupdate markrelays
	relaymarkercode relaymarkersize processtime totaltime steptime sampleenergymeters miniterations dssvisualizationtool
	keepload zmag seasonrating seasonsignal linetypes eventlogdefault longlinecorrection showreports numcpus numcores
	numactors activeactor cpu actorprogress parallel concatenatereports numanodes coverage num_subcircuits adiakoptics
	linkbranches usemylinkbranches giscoords giscolor gisthickness plotpersist`)

// settings are the options that bear on a snapshot.
type settings struct {
	fundamental           float64
	loadFactor, genFactor float64
	hour                  float64
	year                  int
	growth                float64
	bases                 []float64
	limits                sdk.Range
	controlsOff           bool
	positiveSequence      bool
	allocationRounds      int
	byAdmittance          bool // every load is an impedance
	price                 float64
	lateFrequency         place  // where the frequency was changed after New Circuit
	mode                  string // empty for a snapshot
	modePlace             place
}

func (r *reader) setOptions(s *scanner) {
	at := -1
	for p, more := s.next(); more && r.err == nil; p, more = s.next() {
		if at++; p.name != "" {
			at = options.find(p.name)
		}
		if at < 0 || at >= len(options.names) {
			r.fail("Set has no option %s; check its spelling", clip(p.name))
		} else if p.name = options.names[at]; p.text != "" {
			r.setOption(value{p, r, "Set"})
		}
	}
}

func (r *reader) setOption(v value) {
	switch v.name {
	case "defaultbasefrequency", "basefrequency":
		if r.origin.Name != "" && v.positive() != r.fundamental {
			r.lateFrequency = r.place
		}
		if r.fundamental = v.positive(); v.name == "defaultbasefrequency" {
			r.frequency = r.fundamental
		}
	case "frequency":
		if v.number() != r.fundamental {
			v.unsupported()
		}
	case "voltagebases":
		r.bases = v.numbers()
		if len(r.bases) > 1000 {
			v.fail("has more than 1000 values")
		}
	case "normvminpu":
		r.limits.Lower = v.number()
	case "normvmaxpu":
		r.limits.Upper = v.number()
	case "earthmodel":
		r.earth = v.earthModel()
	case "datapath":
		r.changeFolder(v.text)
	case "element", "object":
		r.find(v.text)
	case "mode":
		if r.mode, r.modePlace = v.word(), r.place; strings.HasPrefix(r.mode, "s") {
			r.mode = ""
		}
	case "cktmodel":
		r.positiveSequence = v.choice("multiphase", "positive") == "positive"
	case "pricesignal":
		r.price = v.number()
	case "numallociterations":
		r.allocationRounds = v.integer(0, maxSolves)
	case "loadmodel":
		r.byAdmittance = v.choice("powerflow", "admittance") == "admittance"
	case "longlinecorrection":
		if v.yes() {
			v.unsupported()
		}
	default:
		r.setLoading(v)
	}
}

// setLoading sets the options that make the controls act anew.
func (r *reader) setLoading(v value) {
	switch v.name {
	case "loadmult", "genmult", "year", "%growth", "controlmode", "allocationfactors", "cfactors", "hour", "time":
		r.beforeChange()
	}
	switch v.name {
	case "hour":
		r.hour = v.number()
	case "time":
		parts := append(v.numbers(), 0, 0)
		r.hour = parts[0] + parts[1]/3600
	case "loadmult":
		r.loadFactor = v.number()
	case "genmult":
		r.genFactor = v.number()
	case "year":
		r.year = v.integer(0, 10000)
	case "%growth":
		r.growth = 1 + v.percent()
	case "controlmode":
		mode := v.choice("off", "static", "event", "time", "multirate")
		if r.controlsOff = mode == "off"; mode != "off" && mode != "static" {
			r.warn("controlmode=%s is not followed: the controls act until they are at rest", mode)
		}
	case "allocationfactors", "cfactors":
		v.name = strings.TrimSuffix(v.name, "s")
		for _, e := range r.matching(classes()["load"], "") {
			e.object.(*load).reallocate(v)
		}
	}
}

func (s *settings) growthFactor() float64 {
	if s.year == 0 {
		return 1
	}
	return portable.Pow(s.growth, float64(s.year-1))
}

// dispatchLevel returns what a unit that is dispatched by load level or by price compares its trigger with.
func (s *settings) dispatchLevel(mode string) float64 {
	if mode == "price" {
		return s.price
	}
	return s.loadFactor * s.growthFactor()
}

func (r *reader) setBase(s *scanner) {
	name, _, _ := strings.Cut(strings.ToLower(s.text()), ".")
	p, _ := s.next()
	bus := r.buses[name]
	if bus.BaseKV = (value{p, r, "SetkVBase"}).positive(); p.name == "kvln" {
		bus.BaseKV *= math.Sqrt(3)
	}
	r.buses[name] = bus
}

// readCoordinates reads lines of `bus, x, y`. They only serve the report, so a fault is a warning.
func (r *reader) readCoordinates(name string, swapped bool) {
	path, found := locate(r.folder, name)
	if !found || name == "" {
		r.warn("cannot find %s, so the report does not have its bus coordinates", clip(name))
		return
	}
	text, _ := r.readFile(path)
	unread := 0
	for line := range strings.Lines(text) {
		if !r.placeBus(&scanner{rest: line}, swapped) {
			unread++
		}
	}
	if unread > 1 { // one may be a header
		r.warn("%d lines of %s are not `bus, x, y`, and are passed over", unread, name)
	}
}

func (r *reader) placeBus(s *scanner, swapped bool) bool {
	name := strings.ToLower(s.text())
	x, hasX := parseNumber(s.text())
	y, hasY := parseNumber(s.text())
	if swapped {
		x, y = y, x
	}
	if hasX && hasY && len(r.buses) < maxObjects {
		bus := r.buses[name]
		bus.Placed, bus.X, bus.Y = true, x, y
		r.buses[name] = bus
	}
	return name == "" || (hasX && hasY)
}
