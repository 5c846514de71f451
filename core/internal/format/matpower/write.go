package matpower

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/gridhull/gridhull/core/internal/message/fault"
	"github.com/gridhull/gridhull/core/internal/model/balanced"
	"github.com/gridhull/gridhull/core/internal/model/network"
	"github.com/gridhull/gridhull/sdk"
)

// Write writes a solved balanced problem as a case that MATPOWER's runpf, with its default options,
// solves to the same state. Bus numbers and branch rows stay as they were. A distributed slack and
// buses at a reactive limit are frozen at their solved values.
//
// The name is the file's, without .m. The source network gives labels, areas, voltage levels and
// limits, and may be nil. The notes become comments.
func Write(w io.Writer, name string, source *network.Network, p *sdk.Problem, state sdk.State, notes ...string) error {
	if p.Balanced == nil {
		return fault.New("a MATPOWER case can't hold a three-phase network")
	}
	if k := slices.IndexFunc(p.Balanced.Buses, func(b sdk.Bus) bool { return b.LawP != nil || b.LawQ != nil }); k >= 0 {
		return fault.New("a MATPOWER case can't hold the voltage-dependent (ZIP) load at bus %s; use --case %s.grid", p.Balanced.Buses[k].Name, name)
	}
	frozen, err := balanced.Freeze(source, p, state)
	if err != nil {
		return err
	}
	c := caseWriter{Writer: bufio.NewWriter(w), model: frozen.Balanced, base: p.BaseMVA, details: frozen.Buses}
	c.numberBuses()
	notes = slices.Concat(notes, c.simplifyBranches(), balanced.Joins(frozen))
	fmt.Fprintf(c, "function mpc = %s\n%% A solved scenario of %s, written by gridhull.\n", identifier(name), oneLine(p.Name))
	for _, note := range notes {
		fmt.Fprintf(c, "%% %s\n", oneLine(note))
	}
	fmt.Fprintf(c, "\nmpc.version = '2';\nmpc.baseMVA = %v;\n", p.BaseMVA)
	c.buses()
	c.generators()
	c.branches()
	c.labels()
	return c.Flush()
}

// caseWriter leaves errors to Flush, which returns the first.
type caseWriter struct {
	*bufio.Writer
	model   *sdk.Balanced
	base    float64
	details []network.Bus
	numbers []float64 // of the buses
}

// simplifyBranches replaces what MATPOWER's branches can't hold, and returns a note on each change.
func (c *caseWriter) simplifyBranches() (notes []string) {
	c.model.Branches = slices.Clone(c.model.Branches)
	var shunts, currents bool
	for k := range c.model.Branches {
		b := &c.model.Branches[k]
		c.model.Buses[b.From].Shunt += b.ShuntFrom / complex(b.Tap*b.Tap, 0)
		c.model.Buses[b.To].Shunt += b.ShuntTo
		shunts = shunts || b.ShuntFrom != 0 || b.ShuntTo != 0
		if from, to := b.RatedCurrentFrom, b.RatedCurrentTo; from > 0 || to > 0 {
			b.Rating, currents = min(cmp.Or(from, to), cmp.Or(to, from)), true
		}
	}
	if shunts {
		notes = append(notes, "Shunts at the ends of branches are moved to their buses. Voltages are the same, but those branches' flows leave them out.")
	}
	if currents {
		notes = append(notes, "Rated currents are written as the MVA that they carry at 1 pu, so loadings differ by the voltage. A .grid file keeps them.")
	}
	return notes
}

// numberBuses keeps the names where all of the file's own are positive whole numbers, and numbers the
// internal buses after them. Otherwise it counts from 1. A name that is not kept becomes the label.
func (c *caseWriter) numberBuses() {
	c.numbers = make([]float64, len(c.model.Buses))
	kept := true
	for k, bus := range c.model.Buses {
		if !c.details[k].Internal {
			n, err := strconv.ParseInt(bus.Name, 10, 54)
			c.numbers[k], kept = float64(n), kept && err == nil && n > 0 && strconv.FormatInt(n, 10) == bus.Name
		}
	}
	if !kept {
		clear(c.numbers)
	}
	last := slices.Max(c.numbers)
	for k, bus := range c.model.Buses {
		if c.numbers[k] == 0 {
			last++
			c.numbers[k], c.details[k].Label = last, bus.Name
		}
	}
}

func (c *caseWriter) open(field, columns string) {
	fmt.Fprintf(c, "\n%%\t%s\nmpc.%s = [\n", strings.ReplaceAll(columns, " ", "\t"), field)
}

func (c *caseWriter) row(values ...float64) {
	for _, x := range values {
		format := byte('g')
		if x == math.Trunc(x) && math.Abs(x) <= 1<<53 {
			format = 'f'
		}
		fmt.Fprint(c, "\t", strings.TrimPrefix(strconv.FormatFloat(x, format, -1, 64), "+"))
	}
	fmt.Fprintln(c, ";")
}

func (c *caseWriter) mega(perUnit float64) float64 { return balanced.Mega(perUnit, c.base) }

func (c *caseWriter) buses() {
	c.open("bus", "bus_i type Pd Qd Gs Bs area Vm Va baseKV zone Vmax Vmin")
	for k, bus := range c.model.Buses {
		kind := map[sdk.BusType]float64{sdk.PQ: 1, sdk.PV: 2, sdk.Slack: 3}[bus.Type]
		detail := c.details[k]
		area, err := strconv.Atoi(detail.Area)
		if err != nil {
			area = 1
		}
		c.row(c.numbers[k], kind, c.mega(real(bus.Load)), c.mega(imag(bus.Load)), c.mega(real(bus.Shunt)), c.mega(imag(bus.Shunt)),
			float64(area), bus.Voltage, balanced.Degrees(bus.Angle), detail.BaseKV, 1, detail.Limits.Upper, max(detail.Limits.Lower, 0))
	}
	fmt.Fprintln(c, "];")
}

func (c *caseWriter) generators() {
	c.open("gen", "bus Pg Qg Qmax Qmin Vg mBase status Pmax Pmin Pc1 Pc2 Qc1min Qc1max Qc2min Qc2max ramp_agc ramp_10 ramp_30 ramp_q apf")
	for _, unit := range c.model.Generators {
		bus, p, q := c.model.Buses[unit.Bus], real(unit.Power), imag(unit.Power)
		c.row(c.numbers[unit.Bus], c.mega(p), c.mega(q), c.mega(unit.QMax), c.mega(unit.QMin), bus.Voltage, c.base, 1,
			c.mega(unit.PMax), c.mega(unit.PMin), 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0)
	}
	fmt.Fprintln(c, "];")
}

func (c *caseWriter) branches() {
	if len(c.model.Branches) == 0 {
		fmt.Fprintln(c, "\nmpc.branch = zeros(0, 13);")
		return
	}
	c.open("branch", "fbus tbus r x b rateA rateB rateC ratio angle status angmin angmax")
	row := 1
	for _, branch := range c.model.Branches {
		from, to := c.numbers[branch.From], c.numbers[branch.To]
		for own, _ := strconv.Atoi(branch.Name); row < own; row++ {
			fmt.Fprintf(c, "\t%.0f\t%.0f\t0\t1\t0\t0\t0\t0\t0\t0\t0\t-360\t360;\t%% holds the place of branch %d, out of service\n", from, to, row)
		}
		if branch.Tap == 1 && branch.Shift == 0 {
			branch.Tap = 0
		}
		c.row(from, to, branch.R, branch.X, branch.B, c.mega(branch.Rating), 0, 0, branch.Tap, balanced.Degrees(branch.Shift), 1, -360, 360)
		row++
	}
	fmt.Fprintln(c, "];")
}

func (c *caseWriter) labels() {
	var names strings.Builder
	labelled := false
	for k, detail := range c.details {
		labelled = labelled || detail.Label != ""
		fmt.Fprintf(&names, "\t'%s';\n", strings.ReplaceAll(oneLine(cmp.Or(detail.Label, c.model.Buses[k].Name)), "'", "''"))
	}
	if labelled {
		fmt.Fprintf(c, "\nmpc.bus_name = {\n%s};\n", names.String())
	}
}

// oneLine keeps a user's text inside its comment or quotes, where MATLAB can't run it.
func oneLine(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) || unicode.IsSpace(r) {
			return ' '
		}
		return r
	}, text)
}

var notInIdentifier = regexp.MustCompile(`\W`)

// identifier returns a name that a MATLAB function can have.
func identifier(name string) string {
	name = notInIdentifier.ReplaceAllString(name, "_")
	if name == "" || !unicode.IsLetter(rune(name[0])) || isKeyword(name) {
		return "case_" + name
	}
	return name
}
