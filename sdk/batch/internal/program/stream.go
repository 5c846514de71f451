package program

import "math"

// Stream is what a kernel reads: any leading rows, and then a list of records.
type Stream struct {
	words   []uint32
	counter int // where the length of the list is
}

// NewStream starts a stream with an empty list.
func NewStream[R Row | Single](leading ...R) *Stream {
	s := &Stream{counter: len(leading)}
	for _, r := range leading {
		s.words = append(s.words, uint32(r))
	}
	return s.Count(0)
}

// Record starts the next item of the list.
func (s *Stream) Record() *Stream {
	s.words[s.counter]++
	return s
}

// Empty reports whether there is no record.
func (s *Stream) Empty() bool { return s.words[s.counter] == 0 }

// Count adds the length of an inner list.
func (s *Stream) Count(n int) *Stream {
	s.words = append(s.words, uint32(n))
	return s
}

// Rows adds places.
func (s *Stream) Rows(rows ...Row) *Stream {
	for _, r := range rows {
		s.words = append(s.words, uint32(r&^callers))
	}
	return s
}

// Singles adds places of float32 rows.
func (s *Stream) Singles(rows ...Single) *Stream {
	for _, r := range rows {
		s.words = append(s.words, uint32(r))
	}
	return s
}

// Numbers adds coefficients for a float64 kernel.
func (s *Stream) Numbers(numbers ...float64) *Stream {
	for _, x := range numbers {
		bits := math.Float64bits(x)
		s.words = append(s.words, uint32(bits), uint32(bits>>32))
	}
	return s
}

// Complex adds a complex coefficient.
func (s *Stream) Complex(z complex128) *Stream { return s.Numbers(real(z), imag(z)) }

// Narrow adds a coefficient for a float32 kernel.
func (s *Stream) Narrow(x float64) *Stream {
	s.words = append(s.words, math.Float32bits(float32(x)))
	return s
}

// Terms adds a list of rows with their gains.
func (s *Stream) Terms(terms []Term) *Stream {
	s.Count(len(terms))
	for _, t := range terms {
		s.Rows(t.Row).Numbers(t.Gain)
	}
	return s
}

// Fixed adds the list of those couplings whose admittance is the same in every lane.
func (s *Stream) Fixed(couplings []Coupling) *Stream {
	at := len(s.words)
	s.Count(0)
	for _, c := range couplings {
		if c.Varied == Zero && c.V.Row != Zero && c.Y != 0 {
			s.words[at]++
			s.Rows(c.V.Row).Complex(c.Y)
		}
	}
	return s
}

// Varied adds the list of the other couplings.
func (s *Stream) Varied(couplings []Coupling) *Stream {
	at := len(s.words)
	s.Count(0)
	for _, c := range couplings {
		if c.Varied != Zero {
			s.words[at]++
			s.Rows(c.V.Row, c.Varied)
		}
	}
	return s
}
