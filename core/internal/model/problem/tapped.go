package problem

import (
	"math/cmplx"
	"slices"
	"strings"

	"github.com/gridhull/gridhull/core/internal/model/network"
	"github.com/gridhull/gridhull/core/internal/model/study"
	"github.com/gridhull/gridhull/internal/phases"
	"github.com/gridhull/gridhull/sdk"
)

func variesLines(s *study.Study) bool {
	return slices.ContainsFunc(s.Uncertainty, func(e study.Entry) bool { return e.Vary == string(network.Line) }) ||
		slices.ContainsFunc(s.Sweep, func(a study.Axis) bool { return strings.EqualFold(a.Over, string(network.Line)) })
}

// exposeTransformers lets a study vary r, x and b of the branches that three_phase made transformers of. Each
// becomes a line behind an ideal transformer, which not every plugin knows; so only a study that varies lines gets them.
func exposeTransformers(balanced, tripled *network.Network) {
	targets := map[sdk.Target]sdk.Target{sdk.BranchR: sdk.LineR, sdk.BranchX: sdk.LineX, sdk.BranchB: sdk.LineB}
	third := complex(balanced.BaseMVA/3, 0)
	for _, value := range balanced.Values {
		if value.Kind != network.Line || value.Nominal == 0 {
			continue
		}
		effect := value.Effects[0]
		branch, element := balanced.Balanced.Branches[effect.Index], &tripled.Feeder.Elements[effect.Index]
		if element.Kind != sdk.Transformer {
			continue
		}
		element.Impedance = phases.Symmetric(3, complex(branch.R, branch.X)/third, 0)
		element.Charging = phases.Symmetric(3, complex(0, branch.B/2)*third, 0)
		element.Turns = slices.Repeat([]complex128{1 / cmplx.Rect(branch.Tap, branch.Shift)}, 3)
		value.Aliases = append(slices.Clip(value.Aliases), element.Name)
		value.Nominal, value.Unit, value.Effects = 1, "", []sdk.Effect{{Target: targets[effect.Target], Index: effect.Index, Gain: 1}}
		tripled.Values = append(tripled.Values, value)
	}
}
