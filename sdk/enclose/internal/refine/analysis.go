package refine

import (
	"math"
	"slices"

	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/enclose/internal/lanes"
	"github.com/gridhull/gridhull/sdk/enclose/internal/model"
	"github.com/gridhull/gridhull/sdk/enclose/internal/proof"
	"github.com/gridhull/gridhull/sdk/interval"
)

// analysis is a model linearised at the centre of a region. The solutions there are already known to
// exist and to lie within the region's bounds, so nothing is left to prove but narrower bounds.
//
// With the free inputs scaled to ξ in [-1, 1], each row's deviation is d = d_L + e. The linear
// response d_L = A·ξ ± slack solves the equations with every remainder 0, and e is the rest.
type analysis struct {
	*proof.Enclosure
	radius []float64 // by free input

	response [][]lanes.Row       // A, by panel of inputs, then by argument
	reach    []float64           // by row: Σ|A|
	slack    []float64           // by row
	curved   []interval.Interval // by row: d - A·ξ, to within slack

	// By symbol, the remainder lies in offset + Σ curves[ab]·d_a·d_b.
	offsets []interval.Interval
	curves  [][]interval.Interval

	sizes   []float64 // by column: its magnitude
	weights *proof.Weights
	linear  bool // whether the linear response is known to exist within the states' box
}

// analyse linearises a region and narrows its bounds. It reuses the memory of an earlier analysis.
// It returns false if that fails.
func (r *Refiner) analyse(a *analysis, s *subject, at *region) bool {
	point := proof.NewPoint(s.model, at.box, at.states)
	if !at.isWhole {
		r.charge(float64(s.latest.ChordSteps(point)) * s.size * costOfChordStep)
	}
	system, err := proof.Linearise(s.model, at.box, point, true)
	r.charge(s.size * costOfLinearising)
	if err != nil {
		return false
	}
	s.latest, a.Enclosure = system, proof.NewEnclosure(system)
	for argument, bounds := range at.arguments {
		a.Deviations[argument] = bounds.Sub(interval.Point(a.Arguments[argument]))
	}
	a.setStates(s.states)
	a.radius = a.radius[:0]
	for k := range a.Free {
		a.radius = append(a.radius, a.Values[a.FirstInput+k].Hi)
	}

	const mostPasses, worthAnother = 6, 0.04
	for pass := range mostPasses {
		r.boundRemainders(a)
		if gain := r.narrow(a, pass == 0); !(gain > worthAnother) {
			break
		}
	}
	a.linear = r.linearResponseExists(a, s, at)
	for _, piece := range s.model.Outputs[0].Pieces {
		a.Natural(r.derivatives, piece, &r.scratch)
	}
	return true
}

// setStates gives the states a box that holds the true ones with room for the linear response.
func (a *analysis) setStates(states []interval.Interval) {
	largest := 0.0
	for _, bounds := range states {
		largest = max(largest, bounds.Mag())
	}
	for state, bounds := range states {
		deviation := bounds.Sub(interval.Point(a.States[state])).Mag()
		a.Values[proof.FirstState+state] = proof.Around(0, 2*deviation+0.01*largest)
	}
}

func (r *Refiner) boundRemainders(a *analysis) {
	a.offsets = slices.Grow(a.offsets[:0], a.Model.Symbols)[:a.Model.Symbols]
	a.curves = slices.Grow(a.curves[:0], a.Model.Symbols)[:a.Model.Symbols]
	for index := range a.Model.Blocks {
		block := &a.Model.Blocks[index]
		a.Run(r.quadratics, block, &r.scratch)
		for k := range block.Results {
			symbol, result := block.FirstSymbol+k, r.quadratics.Result(block, k)
			a.offsets[symbol] = r.secondOrder.Offset(result, a.Symbols[symbol], a.Slopes(symbol))
			a.curves[symbol] = append(a.curves[symbol][:0], result.Curves...)
			a.Values[a.FirstSymbol+symbol] = a.offsets[symbol].Add(r.secondOrder.CurvedRange(result))
		}
		r.charge(stepsOf(block) * costOfCurves)
	}
}

// stepsOf measures the work of evaluating a block with its derivatives.
func stepsOf(block *model.Block) float64 {
	return float64(len(block.Steps) * (len(block.Arguments) + 2))
}

// narrow bounds every row from the remainders, and returns the share by which the arguments' bounds
// shrank on average. The first pass also reads off the linear response.
func (r *Refiner) narrow(a *analysis, first bool) float64 {
	a.sizes = proof.Magnitudes(a.Values)
	remainders := slices.Clone(a.Values)
	clear(remainders[:a.FirstSymbol])
	a.weights = a.Weigh(remainders, nil, a.sizes[:a.FirstInput], a.sizes)

	rows := a.Rows[:len(a.Model.Arguments)]
	if first {
		a.allocate()
	}
	bounds := make([]proof.Bound, len(rows))
	for row := 0; row < len(rows); row += lanes.Width {
		panel := rows[row:min(row+lanes.Width, len(rows))]
		var visit proof.Visitor
		if first {
			visit = func(column int, coefficients []lanes.Row) { a.readResponse(row, len(panel), column, coefficients) }
			r.charge(float64(len(a.Free)) * costOfReading)
		}
		a.Bound(&r.reducer, panel, a.weights, bounds[row:], visit)
		r.chargeReductions(a, 1)
	}

	gain := 0.0
	for row, bound := range bounds {
		a.keep(row, bound)
		before := a.Deviations[row].Width()
		a.Deviations[row] = proof.Meet(a.Deviations[row], bound.Value.Add(proof.Around(0, a.linearReach(row))))
		gain += (before - a.Deviations[row].Width()) / (before + 1e-12) / float64(len(rows))
	}
	return gain
}

// keep stores a row's bound. Its slack allows for the rounding of A when it was scaled, and of its sums.
func (a *analysis) keep(row int, bound proof.Bound) {
	rounding := float64(len(a.Free)+4) * proof.Unit
	a.slack[row], a.curved[row] = (bound.Second+rounding*a.reach[row])*proof.Above(2), bound.Value
}

// linearResponseExists is Krawczyk's test on the linear system: the states' rows must map their box
// into its interior. Over an enclosure's whole box that system is the same for every output, so it is tested
// once, and not charged to whichever output came first.
func (r *Refiner) linearResponseExists(a *analysis, s *subject, at *region) bool {
	if at.isWhole && r.regular[s.enclosure] {
		return true
	}
	var bounds [lanes.Width]proof.Bound
	for first := a.StateRow(0); first < len(a.Rows); first += lanes.Width {
		panel := a.Rows[first:min(first+lanes.Width, len(a.Rows))]
		a.Bound(&r.reducer, panel, a.weights, bounds[:], func(column int, coefficients []lanes.Row) {
			a.readResponse(first, len(panel), column, coefficients)
		})
		if !at.isWhole {
			r.chargeReductions(a, 1)
			r.charge(float64(len(a.Free)) * costOfReading)
		}
		for lane := range panel {
			row := first + lane
			if a.keep(row, bounds[lane]); !(a.linearReach(row) < a.sizes[proof.FirstState+row-a.StateRow(0)]) {
				return false
			}
		}
	}
	if at.isWhole {
		r.regular[s.enclosure] = true
	}
	return true
}

func (a *analysis) allocate() {
	panels := (len(a.Free) + lanes.Width - 1) / lanes.Width
	a.response = slices.Grow(a.response[:0], panels)[:panels]
	for panel := range a.response {
		a.response[panel] = slices.Grow(a.response[panel][:0], len(a.Model.Arguments))[:len(a.Model.Arguments)]
	}
	if panels > 0 {
		clear(a.response[panels-1])
	}
	a.reach, a.slack = make([]float64, len(a.Rows)), make([]float64, len(a.Rows))
	a.curved = make([]interval.Interval, len(a.Rows))
}

func (a *analysis) readResponse(firstRow, count, firstColumn int, coefficients []lanes.Row) {
	arguments := min(count, len(a.Model.Arguments)-firstRow)
	reach := a.reach[firstRow : firstRow+count]
	for column := max(firstColumn, a.FirstInput); column < min(firstColumn+len(coefficients), a.FirstSymbol); column++ {
		input := column - a.FirstInput
		radius, panel, place := a.radius[input], a.response[input/lanes.Width], input%lanes.Width
		for lane, coefficient := range coefficients[column-firstColumn][:count] {
			scaled := coefficient * radius
			reach[lane] += math.Abs(scaled)
			if lane < arguments {
				panel[firstRow+lane][place] = scaled
			}
		}
	}
}

// linearReach bounds |d_L|.
func (a *analysis) linearReach(row int) float64 { return interval.AddUp(a.reach[row], a.slack[row]) }

// rest encloses e.
func (a *analysis) rest(row int) interval.Interval {
	return a.curved[row].Add(proof.Around(0, 2*a.slack[row]))
}

// within returns the bounds of every argument over a part of the analysis's box.
func (a *analysis) within(box []sdk.Range) []interval.Interval {
	mids, radii := make([]lanes.Row, len(a.response)), make([]lanes.Row, len(a.response))
	for k, input := range a.Free {
		scaled := interval.New(box[input].Lower, box[input].Upper).Sub(interval.Point(a.Inputs[input])).Div(interval.Point(a.radius[k]))
		mids[k/lanes.Width][k%lanes.Width], radii[k/lanes.Width][k%lanes.Width] = scaled.Mid(), scaled.Rad()
	}
	arguments := make([]interval.Interval, len(a.Model.Arguments))
	for row := range arguments {
		var centre, radius float64
		for panel, responses := range a.response {
			mid, rad := &mids[panel], &radii[panel]
			for lane, response := range &responses[row] {
				centre += response * mid[lane]
				radius += math.Abs(response) * rad[lane]
			}
		}
		// slack allows for the rounding of one such sum, and here there are two more.
		deviation := proof.Around(centre, (radius+4*a.slack[row])*proof.Above(2)).Add(a.curved[row])
		arguments[row] = proof.Meet(a.Deviations[row], deviation).Add(interval.Point(a.Arguments[row]))
	}
	return arguments
}

// gradient is a row as sign·d ≤ inputs·ξ + remainders·r + slack.
type gradient struct {
	inputs, remainders []float64
	slack              float64
}

func (r *Refiner) gradientOf(a *analysis, row int, sign float64) gradient {
	coefficients := make([]float64, a.Columns)
	var bound [1]proof.Bound
	a.Bound(&r.reducer, a.Rows[row:row+1], a.weights, bound[:], func(first int, chunk []lanes.Row) {
		for k := range chunk {
			coefficients[first+k] = sign * chunk[k][0]
		}
	})
	r.chargeReductions(a, 1)
	g := gradient{inputs: coefficients[a.FirstInput:a.FirstSymbol], remainders: coefficients[a.FirstSymbol:], slack: bound[0].Second}
	for k, radius := range a.radius {
		g.inputs[k] *= radius
		g.slack = interval.AddUp(g.slack, proof.Unit*math.Abs(g.inputs[k]))
	}
	return g
}
