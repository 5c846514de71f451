package program

import (
	"cmp"
	"slices"

	"github.com/gridhull/gridhull/sdk/batch/internal/kernel"
)

// Sweep is a substitution forward and then backward, each one kernel call. Either may be missing.
type Sweep struct {
	// Results are the rows that it writes.
	Results           []Row
	single            bool
	forward, backward *Stream
}

// Sweep runs a sweep.
func (m *Memory) Sweep(s Sweep) {
	m.Forward(s)
	m.Backward(s)
}

// Forward runs the first half of a sweep.
func (m *Memory) Forward(s Sweep) {
	if s.forward != nil && s.single {
		m.Call(kernel.ForwardSingle, s.forward)
	} else if s.forward != nil {
		m.Call(kernel.Forward, s.forward)
	}
}

// Backward runs the second half.
func (m *Memory) Backward(s Sweep) {
	if s.backward != nil && s.single {
		m.Call(kernel.BackwardSingle, s.backward)
	} else if s.backward != nil {
		m.Call(kernel.Backward, s.backward)
	}
}

// Update is To = From + Σ gain·operand, in float32.
type Update struct {
	To, From Single
	columns  []column
}

// Add adds a term.
func (u *Update) Add(operand Single, gain float64) {
	u.columns = append(u.columns, column{int(operand), [2]float64{gain}})
}

// Updates returns a sweep that makes the updates.
func Updates(updates []Update) Sweep {
	var s schedule
	for _, u := range updates {
		s.add(line{size: 1, results: [2]int{int(u.To)}, heads: [2]int{int(u.From)}, columns: u.columns})
	}
	return Sweep{single: true, forward: s.stream(true, false)}
}

// line is one or two rows of a substitution: results = heads + Σ columns, or inverse·heads + Σ columns.
type line struct {
	size, stage    int
	results, heads [2]int
	inverse        [2][2]float64 // by column
	columns        []column
}

// addRight adds terms to one row, the first as its head if it can be.
func (l *line) addRight(r int, terms []Term) {
	for _, t := range terms {
		if t.Gain == 1 && l.heads[r] == int(Zero) {
			l.heads[r] = int(t.Row)
			continue
		}
		c := column{at: int(t.Row)}
		c.gains[r] = t.Gain
		l.columns = slices.Insert(l.columns, 0, c)
	}
}

// schedule sorts lines into stages that depend on earlier ones only. The CPU then overlaps a stage's
// lines, and it predicts their loops since they come by rising length.
type schedule struct {
	lines []line
	ready map[int]int // by place: the first stage that may read it
}

func (s *schedule) add(l line) {
	if s.ready == nil {
		s.ready = map[int]int{}
	}
	for _, c := range l.columns {
		l.stage = max(l.stage, s.ready[c.at])
	}
	for _, place := range l.results[:l.size] {
		s.ready[place] = l.stage + 1
	}
	s.lines = append(s.lines, l)
}

func (s *schedule) stream(single, scaled bool) *Stream {
	slices.SortStableFunc(s.lines, func(a, b line) int {
		return cmp.Or(a.stage-b.stage, b.size-a.size, len(a.columns)-len(b.columns))
	})
	w := lineWriter{NewStream[Row](), single, scaled}
	for rest := s.lines; len(rest) > 0; {
		w.Record()
		for size := 2; size > 0; size-- {
			n := 0
			for n < len(rest) && rest[n].size == size {
				n++
			}
			w.Count(n)
			for _, l := range rest[:n] {
				w.write(l)
			}
			rest = rest[n:]
		}
	}
	return w.Stream
}

type lineWriter struct {
	*Stream
	single, scaled bool
}

func (w lineWriter) write(l line) {
	for _, place := range slices.Concat(l.results[:l.size], l.heads[:l.size]) {
		w.Rows(Row(place))
	}
	for c := 0; c < l.size && w.scaled; c++ {
		w.numbers(l.inverse[c][:l.size])
	}
	if len(l.columns)%l.size != 0 {
		l.columns = slices.Insert(l.columns, 0, column{}) // Zero, with no gain
	}
	w.Count(len(l.columns) / l.size)
	for item := range slices.Chunk(l.columns, l.size) {
		for _, c := range item {
			w.Rows(Row(c.at))
		}
		for _, c := range item {
			w.numbers(c.gains[:l.size])
		}
	}
}

func (w lineWriter) numbers(numbers []float64) {
	for _, x := range numbers {
		if w.single {
			w.Narrow(x)
		} else {
			w.Numbers(x)
		}
	}
}
