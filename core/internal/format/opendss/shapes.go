package opendss

import (
	"math"
	"strconv"
)

const (
	curveProperties     = "npts points yarray xarray csvfile sngfile dblfile x y xshift yshift xscale yscale like"
	loadShapeProperties = `npts interval mult hour mean stddev csvfile sngfile dblfile action qmult useactual pmax qmax
		sinterval minterval pbase qbase pmult pqcsvfile memorymapping interpolation like`
)

// curve is an XYcurve.
type curve struct {
	points int
	x, y   []float64
}

func newCurve(*reader) object { return &curve{} }

func (c curve) clone() object { return &c }

func (c *curve) set(v value) {
	switch v.name {
	case "npts":
		c.points = v.integer(0, math.MaxInt32)
	case "xarray":
		c.x = v.numbers()
	case "yarray":
		c.y = v.numbers()
	case "points":
		c.x, c.y = nil, nil
		for numbers := v.numbers(); len(numbers) >= 2; numbers = numbers[2:] {
			c.x, c.y = append(c.x, numbers[0]), append(c.y, numbers[1])
		}
	case "csvfile":
		c.x, c.y = v.column(1).numbers(), v.column(2).numbers()
	case "sngfile", "dblfile":
		v.unsupported()
	}
}

// column returns the list in a column of the file that a value names.
func (v value) column(k int) value {
	v.text = `file="` + v.text + `" col=` + strconv.Itoa(k)
	return v
}

// at interpolates, and goes on straight beyond the ends. With no curve it is 1.
func (c *curve) at(x float64) float64 {
	if c == nil {
		return 1
	}
	n := min(len(c.x), len(c.y))
	if c.points > 0 {
		n = min(n, c.points)
	}
	switch n {
	case 0:
		return 0
	case 1:
		return c.y[0]
	}
	k := 1
	for k < n-1 && c.x[k] < x {
		k++
	}
	return c.y[k-1] + (x-c.x[k-1])*(c.y[k]-c.y[k-1])/(c.x[k]-c.x[k-1])
}

// loadShape matters to a snapshot only with useactual=yes: then its peak replaces the power of whatever it
// is given to. Its values are read only then.
type loadShape struct {
	actual, timed bool
	points        int
	p, q          value
	folder        string
	peak          *complex128
}

func (s loadShape) clone() object { return &s }

func (s *loadShape) set(v value) {
	s.peak = nil
	first := 1
	if s.timed {
		first = 2
	}
	switch v.name {
	case "useactual":
		s.actual = v.yes()
	case "action":
		s.actual = s.actual && v.word()[0] != 'n' // normalize
	case "npts":
		s.points = v.integer(0, math.MaxInt32)
	case "interval", "sinterval", "minterval":
		s.timed = v.number() == 0
	case "mult", "pmult":
		s.p, s.folder = v, v.r.folder
	case "qmult":
		s.q = v
	case "csvfile":
		s.p, s.folder = v.column(first), v.r.folder
	case "pqcsvfile":
		s.p, s.q, s.folder = v.column(first), v.column(first+1), v.r.folder
	case "sngfile", "dblfile":
		s.p = v
		s.p.text = v.name + "=" + v.text
	}
}

// peak returns the largest real power of the shape that a value names, and the reactive power beside it.
func (v value) peak() (kw, kvar float64, actual bool) {
	if v.word() == "none" {
		return 0, 0, false
	}
	s := lookup[loadShape](v, "loadshape")
	if s == nil || !s.actual || s.p.r == nil {
		return 0, 0, false
	}
	if s.peak == nil {
		s.findPeak(v.r)
	}
	return real(*s.peak), imag(*s.peak), true
}

func (s *loadShape) findPeak(r *reader) {
	defer func(folder string) { r.folder = folder }(r.folder)
	r.folder, s.peak = s.folder, new(complex128)
	var q []float64
	if s.q.r != nil {
		q = s.q.numbers()
	}
	for k, p := range s.p.numbers() {
		if (s.points == 0 || k < s.points) && math.Abs(p) > math.Abs(real(*s.peak)) {
			if *s.peak = complex(p, 0); k < len(q) {
				*s.peak = complex(p, q[k])
			}
		}
	}
}
