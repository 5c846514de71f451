package proof

import (
	"math"
	"slices"

	"github.com/gridhull/gridhull/sdk/enclose/internal/lanes"
	"github.com/gridhull/gridhull/sdk/interval"
)

// Reducer holds the buffers for reducing rows. It serves one goroutine.
type Reducer struct {
	multipliers []lanes.Row
	chunk       *[chunkRows]lanes.Row // on its own, so that it starts on a cache line
	partials    []lanes.Partial
}

// Visitor is shown the coefficients of some rows, one to a lane, on consecutive columns.
type Visitor func(firstColumn int, coefficients []lanes.Row)

func (w *Reducer) clearMultipliers(count int) {
	w.multipliers = slices.Grow(w.multipliers[:0], count)[:count]
	clear(w.multipliers)
}

// eachReducedRow calls visit with f - λᵀK for up to 32 rows at a time, and leaves λ in the reducer.
func (s *System) eachReducedRow(w *Reducer, rows []Row, visit Visitor) {
	w.clearMultipliers(len(s.equations))
	if w.chunk == nil {
		w.chunk = new([chunkRows]lanes.Row)
	}
	var unvisited [lanes.Width]Row
	for lane, row := range rows {
		unvisited[lane] = row
		for _, entry := range row {
			state := int(entry.Column) - FirstState
			if state >= s.Model.States {
				break
			} else if state >= 0 {
				w.multipliers[s.place[state]][lane] = entry.Mid * s.scale[state]
			}
		}
	}
	s.solve.Run(w.multipliers, w.multipliers)
	next := 0 // no row has an unvisited entry before this column
	for index := range s.chunks {
		first := index * chunkRows
		chunk := w.chunk[:min(chunkRows, s.reduced-first)]
		clear(chunk)
		if next < first+len(chunk) {
			next = scatter(chunk, first, unvisited[:len(rows)])
		}
		s.chunks[index].Run(chunk, w.multipliers)
		visit(first, chunk)
	}
}

// scatter moves the rows' leading entries into a chunk, and returns the first column that is left.
func scatter(chunk []lanes.Row, first int, rows []Row) int {
	next := math.MaxInt
	for lane, row := range rows {
		for ; len(row) > 0 && int(row[0].Column)-first < len(chunk); row = row[1:] {
			chunk[int(row[0].Column)-first][lane] = row[0].Mid
		}
		if rows[lane] = row; len(row) > 0 {
			next = min(next, int(row[0].Column))
		}
	}
	return next
}

// Weights is what a reduction puts in for the columns: an interval each, and a magnitude for a second sum.
type Weights struct {
	columns, multipliers []lanes.Weight
	sizes                [2][]float64
}

// Weigh returns weights under which a row's [Bound] is its value with the columns in values, and its
// second sum is its greatest magnitude with the columns within ±second. Errors in the coefficients
// count toward each for columns as large as valueSizes and secondSizes. A nil slice holds zeros.
func (s *System) Weigh(values []interval.Interval, valueSizes, second, secondSizes []float64) *Weights {
	w := &Weights{
		columns: make([]lanes.Weight, s.Columns), multipliers: make([]lanes.Weight, len(s.equations)),
		sizes: [2][]float64{valueSizes, secondSizes},
	}
	centreError := float64(s.Columns+2) * Unit
	for column, value := range values {
		mid, rad := split(value)
		w.columns[column] = lanes.Weight{mid, capped(rad + centreError*capped(math.Abs(mid)))}
	}
	for column, magnitude := range second {
		w.columns[column][2] = capped(magnitude)
	}
	for sum, sizes := range w.sizes {
		for k := 0; k < len(s.equations) && sizes != nil; k++ {
			w.multipliers[k][1+sum] = s.errorOf(s.equations[k], sizes)
		}
	}
	return w
}

// Magnitudes returns the magnitude of each interval.
func Magnitudes(values []interval.Interval) []float64 {
	magnitudes := make([]float64, len(values))
	for k, value := range values {
		magnitudes[k] = capped(value.Mag())
	}
	return magnitudes
}

// Bound is what a row comes to under some Weights.
type Bound struct {
	Value  interval.Interval
	Second float64
}

// Bound sets the bounds of up to 32 rows. visit may be nil.
func (s *System) Bound(w *Reducer, rows []Row, weights *Weights, bounds []Bound, visit Visitor) {
	var sums [3]lanes.Row
	reduced := 0
	if visit != nil || slices.ContainsFunc(rows, s.hasState) {
		reduced = s.reduced
		s.eachReducedRow(w, rows, func(first int, coefficients []lanes.Row) {
			lanes.Reduce(&sums, coefficients, weights.columns[first:])
			if visit != nil {
				visit(first, coefficients)
			}
		})
		lanes.Reduce(&sums, w.multipliers, weights.multipliers)
	}
	inflation := Above(s.Columns + len(s.equations) + 8)
	for lane, row := range rows {
		centre, radii := sums[0][lane], [2]float64{sums[1][lane], sums[2][lane]}
		for k := len(row) - 1; k >= 0 && int(row[k].Column) >= reduced; k-- {
			weight := weights.columns[row[k].Column]
			centre += row[k].Mid * weight[0]
			radii[0] += math.Abs(row[k].Mid) * weight[1]
			radii[1] += math.Abs(row[k].Mid) * weight[2]
		}
		for sum, sizes := range weights.sizes {
			if sizes != nil {
				radii[sum] += s.errorOf(row, sizes)
			}
		}
		bounds[lane] = Bound{Around(centre, radii[0]*inflation+Underflow), radii[1]*inflation + Underflow}
	}
}

// Influence returns, by column, an upper bound on Σ weights[k]·|coefficient of Rows[k]|, errors
// included. So Σ weights[k]·|δRows[k]| ≤ Σ influence[j]·|δw_j| between any two solutions. The
// system must be wide.
func (s *System) Influence(w *Reducer, weights []float64) []float64 {
	partials := w.clearPartials(s.Columns + len(s.equations))
	for first := 0; first < len(s.Rows); first += lanes.Width {
		var panel lanes.Row
		count := copy(panel[:], weights[first:])
		if panel == (lanes.Row{}) {
			continue
		}
		s.eachReducedRow(w, s.Rows[first:first+count], func(column int, coefficients []lanes.Row) {
			lanes.Spread(partials[column:], coefficients, &panel)
		})
		lanes.Spread(partials[s.Columns:], w.multipliers, &panel)
	}
	return s.totals(partials, s.Rows, weights)
}

func (w *Reducer) clearPartials(count int) []lanes.Partial {
	w.partials = slices.Grow(w.partials[:0], count)[:count]
	clear(w.partials)
	return w.partials
}

// totals adds up the columns' partial sums, and the errors from the multipliers and from weighted rows.
func (s *System) totals(partials []lanes.Partial, rows []Row, weights []float64) []float64 {
	totals := make([]float64, s.Columns)
	for column := range totals {
		totals[column] = partials[column].Total()
	}
	addErrors := func(row Row, weight float64) {
		for _, entry := range row {
			totals[entry.Column] += weight * s.coefficientError(entry)
		}
	}
	for k, equation := range s.equations {
		addErrors(equation, partials[s.Columns+k].Total())
	}
	for k, row := range rows {
		addErrors(row, weights[k])
	}
	inflation := Above(2*(len(s.Rows)+len(s.Free)) + len(s.equations) + 64)
	for column := range totals {
		totals[column] = totals[column]*inflation + Underflow
	}
	return totals
}
