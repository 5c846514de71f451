package psse

import (
	"cmp"
	"math"
	"slices"
	"sort"

	"github.com/gridhull/gridhull/core/internal/model/balanced"
	"github.com/gridhull/gridhull/sdk"
)

// The values of CW, which gives the unit of a winding's ratio.
const (
	ratioOfBusBase = 1 + iota
	ratioInKV
	ratioOfNominal
)

// The values of CZ, which gives the unit of an impedance, and of CM for the magnetising admittance.
const (
	onSystemBase = 1 + iota
	onWindingBase
	asLoadLoss

	asNoLoadLoss = 2
)

const megawatt = 1e6 // in the watts that losses are given in

// transformers is what reading them gathers.
type transformers struct {
	*reader
	corrections         map[int][]correction
	adjusted, corrected *balanced.List
}

// correction is a point of an impedance correction table.
type correction struct {
	at     float64
	factor complex128
}

// winding is an ideal transformer at a bus.
type winding struct {
	bus          string
	ratio, angle float64    // in per unit of the bus's base, and degrees
	toBase       float64    // the bus's base voltage over the winding's nominal one
	factor       complex128 // on its impedance, from a correction table
}

func (r *reader) readTransformers() {
	list := func() *balanced.List { return &balanced.List{One: "transformer", Many: "transformers"} }
	t := transformers{r, map[int][]correction{}, list(), list()}
	for _, c := range r.records("impcor") {
		if factor := c.complex("refact", "imfact"); factor != 0 {
			number := c.code("itable", 0, 0, math.MaxInt32)
			t.corrections[number] = append(t.corrections[number], correction{c.number("tap", 0), factor})
		}
	}
	for _, points := range t.corrections {
		slices.SortStableFunc(points, func(a, b correction) int { return cmp.Compare(a.at, b.at) })
	}
	for _, c := range r.records("transformer") {
		if c.busNumber("kbus") == "" {
			t.twoWindings(c)
		} else {
			t.threeWindings(c)
		}
	}
	r.WarnOf(t.adjusted, "taps and phase shifts stay as written, though PSS/E may adjust them, on %v")
	r.WarnOf(t.corrected, "impedance correction tables are read once, at the tap as written, for %v")
}

// twoWindings moves the second ratio across the impedance: t1, Z, t2 is the same as t1/t2, Z·t2².
func (t transformers) twoWindings(c record) {
	id, i, j := c.id("ckt"), c.busNumber("ibus"), c.busNumber("jbus")
	branch := balanced.Branch{
		Line: c.line, Name: t.name(branchClass, id, i, j), Label: c.text("name"), Ends: [2]string{i, j}, Off: !c.inService(),
	}
	first, second := t.winding(c, "1", c.bus("ibus", branchClass, id, j)), t.winding(c, "2", c.bus("jbus", branchClass, id, i))
	branch.From, branch.To, branch.Tap, branch.Shift = first.bus, second.bus, first.ratio/second.ratio, first.angle
	setImpedance(&branch, t.impedance(c, "1_2")*first.factor*complex(second.ratio*second.ratio, 0))
	t.magnetise(&branch, c, first)
	t.add(branch, c, "1")
}

// threeWindings makes a star of three branches, each with its winding's ratio at the bus.
func (t transformers) threeWindings(c record) {
	id, i, j, k := c.id("ckt"), c.busNumber("ibus"), c.busNumber("jbus"), c.busNumber("kbus")
	name, numbers := t.name(branchClass, id, i, j, k), [3]string{i, j, k}
	windings := [3]winding{
		t.winding(c, "1", c.bus("ibus", threeWindingClass, id, j, k)),
		t.winding(c, "2", c.bus("jbus", threeWindingClass, id, i, k)),
		t.winding(c, "3", c.bus("kbus", threeWindingClass, id, i, j)),
	}
	between := [3]complex128{t.impedance(c, "1_2"), t.impedance(c, "2_3"), t.impedance(c, "3_1")}
	for w := 0; w < 3 && c.code("zcod", 0, 0, 1) == 1; w++ { // the tables are for the impedances between buses
		between[w], windings[w].factor = between[w]*windings[w].factor, 1
	}
	star := balanced.Bus{Line: c.line, Name: name + ".star", Type: sdk.PQ, VM: c.number("vmstar", 1), VA: c.number("anstar", 0), Internal: true}
	if star.VM <= 0 {
		star.VM = 1
	}
	t.addBus(star)
	// STAT is 0 with all windings out of service, and 4, 2 or 3 with only the first, second or third.
	status := c.code("stat", 1, 0, 4)
	for w, n := range []string{"1", "2", "3"} {
		own := windings[w]
		branch := balanced.Branch{
			Line: c.line, Name: name + ".w" + n, Label: c.text("name"), From: own.bus, To: star.Name, Ends: [2]string{numbers[w]},
			Tap: own.ratio, Shift: own.angle, Off: status == 0 || status == [3]int{4, 2, 3}[w],
		}
		setImpedance(&branch, (between[w]+between[(w+2)%3]-between[(w+1)%3])/2*own.factor)
		if w == 0 {
			t.magnetise(&branch, c, own)
		}
		t.add(branch, c, n)
		t.Branches[len(t.Branches)-1].RatedCurrent[1] = 0 // the star point is no terminal
	}
}

// add rates a branch by one winding's data, and notes what PSS/E would do with its tap.
func (t transformers) add(branch balanced.Branch, c record, n string) {
	t.rate(&branch, c, "wdg"+n, "xfrrat")
	if !branch.Off && c.number("cod"+n, 0) > 0 {
		t.adjusted.Add(branch.Name, c.line)
	}
	if !branch.Off && c.number("tab"+n, 0) > 0 {
		t.corrected.Add(branch.Name, c.line)
	}
	t.Branches = append(t.Branches, branch)
}

func (t transformers) winding(c record, n string, bus *balanced.Bus) winding {
	w := winding{bus: bus.Name, ratio: cmp.Or(c.number("windv"+n, 0), 1), angle: c.number("ang"+n, 0), toBase: 1, factor: 1}
	if nominal := c.number("nomv"+n, 0); nominal > 0 && bus.BaseKV > 0 {
		w.toBase = bus.BaseKV / nominal
	}
	switch c.code("cw", ratioOfBusBase, ratioOfBusBase, ratioOfNominal) {
	case ratioInKV:
		if bus.BaseKV <= 0 {
			c.fail("cw", "is 2, for windings in kV, so bus %s needs its base voltage", bus.Name)
		}
		w.ratio = cmp.Or(c.number("windv"+n, 0), bus.BaseKV) / bus.BaseKV
	case ratioOfNominal:
		w.ratio /= w.toBase
	}
	if !(w.ratio > 0) {
		c.fail("windv"+n, "must be above zero")
	}
	if number := c.code("tab"+n, 0, 0, math.MaxInt32); number > 0 {
		if points := t.corrections[number]; points != nil {
			w.factor = correct(points, w)
		} else {
			t.Warn(c.line, "there is no impedance correction table %d, so the transformer's impedance stays as written", number)
		}
	}
	return w
}

// correct reads a table, linearly between its points and level beyond them. As in PSS/E, a table that
// starts under 0.5 or ends over 1.5 is of the phase shift, and any other is of the ratio.
func correct(points []correction, w winding) complex128 {
	at, last := w.ratio, points[len(points)-1]
	if points[0].at < 0.5 || last.at > 1.5 {
		at = w.angle
	}
	switch k := sort.Search(len(points), func(k int) bool { return points[k].at >= at }); k {
	case 0:
		return points[0].factor
	case len(points):
		return last.factor
	default:
		low, high := points[k-1], points[k]
		return low.factor + (high.factor-low.factor)*complex((at-low.at)/(high.at-low.at), 0)
	}
}

func (t transformers) windingBase(c record, pair string) float64 {
	base := cmp.Or(c.number("sbase"+pair, 0), t.BaseMVA)
	if base < 0 {
		c.fail("sbase"+pair, "must be above zero")
	}
	return base
}

// impedance returns that between a pair of windings, on the system's base.
func (t transformers) impedance(c record, pair string) complex128 {
	r, x := c.number("r"+pair, 0), c.number("x"+pair, 0)
	code := c.code("cz", onSystemBase, onSystemBase, asLoadLoss)
	if code == onSystemBase {
		return complex(r, x)
	}
	base := t.windingBase(c, pair)
	if code == asLoadLoss { // r is the loss in watts, and x is |Z|
		if r /= megawatt * base; math.Abs(x) < r {
			c.fail("x"+pair, "is under the %.3g pu that the load loss alone gives; with CZ = 3 it is the whole impedance", r)
		}
		x = math.Copysign(math.Sqrt(x*x-r*r), x)
	}
	return complex(r*t.BaseMVA/base, x*t.BaseMVA/base)
}

// magnetise puts the magnetising admittance at the first winding's bus, where PSS/E's saved solutions
// show it to be for three windings too. Behind the ratio t it is t² times as large.
func (t transformers) magnetise(branch *balanced.Branch, c record, first winding) {
	y := c.complex("mag1", "mag2")
	if c.code("cm", onSystemBase, onSystemBase, asNoLoadLoss) == asNoLoadLoss {
		// MAG1 is the loss in watts, and MAG2 the exciting current in per unit of the winding's own bases.
		scale := first.toBase * first.toBase / t.BaseMVA
		g, size := real(y)/megawatt*scale, imag(y)*t.windingBase(c, "1_2")*scale
		y = complex(g, -math.Sqrt(max(size*size-g*g, 0)))
	}
	branch.ShuntFrom = y * complex(branch.Tap*branch.Tap, 0)
}
