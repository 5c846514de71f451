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
