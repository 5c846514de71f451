package dc

import (
	"context"
	"errors"
	"math"
	"sync/atomic"

	"github.com/gridhull/gridhull/plugins/fuzzy/internal/number"
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/interval"
	"golang.org/x/sync/errgroup"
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
		case sdk.LoadP:
			factor := w.loadFactor(effect.Index)
			gain := float64(effect.Gain * factor)
			injections = append(injections, term{effect.Index, -gain})
			if lost := math.FMA(effect.Gain, factor, -gain); lost != 0 { // the two terms add up to the exact product
				injections = append(injections, term{effect.Index, -lost})
			}
		case sdk.ShuntG:
			injections = append(injections, term{effect.Index, -effect.Gain})
		case sdk.GenP:
			bus := w.problem.Balanced.Generators[effect.Index].Bus
			injections = append(injections, term{bus, effect.Gain})
			w.generated[bus] = append(w.generated[bus], term{len(w.variables), effect.Gain})
		case sdk.LoadQ, sdk.GenQ, sdk.ShuntB, sdk.SetPoint, sdk.BranchR, sdk.BranchB: // the model lacks these
		case sdk.BranchX, sdk.BranchTap, sdk.DeviceP, sdk.DeviceQ, sdk.DeviceHold, sdk.InverterPanel, sdk.InverterReactive,
			sdk.LineR, sdk.LineX, sdk.LineB, sdk.SourceVoltage: // Check refuses these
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
				first := int(next.Add(width)) - width
				if first >= len(probes) {
					return nil
				}
				last := min(first+width, len(probes))
				worker.read(probes[first:last], readings[first:last])
				settings.Progress(last, len(probes))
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
