package batch_test

import (
	"strings"
	"testing"

	"github.com/gridhull/gridhull/core"
	"github.com/gridhull/gridhull/internal/reference"
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/batch"
)

// study is a published network under data/, with flags as for gridhull run.
type study struct{ name, file, flags string }

var studies = []study{
	{"case69", "matpower/case69.m", "--load 10%"},
	{"case118", "matpower/case118.m", "--load 10%"},
	{"case1354pegase", "matpower/case1354pegase.m", "--load 2%"},
	{"case69-lines", "matpower/case69.m", "--load 10% --line 2%"},
	{"case118-lines", "matpower/case118.m", "--load 10% --gen 10% --line 2%"},
	{"case118-limits", "matpower/case118.m", "--load 10% --q-limits"},
	{"case1354pegase-limits", "matpower/case1354pegase.m", "--load 2% --q-limits"},
	{"case300", "matpower/case300.m", "--load 1%"},
	{"case16am", "matpower/case16am.m", "--load 10%"},
	{"case1197", "matpower/case1197.m", "--load 10%"},
	{"islands", "matpower-odd/odd_islands.m", "--load 10% --gen 10% --line 2%"},
}

func (s study) load(tb testing.TB, flags ...string) *sdk.Problem {
	tb.Helper()
	p, err := core.LoadProblem(append(append([]string{reference.Path(tb, "data/"+s.file)}, strings.Fields(s.flags)...), flags...)...)
	if err != nil {
		tb.Fatal(err)
	}
	return p
}

func TestPublishedNetworksStayOnTheFastPath(t *testing.T) {
	for _, s := range studies {
		t.Run(s.name, func(t *testing.T) {
			if counts := expectNewton(t, seeded(1), s.load(t), batch.Options{}); counts.Fast != lanes {
				t.Errorf("%+v, want every lane on the fast path", counts)
			}
		})
	}
}
