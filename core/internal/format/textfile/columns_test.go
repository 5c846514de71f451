package textfile

import "testing"

func TestAColumnsNameGivesItsUnit(t *testing.T) {
	for name, want := range map[string]string{
		"P (kW)": "kW", "p_kw": "kw", "p_w": "w", "P in W": "W", "energy_wh": "wh", "s_kva": "kva", "q/var": "var", "load_w": "", "phase A": "",
	} {
		if _, unit := splitName(name); unit != want {
			t.Errorf("%q has the unit %q, want %q", name, unit, want)
		}
	}
}
