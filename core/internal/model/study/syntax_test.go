package study

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// The TOML reader rests on go-toml's unstable package. This pins all that it takes from it: the text of
// every kind of scalar, the line of every key and value, and the shape of every kind of table.
func TestTheTOMLParserStillGivesTextAndPlaces(t *testing.T) {
	root, err := parseTOML("s.toml", `a = 632.10 # a comment
"b c" = 'D:\x'
d.e = "tab\t\u00e9"
f = [
  1_000, -inf,
  [true, 2025-03-30],
  {g = """two
lines"""},
]
[h.i]
j = 1e3
[[k]]
l = +5
[[k]]
[k.m]
n = 0.50
`, &budget{})
	if err != nil {
		t.Fatal(err)
	}
	const want = `{a@1:"632.10"@1 b c@2:"D:\\x"@2 d@3:{e@3:"tab\té"@3} f@4:["1000"@5 "-inf"@5 ["true"@6 "2025-03-30"@6] {g@7:"two\nlines"@7}] ` +
		`h@10:{i@10:{j@11:"1e3"@11}} k@12:[{l@13:"+5"@13} {m@15:{n@16:"0.50"@16}}]}`
	if got := outline(root); got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
}

func outline(n *node) string {
	var items []string
	for k, item := range n.items {
		if items = append(items, outline(item)); n.kind == mapNode {
			items[k] = fmt.Sprintf("%s@%d:%s", n.keys[k].text, n.keys[k].Line, items[k])
		}
	}
	switch n.kind {
	case mapNode:
		return "{" + strings.Join(items, " ") + "}"
	case listNode:
		return "[" + strings.Join(items, " ") + "]"
	case scalarNode, nullNode:
	}
	return fmt.Sprintf("%q@%d", n.text, n.Line)
}

func TestYAMLIsReadAsOtherProgramsWriteIt(t *testing.T) {
	want := resolved(t, nil, "s.yaml", plainYAML)
	for name, text := range map[string]string{
		"a version":       "%YAML 1.2\n---\n" + plainYAML,
		"no-break spaces": strings.ReplaceAll(plainYAML, " ", "\u00a0"),
	} {
		if got := resolved(t, nil, "s.yaml", text); got != want {
			t.Errorf("with %s, got\n%s\nwant\n%s", name, got, want)
		}
	}
	s, err := load(t, nil, "s.yaml", "network: my\u00a0case.m\nuncertainty:\n  - &a {vary: load, spread: 1%}\n"+
		"  - &b {vary: gen, spread: 2%, group: 'x,\u00a0y'}\n  - {<<: [*a, *b], at: 4}\n")
	if err != nil {
		t.Fatal(err)
	}
	if e := s.Uncertainty[2]; s.Network != "my\u00a0case.m" || fmt.Sprint(e.Vary, e.Spread, e.At, e.Group) != "load[1%] [4]x,\u00a0y" {
		t.Errorf("got %q and %+v", s.Network, e)
	}
}

func TestATildeIsTheHomeFolder(t *testing.T) {
	home, err := os.UserHomeDir()
	if err != nil {
		t.Skip(err)
	}
	s, err := load(t, nil, "in/s.yaml", "network: ~case.m\nout: ~/results")
	if err != nil || string(s.Out) != filepath.Join(home, "results") || string(s.Network) != filepath.Join("in", "~case.m") {
		t.Errorf("got %+v, %v", s, err)
	}
}

func TestAHugeJSONFileIsRefusedOrRead(t *testing.T) {
	if _, err := load(t, nil, "s.json", strings.Repeat("\n", maxJSONBytes+1)); err == nil || !strings.Contains(err.Error(), "may hold 64 MiB") {
		t.Errorf("got %v", err)
	}
	if _, err := load(t, nil, "s.json", strings.Repeat("\n", 1<<20)+`{"netwrk": 1}`); err == nil || !strings.Contains(err.Error(), "s.json:1048577: unknown key") {
		t.Errorf("got %v", err)
	}
}

func TestShortFormsMeanTheLongOnes(t *testing.T) {
	want := resolved(t, nil, "s.yaml", "network: a.m\noutages: {at: [4-5, gen 2]}\nslack: {by: capacity}\ntimes: {shapes: daily}\ncontrols: active")
	for _, got := range []string{
		resolved(t, nil, "s.yaml", "network: a.m\noutages: [4-5, gen 2]\nslack: capacity\ntimes: daily\ncontrols: Active"),
		resolved(t, []string{"--outages", "4-5,gen 2", "--slack", "capacity", "--times", "daily", "--controls", "active"}, "s.yaml", "network: a.m"),
	} {
		if got != want {
			t.Errorf("got\n%s\nwant\n%s", got, want)
		}
	}
}
