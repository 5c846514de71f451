package pandapower

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/gridhull/gridhull/core/internal/message/fault"
	"github.com/gridhull/gridhull/core/internal/model/network"
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/powerflow"
)

// village has a line of the file for each of these: a table's name, its columns and its rows, each with
// its index first. Buses 5 and 7 are joined, and line 4 is open at bus 9.
const village = `bus | name vn_kv min_vm_pu max_vm_pu geo | 0 "Grid" 110 0 2 null | 5 "Bar" 20 0.9 1.1 null | 7 "9" 20 0.95 null null | 9 "Mill" 20 null null "{\"coordinates\":[7.5,48]}"
ext_grid | bus vm_pu | 0 0 1.02
trafo | hv_bus lv_bus sn_mva vn_hv_kv vn_lv_kv vk_percent vkr_percent shift_degree tap_side tap_pos tap_neutral tap_step_percent tap_changer_type | 3 0 5 25 110 20 12 0.3 150 "hv" -2 0 1.5 "Ratio"
line | name from_bus to_bus length_km r_ohm_per_km x_ohm_per_km c_nf_per_km max_i_ka max_loading_percent | 3 "Main" 7 9 2 0.2 0.1 250 0.3 80 | 4 null 5.0 9 3 0.2 0.1 250 99999 null
switch | bus element et closed | 0 5 7 "b" true | 1 9 4 "l" false
load | name bus p_mw q_mvar in_service | 0 "Bakery" 7 1 0.3 true | 1 "Mill" 9 2 0.5 true | 2 null 9 1 0 true | 8 null 9 null null false
sgen | name bus p_mw q_mvar scaling | 0 "Roof" 9 1 0 0.5`

// file writes tables as pandapower.to_json does. The first is on line 3.
func file(tables, settings string) string {
	var text strings.Builder
	fmt.Fprintf(&text, "{\"_module\": \"pandapower.auxiliary\", \"_class\": \"pandapowerNet\",\n\"_object\": {\n")
	for line := range strings.Lines(tables) {
		parts := strings.Split(line+"|", "|")
		var index, data []string
		for _, row := range parts[2:] {
			if cells := strings.Fields(row); len(cells) > 0 {
				index, data = append(index, cells[0]), append(data, "["+strings.Join(cells[1:], ",")+"]")
			}
		}
		frame, _ := json.Marshal(fmt.Sprintf(`{"columns":["%s"],"index":[%s],"data":[%s]}`,
			strings.Join(strings.Fields(parts[1]), `","`), strings.Join(index, ","), strings.Join(data, ",")))
		fmt.Fprintf(&text, "%q: {\"_class\": \"DataFrame\", \"_object\": %s, \"orient\": \"split\"},\n", strings.TrimSpace(parts[0]), frame)
	}
	return text.String() + `"std_types": {"a": NaN, "b": -Infinity}, "version": "3.1.2", "sn_mva": 10` + settings + "}}"
}

func edited(old, with string) string { return file(strings.Replace(village, old, with, 1), "") }

func read(text string) (*network.Network, error) {
	c, err := Parse(network.File{}, text)
	if err != nil {
		return nil, err
	}
	return c.Network()
}

func mustRead(t *testing.T, text string) *network.Network {
	t.Helper()
	n, err := read(text)
	if err != nil {
		t.Fatal(err)
	}
	return n
}

func TestRowsCarryTheUsersIndexesNamesAndLimits(t *testing.T) {
	n := mustRead(t, file(village, ""))
	if n.BusCount() != 4 {
		t.Errorf("there are %d buses", n.BusCount())
	}
	var got []string
	for _, o := range n.Rows(powerflow.Outputs(&sdk.Problem{Balanced: n.Balanced})) {
		if from, to := n.Ends(o); o.Quantity == sdk.Loading {
			got = append(got, fmt.Sprint(o.Element, " ", n.Label(o), " ", from, " ", to, " ", n.MaxLoading(o)))
		} else if bus := n.Buses[min(o.Index, len(n.Buses)-1)]; o.Quantity == sdk.VM {
			got = append(got, fmt.Sprint(o.Element, " ", n.Label(o), " ", bus.Limits, " ", bus.X))
		}
	}
	want := []string{
		"0 Grid {-Inf +Inf} 0", "5 Bar {0.95 1.1} 0", "7 9 {0.95 1.1} 0", "9 Mill {-Inf +Inf} 7.5",
		"line.3 Main 7 9 80", "line.4  5 9 +Inf", "trafo.3  0 5 100",
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
}

func TestANameSelectsOneThing(t *testing.T) {
	var got []string
	for _, v := range mustRead(t, file(village, "")).Values {
		if v.Part == "p" || v.Part == "x" || v.Part == "" {
			got = append(got, fmt.Sprint(v.Kind, " ", v.Element, " ", v.Aliases, v.JoinedBus, " ", v.Effects[0].Gain))
		}
	}
	want := []string{
		"load 0 [Grid] 0.1", "voltage 0 [Grid ext_grid.0] 1", "load 5 [Bar] 0.1", "load load.0 [Bakery]7 0.1", "load load.1 [Mill] 0.1", "load load.2 [] 0.1",
		"gen sgen.0 [Roof] -0.1", "gen ext_grid.0 [0#1 Grid] 0.1",
		"line line.3 [7-9 9-7 Main 3] 1", "line line.4 [5-9 9-5 4] 1", "line trafo.3 [0-5 5-0] 1", "tap trafo.3 [0-5 5-0 3] 1",
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
}

func TestEveryWrappingGivesTheSameNetwork(t *testing.T) {
	text := file(village, "")
	want := mustRead(t, text).Balanced
	inner := text[strings.Index(text, "{\n") : len(text)-1]
	quoted, _ := json.Marshal(inner)
	for name, form := range map[string]string{
		"bare":        inner,
		"in a string": `{"_class": "pandapowerNet", "_object": ` + string(quoted) + "}",
		"numpy":       strings.Replace(text, `"sn_mva": 10`, `"sn_mva": {"_module": "numpy", "_class": "float64", "_object": 10.0}`, 1),
		"version 2":   strings.Replace(edited("tap_changer_type", "note"), "3.1.2", "2.14.0", 1),
	} {
		if diff := cmp.Diff(want, mustRead(t, form).Balanced); diff != "" {
			t.Errorf("%s:\n%s", name, diff)
		}
	}
}

func TestAVersion2CharacteristicGivesTheImpedanceAtTheTap(t *testing.T) {
	for class, want := range map[string]float64{"Characteristic": 11, "SplineCharacteristic": 10.75} {
		tables := strings.NewReplacer("tap_changer_type", "tap_changer_type tap_dependent_impedance vk_percent_characteristic", `"Ratio"`, `"Ratio" true 0`).Replace(village)
		tables += "\ncharacteristic | object | 0 " + `{"_class":"` + class + `","_object":"{\"x_vals\":[-4,0,4],\"y_vals\":[10,12,16]}"}`
		branches := mustRead(t, file(tables, "")).Balanced.Branches
		if b := branches[len(branches)-1]; !(math.Abs(math.Hypot(b.R, b.X)*250-want) <= 1e-9) {
			t.Errorf("%s: vk is %v%%, want %v", class, math.Hypot(b.R, b.X)*250, want)
		}
	}
}

func TestWhatDoesNotActIsNamed(t *testing.T) {
	for warning, text := range map[string]string{
		"controller 2 (DiscreteTapControl)":  file(village+"\ncontroller | object | 2 "+`{"_class":"DiscreteTapControl"}`, ""),
		"trafo 3 has tap_changer_type \"\"":  edited(`"Ratio"`, "null"),
		"its tap has no effect":              edited("tap_changer_type", "note"),
		"no slack bus supplies them: bus 9":  edited(`0 5 7 "b" true`, `0 5 7 "b" true | 2 9 3 "l" false`),
		"join its two ends: branch line.3":   edited(`"Main" 7 9`, `"Main" 7 5`),
		"own: elements load.1, load.2, sgen": file(strings.NewReplacer("in_service", "const_z_p_percent", "0.3 true", "0.3 0", "0.5 true", "0.5 40", "0 true", "0 0", " | 8 null 9 null null false", "").Replace(village), ""),
		"such as 9900 MVA: branch line.4":    file(village, ""),
	} {
		if n := mustRead(t, text); !slices.ContainsFunc(n.Warnings, func(w string) bool { return strings.Contains(w, warning) }) {
			t.Errorf("no %q in %q", warning, n.Warnings)
		}
	}
}

func TestAMistakeNamesItsLineAndElement(t *testing.T) {
	whole := file(village, "")
	for _, c := range []struct {
		text    string
		line    int
		message string
	}{
		{`{"steps": []}`, 1, "not a pandapower network"},
		{"[]", 1, "expected '{'"},
		{whole[:len(whole)-2], 10, "ends too early"},
		{whole + "}", 10, "text follows"},
		{strings.Replace(whole, "3.1.2", "1.6.1", 1), 10, "open it in pandapower and save it again"},
		{file(village, `, "user_pf_options": {"tdpf": true}`), 10, "asks for tdpf"},
		{file(village, `, "user_pf_options": {"trafo_loading": "heat"}`), 10, "one of current, power"},
		{file(village+"\nsvc | bus | 4 9", ""), 10, "svc 4 is a kind of equipment"},
		{file(village+"\nimpedance | from_bus to_bus sn_mva rft_pu xft_pu rtf_pu xtf_pu | 1 5 9 1 0 1 0 2", ""), 10, "impedance 1 differs in its two directions"},
		{edited(`7 "9" 20`, `5 "9" 20`), 3, "bus 5 is there twice"},
		{edited(`7 "9" 20`, `7 "9" 10`), 7, "same vn_kv"},
		{edited(`"Bakery" 7 1`, `"Bakery" 8 1`), 8, `load 0 has "8" for bus`},
		{edited(`"Bakery" 7 1`, `"Bakery" 7 null`), 8, "load 0 has no p_mw"},
		{edited(`"Bakery" 7 1`, `"Bakery" 7 "1,5"`), 8, `has "1,5" for p_mw`},
		{edited(`"Bakery" 7 1`, `"Bakery" 7`), 8, "has 4 cells for 5 columns"},
		{edited(`7 9 2 0.2`, `7 9 0 0.2`), 6, "branch line.3 (7 to 9) has no impedance"},
		{edited("12 0.3", "12 13"), 5, "vkr_percent above vk_percent"},
		{edited(`1 9 4 "l"`, `1 0 4 "l"`), 7, "does not end there"},
		{edited("ext_grid", "measurement"), 3, "no slack bus"},
	} {
		_, err := read(c.text)
		if mistake, ok := errors.AsType[*fault.Input](err); !ok || mistake.Line != c.line || !strings.Contains(mistake.Message, c.message) {
			t.Errorf("got %#v, want %q on line %d", mistake, c.message, c.line)
		}
	}
}

func TestANetworkIsToldFromAStudyByItsContent(t *testing.T) {
	for text, want := range map[string]bool{file(village, ""): true, `{"network": "pandapowerNet"}`: false} {
		path := filepath.Join(t.TempDir(), "file.JSON")
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil || IsNetwork(path) != want {
			t.Errorf("%.30q: want %v (%v)", text, want, err)
		}
	}
}

func FuzzRead(f *testing.F) {
	f.Add(village, "")
	f.Add(village+`
trafo3w | hv_bus mv_bus lv_bus sn_hv_mva sn_mv_mva sn_lv_mva vn_hv_kv vn_mv_kv vn_lv_kv vk_hv_percent vk_mv_percent vk_lv_percent vkr_hv_percent vkr_mv_percent vkr_lv_percent | 0 0 5 9 4 2 1 110 20 20 9 8 7 1 1 1
xward | bus ps_mw qs_mvar pz_mw qz_mvar r_ohm x_ohm vm_pu | 0 9 1 1 1 1 1 9 1
dcline | from_bus to_bus p_mw vm_from_pu vm_to_pu | 0 5 9 1 1 1
shunt | bus p_mw q_mvar step step_dependency_table id_characteristic_table | 0 9 0 1 2 true 0
shunt_characteristic_table | id_characteristic step p_mw q_mvar | 0 0 2 0 3`, `, "user_pf_options": {"distributed_slack": true}`)
	f.Fuzz(func(t *testing.T, tables, settings string) {
		for _, text := range []string{file(tables, settings), settings} {
			_, err := read(text)
			if _, ok := errors.AsType[*fault.Input](err); err != nil && !ok {
				t.Errorf("%v is not a fault of the input", err)
			}
		}
	})
}
