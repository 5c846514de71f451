package pandapower

import (
	"encoding/json"
	"math"
	"math/cmplx"
	"slices"
)

const degree = math.Pi / 180

// turn multiplies the voltage of one winding by a tap changer's complex ratio.
func (t *transformer) turn(side int, ratio complex128) {
	size, angle := cmplx.Polar(ratio)
	if side == low {
		angle = -angle
	}
	t.kv[side], t.shift = t.kv[side]*size, t.shift+angle/degree
}

// tap returns the complex ratio of a transformer's changer "tap" or "tap2", where it stands.
func (r *reader) tap(c row, changer string) complex128 {
	if changer == "tap" && c.flag("tap_dependency_table", false) {
		step := r.step(c, "trafo_characteristic_table", "tap_pos")
		return cmplx.Rect(step.positive("voltage_ratio"), step.or("angle_deg", 0)*degree)
	}
	steps := c.or(changer+"_pos", math.NaN()) - c.or(changer+"_neutral", math.NaN())
	size, angle := c.or(changer+"_step_percent", 0)/100, c.or(changer+"_step_degree", 0)*degree
	if math.IsNaN(steps) || steps == 0 || size == 0 && angle == 0 {
		return 1
	}
	switch kind := r.changerType(c, changer, size); {
	case kind == "Ratio" || kind == "Symmetrical":
		return 1 + cmplx.Rect(steps*size, angle)
	case kind != "Ideal":
		r.Warn(c.line, "%s %s has %s_changer_type %q, so as in runpp its tap has no effect; Ratio is the usual type", c.name, c.index, changer, kind)
		return 1
	case size != 0 && angle != 0:
		c.fail("is an ideal phase shifter with both %s_step_percent and %[1]s_step_degree; keep one", changer)
	}
	return cmplx.Rect(1, steps*angle+2*math.Asin(steps*size/2))
}

// changerType works out the type for a file of version 2, which only flags phase shifters.
func (r *reader) changerType(c row, changer string, stepSize float64) string {
	switch {
	case r.major() >= 3 && (c.has(changer+"_changer_type") || !c.has(changer+"_phase_shifter")):
		return c.text(changer + "_changer_type")
	case stepSize == 0:
		return "Ideal"
	case c.flag(changer+"_phase_shifter", false):
		r.Warn(c.line, "%s %s is read as an ideal phase shifter, as in pandapower 2; version 3 converts it to a changer of the ratio", c.name, c.index)
		return "Ideal"
	}
	return "Ratio"
}

// tapAtStar is tap for a changer at the star point, which runpp ignores if it has no tap_step_degree.
func (r *reader) tapAtStar(c row) complex128 {
	ratio := r.tap(c, "tap")
	if ratio != 1 && c.text("tap_step_degree") == "" && !c.flag("tap_dependency_table", false) {
		r.Warn(c.line, "trafo3w %s has no tap_step_degree, so as in runpp its tap at the star point has no effect; set that to 0", c.index)
		return 1
	}
	return ratio
}

// step returns the row of a characteristic table for an element's position.
func (r *reader) step(c row, table, position string) row {
	id, at := whole(c.text("id_characteristic_table")), whole(c.text(position))
	step, found := r.find(table, id+" "+at, func(step row) string { return whole(step.text("id_characteristic")) + " " + whole(step.text("step")) })
	if !found {
		c.fail("needs step %q of characteristic %q, which is not in %s; add it", at, id, table)
		return c
	}
	return step
}

// atTap returns a short-circuit voltage, which may depend on the tap: by a table, or in version 2 by a curve.
func (r *reader) atTap(c row, column string) float64 {
	curve := whole(c.text(column + "_characteristic"))
	switch {
	case c.flag("tap_dependency_table", false):
		return r.step(c, "trafo_characteristic_table", "tap_pos").number(column)
	case c.has("tap_dependency_table") || curve == "" || !c.flag("tap_dependent_impedance", false):
		return c.number(column)
	}
	value := math.NaN()
	if characteristic, found := r.find("characteristic", curve, byIndex); found {
		value = r.onCurve(characteristic, c.number("tap_pos"))
	}
	if math.IsNaN(value) {
		c.fail("takes %s from characteristic %s, which gridhull can't read at that tap; give the curve a point there", column, curve)
	}
	return value
}

// onCurve reads a characteristic at one of its points, on a straight line between them, or on the parabola
// that a spline of three points is. Elsewhere it returns NaN.
func (r *reader) onCurve(c row, at float64) float64 {
	const mostPoints = 1000
	var curve struct {
		X      []float64      `json:"x_vals"`
		Y      []float64      `json:"y_vals"`
		Kind   string         `json:"kind"`
		Kwargs map[string]any `json:"kwargs"`
		Fitter string         `json:"interpolator_kind"`
	}
	if len(c.text("object")) > 100*mostPoints {
		return math.NaN()
	}
	class, contents := r.object(c, c.text("object"))
	if json.Unmarshal([]byte(contents), &curve) != nil || len(curve.X) != len(curve.Y) || len(curve.X) == 0 || !slices.IsSorted(curve.X) {
		return math.NaN()
	}
	x, y := curve.X, curve.Y
	quadratic := class == "SplineCharacteristic" && curve.Fitter != "Pchip" && len(curve.Kwargs) == 0 && (curve.Kind == "" || curve.Kind == "quadratic")
	switch k, onPoint := slices.BinarySearch(x, at); {
	case onPoint:
		return y[k]
	case k == 0 || k == len(x):
	case class == "Characteristic":
		return y[k-1] + (y[k]-y[k-1])*(at-x[k-1])/(x[k]-x[k-1])
	case quadratic && len(x) == 3:
		first, second := (y[1]-y[0])/(x[1]-x[0]), (y[2]-y[1])/(x[2]-x[1])
		return y[0] + (at-x[0])*(first+(at-x[1])*(second-first)/(x[2]-x[0]))
	}
	return math.NaN()
}
