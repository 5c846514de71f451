package casefile

import (
	"bufio"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/gridhull/gridhull/core/internal/model/balanced"
	"github.com/gridhull/gridhull/core/internal/model/network"
	"github.com/gridhull/gridhull/sdk"
)

// balancedWriter leaves errors to Flush, which returns the first.
type balancedWriter struct {
	*bufio.Writer
	*network.Network
}

// WriteBalanced writes a solved balanced problem as a file that solves to the same state. The source
// network gives labels, areas, voltage levels and limits, and may be nil.
func WriteBalanced(out io.Writer, name string, source *network.Network, p *sdk.Problem, state sdk.State, note string) error {
	frozen, err := balanced.Freeze(source, p, state)
	if err != nil {
		return err
	}
	w := balancedWriter{bufio.NewWriter(out), frozen}
	for _, comment := range append([]string{note}, balanced.Joins(frozen)...) {
		fmt.Fprintf(w, "# %s\n", strings.Map(onOneLine, comment))
	}
	fmt.Fprintf(w, "version: %d\nname: %s\nbase_mva: %s\n", Version, textCell(name), numberCell(p.BaseMVA))
	w.buses()
	w.generators()
	w.branches()
	return w.Flush()
}

// table writes rows under their column names, without the columns that are empty in every row.
func (w balancedWriter) table(name, columns string, rows [][]string) {
	if len(rows) == 0 {
		return
	}
	names := strings.Fields(columns)
	var filled []int
	for column := range names {
		if slices.ContainsFunc(rows, func(row []string) bool { return row[column] != "-" }) {
			filled = append(filled, column)
		}
	}
	fmt.Fprintf(w, "\n[%s]\n", name)
	cells := make([]string, len(filled))
	for _, row := range append([][]string{names}, rows...) {
		for k, column := range filled {
			cells[k] = row[column]
		}
		fmt.Fprintln(w, strings.Join(cells, "\t"))
	}
}

// unless leaves out a number that is the column's default.
func unless(fallback, x float64) string {
	if x == fallback {
		return "-"
	}
	return numberCell(x)
}

func optionalText(text string) string {
	if text == "" {
		return "-"
	}
	return textCell(text)
}

// busCell returns a bus's name, in which # is not allowed.
func (w balancedWriter) busCell(bus int) string {
	return textCell(strings.ReplaceAll(w.Balanced.Buses[bus].Name, "#", "_"))
}

func (w balancedWriter) mega(fallback, perUnit float64) string {
	return unless(fallback, balanced.Mega(perUnit, w.BaseMVA))
}

func (w balancedWriter) buses() {
	percent := func(share float64) string { return unless(0, balanced.Mega(share, 100)) }
	var rows [][]string
	for k, bus := range w.Balanced.Buses {
		detail, p, q, x, y := w.Buses[k], balanced.Shares(bus.LawP), balanced.Shares(bus.LawQ), "-", "-"
		if detail.Placed {
			x, y = numberCell(detail.X), numberCell(detail.Y)
		}
		rows = append(rows, []string{
			w.busCell(k), string(bus.Type), w.mega(0, real(bus.Load)), w.mega(0, imag(bus.Load)), percent(p.Z), percent(p.I), percent(q.Z), percent(q.I),
			w.mega(0, real(bus.Shunt)), w.mega(0, imag(bus.Shunt)), positiveCell(detail.BaseKV), numberCell(bus.Voltage), numberCell(balanced.Degrees(bus.Angle)),
			unless(math.Inf(-1), detail.Limits.Lower), unless(math.Inf(1), detail.Limits.Upper), optionalText(detail.Area), optionalText(detail.Label), x, y,
		})
	}
	w.table("buses", "bus type p_mw q_mvar z_p_percent i_p_percent z_q_percent i_q_percent shunt_mw shunt_mvar kv vm va v_min v_max area label x y", rows)
}

func (w balancedWriter) generators() {
	none := math.Inf(1)
	var rows [][]string
	for _, unit := range w.Balanced.Generators {
		rows = append(rows, []string{
			w.busCell(unit.Bus), w.mega(0, real(unit.Power)), w.mega(0, imag(unit.Power)), numberCell(w.Balanced.Buses[unit.Bus].Voltage),
			w.mega(-none, unit.PMin), w.mega(none, unit.PMax), w.mega(-none, unit.QMin), w.mega(none, unit.QMax),
		})
	}
	w.table("generators", "bus p_mw q_mvar vm p_min_mw p_max_mw q_min_mvar q_max_mvar", rows)
}

func (w balancedWriter) branches() {
	var rows [][]string
	for _, b := range w.Balanced.Branches {
		rows = append(rows, []string{
			textCell(b.Name), w.busCell(b.From), w.busCell(b.To), numberCell(b.R), numberCell(b.X), unless(0, b.B), unless(1, b.Tap), unless(0, balanced.Degrees(b.Shift)),
			unless(0, real(b.ShuntFrom)), unless(0, imag(b.ShuntFrom)), unless(0, real(b.ShuntTo)), unless(0, imag(b.ShuntTo)),
			w.mega(0, b.Rating), unless(0, b.RatedCurrentFrom), unless(0, b.RatedCurrentTo),
		})
	}
	w.table("branches", "name from to r_pu x_pu b_pu tap shift g_from_pu b_from_pu g_to_pu b_to_pu rating_mva rated_from_pu rated_to_pu", rows)
}
