package refine

import (
	"math"
	"slices"

	"github.com/gridhull/gridhull/sdk/enclose/internal/proof"
	"github.com/gridhull/gridhull/sdk/interval"
)

// quadratic is constant + g·ξ + ξᵀQ·ξ on the cube |ξ_i| ≤ 1, with Q symmetric and row-major.
type quadratic struct {
	constant float64
	g, q     []float64
}

// peak is what is known of a quadratic's maximum.
type peak struct {
	bound float64   // proved
	value float64   // about the value at
	at    []float64 // a good point of the cube
}

// maximise bounds g·ξ + ξᵀQ·ξ on the cube, and overwrites q. It stops once the bound is below enough,
// or where it can't get below hopeless.
func (r *Refiner) maximise(g, q []float64, enough, hopeless float64) peak {
	m, total := len(g), 0.0
	for i := range m {
		total += math.Abs(g[i]) + math.Abs(q[i*m+i])
		for j := range i {
			total += math.Abs(q[i*m+j]) + math.Abs(q[j*m+i])
			q[i*m+j] = (q[i*m+j] + q[j*m+i]) / 2
			q[j*m+i] = q[i*m+j]
		}
	}
	// This covers every rounding in halving, pinning and ascending: a pin that rounding put on the
	// wrong side loses no more than that rounding, twice.
	rounding := 16*float64(m+2)*proof.Unit*total + proof.Underflow
	if !(total <= math.MaxFloat64) {
		return peak{bound: math.Inf(1), value: math.Inf(-1)}
	}
	at := make([]float64, m)
	small, kept := quadratic{g: slices.Clone(g), q: q}.pin(at)
	best, slopes := small.ascend()
	found := peak{bound: small.crudeBound(), value: small.constant, at: at}
	for k, input := range kept {
		at[input] = best[k]
		found.value += best[k] * (small.g[k] + slopes[k]) / 2
	}
	r.charge(float64(m*m) * costOfPinning)
	if found.bound > enough && found.value < hopeless {
		found.bound = min(found.bound, r.dualBound(small, best, slopes, enough))
	}
	found.bound = interval.AddUp(found.bound, rounding)
	return found
}

// pin moves each variable in which f is monotone to its better end, noting that in at. It returns
// the quadratic of the others, in f's memory, and their places.
func (f quadratic) pin(at []float64) (quadratic, []int) {
	m := len(f.g)
	coupling := f.rowSums()
	for pinned := true; pinned; {
		pinned = false
		for i := range m {
			if at[i] != 0 || math.Abs(f.g[i]) < 2*coupling[i] {
				continue
			}
			at[i], pinned = math.Copysign(1, f.g[i]), true
			f.constant += math.Abs(f.g[i]) + f.q[i*m+i]
			for j, value := range f.q[i*m : (i+1)*m] {
				f.g[j] += 2 * value * at[i]
				coupling[j] -= math.Abs(value)
			}
		}
	}
	var kept []int
	for i := range m {
		if at[i] == 0 {
			kept = append(kept, i)
		}
	}
	small := quadratic{constant: f.constant, g: f.g[:0], q: f.q[:0]}
	for _, i := range kept {
		small.g = append(small.g, f.g[i])
		for _, j := range kept {
			small.q = append(small.q, f.q[i*m+j])
		}
	}
	return small, kept
}

func (f quadratic) rowSums() []float64 {
	m := len(f.g)
	sums := make([]float64, m)
	for i := range sums {
		for _, value := range f.q[i*m : (i+1)*m] {
			sums[i] += math.Abs(value)
		}
	}
	return sums
}

func (f quadratic) crudeBound() float64 {
	bound := f.constant
	for i, sum := range f.rowSums() {
		bound += math.Abs(f.g[i]) + sum
	}
	return bound
}

// ascend returns a local maximum, by exact steps in one variable at a time, and the gradient there.
func (f quadratic) ascend() (point, slopes []float64) {
	const mostRounds = 12
	m := len(f.g)
	point, slopes = make([]float64, m), slices.Clone(f.g)
	for round, moved := 0, true; round < mostRounds && moved; round++ {
		moved = false
		for i := range m {
			curve := f.q[i*m+i]
			linear := slopes[i] - 2*curve*point[i]
			best := math.Copysign(1, linear)
			if math.Abs(linear) < -2*curve {
				best = -linear / (2 * curve)
			}
			if step := best - point[i]; math.Abs(step) > 1e-3 {
				point[i], moved = best, true
				for j, value := range f.q[i*m : (i+1)*m] {
					slopes[j] += 2 * value * step
				}
			}
		}
	}
	return point, slopes
}

// dualBound uses that for any λ ≥ 0 with Λ - Q positive definite,
//
//	g·ξ + ξᵀQ·ξ ≤ Σλ + gᵀ(Λ - Q)⁻¹g/4    on the cube.
//
// It starts from the multipliers of a local maximum, adds t times Q's row sums, and bisects on log t
// by the sign of the bound's derivative. At t = 1 the matrix is diagonally dominant.
func (r *Refiner) dualBound(f quadratic, point, slopes []float64, enough float64) float64 {
	const steps, leastShift = 6, 1e-4
	m, coupling := len(f.g), f.rowSums()
	multipliers := make([]float64, m)
	best, low, high := math.Inf(1), math.Log(leastShift), 0.5
	for range steps {
		shift := math.Exp((low + high) / 2)
		for i := range m {
			multipliers[i] = max(0, slopes[i]*point[i]/2) + shift*coupling[i]
		}
		bound, maximiser := r.cholesky.certify(f, multipliers)
		r.charge(float64(m*m) * (costOfFactorising + float64(m)*costOfEliminating))
		if best = min(best, interval.AddUp(bound, f.constant)); best <= enough {
			break
		}
		derivative := 0.0
		for i, value := range maximiser {
			derivative += coupling[i] * (1 - value*value)
		}
		if derivative > 0 {
			high = math.Log(shift)
		} else {
			low = math.Log(shift)
		}
	}
	return best
}
