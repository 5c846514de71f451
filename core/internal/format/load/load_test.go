package load

import (
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/gridhull/gridhull/core/internal/message/fault"
	"github.com/gridhull/gridhull/core/internal/model/network"
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/powerflow"
)

func mustLoad(tb testing.TB, path string) *network.Network {
	tb.Helper()
	n, err := Network(path)
	if err != nil {
		tb.Fatal(err)
	}
	return n
}

func saved(tb testing.TB, name, text string) string {
	tb.Helper()
	path := filepath.Join(tb.TempDir(), name)
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		tb.Fatal(err)
	}
	return path
}

func contents(t *testing.T, path string) string {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func TestTheKindOfFileFollowsItsExtensionInAnyLetterCase(t *testing.T) {
	for name, text := range map[string]string{
		"Süd.M":    "\ufeff" + strings.ReplaceAll(radialMATPOWER(4), "\n", "\r"),
		"Süd.Mat":  contents(t, "../matpower/testdata/octave_v7.mat"),
		"Süd.GRID": radialGrid(4),
		"Süd.RAW":  strings.ReplaceAll(radialRAW(4), "\n", "\r\n") + "\x1a",
		"Süd.Json": "\ufeff" + radialPandapower(4),
	} {
		path := saved(t, name, text)
		if n := mustLoad(t, path); n.Name != "Süd" || len(n.Buses) != 4 || len(n.Files) != 1 || n.Files[0].Path != path {
			t.Errorf("%s is read as %s with %d buses from %v", name, n.Name, len(n.Buses), n.Files)
		}
	}
}

func TestAnUnknownNetworkListsTheChoices(t *testing.T) {
	for _, path := range []string{"builtin:case96", "builtin:", "builtin:../networks/case69", "case70", "case.pfd"} {
		_, err := Network(path)
		if _, ok := errors.AsType[*fault.Input](err); !ok || !strings.Contains(err.Error(), "case57, case69") {
			t.Errorf("%s: got %v", path, err)
		}
	}
}

func TestEveryBuiltinLoadsAndIsInTheManual(t *testing.T) {
	manual := contents(t, "../../../../docs/networks.md")
	for _, name := range Builtins() {
		n := mustLoad(t, "Builtin:"+strings.ToUpper(name))
		if n.Balanced != nil && (n.Name != name || n.Warnings != nil || !strings.Contains(manual, "`"+name+"`")) {
			t.Errorf("%s is called %s, warns %q, or is not in the manual", name, n.Name, n.Warnings)
		}
	}
}

func TestTheManualsExampleSolves(t *testing.T) {
	_, example, _ := strings.Cut(contents(t, "../../../../docs/networks.md"), "```ini")
	example, _, _ = strings.Cut(example, "```")
	n := mustLoad(t, saved(t, "example.grid", example))
	if err := powerflow.Assemble(&sdk.Problem{BaseMVA: n.BaseMVA, Balanced: n.Balanced}); err != nil || n.Warnings != nil {
		t.Error(err, n.Warnings)
	}
}

func TestBuiltinsGiveTheirPapersFigures(t *testing.T) {
	const radian = 180 / math.Pi
	for _, c := range []struct {
		name      string
		dc        bool
		tolerance float64
		figures   map[string]float64
	}{
		{"nogueira3", false, 1e-5, map[string]float64{"vm 2": 0.99871394, "vm 3": 0.99829776, "va 2": -0.00201589 * radian, "va 3": -0.0031312 * radian}},
		{"nogueira34", false, 5e-5, map[string]float64{"vm 27": 0.94166}},
		{"ray3", false, 1e-5, map[string]float64{"vm 2": 0.97168}},
		{"ray3", false, 1e-2, map[string]float64{"p_gen 1": 218.42, "q_gen 1": 140.85, "q_gen 3": 146.17}},
		{"fuzzy5_radial", true, 1e-9, map[string]float64{"p_from 1": 95, "p_from 2": 35, "p_from 3": -15, "p_from 4": 10}},
		{"fuzzy5_meshed", true, 1e-9, map[string]float64{
			"p_from 1": 90, "p_from 2": 95, "p_from 3": 27.5, "p_from 4": 57.5, "p_from 5": 32.5, "p_from 6": 25,
		}},
	} {
		n := mustLoad(t, "builtin:"+c.name)
		p := &sdk.Problem{BaseMVA: n.BaseMVA, Balanced: n.Balanced}
		p.Outputs = powerflow.Outputs(p)
		if err := powerflow.Assemble(p); err != nil {
			t.Fatal(err)
		}
		dc, err := powerflow.SolveDC(p)
		if err != nil {
			t.Fatal(err)
		}
		for label, want := range c.figures {
			k := slices.IndexFunc(p.Outputs, func(o sdk.Output) bool { return o.Label() == label })
			got := p.Outputs[k].Nominal
			if c.dc {
				got = dc[k]
			}
			if !(math.Abs(got-want) <= c.tolerance) {
				t.Errorf("%s: %s is %v, want %v", c.name, label, got, want)
			}
		}
	}
}

// radialMATPOWER, and the like for other formats, write a binary tree of buses.
func radialMATPOWER(buses int) string {
	var bus, branch strings.Builder
	for k := 2; k <= buses; k++ {
		fmt.Fprintf(&bus, "\t%d\t1\t0.%d\t0.%d\t0\t0\t1\t1\t0\t11\t1\t1.1\t0.9;\n", k, k%97, k%13)
		fmt.Fprintf(&branch, "\t%d\t%d\t0.01%d\t0.02%d\t0\t0\t0\t0\t0\t0\t1\t-360\t360;\n", k/2, k, k%89, k%83)
	}
	return fmt.Sprintf("function mpc = radial\nmpc.baseMVA = 10;\nmpc.gen = [1 0 0 Inf -Inf 1 10 1 Inf 0];\n"+
		"mpc.bus = [\n1 3 0 0 0 0 1 1 0 11 1 1.1 0.9;\n%s];\nmpc.branch = [\n%s];\n"+
		"mpc.bus(:, 3:4) = mpc.bus(:, 3:4) / 1e3;\nmpc.branch(:, 3:4) = mpc.branch(:, 3:4) / 12.1;\n", &bus, &branch)
}

func radialGrid(buses int) string {
	var bus, branch strings.Builder
	for k := 2; k <= buses; k++ {
		fmt.Fprintf(&bus, "%d pq 0.%d 0.%d\n", k, k%97, k%13)
		fmt.Fprintf(&branch, "%d %d 0.01%d 0.02%d\n", k/2, k, k%89, k%83)
	}
	return fmt.Sprintf("version: 1\nbase_mva: 10\nkv: 11\n[generators]\nbus\n1\n"+
		"[buses]\nbus type p_kw q_kvar\n1 slack 0 0\n%s[branches]\nfrom to r_ohm x_ohm\n%s", &bus, &branch)
}

func radialRAW(buses int) string {
	var bus, load, branch strings.Builder
	for k := 2; k <= buses; k++ {
		fmt.Fprintf(&bus, "%d,'BUS %[1]d',11.0,1,1,1,1,1.0,0.0\n", k)
		fmt.Fprintf(&load, "%d,'1',1,1,1,0.00%d,0.000%d,0,0,0,0,1\n", k, k%97, k%13)
		fmt.Fprintf(&branch, "%d,%d,'1',0.001%d,0.002%d,0,5,5,5,0,0,0,0,1\n", k/2, k, k%89, k%83)
	}
	return fmt.Sprintf("0,10,33\n\n\n1,'GRID',11.0,3\n%s0\n%s0\n0\n1,'1'\n0\n%s0\nQ\n", &bus, &load, &branch)
}

func radialPandapower(buses int) string {
	table := func(name, columns string, first, last int, row func(k int) string) string {
		var index, data []string
		for k := first; k <= last; k++ {
			index, data = append(index, strconv.Itoa(k)), append(data, "["+row(k)+"]")
		}
		frame := fmt.Sprintf(`{"columns":["%s"],"index":[%s],"data":[%s]}`, strings.ReplaceAll(columns, " ", `","`), strings.Join(index, ","), strings.Join(data, ","))
		return fmt.Sprintf(`%q: {"_class": "DataFrame", "_object": %q},`, name, frame)
	}
	return `{"_class": "pandapowerNet", "_object": {` +
		table("bus", "name vn_kv", 1, buses, func(k int) string { return fmt.Sprintf(`"Bus %d",11.0`, k) }) +
		table("ext_grid", "bus vm_pu", 0, 0, func(int) string { return "1,1.0" }) +
		table("load", "bus p_mw q_mvar", 2, buses, func(k int) string { return fmt.Sprintf("%d,0.00%d,0.000%d", k, k%97, k%13) }) +
		table("line", "from_bus to_bus length_km r_ohm_per_km x_ohm_per_km c_nf_per_km max_i_ka", 2, buses,
			func(k int) string { return fmt.Sprintf("%d,%d,0.01%d,0.2,0.1,0.0,0.3", k/2, k, k%89) }) + `"version": "3.0.0"}}`
}

func BenchmarkRead(b *testing.B) {
	for _, format := range []struct {
		extension string
		write     func(int) string
	}{{"m", radialMATPOWER}, {"grid", radialGrid}, {"dss", radialOpenDSS}, {"raw", radialRAW}, {"json", radialPandapower}} {
		for _, buses := range []int{10_000, 100_000} {
			b.Run(fmt.Sprintf("%s/%d", format.extension, buses), func(b *testing.B) {
				benchmarkRead(b, saved(b, "radial."+format.extension, format.write(buses)))
			})
		}
	}
}

func benchmarkRead(b *testing.B, path string) {
	b.Helper()
	b.ReportAllocs()
	for b.Loop() {
		mustLoad(b, path)
	}
}

func radialOpenDSS(buses int) string {
	var text strings.Builder
	text.WriteString("New Circuit.radial basekv=12.47 bus1=b1\nNew Linecode.c r1=0.1 x1=0.2 r0=0.3 x0=0.6\n")
	for bus := 2; bus <= buses; bus++ {
		fmt.Fprintf(&text, "New Line.%d bus1=b%d bus2=b%[1]d linecode=c length=0.01\n", bus, bus/2)
		fmt.Fprintf(&text, "New Load.%d bus1=b%[1]d kv=12.47 kw=0.05 kvar=0.01\n", bus)
	}
	return text.String() + "Set voltagebases=[12.47]\nCalcv\n"
}
