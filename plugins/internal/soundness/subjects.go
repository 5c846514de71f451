package soundness

import (
	"cmp"
	"context"
	"fmt"

	"github.com/gridhull/gridhull/plugins/affine"
	"github.com/gridhull/gridhull/plugins/fuzzy"
	"github.com/gridhull/gridhull/plugins/interval"
	"github.com/gridhull/gridhull/plugins/tpcim"
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/sdktest"
)

// Subject is a method with its options, on one kind of network.
type Subject struct {
	Name       string
	ThreePhase bool
	Method     sdk.Method
	Options    sdk.Options
	// Outputs, if above 0, is how many outputs of each problem it is asked for. That keeps a costly one in bounds.
	Outputs int
}

// Subjects returns every stock way to get a proved row of the AC equations. Refinement goes on until
// its bounds all but touch the witnesses, where any slip in them would show.
func Subjects() []Subject {
	refined, cuts := sdk.Options{"refine": "0.01%", "budget": "4"}, sdk.Options{"levels": "3"}
	return []Subject{
		{"affine", false, affine.New(), nil, 0},
		{"interval", false, interval.New(), nil, 0},
		{"affine refined", false, affine.New(), refined, 4},
		{"fuzzy balanced", false, fuzzy.New(), cuts, 12},
		{"tpcim interval", true, tpcim.New(), sdk.Options{"arithmetic": "interval"}, 0},
		{"tpcim affine", true, tpcim.New(), sdk.Options{"arithmetic": "affine"}, 0},
		{"tpcim refined", true, tpcim.New(), refined, 4},
		{"fuzzy three-phase", true, fuzzy.New(), cuts, 12},
	}
}

// Try hunts in the problem of a seed.
func (s Subject) Try(ctx context.Context, family Family, seed uint64) (Tally, error) {
	p := Problem(family, seed, s.ThreePhase)
	if count := s.Outputs; count > 0 || family == Controlled { // a search among states of rest is costly too
		p = fewOutputs(seed, p, cmp.Or(count, 12))
	}
	tally, err := Hunt(ctx, seed, p, func(p *sdk.Problem) (*sdk.Result, error) {
		return sdktest.Run(ctx, s.Method, p, s.Options, affine.New(), tpcim.New())
	})
	if err != nil {
		return tally, fmt.Errorf("%s, %v seed %d: %w", s.Name, family, seed, err)
	}
	return tally, nil
}
