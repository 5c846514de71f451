package psse

import (
	"errors"
	"math"
	"math/cmplx"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/gridhull/gridhull/core/internal/message/fault"
	"github.com/gridhull/gridhull/core/internal/model/network"
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/powerflow"
)

// sample returns a file of testdata, with each old text replaced by the one after it.
func sample(tb testing.TB, name string, edits ...string) string {
	tb.Helper()
	data, err := os.ReadFile("testdata/" + name)
	if err != nil {
		tb.Fatal(err)
	}
	text := string(data)
	for k := 0; k < len(edits); k += 2 {
		if !strings.Contains(text, edits[k]) {
			tb.Fatalf("%s has no %q", name, edits[k])
		}
		text = strings.Replace(text, edits[k], edits[k+1], 1)
	}
	return text
}

// withRecords adds lines to the end of a section.
func withRecords(text, section, lines string) string {
	end := "0 / END OF " + section + " DATA"
	return strings.Replace(text, end, lines+"\n"+end, 1)
}

func read(text string) (*network.Network, error) {
	parse := Parse
	if strings.HasPrefix(text, "{") {
		parse = ParseRAWX
	}
	c, err := parse(network.File{}, text)
	if err != nil {
		return nil, err
	}
	return c.Network()
}

// solve returns every output by its label, and the warnings.
func solve(t *testing.T, text string) (values map[string]float64, warnings string) {
	t.Helper()
	n, err := read(text)
	if err != nil {
		t.Fatal(err)
	}
	p := &sdk.Problem{BaseMVA: n.BaseMVA, Balanced: n.Balanced}
	p.Outputs = n.Rows(powerflow.Outputs(p))
	if err := powerflow.Assemble(p); err != nil {
		t.Fatal(err)
	}
	values = map[string]float64{}
	for _, o := range p.Outputs {
		values[o.Label()] = o.Nominal
	}
	return values, strings.Join(n.Warnings, "\n")
}

func expect(t *testing.T, got, want map[string]float64, tolerance float64) {
	t.Helper()
	for label, value := range want {
		if own, found := got[label]; !found || !(math.Abs(own-value) <= tolerance) {
			t.Errorf("%s is %v (found: %v), want %v", label, own, found, value)
		}
	}
}

// splitBus is a substation whose open coupler leaves the line from bus 1 on a bar of its own.
const splitBus = `1,'MILL',48.5,7.75,0.1
1,'BAR 1',2,1,1.0,0.0
2,'BAR 2',2,1,1.0,0.0
0
1,2,'1','COUPLER',2,0,1,0,0,0,0
0
2,1,'B',1,'1'
2,2,'B',6,'Z'
2,2,'3',3,4,'1'
0`

// The figures are from pypowsybl 1.17.1, which gives a line of no impedance 0.0001 pu.
func TestTransformersShuntsAndSubstationsAgreeWithPowsybl(t *testing.T) {
	text := sample(t, "six_v35.raw", "'Z',0,0,", "'Z',0,0.0001,")
	got, warnings := solve(t, text)
	expect(t, got, map[string]float64{"vm 2": 1.020837685, "vm 3": 1.009220484, "vm 5": 1.078754673, "vm 6": 1.02082593}, 1e-8)
	expect(t, got, map[string]float64{"va 4": -2.7162925, "va 5": -37.9530832, "p_from 1-2.1": 63.1280005, "q_from 1-2.1": 5.3983382}, 1e-6)
	if warnings != "" {
		t.Error(warnings)
	}
	got, warnings = solve(t, withRecords(text, "SUBSTATION", splitBus))
	expect(t, got, map[string]float64{"vm 2": 1.000062467, "va 3": -12.0616491, "q_from 1-2.1": -3.1903566}, 1e-6)
	if !strings.Contains(warnings, "bus 2.n1") {
		t.Errorf("got the warnings %q", warnings)
	}
}

func TestEveryVersionAndFormGivesTheSameAnswer(t *testing.T) {
	v33 := sample(t, "six_v33.raw")
	want, _ := solve(t, v33)
	v34 := sample(t, "six_v35.raw", ", 35,", ", 34,", "1.03,0,0,", "1.03,0,", "1.01,0,0,", "1.01,0,", "5,'1',0,0,1,1.05,0.95,0,0,", "5,0,0,1,1.05,0.95,0,")
	v34 = strings.ReplaceAll(v34, ",0,1.1,0.9,1.1", ",1.1,0.9,1.1")
	for name, text := range map[string]string{
		"30":                 sample(t, "six_v30.raw"),
		"30 by its comment":  sample(t, "six_v30.raw", "100.0, 30, 0, 1, 50.0 / a", "100.0,,0,1 / PSS(tm)E-30 RAW"),
		"30 by its buses":    sample(t, "six_v30.raw", ", 30,", ",,"),
		"31":                 sample(t, "six_v33.raw", ", 33,", ", 31,", "5,0,0,1,1.05", "5,0,1.05"),
		"32":                 sample(t, "six_v33.raw", ", 33,", ", 32,"),
		"34":                 v34,
		"34 with no options": regexp.MustCompile(`(?s)GENERAL.*WIDE DATA\n`).ReplaceAllString(v34, ""),
		"35":                 sample(t, "six_v35.raw"),
		"a closed coupler":   withRecords(sample(t, "six_v35.raw"), "SUBSTATION", strings.Replace(splitBus, "'COUPLER',2,0", "'COUPLER',2,1", 1)),
		"a switching device": withRecords(sample(t, "six_v35.raw", "2,6,'Z',", "/ "), "SYSTEM SWITCHING DEVICE", "2,6,'Z',0,40"),
		"RAWX":               sample(t, "six.rawx"),
		"blanks":             strings.ReplaceAll(v33, ",", " \t"),
		"double quotes":      strings.ReplaceAll(v33, "'", `"`),
		"defaults":           sample(t, "six_v33.raw", "5,'1',1,1,1,", "5,,,,,", "0.004,0.2,100", "4D-3,.2", "'TOWN'", "'O' TOWN'", "\nQ\n", ""),
	} {
		t.Run(name, func(t *testing.T) {
			got, _ := solve(t, text)
			if diff := cmp.Diff(want, got, cmpopts.EquateApprox(0, 1e-6)); diff != "" {
				t.Error(diff)
			}
		})
	}
}

func TestALineIsRatedByCurrentAndATransformerByPowerAsTheHeaderSays(t *testing.T) {
	got, _ := solve(t, sample(t, "six_v33.raw"))
	power := func(end, branch string) float64 {
		return math.Hypot(got["p_"+end+" "+branch], got["q_"+end+" "+branch])
	}
	expect(t, got, map[string]float64{
		"loading 2-6.Z": 100 * math.Hypot(30, 12) / got["vm 6"] / 40,
		"loading 1-3.1": 100 * max(power("from", "1-3.1"), power("to", "1-3.1")) / 80,
	}, 1e-4)
	if _, found := got["vm 2-3-4.1.star"]; found {
		t.Error("the star point has a row")
	}
}

func TestALoadDrawsItsThreeParts(t *testing.T) {
	for name, c := range map[string]struct {
		record string
		drawn  func(v float64) complex128
	}{
		"mixed":      {"30,12,5,2,8,3", func(v float64) complex128 { return complex(30+5*v+8*v*v, 12+2*v-3*v*v) }},
		"cancelling": {"30,12,0,0,0,12", func(v float64) complex128 { return complex(30, 12-12*v*v) }},
		"no mode":    {"30,12,5,0,0,0,1,1,0,10,4,,", func(v float64) complex128 { return complex(30+5*v, 12) }},
		"generating": {"30,12,5,0,0,0,1,1,0,10,4,1", func(v float64) complex128 { return complex(20+5*v, 8) }},
	} {
		got, _ := solve(t, sample(t, "six_v35.raw", "1,1,1,30,12", "1,1,1,"+c.record))
		if want, own := c.drawn(got["vm 6"]), -complex(got["p_to 2-6.Z"], got["q_to 2-6.Z"]); !(cmplx.Abs(own-want) <= 1e-5) {
			t.Errorf("%s: the bus draws %v, want %v", name, own, want)
		}
	}
}

func TestACorrectionTableScalesTheImpedance(t *testing.T) {
	want, _ := solve(t, sample(t, "six_v33.raw", "0.004,0.2,", "0.005,0.25,"))
	for name, c := range map[string]struct{ file, table string }{
		"by ratio":    {"six_v33.raw", "7, 0.9,1.0, 1.0,1.2, 1.04,1.3, 0,0"},
		"by angle":    {"six_v33.raw", "7, -30,2, 0,1, 12,2"},
		"beyond":      {"six_v33.raw", "7, 0.8,1, 0.9,1.25"},
		"on two rows": {"six_v35.raw", "7" + strings.Repeat(", 0.9,1,0", 5) + ", 1.0,1.2,0\n1.04,1.3,0, 0,0,0"},
	} {
		got, warnings := solve(t, withRecords(sample(t, c.file, ",33,0,", ",33,7,"), "IMPEDANCE CORRECTION", c.table))
		if diff := cmp.Diff(want, got, cmpopts.EquateApprox(0, 1e-6)); diff != "" || !strings.Contains(warnings, "transformer 1-3.1") {
			t.Errorf("%s: warnings %q\n%s", name, warnings, diff)
		}
	}
}

// withDCLine is a solved case in which 50 MW leave bus 1, and 49 MW with -20 MVAr reach bus 2.
const withDCLine = `0, 100, 33


1,'A',230,3,1,1,1,1.0,0
2,'B',230,1,1,1,1,0.96000,-5.7392
0
2,'1',1,1,1,145,13.59
0
0
1,'1',146,44.81
0
1,2,'1',0,0.1
0
0
0
'LINK',1,5,50,500
1,1
2,1
0
Q`

func TestADCLineIsHeldAtItsSavedPower(t *testing.T) {
	got, warnings := solve(t, withDCLine)
	expect(t, got, map[string]float64{"vm 2": 0.96, "va 2": -5.7392}, 1e-7)
	expect(t, got, map[string]float64{"p_gen 2": 49, "q_gen 2": -20}, 0.05)
	if !strings.Contains(warnings, "two-terminal DC line LINK") {
		t.Errorf("got the warnings %q", warnings)
	}
}

func TestWhatIsHeldStillIsNamed(t *testing.T) {
	v33 := func(edits ...string) string { return sample(t, "six_v33.raw", edits...) }
	for warning, c := range map[string]struct {
		text string
		want map[string]float64
	}{
		"switch them, at bus 5":             {text: v33("5,0,0,1,", "5,1,0,1,")},
		"adjust them, on transformer 1-3.1": {text: v33("3,80,0,0,0,", "3,80,0,0,1,")},
		"saved voltage instead, at bus 4":   {v33("1.01,0,", "1.01,3,"), map[string]float64{"vm 4": 1}},
		"held at its saved voltage: bus 1":  {v33("1,'1',0,0,200", "/"), map[string]float64{"vm 1": 1}},
		"out of service: generator 4.G":     {v33("13.8,2", "13.8,1"), map[string]float64{"q_from 2-3-4.1.w3": 0}},
		"no slack bus supplies them: bus 4": {text: v33("'AUTO',1", "'AUTO',3")},
		"PV bus is the slack: bus 1":        {text: v33("230,3", "230,2")},
		"FACTS device SVC":                  {withRecords(v33(), "FACTS", "'SVC',6,0,1,0,0,1.025,50"), map[string]float64{"vm 6": 1.025}},
		"ends before its zone data":         {text: regexp.MustCompile(`(?s)0 / END OF ZONE.*`).ReplaceAllString(v33(), "")},
	} {
		got, warnings := solve(t, c.text)
		if expect(t, got, c.want, 1e-7); !strings.Contains(warnings, warning) {
			t.Errorf("no %q in %q", warning, warnings)
		}
	}
}

func TestAMistakeNamesItsLineAndRemedy(t *testing.T) {
	v33 := func(edits ...string) string { return sample(t, "six_v33.raw", edits...) }
	rawx := func(edits ...string) string { return sample(t, "six.rawx", edits...) }
	for _, c := range []struct {
		text    string
		line    int
		message string
	}{
		{"", 0, "not a PSS/E RAW file"},
		{"Binary image", 1, "not a PSS/E RAW file"},
		{v33(", 33,", ", 29,"), 1, "versions 30 to 35"},
		{v33("100.0", "-1"), 1, "SBASE must be above zero"},
		{v33("115,1,", "115,7,"), 6, "IDE is 7"},
		{v33("6,'MILL/B'", "5,'MILL/B'"), 9, "already the number of the bus on line 8"},
		{v33("'TOWN'", "'TOWN"), 6, "quote is not closed"},
		{v33("40,10", "NaN,10"), 11, `PL is "NaN", not a number`},
		{v33("5,'1',1,1,1,", "7,'1',1,1,1,"), 14, "not in the bus data"},
		{v33("30,12", "30,12,-30"), 9, "cancel"},
		{v33("150000,0.1,", "150000,0.001,"), 29, "X1_2 is under"},
		{v33("'DAM',13.8", "'DAM',0"), 29, "bus 4 needs its base voltage"},
		{v33("0.98,0", "-0.98,0"), 25, "WINDV2 must be above zero"},
		{v33()[:strings.Index(v33(), "0.98,0")], 27, "ends within its transformer data"},
		{v33("\nQ", "\n1,2,3"), 54, "data follows the last section"},
		{withRecords(v33(), "GNE", "'X1','model',1,2"), 52, `GNE device "X1"`},
		{withRecords(v33(), "INDUCTION MACHINE", "5,'1',1"), 53, "induction machine 5.1 at its power in the saved solution, but"},
		{"0,100,33\n\n\n" + strings.Repeat("1\n", 1_000_000), 1_000_003, "over the limit"},
		{rawx(`"TOWN", 115, 1`, `"TOWN", 115, 1, 1`), 11, "has 5 cells, but bus has 4 fields"},
		{rawx(`"TOWN", 115`, `"TOWN", "high"`), 11, "BASKV"},
		{rawx(`"TOWN", 115`, `"TOWN" 115`), 11, "not valid JSON"},
		{rawx()[:200], 8, "ends too early"},
		{`{"network": {"bus": {"fields": [` + strings.Repeat("1,", 1_000_001), 1, "over the limit"},
		{"{}", 0, "has no buses"},
	} {
		_, err := read(c.text)
		if mistake, ok := errors.AsType[*fault.Input](err); !ok || mistake.Line != c.line || !strings.Contains(mistake.Message, c.message) {
			t.Errorf("got %#v, want %q on line %d", mistake, c.message, c.line)
		}
	}
}

func FuzzRead(f *testing.F) {
	for _, name := range []string{"six_v30.raw", "six_v33.raw", "six.rawx"} {
		f.Add(sample(f, name))
	}
	f.Add(withDCLine)
	f.Add(withRecords(withRecords(sample(f, "six_v35.raw"), "SUBSTATION", splitBus), "IMPEDANCE CORRECTION", "7, 0.8,1,0, 0.9,1.25,0"))
	f.Fuzz(func(t *testing.T, text string) {
		_, err := read(text)
		if _, ok := errors.AsType[*fault.Input](err); err != nil && !ok {
			t.Errorf("%v is not a fault of the input", err)
		}
	})
}
