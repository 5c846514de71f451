package witness

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/gridhull/gridhull/internal/grid"
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/internal/simplex"
)

// lever is a tap or a capacitor bank, with what one step of it does to every reading and output.
type lever struct {
	regulator, capacitor int // one of them is -1
	readings, values     []float64
}

// planner looks for a state of rest in which one goal is high, in a linear model about a solved state. It is a
// small mixed-integer program: the inputs range over the box, the taps take whole steps, and every reading
// stays in its band.
type planner struct {
	controls *grid.Controls
	levers   []lever
	box      []sdk.Range
	simplex  simplex.Solver

	// The state that the model is about.
	scenario, readings []float64
	position           sdk.Position

	gains   []float64         // of the goal's height: by input, then by a step of each lever
	slopes  map[int][]float64 // by reading, then by input
	slopeOf func(reading int) []float64
	margin  float64 // the share of each band that is kept free at its edges
}

// plan is a scenario, the steps that each lever moves, and the height that they would gain.
type plan struct {
	scenario, steps []float64
	gain            float64
}

// moved returns the position after some steps, which are rounded.
func (p *planner) moved(steps []float64) sdk.Position {
	to := p.controls.Complete(&p.position)
	for k, l := range p.levers {
		if l.capacitor >= 0 {
			to.Closed[l.capacitor] += int(math.Round(steps[k]))
			continue
		}
		r := &p.controls.Regulators[l.regulator]
		tap := r.Tap + math.Round((to.Taps[l.regulator]-r.Tap)/r.Step+steps[k])*r.Step
		for _, other := range r.Gang {
			to.Taps[other] = min(max(tap, min(r.MinTap, r.Tap)), max(r.MaxTap, r.Tap))
		}
	}
	return to
}

// travel returns the steps that each tap can go down and up. A bank stays as it is.
func (p *planner) travel() []sdk.Range {
	ranges := make([]sdk.Range, len(p.levers))
	for k, l := range p.levers {
		if l.regulator >= 0 {
			r, tap := &p.controls.Regulators[l.regulator], p.position.Taps[l.regulator]
			ranges[k] = sdk.Range{Lower: min(math.Round((r.MinTap-tap)/r.Step), 0), Upper: max(math.Round((r.MaxTap-tap)/r.Step), 0)}
		}
	}
	return ranges
}

// bands returns the controls' bands for some ranges of steps. Only a tap that is fixed can be at an end.
func (p *planner) bands(ranges []sdk.Range) (bands []band) {
	steps := make([]float64, len(ranges))
	for k, r := range ranges {
		steps[k] = (r.Lower + r.Upper) / 2
	}
	at := p.moved(steps)
	for k, l := range p.levers {
		if l.capacitor >= 0 {
			bands = append(bands, capacitorBands(&p.controls.Capacitors[l.capacitor], at.Closed[l.capacitor], p.readings)...)
			continue
		}
		for _, other := range p.controls.Regulators[l.regulator].Gang {
			r, tap := &p.controls.Regulators[other], at.Taps[other]
			if ranges[k].Lower < ranges[k].Upper {
				tap = (r.MinTap + r.MaxTap) / 2
			}
			if b, has := regulatorBand(r, tap, at.Reversed[other], p.readings); has {
				bands = append(bands, b)
			}
		}
	}
	return bands
}

// relax solves the linear program in which the levers move freely within some ranges of steps.
func (p *planner) relax(ranges []sdk.Range, bands []band) (best plan, feasible bool) {
	// Each variable is its middle plus its radius times ξ, counted from the present state.
	all := slices.Concat(p.box, ranges)
	middles, radii := make([]float64, len(all)), make([]float64, len(all))
	for k, r := range all {
		if middles[k], radii[k] = (r.Lower+r.Upper)/2, (r.Upper-r.Lower)/2; k < len(p.box) {
			middles[k] -= p.scenario[k]
		}
	}
	constraints := make([]simplex.Constraint, len(bands))
	for i, b := range bands {
		row := p.rowOf(b)
		offset, margin := b.at(p.readings)+floats.Dot(row, middles), p.margin*b.size
		floats.Mul(row, radii)
		constraints[i] = simplex.Constraint{Row: row, Lower: b.Lower + margin - offset, Upper: b.Upper - margin - offset}
	}
	p.simplex.Reset(constraints)
	if !p.simplex.Maximise(floats.MulTo(make([]float64, len(all)), p.gains, radii), 30+4*len(bands)) {
		return best, false
	}
	change := p.simplex.Point()
	best.scenario = make([]float64, len(p.box))
	for k, r := range p.box {
		best.scenario[k] = min(max(p.scenario[k]+middles[k]+radii[k]*change[k], r.Lower), r.Upper)
		if math.Abs(change[k]) == 1 { // an end, exactly
			best.scenario[k] = [2]float64{r.Lower, r.Upper}[int(change[k]+1)/2]
		}
	}
	floats.Mul(change, radii)
	floats.Add(change, middles)
	best.steps, best.gain = change[len(p.box):], floats.Dot(p.gains, change)
	return best, true
}

// rowOf returns how a band's sum changes with each input, and then with a step of each lever.
func (p *planner) rowOf(b band) []float64 {
	row := make([]float64, len(p.box)+len(p.levers))
	for k, place := range b.places {
		if p.slopes[place] == nil {
			p.slopes[place] = p.slopeOf(place)
		}
		floats.AddScaled(row[:len(p.box)], b.weights[k], p.slopes[place])
		for at, l := range p.levers {
			row[len(p.box)+at] += b.weights[k] * l.readings[place]
		}
	}
	return row
}

// regulated returns the plan in which every regulator holds its band, at any tap and between steps, and the
// goal's slopes by the inputs while they do.
func (p *planner) regulated() (best plan, slopes []float64) {
	const far = 100 // steps
	ranges, bands := make([]sdk.Range, len(p.levers)), []band{}
	for k, l := range p.levers {
		if l.regulator < 0 {
			continue
		}
		r := &p.controls.Regulators[l.regulator]
		if b, has := regulatorBand(r, (r.MinTap+r.MaxTap)/2, p.position.Reversed[l.regulator], p.readings); has {
			ranges[k], bands = sdk.Range{Lower: -far, Upper: far}, append(bands, b)
		}
	}
	best, feasible := p.relax(ranges, bands)
	if !feasible {
		bands = nil
		best, _ = p.relax(make([]sdk.Range, len(p.levers)), nil)
	}
	slopes = slices.Clone(p.gains)
	for i, b := range bands {
		floats.AddScaled(slopes, -p.simplex.Multipliers[i], p.rowOf(b))
	}
	return best, slopes[:len(p.box)]
}

// best returns the best plan in whole steps that a short search finds. A tap that is at an end may stay
// there or leave it, and each bank in turn may switch a step.
func (p *planner) best(tolerance float64, programs int) (best plan, found bool) {
	best.gain = math.Inf(-1)
	try := func(ranges []sdk.Range) bool {
		before, left := best.gain, programs
		p.dive(ranges, &best, tolerance, &left)
		return best.gain > before
	}
	ranges := p.travel()
	free := slices.Clone(ranges)
	for k, r := range ranges {
		if r.Lower == 0 || r.Upper == 0 {
			ranges[k] = sdk.Range{}
		}
	}
	try(ranges)
	for k, l := range p.levers {
		for _, other := range p.alternatives(l, free[k], ranges[k]) {
			trial := slices.Clone(ranges)
			if trial[k] = other; try(trial) {
				ranges = trial
			}
		}
	}
	return best, best.scenario != nil
}

// alternatives returns the other ranges of steps that a lever could have: off its end, at an end that is
// near, or with a step more or less closed.
func (p *planner) alternatives(l lever, travel, now sdk.Range) (others []sdk.Range) {
	const near = 3 // steps
	ends := [2]float64{travel.Lower, travel.Upper}
	if l.capacitor >= 0 {
		closed := p.position.Closed[l.capacitor]
		ends = [2]float64{-float64(min(closed, 1)), float64(min(len(p.controls.Capacitors[l.capacitor].Steps)-1-closed, 1))}
	} else if now != travel {
		others = append(others, travel)
	}
	for _, end := range ends {
		if end != 0 && math.Abs(end) <= near {
			others = append(others, sdk.Range{Lower: end, Upper: end})
		}
	}
	return others
}

// dive is branch and bound, depth first, on the tap whose rounding could cost the goal most.
func (p *planner) dive(ranges []sdk.Range, best *plan, tolerance float64, left *int) {
	if *left--; *left < 0 {
		return
	}
	relaxed, feasible := p.relax(ranges, p.bands(ranges))
	if !feasible || !(relaxed.gain > best.gain+tolerance) {
		return
	}
	branch, cost := -1, -1.0
	for k, steps := range relaxed.steps {
		if off := math.Abs(steps - math.Round(steps)); off > 1e-6 && math.Abs(p.gains[len(p.box)+k]) > cost {
			branch, cost = k, math.Abs(p.gains[len(p.box)+k])
		}
	}
	if branch < 0 {
		*best = relaxed
		return
	}
	steps, whole := relaxed.steps[branch], ranges[branch]
	halves := []sdk.Range{{Lower: whole.Lower, Upper: math.Floor(steps)}, {Lower: math.Ceil(steps), Upper: whole.Upper}}
	if math.Round(steps) > steps {
		slices.Reverse(halves)
	}
	for _, half := range halves {
		narrower := slices.Clone(ranges)
		narrower[branch] = half
		p.dive(narrower, best, tolerance, left)
	}
}
