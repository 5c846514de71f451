package dc

import (
	"math"

	"github.com/gridhull/gridhull/plugins/fuzzy/internal/number"
	"github.com/gridhull/gridhull/sdk/interval"
)

// reader is one goroutine's share of a sweep.
type reader struct {
	*sweep
	// By bus.
	solution, wanted []lanes   // w and c
	weight           []float64 // the error in a probe for each unit of |w_i|
	// By variable.
	laneGains [width][]float64
	gains     []float64 // those of the probe at hand
	order     []int

	sumError, residualError float64 // relative to the sizes of the terms
}

func (w *sweep) newReader() *reader {
	n := len(w.columns)
	r := &reader{sweep: w, solution: make([]lanes, n), wanted: make([]lanes, n), weight: make([]float64, n)}
	for lane := range r.laneGains {
		r.laneGains[lane] = make([]float64, len(w.variables))
	}
	terms, longest := 0, 0
	for _, v := range w.variables {
		terms += len(v.injections)
		for _, entry := range v.injections {
			r.weight[entry.index] += math.Abs(entry.gain) * v.size
		}
	}
	for _, column := range w.columns {
		longest = max(longest, len(column))
	}
	r.sumError, r.residualError = float64(3*terms+16)*roundoff, float64(longest+2)*roundoff
	for i := range r.weight {
		r.weight[i] = r.sumError*r.weight[i] + w.mismatch[i]
	}
	return r
}

// read finds the deviations of up to width probes, with every error but rᵀz in their doubts.
func (r *reader) read(probes []probe, results []reading) {
	r.sensitivities(probes, results)
	for lane, p := range probes {
		r.gains = r.laneGains[lane]
		r.findCuts(r.problem.Balanced.Buses[p.bus].Island, &results[lane])
	}
}

// sensitivities sets laneGains to the probes' derivatives by each variable, and results to their error bounds.
func (r *reader) sensitivities(probes []probe, results []reading) {
	r.adjoint.solve(r.solution, probes)
	clear(r.wanted)
	for lane, p := range probes {
		results[lane] = reading{doubt: underflow, residual: underflow}
		for _, entry := range p.terms {
			r.wanted[entry.index] = r.wanted[entry.index].plus(entry.gain, unitLanes[lane])
			results[lane].residual += float64(len(p.terms)+2) * roundoff * math.Abs(entry.gain)
		}
	}
	var residual, doubt, reach lanes
	for j, column := range r.columns {
		size := r.solution[j].abs()
		residual = residual.plus(1, r.wanted[j].plus(-1, dot(column, r.solution)).abs().plus(r.residualError*r.rowSize[j], size))
		doubt = doubt.plus(r.weight[j], size)
	}
	for k := range r.variables {
		gain := dot(r.variables[k].injections, r.solution)
		reach = reach.plus(r.variables[k].size, gain.abs())
		r.laneGains[0][k], r.laneGains[1][k], r.laneGains[2][k], r.laneGains[3][k] = gain.a, gain.b, gain.c, gain.d
	}
	for lane, p := range probes {
		result := &results[lane]
		if p.generated {
			for _, entry := range r.generated[p.bus] {
				r.laneGains[lane][entry.index] += entry.gain
				result.reach += math.Abs(entry.gain) * r.variables[entry.index].size
			}
		}
		result.doubt += doubt.array()[lane] + r.sumError*result.reach
		result.reach = inflation * (result.reach + reach.array()[lane] + result.doubt)
		result.residual = inflation * (result.residual + residual.array()[lane])
	}
}

// findCuts sets a reading's value to the range of gains·δ at each level.
func (r *reader) findCuts(island int, result *reading) {
	result.value = number.Zero(r.alphas)
	for _, relief := range r.reliefs {
		if relief.island == island {
			r.readRelieved(relief, result)
			return
		}
	}
	for _, set := range r.sets {
		result.value = result.value.Add(r.takeDependent(set))
	}
	for level, mids := range r.mids {
		var mid, rad float64
		gains, rads := r.gains[:len(mids)], r.rads[level][:len(mids)]
		for k, gain := range gains {
			mid += gain * mids[k]
			rad += math.Abs(gain) * rads[k]
		}
		result.value.Cuts[level] = result.value.Cuts[level].Add(interval.New(mid-rad, mid+rad))
	}
}

// takeDependent returns the part of a probe that is due to a set of dependent variables, and zeroes
// their gains. Terms of one sign add, and the two sums are subtracted by eq. 11 (section III-C).
func (r *reader) takeDependent(set []int) number.Number {
	rising, falling := number.Zero(r.alphas), number.Zero(r.alphas)
	for _, k := range set {
		part := r.variables[k].deviation.Scale(interval.Point(math.Abs(r.gains[k])))
		if r.gains[k] > 0 {
			rising = rising.Add(part)
		} else {
			falling = falling.Add(part)
		}
		r.gains[k] = 0
	}
	return rising.SubDependent(falling)
}
