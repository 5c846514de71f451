package opendss

import (
	"cmp"
	"math"
	"slices"
	"sort"
	"strings"
)

const (
	loadShapeProperties = `npts interval mult hour mean stddev csvfile sngfile dblfile action qmult useactual pmax qmax
		sinterval minterval pbase qbase pmult pqcsvfile memorymapping interpolation like`
	temperatureShapeProperties = "npts interval temp hour mean stddev csvfile sngfile dblfile sinterval minterval action like"
)

// loadShape is a LoadShape or a TShape. It matters to a snapshot only with useactual=yes: then its peak replaces
// the power of whatever it is given to. Its values are read only when they are needed.
type loadShape struct {
	actual, stepped  bool
	points           int
	interval         float64 // hours; 0 where each point has its own
	p, q, hours      list
	paired           bool // p holds hours and values in turn
	pBase, qBase     float64
	normalP, normalQ bool
	read             *samples
}

// list is a list that is not yet read, with the place and the folder of the line that gives it.
type list struct {
	value
	place
	folder string
}

func (l list) numbers() []float64 {
	if l.r == nil {
		return nil
	}
	defer func(at place, folder string) { l.r.place, l.r.folder = at, folder }(l.r.place, l.r.folder)
	l.r.place, l.r.folder = l.place, l.folder
	return l.value.numbers()
}

func (v value) later() list { return list{v, v.r.place, v.r.folder} }

// samples are a shape's values. There may be no q, and no hours.
type samples struct{ p, q, hours []float64 }

func newLoadShape(*reader) object { return &loadShape{interval: 1} }

// newDefaultShape returns the daily shape that OpenDSS defines.
func newDefaultShape() *loadShape {
	return &loadShape{interval: 1, read: &samples{p: []float64{
		0.677, 0.6256, 0.6087, 0.5833, 0.58028, 0.6025, 0.657, 0.7477, 0.832, 0.88, 0.94, 0.989,
		0.985, 0.98, 0.9898, 0.999, 1, 0.958, 0.936, 0.913, 0.876, 0.876, 0.828, 0.756,
	}}}
}

func (s loadShape) clone() object { return &s }

func (s *loadShape) set(v value) {
	if s.p.r != nil {
		s.read = nil
	}
	switch v.name {
	case "useactual":
		s.actual = v.yes()
	case "action":
		if strings.HasPrefix(v.word(), "n") { // normalize
			s.actual, s.normalP, s.normalQ = false, true, true
		}
	case "npts":
		s.points = v.integer(0, math.MaxInt32)
	case "interval", "minterval", "sinterval":
		s.interval = v.number() / map[string]float64{"interval": 1, "minterval": 60, "sinterval": 3600}[v.name]
	case "interpolation":
		s.stepped = v.choice("avg", "edge") == "edge"
	case "hour":
		s.hours, s.interval = v.later(), 0
	case "qmult":
		s.q, s.normalQ = v.later(), false
	case "mult", "pmult", "temp", "csvfile", "pqcsvfile", "sngfile", "dblfile":
		s.setValues(v)
	default:
		setNumber(v, map[string]*float64{"pbase": &s.pBase, "qbase": &s.qBase})
	}
}

func (s *loadShape) setValues(v value) {
	s.p, s.paired, s.normalP, s.read = v.later(), false, false, nil
	switch first := 1; v.name {
	case "csvfile", "pqcsvfile":
		if s.interval == 0 {
			s.hours, first = v.column(1).later(), 2
		}
		if s.p = v.column(first).later(); v.name == "pqcsvfile" {
			s.q, s.normalQ = v.column(first+1).later(), false
		}
	case "sngfile", "dblfile":
		s.p.text, s.paired = v.name+`="`+v.text+`"`, s.interval == 0
	}
}

func (s *loadShape) samples() *samples {
	if s.read != nil {
		return s.read
	}
	p, q, hours := s.p.numbers(), s.q.numbers(), s.hours.numbers()
	if s.paired {
		pairs := p
		for p, hours = nil, nil; len(pairs) >= 2; pairs = pairs[2:] {
			hours, p = append(hours, pairs[0]), append(p, pairs[1])
		}
	}
	if s.points > 0 {
		p = p[:min(len(p), s.points)]
	}
	if len(q) > 0 {
		q = append(q, make([]float64, max(len(p)-len(q), 0))...)[:len(p)]
	}
	if s.normalP {
		normalize(p, s.pBase)
	}
	if s.normalQ {
		normalize(q, s.qBase)
	}
	s.read = &samples{p, q, hours[:min(len(hours), len(p))]}
	return s.read
}

// normalize divides by a base, or without one by the largest size.
func normalize(values []float64, base float64) {
	if base <= 0 {
		base = cmp.Or(math.Abs(append(values, 0)[largestAt(values)]), 1)
	}
	for k := range values {
		values[k] /= base
	}
}

// largestAt returns the first place of the largest size, or 0.
func largestAt(values []float64) (place int) {
	for k, x := range values {
		if math.Abs(x) > math.Abs(values[place]) {
			place = k
		}
	}
	return place
}

// shape returns the shape that a value names, or nil for none.
func (v value) shape(className string) *loadShape {
	if v.word() == "none" {
		return nil
	}
	return lookup[loadShape](v, className)
}

// peak returns the largest real power of a shape of actual powers, and the reactive power beside it.
func (s *loadShape) peak() (kw, kvar float64, actual bool) {
	if s == nil || !s.actual || s.p.r == nil {
		return 0, 0, false
	}
	if all := s.samples(); len(all.p) > 0 {
		kw, kvar = s.point(largestAt(all.p))
	}
	return kw, kvar, true
}

// point returns a point's two values. Without a qmult, a factor serves both powers, and an actual power has no kvar.
func (s *loadShape) point(k int) (p, q float64) {
	switch all := s.samples(); {
	case len(all.q) > 0:
		return all.p[k], all.q[k]
	case s.actual:
		return all.p[k], 0
	default:
		return all.p[k], all.p[k]
	}
}

// usable reports whether it has values, and an interval or a rising hour for each.
func (s *loadShape) usable() bool {
	all := s.samples()
	if len(all.p) == 0 || s.interval != 0 {
		return len(all.p) > 0 && s.interval > 0
	}
	return len(all.hours) == len(all.p) && slices.IsSorted(all.hours) && all.hours[len(all.hours)-1] > 0
}

// extent returns its finest interval and its length, in hours.
func (s *loadShape) extent() (step, span float64) {
	all := s.samples()
	if s.interval > 0 {
		return s.interval, s.interval * float64(len(all.p))
	}
	step, span = all.hours[len(all.hours)-1], all.hours[len(all.hours)-1]
	for k := 1; k < len(all.hours); k++ {
		step = min(step, cmp.Or(all.hours[k]-all.hours[k-1], step))
	}
	return step, span
}

// at returns its values at an hour. It repeats, and evenly spaced points give the nearest of them.
func (s *loadShape) at(hour float64) (p, q float64) {
	all := s.samples()
	n := len(all.p)
	if s.interval > 0 {
		place := math.RoundToEven(hour / s.interval)
		if s.stepped {
			place = math.Floor(hour/s.interval + 1e-9)
		}
		return s.point((int(math.Mod(place, float64(n))) + 2*n - 1) % n)
	}
	if last := all.hours[n-1]; hour > last {
		hour = math.Mod(hour, last)
	}
	const same = 1e-5 // hours
	k := min(sort.SearchFloat64s(all.hours, hour-same), n-1)
	if p, q = s.point(k); k == 0 || all.hours[k] < hour+same {
		return p, q
	}
	p0, q0 := s.point(k - 1)
	if s.stepped {
		return p0, q0
	}
	share := (hour - all.hours[k-1]) / (all.hours[k] - all.hours[k-1])
	return p0 + share*(p-p0), q0 + share*(q-q0)
}
