package matpower

import (
	"math"
	"strings"

	"github.com/gridhull/gridhull/sdk/portable"
)

// builtin is a function that a case may call.
type builtin struct {
	least, most int // arguments
	call        func(m *machine, arguments []*value, wanted int) []*value
}

// library holds every function that a case may call.
var library = map[string]builtin{}

// define adds a function with one result.
func define(name string, least, most int, f func(m *machine, arguments []*value) *value) {
	library[name] = builtin{least, most, func(m *machine, arguments []*value, _ int) []*value { return []*value{f(m, arguments)} }}
}

func init() {
	defineColumnNames()
	defineMathematics()
	defineConstructors()
	defineQueries()
	defineReductions()
	defineCommands()
}

// columnNames lists the results of MATPOWER's idx functions in their order, which is not that of the columns.
var columnNames = map[string]struct {
	names  string
	values []float64
}{
	"idx_bus": {
		"PQ PV REF NONE BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN LAM_P LAM_Q MU_VMAX MU_VMIN",
		[]float64{1, 2, 3, 4, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17},
	},
	"idx_brch": {
		"F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS PF QF PT QT MU_SF MU_ST ANGMIN ANGMAX MU_ANGMIN MU_ANGMAX",
		[]float64{1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 14, 15, 16, 17, 18, 19, 12, 13, 20, 21},
	},
	"idx_gen": {
		"GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN MU_PMAX MU_PMIN MU_QMAX MU_QMIN " +
			"PC1 PC2 QC1MIN QC1MAX QC2MIN QC2MAX RAMP_AGC RAMP_10 RAMP_30 RAMP_Q APF",
		[]float64{1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 22, 23, 24, 25, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20, 21},
	},
	"idx_cost": {"PW_LINEAR POLYNOMIAL MODEL STARTUP SHUTDOWN NCOST COST", []float64{1, 2, 1, 2, 3, 4, 5}},
}

func defineColumnNames() {
	for name, columns := range columnNames {
		library[name] = builtin{call: func(m *machine, _ []*value, _ int) (results []*value) {
			for _, x := range columns.values {
				results = append(results, m.scalar(x))
			}
			return results
		}}
	}
	library["define_constants"] = builtin{call: func(m *machine, _ []*value, _ int) []*value {
		for _, columns := range columnNames {
			for k, name := range strings.Fields(columns.names) {
				m.set(name, m.scalar(columns.values[k]))
			}
		}
		return nil
	}}
}

func defineMathematics() {
	const degree = math.Pi / 180
	for name, f := range map[string]func(float64) float64{
		"sqrt": math.Sqrt, "exp": portable.Exp, "log": math.Log, "log10": math.Log10, "log2": math.Log2, "abs": math.Abs,
		"sin": math.Sin, "cos": math.Cos, "tan": math.Tan, "asin": math.Asin, "acos": math.Acos, "atan": math.Atan,
		"sinh": math.Sinh, "cosh": math.Cosh, "tanh": math.Tanh,
		"floor": math.Floor, "ceil": math.Ceil, "round": math.Round, "fix": math.Trunc,
		"sind":    func(x float64) float64 { return math.Sin(x * degree) },
		"cosd":    func(x float64) float64 { return math.Cos(x * degree) },
		"tand":    func(x float64) float64 { return math.Tan(x * degree) },
		"asind":   func(x float64) float64 { return math.Asin(x) / degree },
		"acosd":   func(x float64) float64 { return math.Acos(x) / degree },
		"atand":   func(x float64) float64 { return math.Atan(x) / degree },
		"deg2rad": func(x float64) float64 { return x * degree },
		"rad2deg": func(x float64) float64 { return x / degree },
		"sign":    func(x float64) float64 { return max(-1, min(1, x*math.MaxFloat64*math.MaxFloat64)) },
		"double":  func(x float64) float64 { return x },
		"real":    func(x float64) float64 { return x },
	} {
		define(name, 1, 1, func(m *machine, a []*value) *value {
			m.spend(slowCost * a[0].count())
			return m.each(a[0], numeric, func(x float64) float64 { return m.mustBeReal(name, f(x), x) })
		})
	}
	for name, f := range map[string]func(float64) bool{
		"isnan":    math.IsNaN,
		"isinf":    func(x float64) bool { return math.IsInf(x, 0) },
		"isfinite": func(x float64) bool { return !math.IsInf(x, 0) && !math.IsNaN(x) },
		"logical":  func(x float64) bool { return x != 0 },
		"not":      func(x float64) bool { return x == 0 },
	} {
		define(name, 1, 1, func(m *machine, a []*value) *value {
			return m.each(a[0], logical, func(x float64) float64 { return bit(f(x)) })
		})
	}
	for name, f := range map[string]func(x, y float64) float64{
		"atan2": math.Atan2, "hypot": math.Hypot,
		"rem": func(x, y float64) float64 { return x - float64(math.Trunc(x/y)*y) },
		"mod": func(x, y float64) float64 {
			if y == 0 {
				return x
			}
			return x - float64(math.Floor(x/y)*y)
		},
	} {
		define(name, 2, 2, func(m *machine, a []*value) *value {
			m.spend(slowCost * max(a[0].count(), a[1].count()))
			return m.combine(a[0], a[1], f)
		})
	}
	define("power", 2, 2, func(m *machine, a []*value) *value { return m.operate(".^", a[0], a[1]) })
}

func defineCommands() {
	// What these print changes no case.
	for _, name := range []string{"disp", "display", "fprintf", "printf", "warning", "clc", "format", "close"} {
		library[name] = builtin{0, maxNodes, func(*machine, []*value, int) []*value { return nil }}
	}
	library["error"] = builtin{1, maxNodes, func(m *machine, a []*value, _ int) []*value {
		m.fail("the file stops with its own error: %.200q", a[0].text())
		return nil
	}}
	library["clear"] = builtin{0, maxNodes, func(m *machine, a []*value, _ int) []*value {
		named := map[string]bool{}
		for _, name := range a {
			named[name.text()] = true
		}
		for name, v := range m.variables {
			if m.spend(0); len(a) == 0 || named["all"] || named[name] {
				m.held -= v.size()
				delete(m.variables, name)
			}
		}
		return nil
	}}
	library["clearvars"] = library["clear"]
}
