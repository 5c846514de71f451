package witness

import "github.com/gridhull/gridhull/sdk"

const laneCount = 32

type lanes struct{}

func (w *worker) solveLanes(scenarios []*sdk.PackedScenario) {
	for _, packed := range scenarios {
		unpack(w.scenario, 1, w.set.box, packed)
		w.solve(w.scenario)
		w.cost += laneCost - 1
	}
}
