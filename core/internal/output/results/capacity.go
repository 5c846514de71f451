package results

import (
	"slices"

	"github.com/gridhull/gridhull/sdk"
)

// A search for capacity stores the study with nothing added as its first point. That point's step
// carries the answer as a table, which is written as capacity.csv.
const (
	CapacityStep  = "nothing-added"
	CapacityTable = "capacity"
)

// Capacity returns the answer of a search for capacity, if the run is one.
func (r *Run) Capacity() (sdk.Table, bool) {
	if point, err := r.Load(0); err == nil && len(point.Steps) == 1 && point.Steps[0].Result != nil {
		step := point.Steps[0]
		if k := slices.IndexFunc(step.Result.Tables, func(t sdk.Table) bool { return isCapacity(step, t) }); k >= 0 {
			return step.Result.Tables[k], true
		}
	}
	return sdk.Table{}, false
}

func isCapacity(step *Step, table sdk.Table) bool {
	return step.Name == CapacityStep && table.Name == CapacityTable
}
