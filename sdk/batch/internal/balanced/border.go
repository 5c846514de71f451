package balanced

import (
	"math"
	"slices"

	"github.com/gridhull/gridhull/sdk/batch/internal/program"
)

// bordering is a limited bus's part of the border, taken halfway through J's factors. With J = L·U, the way
// forward leaves y = L⁻¹·r. Then C·J⁻¹·r = (C·U⁻¹)·y, and y - (L⁻¹·B)·z goes backward to x. Both products are
// sparse, so one pass through the factors still serves a step.
type bordering struct {
	row, column      []program.Entry // of C·U⁻¹ and of L⁻¹·B
	predict, correct program.Sweep   // rest = s - row·y, and y ← y - column·z
	k                []float64       // its row of K = D - C·J⁻¹·B; NaN where that is not yet known
}

func (p *polar) newBordering(b *limited) *bordering {
	e := &bordering{row: p.factors.Weights(b.c), column: p.factors.Forward(b.b), k: slices.Repeat([]float64{math.NaN()}, len(p.Limited))}
	y := func(pivot int) program.Single { return p.unknowns[p.factors.Unknowns[pivot]] }
	rest, corrections := program.Update{To: b.rest, From: b.mismatch}, make([]program.Update, len(e.column))
	for _, entry := range e.row {
		rest.Add(y(entry.At), -entry.Value)
	}
	for k, entry := range e.column {
		corrections[k] = program.Update{To: y(entry.At), From: y(entry.At)}
		corrections[k].Add(b.step, -entry.Value)
	}
	e.predict, e.correct = program.Updates([]program.Update{rest}), program.Updates(corrections)
	return e
}

// coupling returns the entry of K in one bus's row and another's column.
func coupling(row, column *switchable) float64 {
	k := &row.k[column.number]
	if !math.IsNaN(*k) {
		return *k
	}
	*k = 0
	for _, entry := range row.d {
		if entry.At == column.number {
			*k += entry.Value
		}
	}
	for a, b := row.row, column.column; len(a) > 0 && len(b) > 0; {
		switch {
		case a[0].At < b[0].At:
			a = a[1:]
		case a[0].At > b[0].At:
			b = b[1:]
		default:
			*k -= float64(a[0].Value * b[0].Value)
			a, b = a[1:], b[1:]
		}
	}
	return *k
}

// border is the buses that border J in one lane, and the LU factors of their part of K. Both triangles are
// packed, and U's diagonal is inverted.
type border struct {
	buses []*switchable
	l, u  []float64
}

func (b *border) rowOfL(k int) []float64    { return b.l[k*(k-1)/2:][:k] }
func (b *border) columnOfU(k int) []float64 { return b.u[k*(k+1)/2:][:k+1] }

// truncate keeps the first n buses.
func (b *border) truncate(n int) { *b = border{b.buses[:n], b.l[:n*(n-1)/2], b.u[:n*(n+1)/2]} }

// add gives L a row and U a column. For bus n and each k before it,
//
//	U[k][n] = K[k][n] - Σ_j L[k][j]·U[j][n],      L[n][k] = (K[n][k] - Σ_j L[n][j]·U[j][k]) / U[k][k].
func (b *border) add(bus *switchable) {
	rowStart, columnStart := len(b.l), len(b.u)
	for k, other := range b.buses {
		upper := b.columnOfU(k)
		b.u = append(b.u, coupling(other, bus)-dot(b.rowOfL(k), b.u[columnStart:]))
		b.l = append(b.l, (coupling(bus, other)-dot(upper[:k], b.l[rowStart:]))*upper[k])
	}
	pivot := coupling(bus, bus) - dot(b.l[rowStart:], b.u[columnStart:])
	b.u, b.buses = append(b.u, 1/pivot), append(b.buses, bus)
}

// remove takes a bus out, and factorises those after it again.
func (b *border) remove(bus *switchable) {
	k := slices.Index(b.buses, bus)
	later := b.buses[k+1:]
	b.truncate(k)
	for _, other := range later {
		b.add(other)
	}
}

// solve finds the lane's z from its rests. x is scratch, with room for every bus.
func (b *border) solve(m *program.Memory, lane int, x []float64) {
	for k, bus := range b.buses {
		x[k] = float64(m.Single(bus.rest)[lane]) - dot(b.rowOfL(k), x)
	}
	for k, bus := range slices.Backward(b.buses) {
		upper := b.columnOfU(k)
		z := x[k] * upper[k]
		for j, entry := range upper[:k] {
			x[j] -= entry * z
		}
		m.Single(bus.step)[lane] = float32(z)
	}
}

func dot(a, b []float64) (sum float64) {
	b = b[:len(a)]
	for k := range a {
		sum += a[k] * b[k]
	}
	return sum
}
