package study

import (
	"reflect"
	"testing"
)

func FuzzStudy(f *testing.F) {
	f.Add(plainYAML)
	f.Add("a: &x {vary: load}\nuncertainty: [{<<: *x, cuts: [[0, 1, 2], [1, 1, 1]]}]")
	f.Add(`{"network": "a.m", "uncertainty": [{"vary": "gen", "distribution": {"kind": "wind", "curve": [[1, 2]]}}], "sweep": [null]}`)
	f.Add("network = 'a.m'\n[[steps]]\nmethod = 'a'\n[steps.options]\nx = [1, {y = 2}]\n[[sweep]]\nover = 'a.x'\nvalues = [1]")
	f.Fuzz(func(t *testing.T, text string) {
		for _, parse := range []func(string, string, *budget) (*node, error){parseYAML, parseJSON, parseTOML} {
			root, err := parse("study", text, new(budget))
			var s Study
			if err != nil || decode(root, reflect.ValueOf(&s).Elem(), key{}) != nil || s.check() != nil || s.SettleSteps(Overrides{}, "a") != nil {
				continue
			}
			if points, err := s.Points(); err == nil && len(points) == 0 {
				t.Error("a study has no points")
			}
		}
	})
}

func FuzzAmount(f *testing.F) {
	for _, seed := range []string{"0.4", "5 %", "-2.5e3kW", "−.01p.u.", "1,5MW", "±5%", "1e999"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		amount, err := ParseAmount(text)
		if err != nil {
			return
		}
		if again, err := ParseAmount(amount.String()); err != nil || again != amount {
			t.Errorf("%q is %v, which reads back as %v, %v", text, amount, again, err)
		}
	})
}
