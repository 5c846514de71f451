package proof

import (
	"math"
	"slices"

	"github.com/gridhull/gridhull/sdk/enclose/internal/lanes"
)

// Mixer reduces dense combinations of a wide system's arguments.
type Mixer struct {
	system       *System
	reducer      *Reducer
	combine      lanes.Program // from the arguments' weights to the coefficients before the solve
	coefficients []lanes.Row
	partials     []lanes.Partial
}

// Reset turns the mixer to a system.
func (m *Mixer) Reset(s *System, w *Reducer) {
	m.system, m.reducer = s, w
	m.combine.Reset()
	t := transpose(s.Rows[:len(s.Model.Arguments)], s.Columns)
	for column := range s.Columns {
		for k := t.Starts[column]; k < t.Starts[column+1]; k++ {
			m.combine.Add(column, t.Columns[k], t.Values[k])
		}
	}
	m.coefficients = slices.Grow(m.coefficients[:0], s.Columns)[:s.Columns]
}

// Begin forgets the combinations so far.
func (m *Mixer) Begin() {
	s := m.system
	m.partials = m.reducer.clearPartials(s.Columns + len(s.equations) + len(s.Model.Arguments))
}

// Mix returns, by column, the coefficients of Σ weights[a][lane]·Rows[a] in each lane. They are valid
// until the next call.
func (m *Mixer) Mix(weights []lanes.Row) []lanes.Row {
	s, w := m.system, m.reducer
	clear(m.coefficients)
	m.combine.Run(m.coefficients, weights)
	w.clearMultipliers(len(s.equations))
	for state, place := range s.place {
		from, to, scale := &m.coefficients[FirstState+state], &w.multipliers[place], s.scale[state]
		for lane, value := range from {
			to[lane] = value * scale
		}
	}
	s.solve.Run(w.multipliers, w.multipliers)
	for index := range s.chunks {
		s.chunks[index].Run(m.coefficients[index*chunkRows:], w.multipliers)
	}
	lanes.Spread(m.partials, m.coefficients, &ones)
	lanes.Spread(m.partials[s.Columns:], w.multipliers, &ones)
	lanes.Spread(m.partials[s.Columns+len(s.equations):], weights, &ones)
	return m.coefficients
}

// Totals returns two upper bounds by column, each summed over the combinations since Begin: on the
// magnitudes of the true coefficients, and on the errors of those that Mix returned.
func (m *Mixer) Totals() (magnitudes, errors []float64) {
	s := m.system
	arguments := s.Rows[:len(s.Model.Arguments)]
	weights := make([]float64, len(arguments))
	for k := range weights {
		weights[k] = m.partials[s.Columns+len(s.equations)+k].Total()
	}
	magnitudes = make([]float64, s.Columns)
	for column := range magnitudes {
		magnitudes[column] = m.partials[column].Total()
	}
	clear(m.partials[:s.Columns])
	errors = s.totals(m.partials, arguments, weights)
	inflation := Above(len(s.Free) + 64)
	for column, rounding := range errors {
		if magnitudes[column] = (magnitudes[column] + rounding) * inflation; math.IsNaN(magnitudes[column]) {
			magnitudes[column] = math.Inf(1)
		}
	}
	return magnitudes, errors
}

var ones = func() (row lanes.Row) {
	for lane := range row {
		row[lane] = 1
	}
	return row
}()
