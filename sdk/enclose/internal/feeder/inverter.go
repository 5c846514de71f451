package feeder

import (
	"math"
	"slices"

	"github.com/gridhull/gridhull/internal/grid"
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/enclose/internal/model"
	"github.com/gridhull/gridhull/sdk/interval"
)

// addInverter notes what each of an inverter's devices draws.
func (f *Formulation) addInverter(index int) {
	data := &f.network.Inverters[index]
	var voltage model.Form
	if len(data.Probes) > 0 {
		var readings []model.Form
		for _, probe := range data.Probes {
			readings = append(readings, f.Abs(f.probe(probe)))
		}
		voltage = f.pick(data.Pick, readings)
	}
	arguments := []model.Form{
		f.variation.Of(sdk.InverterPanel, index, data.Panel), f.variation.Of(sdk.InverterReactive, index, data.Reactive), voltage,
	}
	relation := inverter{data, []bool{data.Off}}
	if f.problem.ActiveControls && data.CutIn != data.CutOut {
		relation.histories = []bool{data.Off, !data.Off}
	}
	p, q := relation.at([]float64{f.Near(arguments[0]), f.Near(arguments[1]), f.Near(arguments[2])})
	var given []model.Form
	if len(relation.histories) == 1 && !slices.ContainsFunc(arguments, func(a model.Form) bool { return !a.IsConstant() }) {
		fixed := relation.enclose([3]interval.Interval{arguments[0].Constant, arguments[1].Constant}, data.Off)
		given = []model.Form{{Constant: fixed[0].values}, {Constant: fixed[1].values}}
	} else {
		given = f.Relate(relation, arguments, p, q)
	}
	each := interval.Point(-float64(len(data.Devices))).Recip()
	for _, device := range data.Devices {
		f.inverted[device] = model.Complex{Re: given[0].Scaled(each), Im: given[1].Scaled(each)}
	}
}

// inverter is the relation from the panels' power, the reactive setting and the voltage to P and Q.
type inverter struct {
	*sdk.Inverter
	histories []bool // the values that WasOff can have
}

func (i inverter) at(point []float64) (p, q float64) {
	return grid.InverterPower(grid.Floats{}, i.Inverter,
		grid.InverterPoint[float64]{Panel: point[0], Reactive: point[1], Voltage: point[2], WasOff: i.histories[0]})
}

// Fit takes the chords through the centre, and bounds the rest cell by cell.
func (i inverter) Fit(centre []float64, box []interval.Interval, planes []model.Plane) {
	planes[0].Value, planes[1].Value = i.at(centre)
	for k, r := range box {
		point := slices.Clone(centre)
		point[k] = r.Lo
		lowP, lowQ := i.at(point)
		point[k] = r.Hi
		highP, highQ := i.at(point)
		width := max(r.Hi-r.Lo, 1e-6*max(i.Rating, math.Abs(centre[k]))) // a narrower chord could follow a jump
		planes[0].Slopes[k], planes[1].Slopes[k] = (highP-lowP)/width, (highQ-lowQ)/width
	}
	planes[0].Remainder, planes[1].Remainder = interval.Empty(), interval.Empty()
	for _, wasOff := range i.histories {
		i.cover(centre, [3]interval.Interval(box), wasOff, planes)
	}
}

// cell is a part of the box, with bounds on the two remainders there.
type cell struct {
	box        [3]interval.Interval
	remainders [2]interval.Interval
	attained   [2]interval.Interval // at its middle
	loosest    int                  // the argument whose range costs the most
}

// cover widens the remainders to hold over a box. It halves the cell whose bound is furthest beyond the
// values attained, until little is left to gain.
func (i inverter) cover(centre []float64, box [3]interval.Interval, wasOff bool, planes []model.Plane) {
	const mostCells, closeEnough = 40, 0.05
	cells := []cell{i.bound(centre, box, wasOff, planes)}
	attained := cells[0].attained
	for len(cells) < mostCells {
		worst, excess := -1, closeEnough*(attained[0].Width()+attained[1].Width())+1e-6*i.Rating
		for k, c := range cells {
			if beyond := c.remainders[0].Hull(attained[0]).Width() - attained[0].Width() +
				c.remainders[1].Hull(attained[1]).Width() - attained[1].Width(); beyond > excess {
				worst, excess = k, beyond
			}
		}
		if worst < 0 {
			break
		}
		low, high, along := cells[worst].box, cells[worst].box, cells[worst].loosest
		low[along].Hi, high[along].Lo = low[along].Mid(), low[along].Mid()
		cells[worst] = i.bound(centre, low, wasOff, planes)
		cells = append(cells, i.bound(centre, high, wasOff, planes))
		for k := range attained {
			attained[k] = attained[k].Hull(cells[worst].attained[k]).Hull(cells[len(cells)-1].attained[k])
		}
	}
	for _, c := range cells {
		planes[0].Remainder, planes[1].Remainder = planes[0].Remainder.Hull(c.remainders[0]), planes[1].Remainder.Hull(c.remainders[1])
	}
}

// bound encloses the remainders over a cell by the mean value theorem, and by the plain range, which also
// holds across a jump.
func (i inverter) bound(centre []float64, box [3]interval.Interval, wasOff bool, planes []model.Plane) cell {
	var middle [3]interval.Interval
	for k, r := range box {
		middle[k] = interval.Point(r.Mid())
	}
	over, at, c := i.enclose(box, wasOff), i.enclose(middle, wasOff), cell{box: box}
	var costs [3]float64
	for k := range c.remainders {
		c.attained[k] = at[k].values.Sub(planes[k].At(centre, middle[:]...))
		sloped := c.attained[k]
		for along, slope := range over[k].slopes {
			if box[along].Lo < box[along].Hi {
				sloped = sloped.Add(slope.Sub(interval.Point(planes[k].Slopes[along])).Mul(box[along].Sub(middle[along])))
				// Slopes without a bound leave the choice to the arguments' own sizes.
				scale := [3]float64{1, 1, 10 * i.Rating}[along]
				costs[along] += box[along].Width() * min(slope.Sub(interval.Point(planes[k].Slopes[along])).Mag(), 3*scale)
			}
		}
		c.remainders[k] = sloped.Intersect(over[k].values.Sub(planes[k].At(centre, box[:]...)))
	}
	c.loosest = slices.Index(costs[:], slices.Max(costs[:]))
	return c
}

func (i inverter) enclose(box [3]interval.Interval, wasOff bool) [2]sloped {
	var arguments [3]sloped
	for k := range arguments {
		arguments[k].values, arguments[k].slopes[k] = box[k], interval.Point(1)
	}
	p, q := grid.InverterPower(slopeBounds{}, i.Inverter,
		grid.InverterPoint[sloped]{Panel: arguments[0], Reactive: arguments[1], Voltage: arguments[2], WasOff: wasOff})
	return [2]sloped{p, q}
}
