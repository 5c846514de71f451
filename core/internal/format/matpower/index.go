package matpower

import "math"

// follow takes one step from a value: a field, an index or a transpose.
func (m *machine) follow(v *value, next step) *value {
	switch next.kind {
	case '.':
		if v.fields[next.field] == nil {
			m.fail("there is no field %s here; set it first, or correct the name", next.field)
		}
		return v.fields[next.field]
	case '\'':
		return m.transpose(v)
	case '{':
		return m.onlyCell(m.index(v, next.arguments))
	}
	return m.index(v, next.arguments)
}

func (m *machine) onlyCell(v *value) *value {
	if v.class != cellArray || !v.isScalar() {
		m.fail("braces must pick one cell of a cell array")
	}
	return v.cells[0]
}

// subscript is one evaluated index.
type subscript struct {
	places        []int // from 0
	rows, columns int   // its own shape
	whole         bool  // a bare colon
	reach         int   // one past its greatest place
}

// subscripts evaluates one index over all elements, or two over rows and columns.
func (m *machine) subscripts(v *value, arguments []expression) []subscript {
	extents := []int{m.array(v).rows, v.columns}
	if len(arguments) == 1 {
		extents = []int{v.count()}
	} else if len(arguments) != 2 {
		m.fail("a matrix takes one index or two, not %d", len(arguments))
	}
	list := make([]subscript, len(arguments))
	for k, argument := range arguments {
		if _, whole := argument.(colon); whole {
			list[k] = subscript{places: m.whole(extents[k]), rows: extents[k], columns: 1, whole: true, reach: extents[k]}
			continue
		}
		m.ends = append(m.ends, extents[k])
		list[k] = m.subscript(m.numbers(argument.evaluate(m)))
		m.ends = m.ends[:len(m.ends)-1]
	}
	return list
}

func (m *machine) whole(extent int) []int {
	m.reserve(float64(extent), 1)
	places := make([]int, extent)
	for k := range places {
		places[k] = k
	}
	return places
}

func (m *machine) subscript(index *value) subscript {
	if index.class == char {
		m.fail("a text can't be an index")
	}
	m.reserve(float64(index.count()), 1)
	s := subscript{places: make([]int, 0, index.count()), rows: index.rows, columns: index.columns}
	for k, x := range index.data {
		switch {
		case index.class == logical && x == 0:
			continue
		case index.class == logical:
			x = float64(k + 1)
		case x < 1 || x != math.Floor(x) || x > maxElements:
			m.fail("%v can't be an index; use a whole number from 1 to the limit of %d", x, maxElements)
		}
		s.places, s.reach = append(s.places, int(x)-1), max(s.reach, int(x))
	}
	if index.class == logical {
		if s.rows, s.columns = len(s.places), 1; index.rows == 1 {
			s.rows, s.columns = 1, len(s.places)
		}
	}
	return s
}

func (m *machine) checkInside(v *value, list []subscript) {
	switch {
	case len(list) == 1 && list[0].reach > v.count():
		m.fail("element %d lies outside a %s matrix", list[0].reach, v.shape())
	case len(list) == 2 && list[0].reach > v.rows:
		m.fail("row %d lies outside a %s matrix", list[0].reach, v.shape())
	case len(list) == 2 && list[1].reach > v.columns:
		m.fail("column %d lies outside a %s matrix", list[1].reach, v.shape())
	}
}

func (m *machine) index(v *value, arguments []expression) *value {
	list := m.subscripts(v, arguments)
	if m.checkInside(v, list); len(list) == 2 {
		return m.pick(v, list[0].places, list[1].places)
	}
	s := list[0]
	// A vector indexed by a vector keeps its direction; otherwise the index gives the shape.
	if !s.whole && v.isVector() && !v.isScalar() && (s.rows == 1 || s.columns == 1) {
		if s.rows, s.columns = len(s.places), 1; v.rows == 1 {
			s.rows, s.columns = 1, len(s.places)
		}
	}
	picked := m.matrix(v.class, s.rows, s.columns)
	for k, place := range s.places {
		m.put(picked, k, v, place)
	}
	return picked
}

func (m *machine) pick(v *value, rows, columns []int) *value {
	picked := m.matrix(v.class, len(rows), len(columns))
	for j, column := range columns {
		for i, row := range rows {
			m.put(picked, j*len(rows)+i, v, column*v.rows+row)
		}
	}
	if v.lines != nil && len(columns) > 1 {
		picked.lines = make([]int, len(rows))
		for i, row := range rows {
			picked.lines[i] = v.lineOf(row)
		}
	}
	return picked
}

func (m *machine) transpose(v *value) *value {
	turned := m.matrix(m.array(v).class, v.columns, v.rows)
	for k := range v.count() {
		m.put(turned, k%v.rows*v.columns+k/v.rows, v, k)
	}
	return turned
}
