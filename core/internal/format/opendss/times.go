package opendss

import (
	"cmp"
	"math"
	"slices"

	"github.com/gridhull/gridhull/core/internal/model/circuit"
	"github.com/gridhull/gridhull/core/internal/model/network"
)

// schedule is the shapes that something follows in the daily and the yearly mode.
type schedule struct{ daily, yearly *loadShape }

// assign gives it the shape of a property such as daily or tyearly, and returns that shape.
func (s *schedule) assign(v value) *loadShape {
	className, name := "loadshape", v.name
	if name[0] == 't' {
		className, name = "tshape", name[1:]
	}
	shape := v.shape(className)
	switch name {
	case "daily":
		s.daily = shape
	case "yearly":
		s.yearly = shape
	}
	return shape
}

// in returns the shape of a mode, or nil. The daily one repeats in a year that has none of its own.
func (s schedule) in(yearly bool) *loadShape {
	if yearly {
		return cmp.Or(s.yearly, s.daily)
	}
	return s.daily
}

// course is how a unit changes with time: its kW and kvar as a study would vary them, or a source's voltage.
type course struct {
	shapes []*loadShape // any may be nil
	at     func(hour float64) complex128
	caveat string
}

// follower is an object that can follow shapes.
type follower interface {
	course(m *model, yearly bool) course
}

func (l *load) course(m *model, yearly bool) course {
	shape, factor := l.in(yearly), l.factor(m)
	if l.status == "fixed" {
		return course{}
	} else if yearly {
		factor = m.growthFactor() * m.loadFactor // also where it is exempt
	}
	return course{shapes: []*loadShape{shape}, at: func(hour float64) complex128 {
		p, q := shape.at(hour)
		if !shape.actual {
			p, q = factor*l.kw*p, factor*l.kvar*q
		} else if q == 0 && l.pfGiven {
			q = reactive(p, l.pf)
		}
		if l.model == 6 || l.model == 7 {
			q = l.kvar
		}
		return complex(p, q)
	}}
}

func (g *generator) course(m *model, yearly bool) course {
	shape := g.daily
	if yearly {
		shape = g.yearly // a generator's daily shape does not stand in
	}
	if g.fixed {
		return course{}
	}
	return course{shapes: []*loadShape{shape}, at: func(hour float64) complex128 {
		p, q := shape.at(hour)
		if !shape.actual {
			p, q = m.genFactor*g.kw*p, m.genFactor*g.kvar*q
		}
		if g.model == 4 || g.model == 5 {
			q = g.kvar
		}
		return complex(p, q)
	}}
}

func (s *solar) course(_ *model, yearly bool) course {
	sun, heat := s.in(yearly), s.heat.in(yearly)
	return course{shapes: []*loadShape{sun, heat}, at: func(hour float64) complex128 {
		now := *s
		if sun != nil {
			factor, _ := sun.at(hour)
			now.irradiance *= factor
		}
		if heat != nil {
			now.temperature, _ = heat.at(hour)
		}
		return complex(now.panel(), 0)
	}}
}

func (s *storage) course(_ *model, yearly bool) course {
	shape := s.in(yearly)
	if s.dispatch != "follow" && (s.dispatch != "default" || (s.chargeTrigger == 0 && s.dischargeTrigger == 0)) {
		return course{}
	}
	const caveat = "follows its shape whatever energy it has left, as each time is solved on its own; OpenDSS stops it when it is full or empty"
	return course{shapes: []*loadShape{shape}, caveat: caveat, at: func(hour float64) complex128 {
		level, _ := shape.at(hour)
		kw := s.ratedKW * level
		if s.dispatch != "follow" {
			now := *s
			now.state, now.stored = idling, (1+s.reserve)/2*s.ratedKWh
			kw = now.rate(now.triggered(level))
		}
		return complex(cmp.Or(kw, s.idlePower()), 0)
	}}
}

func (s *source) course(_ *model, yearly bool) course {
	shape := s.in(yearly)
	return course{shapes: []*loadShape{shape}, at: func(hour float64) complex128 {
		factor, _ := shape.at(hour)
		if shape.actual { // kV from line to neutral
			factor /= circuit.BranchKV(s.kv, s.phases, false)
		}
		return complex(factor/s.pu, 0)
	}}
}

// courses returns those of all that is in service and has a shape in a mode.
func (m *model) courses(yearly bool) map[string]course {
	courses := map[string]course{}
	for _, e := range m.order {
		if unit, is := e.object.(follower); is && !e.disabled {
			c := unit.course(m, yearly)
			if c.shapes = slices.DeleteFunc(c.shapes, func(s *loadShape) bool { return s == nil }); len(c.shapes) > 0 {
				courses[e.Name] = c
			}
		}
	}
	return courses
}

// warnOfTheUntimed names what changes with time in OpenDSS, and is no value that could do so here.
func (m *model) warnOfTheUntimed(notices *circuit.Notices, yearly bool) {
	for _, e := range m.order {
		control, isControl := e.object.(*capacitorControl)
		current, isCurrent := e.object.(*currentSource)
		switch {
		case e.disabled:
		case isControl && control.kind == "time" && !m.controlsOff:
			notices.Add(e.Part, "keeps its capacitor as it is at hour %g; OpenDSS would switch it by the clock", m.hour)
		case isCurrent && current.in(yearly) != nil:
			notices.Add(e.Part, "keeps its current at all times; OpenDSS would follow its shape")
		}
	}
}

// shapes reads the shapes of a mode, for the values of the network that the script gave.
func (r *reader) shapes(n *network.Network, yearly bool) (*network.Shapes, error) {
	var notices circuit.Notices
	var readers []func(hour float64) float64
	out, courses, scales := &network.Shapes{Step: math.Inf(1)}, r.courses(yearly), r.scales(n.Feeder)
	r.work = 0
	for k, v := range n.Values {
		c, follows := courses[v.Element]
		e := r.entries[v.Element]
		if !follows || (v.Kind == network.Voltage) != (e.class.name == "vsource") || (v.Part == "q" && inverterOf(e) != nil) {
			continue
		}
		for _, shape := range c.shapes {
			if usable := shape.usable(); r.err != nil {
				return nil, r.err
			} else if !usable {
				return nil, e.Fault("follows a shape that has no values, or neither an interval nor a rising hour for each")
			}
			step, span := shape.extent()
			out.Step, out.Span = min(out.Step, step), max(out.Span, span)
		}
		if c.caveat != "" {
			notices.Add(e.Part, "%s", c.caveat)
		}
		part, scale := complex(1, 0), scales[v.Element]
		if v.Part == "q" {
			part = -1i
		} else if v.Kind == network.Voltage {
			scale = v.Nominal
		}
		out.Values = append(out.Values, k)
		readers = append(readers, func(hour float64) float64 { return scale * real(part*c.at(hour)) })
	}
	r.warnOfTheUntimed(&notices, yearly)
	out.At = func(hour float64) []float64 {
		values := make([]float64, len(readers))
		for k, read := range readers {
			values[k] = read(hour)
		}
		return values
	}
	out.Files, out.Warnings = slices.Clone(r.files[len(n.Files):]), notices.Warnings()
	return out, nil
}
