package fitted

import (
	"math"
	"slices"

	"github.com/gridhull/gridhull/sdk/enclose/internal/lanes"
	"github.com/gridhull/gridhull/sdk/enclose/internal/model"
	"github.com/gridhull/gridhull/sdk/interval"
)

// polygon holds the values that a pair of arguments can take together, by the corners of their convex hull.
type polygon struct {
	x, y    int
	corners []model.Corner
}

// inDoubt reports whether a control may be on more than one piece of its set.
func (r *Region) inDoubt(c *model.Control) bool { return len(c.Bends(r.Arguments[c.Along])) > 0 }

func (r *Region) undecided(s *model.Switch) bool { return r.Box[s.Input].Lower < r.Box[s.Input].Upper }

// controlPolygons returns the set of rest of each control in doubt. They hold between steps too.
func (r *Region) controlPolygons() (polygons []polygon) {
	for _, c := range r.Model.Controls {
		if r.inDoubt(c) {
			polygons = append(polygons, polygon{c.Along, c.Reading, c.Corners(r.Arguments[c.Along])})
		}
	}
	return polygons
}

// switchPolygons returns the conditions of each undecided switch. They hold only where it is 0 or 1.
func (r *Region) switchPolygons() (polygons []polygon) {
	for _, s := range r.Model.Switches {
		for _, c := range s.Conditions {
			p := polygon{x: s.Value.Index(), y: c.Argument}
			for value, allowed := range c.Ranges {
				if allowed = allowed.Intersect(r.Arguments[c.Argument]); finite(allowed) {
					x := interval.Point(float64(value))
					p.corners = append(p.corners, model.Corner{X: x, Y: interval.Point(allowed.Lo)}, model.Corner{X: x, Y: interval.Point(allowed.Hi)})
				}
			}
			if r.undecided(s) && len(p.corners) == 4 {
				polygons = append(polygons, p)
			}
		}
	}
	return polygons
}

// formsOf returns the forms of some arguments, to keep.
func (x *relaxation) formsOf(w *worker, arguments []int) map[int]*form {
	kept := make(map[int]*form, len(arguments))
	for panel := range slices.Chunk(slices.Compact(slices.Sorted(slices.Values(arguments))), lanes.Width) {
		for lane, f := range x.forms(w, panel) {
			kept[panel[lane]] = f.clone()
		}
	}
	return kept
}

// cutsOf returns the sides of some polygons, and the bounds of some imposed arguments. It also returns the
// forms of their arguments, and of some others.
func (x *relaxation) cutsOf(w *worker, polygons []polygon, imposed []int, others ...int) (*cuts, map[int]*form, error) {
	arguments := slices.Concat(others, imposed)
	for _, p := range polygons {
		arguments = append(arguments, p.x, p.y)
	}
	c, forms := &cuts{}, x.formsOf(w, arguments)
	for _, p := range polygons {
		for _, side := range model.Sides(p.corners) {
			sum := combine(side.ByX, forms[p.x], side.ByY, forms[p.y])
			if err := c.add(sum, interval.Interval{Lo: math.Inf(-1), Hi: side.Most}); err != nil {
				return nil, nil, err
			}
		}
	}
	for _, argument := range imposed {
		if err := c.add(forms[argument], x.region.Arguments[argument]); err != nil {
			return nil, nil, err
		}
	}
	return c, forms, nil
}
