package pandapower

import (
	"math"
	"math/cmplx"

	"github.com/gridhull/gridhull/core/internal/model/balanced"
)

func (r *reader) baseOhms(at *bus) float64 { return at.kv * at.kv / r.BaseMVA }

// branch starts a branch between two of a row's sides, such as "from" and "to".
func (r *reader) branch(c row, from, to string) balanced.Branch {
	return balanced.Branch{
		Line: c.line, Name: c.element(), Label: c.label(), Index: c.index, MaxLoading: c.maxLoading(),
		From: r.terminal(c, from).name, To: r.terminal(c, to).name, Ends: [2]string{c.bus(from + "_bus").name, c.bus(to + "_bus").name},
	}
}

func (c row) maxLoading() float64 { return max(c.or("max_loading_percent", 0), 0) }

// carried returns the MVA that a current in kA carries at each bus's rated voltage.
func carried(kA float64, from, to *bus) [2]float64 {
	if math.IsInf(kA, 1) {
		return [2]float64{}
	}
	return [2]float64{math.Sqrt(3) * kA * from.kv, math.Sqrt(3) * kA * to.kv}
}

func (c row) parallel() float64 {
	if c.text("parallel") == "" {
		return 1
	}
	return c.positive("parallel")
}

func (r *reader) readLines() {
	const referenceCelsius, alphaOfAluminium = 20, 0.004
	omega, warmed := 2*math.Pi*r.setting().or("f_hz", 50), r.option().flag("consider_line_temperature", false)
	for _, c := range r.inService("line") {
		b, from, parallel := r.branch(c, "from", "to"), c.bus("from_bus"), c.parallel()
		series, shunt := c.number("length_km")/parallel/r.baseOhms(from), c.number("length_km")*parallel*r.baseOhms(from)
		b.R, b.X, b.B = c.number("r_ohm_per_km")*series, c.number("x_ohm_per_km")*series, omega*c.number("c_nf_per_km")*1e-9*shunt
		b.ShuntFrom = complex(c.or("g_us_per_km", 0)*1e-6*shunt/2, 0)
		b.ShuntTo = b.ShuntFrom
		if alpha := alphaOfAluminium; warmed {
			if c.has("alpha") {
				alpha = c.or("alpha", 0)
			}
			b.R *= 1 + alpha*(c.number("temperature_degree_celsius")-referenceCelsius)
		}
		b.RatedCurrent = carried(c.or("max_i_ka", 0)*c.or("df", 1)*parallel, from, c.bus("to_bus"))
		r.Branches = append(r.Branches, b)
	}
}

func (r *reader) readImpedances() {
	for _, c := range r.inService("impedance") {
		b, toBase := r.branch(c, "from", "to"), r.BaseMVA/c.positive("sn_mva")
		forward, back := complex(c.number("rft_pu"), c.number("xft_pu")), complex(c.number("rtf_pu"), c.number("xtf_pu"))
		if cmplx.Abs(forward-back) > 1e-7*cmplx.Abs(forward) {
			c.fail("differs in its two directions, which gridhull does not model; make rtf_pu and xtf_pu equal to rft_pu and xft_pu")
		}
		b.Index, b.R, b.X = "", real(forward)*toBase, imag(forward)*toBase
		b.ShuntFrom = complex(c.or("gf_pu", 0)/toBase, c.or("bf_pu", 0)/toBase)
		b.ShuntTo = complex(c.or("gt_pu", 0)/toBase, c.or("bt_pu", 0)/toBase)
		r.Branches = append(r.Branches, b)
	}
}

// readSwitches makes a branch of each closed switch that has an impedance between two buses.
func (r *reader) readSwitches() {
	ratio := r.option().or("switch_rx_ratio", 2)
	unjudged := balanced.List{One: "switch", Many: "switches"}
	for _, c := range r.all("switch") {
		switch {
		case !c.flag("closed", true):
		case c.text("et") == "b" && c.or("z_ohm", 0) > 0:
			from, to := c.bus("bus"), c.bus("element")
			x := c.number("z_ohm") / r.baseOhms(from) / math.Hypot(1, ratio)
			r.Branches = append(r.Branches, balanced.Branch{
				Line: c.line, Name: c.element(), Label: c.label(), From: from.name, To: to.name,
				R: ratio * x, X: x, RatedCurrent: carried(c.or("in_ka", 0), from, to),
			})
		case c.or("in_ka", 0) > 0:
			unjudged.Add(c.index, c.line)
		}
	}
	r.WarnOf(&unjudged, "the rated current in_ka is not checked where a switch has no impedance of its own: %v")
}
