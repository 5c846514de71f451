package study

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"
	"github.com/spf13/pflag"
	"go.yaml.in/yaml/v3"

	"github.com/gridhull/gridhull/core/internal/message/fault"
)

// load writes files, given as name and content in turn, and loads the first.
func load(t *testing.T, args []string, files ...string) (*Study, error) {
	t.Helper()
	t.Chdir(t.TempDir())
	for k := 0; k < len(files); k += 2 {
		if err := errors.Join(os.MkdirAll(filepath.Dir(files[k]), 0o777), os.WriteFile(files[k], []byte(files[k+1]), 0o666)); err != nil {
			t.Fatal(err)
		}
	}
	flags := pflag.NewFlagSet("run", pflag.ContinueOnError)
	RunFlags(flags)
	if err := flags.Parse(args); err != nil {
		t.Fatal(err)
	}
	s, overrides, err := Load(files[0], flags)
	if err == nil {
		err = s.SettleSteps(overrides, "affine")
	}
	if err == nil {
		_, err = s.Points()
	}
	return s, err
}

func resolved(t *testing.T, args []string, files ...string) string {
	t.Helper()
	s, err := load(t, args, files...)
	if err != nil {
		t.Fatal(err)
	}
	text, err := json.Marshal(s)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

const plainYAML = `version: 1
network: a.m
uncertainty:
  - {vary: load, at: [632.10, Load.671], spread: 5%}
  - {vary: gen, part: p, range: [0, 40kW], distribution: {kind: beta, a: 2, b: 5}}
limits: {vm: [0.95, .inf]}
steps:
  - {method: affine, options: {}}
  - {name: mc, method: montecarlo, timeout: 90s, options: {samples: 1000, list: [a, b]}}
`

func TestEverySpellingOfAStudyMeansTheSame(t *testing.T) {
	want := resolved(t, nil, "s.yaml", plainYAML)
	if !strings.Contains(want, `"at":["632.10","Load.671"]`) || !strings.Contains(want, `"0.04MW"`) {
		t.Fatalf("names or amounts were changed: %s", want)
	}
	utf16 := []byte{0xff, 0xfe}
	for _, c := range []byte(plainYAML) {
		utf16 = append(utf16, c, 0)
	}
	for name, text := range map[string]string{
		"resolved.json": want,
		"bom.yaml":      "\ufeff" + strings.ReplaceAll(plainYAML, "\n", "\r\n"),
		"cr.yml":        strings.ReplaceAll(plainYAML, "\n", "\r"),
		"utf16.yaml":    string(utf16),
		"CASE.YAML":     strings.NewReplacer("vary: load", "Vary: LOAD", "steps", "STEPS", "5%", "5 %", "samples", "Samples").Replace(plainYAML),
		"s.toml": `version = 1
network = "a.m"
limits.vm = [0.95, inf]
[[uncertainty]]
vary = "load"
at = [632.10, "Load.671"]
spread = "5%"
[[uncertainty]]
vary = "gen"
part = "p"
range = [0, "0.04 MW"]
[uncertainty.distribution]
kind = "beta"
a = 2
b = 5
[[steps]]
method = "affine"
[[steps]]
name = "mc"
method = "montecarlo"
timeout = 90
options = {samples = 1_000, list = ["a", "b"]}
`,
	} {
		if got := resolved(t, nil, name, text); got != want {
			t.Errorf("%s gives\n%s\nwant\n%s", name, got, want)
		}
	}
}

func TestFlagsWinOverVariablesAndVariablesOverTheFile(t *testing.T) {
	t.Setenv("GRIDHULL_WORKERS", "3")
	t.Setenv("GRIDHULL_OUTPUTS", "va")
	t.Setenv("GRIDHULL_LOAD", "7%")
	s, err := load(t, []string{"--outputs", "vm,P_loss", "--q-limits=false", "--method", "montecarlo,fuzzy", "--set", "MC.seed=4"},
		"s.yaml", plainYAML+"workers: 2\noutputs: [loading]\nq_limits: true\nfail_on: violated\n")
	if err != nil {
		t.Fatal(err)
	}
	got := fmt.Sprintln(s.Workers, s.Outputs, s.QLimits, s.FailOn, s.Uncertainty[2].Spread, s.stepNames(), s.Steps[0].Options["seed"].Text, s.Steps[0].Options["samples"].Text)
	if want := "3 [vm p_loss] false violated [7%] [mc fuzzy] 4 1000\n"; got != want {
		t.Errorf("got %swant %s", got, want)
	}
}

func TestAnIncludedStudyComesFirstAndKeepsItsOwnFolder(t *testing.T) {
	s, err := load(t, nil,
		"s.yaml", "include: base/b.json\nworkers: 2\nuncertainty: [{vary: gen, spread: 1%}]",
		"base/b.json", `{"network": "a.m", "workers": 5, "uncertainty": [{"vary": "load", "ranges": "r.csv"}]}`,
		"base/r.csv", "Ranges for 2030\n\nBus;PART;Lower;Upper;Owner\n4;P;0,5;1,25;A\n;;;\n5;q;90 %;110 %\n")
	if err != nil {
		t.Fatal(err)
	}
	if len(s.Warnings) != 1 || !strings.Contains(s.Warnings[0], `r.csv:3: the column "Owner" is not used`) {
		t.Errorf("the warnings are %q", s.Warnings)
	}
	e := s.Uncertainty
	got := fmt.Sprint(filepath.ToSlash(string(s.Network)), " ", s.Workers, len(s.Files), e[0].At, e[0].Part, e[0].Range, e[0].Line, e[1].Range, e[2].Spread)
	if want := "base/a.m 2 3 [4] [p] [0.5 1.25] 4 [90% 110%] [1%]"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestASweepCrossesItsAxes(t *testing.T) {
	s, err := load(t, nil, "s.yaml", plainYAML+"sweep: [{over: load, values: [1%, 2%]}, {over: mc.seed, values: [7, 8]}]")
	if err != nil {
		t.Fatal(err)
	}
	points, _ := s.Points()
	var got string
	for _, point := range points {
		got += fmt.Sprint(point.Study.Uncertainty[0].Spread, point.Study.Steps[1].Options["seed"].Text)
	}
	if want := "[1%]7[1%]8[2%]7[2%]8"; got != want || s.Uncertainty[0].Spread[0].Number != 5 {
		t.Errorf("got %s, want %s, with the study unchanged", got, want)
	}
}

func manyKeys() string {
	var text strings.Builder
	for k := range 100_000 {
		fmt.Fprintf(&text, "k%d = 1\n", k)
	}
	return text.String()
}

func aliasBomb() string {
	text := "a0: &a0 [x, x, x, x, x, x, x, x, x]\n"
	for k := 1; k < 20; k++ {
		text += fmt.Sprintf("a%d: &a%[1]d [%s]\n", k, strings.Repeat(fmt.Sprintf("*a%d, ", k-1), 9))
	}
	return text
}

func TestAMistakeIsRefusedWithItsPlace(t *testing.T) {
	entry := func(text string) string { return "network: a.m\nuncertainty:\n  - {vary: load, " + text + "}\n" }
	brackets := strings.Repeat("[", 100_000)
	for _, c := range []struct{ file, text, want string }{
		{"s.yaml", "network: a.m\nuncertaint: []", `s.yaml:2: unknown key "uncertaint" in the study; did you mean "uncertainty"?`},
		{"s.toml", "network = 'a.m'\n\n[[steps]]\nmethd = 'x'", `s.toml:4: unknown key "methd" in steps; did you mean "method"?`},
		{"s.json", "{\"network\": \"a.m\",\n\"steps\": [\n{\"method\": \"a\", \"naame\": 1}]}", `s.json:3: unknown key "naame"`},
		{"s.yaml", "network: a.m\nNetwork: b.m", "s.yaml:2: the key network is given twice"},
		{"s.json", `{"network": "a.m", "network": "b.m"}`, "given twice"},
		{"s.yaml", "version: 2\nlater: 1", "s.yaml:1: this gridhull reads studies of version 1"},
		{"s.yaml", "", "the study is empty"},
		{"s.yaml", "steps: []", "names no network"},
		{"s.yaml", "network: a.m\n---\nnetwork: b.m", "a second YAML document"},
		{"s.yaml", "network: a.m\nworkers: 2.7", `s.yaml:2: workers: "2.7" is not a whole number`},
		{"s.yaml", "network: a.m\nlimits:", "s.yaml:2: limits has no value"},
		{"s.yaml", "network: a.m\noutputs: [vm, p_los]", `did you mean "p_loss"?`},
		{"s.yaml", entry("spread: -5%"), "s.yaml:3: vary load: the spread -5% is negative"},
		{"s.yaml", entry("spread: 0.05"), "needs a unit"},
		{"s.yaml", entry("spread: 2,5%"), "write decimals with a point"},
		{"s.yaml", entry("spread: [5%, 10%]"), "goes down and then up"},
		{"s.yaml", entry("spread: .nan"), "is not a number"},
		{"s.yaml", entry("spread: 5%, at: []"), "at is an empty list"},
		{"s.yaml", entry("spread: 5%, range: [1, 2]"), "give only one of"},
		{"s.yaml", entry("at: 4"), "say how far it varies"},
		{"s.yaml", entry("spread: 5%, part: x"), "there is no part x"},
		{"s.yaml", entry("cuts: [[0, 1, 2], [0.5, 1, 2]]"), "end at alpha 1"},
		{"s.yaml", entry("distribution: {kind: normal, std: -1}"), "s.yaml:3: normal distribution: the deviation std is negative"},
		{"s.yaml", entry("distribution: {kind: beta, a: 1}"), "the key b is missing"},
		{"s.yaml", entry("distribution: {kind: beta, a: 1, b: 1, std: 2}"), "it takes no std"},
		{"s.yaml", entry("ranges: none.csv"), "s.yaml:3: none.csv"},
		{"s.yaml", "network: a.m\nsteps: [{method: a}, {method: A}]", "two steps are called"},
		{"s.yaml", "network: a.m\nsteps: [{method: a, name: ../x}]", "cannot name a step"},
		{"s.yaml", "network: a.m\nsteps: [{method: a, undecided_in: b}, {method: b}]", "not an earlier step"},
		{"s.yaml", "network: a.m\nsweep: [{over: lod, values: [1%]}]", `s.yaml:2: sweep over lod: it is neither a spread nor an option; did you mean "load"?`},
		{"s.yaml", "include: ./s.yaml", "s.yaml:1: including s.yaml makes a cycle"},
		{"s.yaml", aliasBomb(), "expands to more than"},
		{"s.yaml", "a: &a [*a]", "inside its own anchor"},
		{"s.yaml", "a: " + brackets, "depth"},
		{"s.json", brackets, "nested more than"},
		{"s.toml", "a = " + brackets, "nest"},
		{"s.toml", strings.Repeat("a.", 100_000) + "b = 1", "nested more than"},
		{"s.toml", "a = []\n[a.b]", "not valid TOML"},
		{"s.toml", manyKeys(), "keys side by side"},
		{"s.toml", "network = 'a.m'\nnetwork = 'b.m'", "s.toml:2: this is not valid TOML"},
		{"s.json", "{\n\"network\": \"a.m\",\n}", "this is not valid JSON"},
	} {
		_, err := load(t, nil, c.file, c.text)
		if _, ok := errors.AsType[*fault.Input](err); !ok || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%.80q gives %.200v, want an input error with %q", c.text, err, c.want)
		}
	}
}

func TestTheSchemaAgreesWithTheDecoder(t *testing.T) {
	text, err := Schema()
	if err != nil {
		t.Fatal(err)
	}
	document, err := jsonschema.UnmarshalJSON(bytes.NewReader(text))
	compiler := jsonschema.NewCompiler()
	if err := errors.Join(err, compiler.AddResource("study.json", document)); err != nil {
		t.Fatal(err)
	}
	schema := compiler.MustCompile("study.json")
	manual, err := os.ReadFile("../../../../docs/studies.md")
	if err != nil {
		t.Fatal(err)
	}
	studies := map[string]bool{strings.Replace(plainYAML, ".inf", "inf", 1): true}
	for _, block := range strings.Split(string(manual), "```yaml\n")[1:] {
		studies[block[:strings.Index(block, "```")]] = true
	}
	for _, mistake := range []string{
		"version: 2", "netwrk: a", "workers: 2.5", "workers: 0", "q_limits: maybe", "outputs: [volts]", "outputs: []", "steps: {method: a}",
		"steps: [{name: a}]", "steps: [{method: a, options: {x: {y: 1}}}]", "uncertainty: [{vary: wind, spread: 5%}]",
		"uncertainty: [{vary: load, spread: 5 apples}]", "uncertainty: [{vary: load, spread: 5%, distribution: normal}]", "limits: {va: [0, 1]}",
	} {
		studies["network: a.m\n"+mistake] = false
	}
	for text, valid := range studies {
		var value any
		if err := yaml.Unmarshal([]byte(text), &value); err != nil {
			t.Fatal(err)
		}
		_, decoded := load(t, nil, "s.yaml", text)
		if checked := schema.Validate(value); (decoded == nil) != valid || (checked == nil) != valid {
			t.Errorf("%s\nis valid: %v, but the decoder says %v and the schema %v", text, valid, decoded, checked)
		}
	}
}
