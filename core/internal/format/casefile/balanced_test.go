package casefile

import (
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/gridhull/gridhull/core/internal/message/fault"
	"github.com/gridhull/gridhull/core/internal/model/balanced"
	"github.com/gridhull/gridhull/core/internal/model/network"
	"github.com/gridhull/gridhull/sdk"
)

const village = `version: 1
name: Village: north   # a comment
base_mva: 2
kv: 20
v_min: 0.95

[buses]
bus     type   kv   p_kw  q_mvar  shunt_kvar  v_max  label                x    y
grid    slack  -    -     -       -           -      "The ""old"" #1 bay"  0    0
632.10  -      0.5  250   0.125   50          1.05   -                    1.5  -2

[generators]
bus   vm    q_max_kvar  status
grid  1.02  inf         on
grid  -     500         off

[branches]
from  to      r_ohm   x_pu  b_us  tap   shift  rating_kva
grid  632.10  0.0025  0.06  800   0.98  30     630
`

func readBalanced(text string) (*balanced.Case, error) {
	document, err := Parse(network.File{}, text)
	if err != nil {
		return nil, err
	}
	return Balanced(document)
}

func TestEveryFormOfAFileGivesTheSameCase(t *testing.T) {
	inf := math.Inf(1)
	want := &balanced.Case{
		Name: "Village: north", BaseMVA: 2, BaseLine: 3,
		Buses: []balanced.Bus{
			{Line: 9, Name: "grid", Label: `The "old" #1 bay`, Type: sdk.Slack, VM: 1, BaseKV: 20, VMin: 0.95, VMax: inf, Placed: true},
			{Line: 10, Name: "632.10", Type: sdk.PQ, P: 0.25, Q: 0.125, B: 0.05, VM: 1, BaseKV: 0.5, VMin: 0.95, VMax: 1.05, Placed: true, X: 1.5, Y: -2},
		},
		Units: []balanced.Unit{
			{Line: 14, Bus: "grid", Voltage: 1.02, PMin: -inf, PMax: inf, QMin: -inf, QMax: inf},
			{Line: 15, Bus: "grid", Voltage: 1, PMin: -inf, PMax: inf, QMin: -inf, QMax: 0.5, Off: true},
		},
		Branches: []balanced.Branch{{Line: 19, From: "grid", To: "632.10", R: 0.02, X: 0.06, B: 1e-4, Tap: 0.98, Shift: 30, Rating: 0.63}},
	}
	head, _, _ := strings.Cut(village, "[branches]")
	for name, text := range map[string]string{
		"clean":          village,
		"letter case":    strings.NewReplacer("base_mva", "Base_MVA", "[buses]", "[ BUSES ]", "p_kw", "P_kW", "slack", "Slack").Replace(village),
		"decimal commas": strings.NewReplacer("0.", "0,", "1.", "1,").Replace(village),
		"other blanks":   strings.ReplaceAll(village, "  ", "\t\u00a0"),
		"semicolons":     head + "[branches];;\nfrom;to;r_ohm;r_pu;x_pu;b_us;tap;shift;rating_kva;\ngrid;632.10;0,0025;;0,06;800;0,98;30;630;\n;;;\n",
		"commas":         head + "[branches]\nfrom, to, r_pu, x_ohm, b_pu, tap, shift, rating_mva\ngrid, \"632.10\", 0.02, 0.0075, 1e-4, 0.98, 30, 0.63",
	} {
		got, err := readBalanced(text)
		ignored := cmpopts.IgnoreUnexported(balanced.Bus{}, balanced.Unit{}, balanced.Branch{})
		if diff := cmp.Diff(want, got, ignored, cmpopts.EquateApprox(1e-15, 0)); err != nil || diff != "" {
			t.Errorf("%s: %v\n%s", name, err, diff)
		}
	}
}

func TestAMistakeNamesItsLineAndRemedy(t *testing.T) {
	for _, c := range []struct {
		old, with string
		line      int
		message   string
	}{
		{"version: 1", "", 1, `starts with the line "version: 1"`},
		{"version: 1", "version: 2", 1, "use a newer gridhull"},
		{"version: 1", "My village\nversion: 1", 1, "start a title or a note with #"},
		{"kv: 20", "model: dc", 4, "balanced, three-phase"},
		{"kv: 20", "volts: 20", 4, `unknown key "volts"`},
		{"kv: 20", "base_mva: 20", 4, "already set on line 3"},
		{"kv: 20", "kv: -20", 4, "above zero"},
		{"base_mva: 2", "", 0, "base_mva needs a value"},
		{"[generators]", "[units]", 13, "unknown table [units]"},
		{"[generators]", "[buses]", 12, "already a table"},
		{"[generators]", "[generators", 12, "stands alone"},
		{"p_kw", "p", 8, `unknown column "p"`},
		{"p_kw", "kv", 8, "two columns"},
		{"from  to", "from  status", 18, `needs a column "to"`},
		{"250 ", "", 10, "has 9 cells, but [buses] has 10 columns"},
		{"250", "NaN", 10, "not a number"},
		{"250", "inf", 10, "must be finite"},
		{"250", "250kW", 10, "plain number"},
		{"250", "1,250", 10, "ambiguous"},
		{"q_mvar", "p_mw", 10, "both p_mw and p_kw"},
		{`bay"`, "bay", 9, "quote is not closed"},
		{"[buses]", "[buses]\nbus\n" + strings.Repeat("1\n", balanced.MaxRows+1), balanced.MaxRows + 9, "over the limit"},
		{"slack", "swing", 9, "pq, pv, slack, isolated"},
		{"1.5  -2", "1.5  -", 10, "only one of x and y"},
		{"632.10  -", "a#2  -", 10, "can't hold #"},
		{"kv: 20", "kv: 20\n" + strings.Repeat("\n", 3) + "[wide]\n" + strings.Repeat("a ", 1000), 9, "over the limit"},
	} {
		_, err := readBalanced(strings.Replace(village, c.old, c.with, 1))
		if mistake, ok := errors.AsType[*fault.Input](err); !ok || mistake.Line != c.line || !strings.Contains(mistake.Message, c.message) {
			t.Errorf("with %.30q: got %v, want %q on line %d", c.with, err, c.message, c.line)
		}
	}
}

func TestOhmsNeedAVoltageLevel(t *testing.T) {
	_, err := readBalanced(strings.NewReplacer("kv: 20", "", "0.5 ", "- ").Replace(village))
	if err == nil || !strings.Contains(err.Error(), "bus 632.10 needs its kv") {
		t.Errorf("got %v", err)
	}
}

func FuzzBalanced(f *testing.F) {
	f.Add(village)
	f.Add("version: 1\nbase_mva: 1\n[buses]\nbus;type\n1;slack\n[generators]\nbus,vm\n1,1")
	f.Fuzz(func(t *testing.T, text string) {
		c, err := readBalanced(text)
		if err == nil {
			_, err = c.Network()
		}
		if _, ok := errors.AsType[*fault.Input](err); err != nil && !ok {
			t.Errorf("%v is not a fault of the input", err)
		}
	})
}
