package enclose

import (
	"bytes"
	"encoding/gob"
	"errors"
	"fmt"

	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/enclose/internal/refine"
)

// partVersion is the version of a shard's part and of a checkpoint, which have one format.
const partVersion = 1

// outcome is where the refinement of one output ended. Arrays are by side.
type outcome struct {
	Output           int
	Unrefined        [2]float64 // the bounds that it started from
	Bounds, Attained [2]float64
	Scenarios        [2]sdk.PackedScenario // empty where the attained value did not change
	Work             float64
}

type part struct {
	Version  int
	Outcomes []outcome
}

func newOutcome(before, after refine.Goal, box []sdk.Range, scenarios [2][]float64, work float64) outcome {
	o := outcome{Output: after.Output, Unrefined: before.Bounds, Bounds: after.Bounds, Attained: after.Attained, Work: work}
	for side, scenario := range scenarios {
		if scenario != nil {
			o.Scenarios[side] = sdk.Pack(box, scenario)
		}
	}
	return o
}

func partOf(outcomes []outcome) (*sdk.Result, error) {
	var encoded bytes.Buffer
	err := gob.NewEncoder(&encoded).Encode(part{Version: partVersion, Outcomes: outcomes})
	return &sdk.Result{Part: encoded.Bytes()}, err
}

// readOutcomes returns the saved outcomes of some goals, by output. A proved bound is only taken over
// from a run that started from the same bounds, up to the rounding of another CPU.
func readOutcomes(saved [][]byte, goals []refine.Goal) (map[int]outcome, error) {
	all := map[int]outcome{}
	for _, encoded := range saved {
		var p part
		if err := gob.NewDecoder(bytes.NewReader(encoded)).Decode(&p); err != nil {
			return nil, fmt.Errorf("a shard or checkpoint is damaged; run it again: %w", err)
		}
		if p.Version != partVersion {
			return nil, fmt.Errorf("a shard or checkpoint has format version %d, and this release reads up to %d; use a newer one", p.Version, partVersion)
		}
		for _, o := range p.Outcomes {
			all[o.Output] = o
		}
	}
	for _, goal := range goals {
		o, isSaved := all[goal.Output]
		for side, bound := range goal.Bounds {
			if apart := o.Unrefined[side] - bound; isSaved && max(apart, -apart) > solverNoise(bound) {
				return nil, errors.New("a shard or checkpoint belongs to another problem; run it again")
			}
		}
	}
	return all, nil
}
