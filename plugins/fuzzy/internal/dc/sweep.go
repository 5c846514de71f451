package dc

import (
	"context"
	"errors"
	"math"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"github.com/gridhull/gridhull/plugins/fuzzy/internal/number"
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/interval"
	"github.com/gridhull/gridhull/sdk/sparse"
)

// With δ the inputs' deviations, the unknowns deviate by z, where A·z = E·δ + m and m is the nominal
// mismatch. For a probe cᵀz, take any w and let r = c - Aᵀw. Then, exactly,
//
//	cᵀz = (Eᵀw)·δ + wᵀm + rᵀz.
//
// The computed w makes r tiny, and Eᵀw is a row of the paper's T·D (eq. 38). Probing each unknown in
// turn bounds ‖z‖∞ ≤ max |(Eᵀw)·δ + wᵀm| / (1 - max ‖r‖₁), and proves that A is not singular.

const (
	// roundoff is twice the unit roundoff, so a sum of n products errs by under n·roundoff of its
	// terms' sizes, with room for the roundings in the bound itself.
	roundoff = 0x1p-52
	// underflow covers all the products that underflow for one probe.
	underflow = 0x1p-500
	// inflation covers the roundings in a bound that is a sum of positive terms.
	inflation = 1.001
)

// variable is an input that the DC model depends on, or a transfer away from a limited slack.
type variable struct {
	injections []term        // by bus: a column of E
	deviation  number.Number // from the nominal value
	size       float64       // the greatest deviation
}

// sweep finds the cuts of probes.
type sweep struct {
	*system
	alphas     []float64
	variables  []variable
	generated  [][]term    // by bus: what each variable adds to its scheduled generation
	mids, rads [][]float64 // by level, then by variable; without the transfers
	sets       [][]int     // variables that are subtracted as dependent
	reliefs    []relief
}

func newSweep(s *system, inputs []number.Number, alphas []float64, sets [][]int) *sweep {
	w := &sweep{
		system: s, alphas: alphas, generated: make([][]term, len(s.columns)),
		mids: make([][]float64, len(alphas)), rads: make([][]float64, len(alphas)),
	}
	place := map[int]int{}
	for k, input := range s.problem.Inputs {
		deviation := inputs[k].At(alphas).Shift(interval.Point(-input.Nominal))
		if !w.addVariable(input.Effects, deviation) {
			continue
		}
		place[k] = len(w.variables) - 1
		for level, cut := range deviation.Cuts {
			w.mids[level] = append(w.mids[level], cut.Mid())
			w.rads[level] = append(w.rads[level], cut.Rad())
		}
	}
	for _, set := range sets {
		var members []int
		for _, input := range set {
			if k, counts := place[input]; counts {
				members = append(members, k)
			}
		}
		w.sets = append(w.sets, members)
	}
	return w
}

// addVariable reports false, and adds nothing, where the effects leave the DC model as it is.
func (w *sweep) addVariable(effects []sdk.Effect, deviation number.Number) bool {
	var injections []term
	for _, effect := range effects {
		switch effect.Target {
		case sdk.LoadP, sdk.ShuntG:
			injections = append(injections, term{effect.Index, -effect.Gain})
		case sdk.GenP:
			bus := w.problem.Balanced.Generators[effect.Index].Bus
			injections = append(injections, term{bus, effect.Gain})
			w.generated[bus] = append(w.generated[bus], term{len(w.variables), effect.Gain})
		}
	}
	if injections != nil {
		w.variables = append(w.variables, variable{injections, deviation, deviation.Cuts[0].Mag()})
	}
	return injections != nil
}

// reading is what a sweep finds of a probe.
type reading struct {
	value   number.Number
	nominal float64
	doubt   float64 // each end is within twice this of the exact one

	reach    float64 // a bound on |(Eᵀw)·δ + wᵀm|
	residual float64 // a bound on ‖r‖₁
}

// run reads probes, of which the first must be the unknowns in order.
func (w *sweep) run(ctx context.Context, probes []probe, settings Settings) ([]reading, error) {
	readings := make([]reading, len(probes))
	var next atomic.Int64
	group, ctx := errgroup.WithContext(ctx)
	for range max(1, min(settings.Workers, len(probes))) {
		worker := w.newReader()
		group.Go(func() error {
			for ctx.Err() == nil {
				k := int(next.Add(1)) - 1
				if k >= len(probes) {
					return nil
				}
				readings[k] = worker.read(probes[k])
				settings.Progress(k+1, len(probes))
			}
			return ctx.Err()
		})
	}
	if err := group.Wait(); err != nil {
		return nil, err
	}
	var reach, residual float64
	for _, unknown := range readings[:len(w.columns)] {
		reach, residual = max(reach, unknown.reach), max(residual, unknown.residual)
	}
	deviation := inflation * reach / (1 - residual)
	if !(residual < 0.5 && deviation <= math.MaxFloat64) {
		return nil, errors.New("the DC equations are too nearly singular to bound; look for a branch with a tiny or huge reactance")
	}
	for k := range readings {
		r := &readings[k]
		r.doubt = inflation * (r.doubt + r.residual*deviation)
		r.value = r.value.Shift(probes[k].nominal.Add(interval.New(-r.doubt, r.doubt)))
		r.nominal += probes[k].nominal.Mid()
		r.doubt += probes[k].nominal.Width() + 4*roundoff*r.value.Cuts[0].Mag()
	}
	return readings, nil
}

// reader is one goroutine's share of a sweep.
type reader struct {
	*sweep
	solver *sparse.LU
	// By bus.
	adjoint, wanted []float64 // w and c
	weight          []float64 // the error in a probe for each unit of |w_i|
	// By variable.
	gains []float64
	order []int

	sumError, residualError float64 // relative to the sizes of the terms
}

func (w *sweep) newReader() *reader {
	n := len(w.columns)
	r := &reader{
		sweep: w, solver: w.lu.Clone(), gains: make([]float64, len(w.variables)),
		adjoint: make([]float64, n), wanted: make([]float64, n), weight: make([]float64, n),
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

// read returns a probe's deviation, with every error but rᵀz in its doubt.
func (r *reader) read(p probe) reading {
	result := r.sensitivities(p)
	for k, gain := range r.gains {
		result.reach += math.Abs(gain) * r.variables[k].size
	}
	result.reach = inflation * (result.reach + result.doubt)
	result.value = number.Zero(r.alphas)
	for _, relief := range r.reliefs {
		if relief.island == r.problem.Balanced.Buses[p.bus].Island {
			r.readRelieved(relief, &result)
			return result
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
	return result
}

// sensitivities sets gains to the probe's derivative by each variable, and returns its error bounds.
func (r *reader) sensitivities(p probe) reading {
	result := reading{doubt: underflow}
	clear(r.wanted)
	for _, entry := range p.terms {
		r.wanted[entry.index] += entry.gain
		result.residual += float64(len(p.terms)+2)*roundoff*math.Abs(entry.gain) + underflow
	}
	copy(r.adjoint, r.wanted)
	r.solver.SolveTransposed(r.adjoint)
	var products float64
	for j, column := range r.columns {
		result.residual += math.Abs(r.wanted[j] - dot(column, r.adjoint))
		size := math.Abs(r.adjoint[j])
		products += size * r.rowSize[j]
		result.doubt += size * r.weight[j]
	}
	result.residual = inflation * (result.residual + r.residualError*products)
	for k := range r.gains {
		r.gains[k] = dot(r.variables[k].injections, r.adjoint)
	}
	if p.generated {
		for _, entry := range r.generated[p.bus] {
			r.gains[entry.index] += entry.gain
			result.doubt += r.sumError * math.Abs(entry.gain) * r.variables[entry.index].size
		}
	}
	return result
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

func dot(terms []term, dense []float64) (sum float64) {
	for _, entry := range terms {
		sum += entry.gain * dense[entry.index]
	}
	return sum
}
