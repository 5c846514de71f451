package circuit

import (
	"cmp"
	"math"

	"github.com/gridhull/gridhull/internal/phases"
)

// Transformer is a bank of like single-phase units. Each terminal is a winding, with one conductor more
// than there are phases. Per-unit values are on the first winding's kVA.
type Transformer struct {
	Windings   []Winding
	Reactances []float64  // short-circuit, per unit, between windings 1-2, 1-3, ..., 2-3, ...
	Core       complex128 // the magnetising admittance, per unit, across winding 2
	// AntiFloat is an inductive susceptance to earth at every winding, per unit. It settles the voltage
	// of a section that has no other path to earth.
	AntiFloat float64
	Leads     bool // the low side of a delta-wye or wye-delta bank leads by 30° instead of lagging
	// Auto makes the first winding a series winding, from the first terminal to the second. Its KV, its
	// kVA and the reactances are still those measured between the terminals.
	Auto bool
}

// Winding is one side of a transformer.
type Winding struct {
	Delta               bool
	KV, KVA             float64
	Resistance          float64 // per unit
	Tap, MinTap, MaxTap float64
	Taps                int        // steps from MinTap to MaxTap
	Neutral             complex128 // a wye's admittance from its last conductor to earth
}

// ends returns the conductors that one phase of a winding lies between.
func (t *Transformer) ends(count, winding, phase int) (start, end int) {
	first := winding * (count + 1)
	if t.Auto && winding == 0 {
		return phase, count + 1 + phase
	}
	if count == 1 || !t.Windings[winding].Delta {
		return first + phase, first + count
	}
	high, next := t.Windings[0], phase+1
	if high.KV < t.Windings[1].KV {
		high = t.Windings[1]
	}
	if t.Windings[0].Delta != t.Windings[1].Delta && high.Delta != t.Leads {
		next = phase - 1
	}
	ring := max(count, 3) // an open delta uses its third conductor
	return first + phase, first + (next+ring)%ring
}

// unit returns the per-unit admittance between the windings of one phase: Aᵀ·ZB⁻¹·A with A = [-1 | I],
// where ZB is the impedance of the other windings as seen from the first.
func (t *Transformer) unit() (phases.Matrix, bool) {
	n := len(t.Windings)
	short, pair := phases.Zero(n), 0
	for i := range n {
		for j := i + 1; j < n; j++ {
			short[i*n+j] = complex(t.Windings[i].Resistance+t.Windings[j].Resistance, t.Reactances[pair])
			short[j*n+i] = short[i*n+j]
			pair++
		}
	}
	if t.Auto {
		t.referToSeriesWinding(short)
	}
	zb := phases.Zero(n - 1)
	for place := range zb {
		i, j := place/(n-1)+1, place%(n-1)+1
		zb[place] = (short[i] + short[j] - short[i*n+j]) / 2
	}
	ok := zb.Invert()
	y := phases.Zero(n)
	for place, value := range zb {
		i, j := place/(n-1)+1, place%(n-1)+1
		y[i*n+j] += value
		y[i*n] -= value
		y[j] -= value
		y[0] += value
	}
	y[n+1] += t.Core
	return y, ok
}

// seriesKV returns the voltage across an autotransformer's series winding, in the terms of its ratings.
func (t *Transformer) seriesKV() float64 {
	return cmp.Or(t.Windings[0].KV-t.Windings[1].KV, 1e-4*t.Windings[0].KV)
}

// referToSeriesWinding turns an autotransformer's short-circuit impedances from its high terminal into those
// from its series winding. With r the common winding's voltage over that of the series winding,
//
//	Zsc = (1 + r)²·Zhx and Xst = r·(1 + r)·Xhx + (1 + r)·Xht - r·Xxt.
func (t *Transformer) referToSeriesWinding(short phases.Matrix) {
	r := t.Windings[1].KV / t.seriesKV()
	if n := len(t.Windings); n > 2 {
		short[2] = complex(real(short[2]), r*(1+r)*imag(short[1])+(1+r)*imag(short[2])-r*imag(short[n+2]))
	}
	short[1] *= complex((1+r)*(1+r), 0)
}

// windingKV returns the voltage across one phase of a winding.
func (t *Transformer) windingKV(count, winding int) float64 {
	if t.Auto && winding == 0 {
		return BranchKV(t.seriesKV(), count, false)
	}
	return BranchKV(t.Windings[winding].KV, count, t.Windings[winding].Delta)
}

// RatedAmps returns the rated current at each terminal, for a normal rating of the first winding. Windings of
// its size share that rating. One of another size has its own kVA, less any derating of the first.
func (t *Transformer) RatedAmps(count int, normalKVA float64) (amps []float64) {
	first := t.Windings[0].KVA
	for _, w := range t.Windings {
		kva := normalKVA
		if w.KVA != first {
			kva = w.KVA * min(1, normalKVA/first)
		}
		rated := kva / w.KV
		if count > 1 {
			rated *= math.Sqrt(3) / float64(count)
		}
		amps = append(amps, rated)
	}
	return amps
}

// admittance returns the matrix over all conductors, and the part of its diagonal that taps do not change.
func (t *Transformer) admittance(count int) (y phases.Matrix, untapped []complex128, ok bool) {
	unit, ok := t.unit()
	n, width := len(t.Windings), len(t.Windings)*(count+1)
	mva := t.Windings[0].KVA / 1000 / float64(count)
	kv := func(winding int) float64 { return t.windingKV(count, winding) }
	y, untapped = phases.Zero(width), make([]complex128, width)
	for i, w := range t.Windings {
		leak := complex(0, -t.AntiFloat*mva/(2*kv(i)*kv(i)))
		for phase := range count {
			a, b := t.ends(count, i, phase)
			untapped[a] += leak
			untapped[b] += leak
			for j := range n {
				c, d := t.ends(count, j, phase)
				value := unit[i*n+j] * complex(mva/((kv(i)*w.Tap)*(kv(j)*t.Windings[j].Tap)), 0)
				y[a*width+c] += value
				y[b*width+d] += value
				y[a*width+d] -= value
				y[b*width+c] -= value
			}
		}
		if w.Neutral != 0 {
			leak = w.Neutral
		}
		if !w.Delta && !t.Auto {
			untapped[i*(count+1)+count] += leak
		}
	}
	for k, value := range untapped {
		y[k*width+k] += value
	}
	return y, untapped, ok
}
