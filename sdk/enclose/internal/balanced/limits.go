package balanced

import (
	"math"

	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/enclose/internal/model"
	"github.com/gridhull/gridhull/sdk/interval"
)

// addLimit lets a bus hold its set-point only within its reactive limits. Its position is its units'
// reactive power, and its reading is ln(V/set-point).
func (f *Formulation) addLimit(index int) {
	b, data := &f.buses[index], &f.network.Buses[index]
	var set model.RestSet
	for _, unit := range f.sums[index].Units {
		set.Lowest = addEnd(set.Lowest, f.network.Generators[unit].QMin)
		set.Highest = addEnd(set.Highest, f.network.Generators[unit].QMax)
	}
	setPoint := f.variation.Of(sdk.SetPoint, index, data.Voltage)
	base, exponent := f.logarithm(setPoint)
	reading := b.u.Minus(exponent).Shifted(interval.Point(b.magnitude).Div(interval.Point(base)).Log())
	b.limit = f.AddControl("the generator at bus "+data.Name, f.NewArgument(f.generation(index).Im), reading, set)
}

// addEnd adds a limit, which may be infinite, to a sum of limits.
func addEnd(sum interval.Interval, end float64) interval.Interval {
	if math.IsInf(end, 0) || math.IsInf(sum.Lo, 0) {
		return interval.Interval{Lo: sum.Lo + end, Hi: sum.Lo + end}
	}
	return sum.Add(interval.Point(end))
}
