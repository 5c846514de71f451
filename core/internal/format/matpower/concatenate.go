package matpower

import "slices"

func (l *literal) evaluate(m *machine) *value {
	computed, plain := make([]*value, len(l.computed)), !l.cell
	for k, e := range l.computed {
		computed[k] = e.evaluate(m)
		plain = plain && computed[k].class == numeric && computed[k].isScalar()
	}
	if len(l.ends) == 0 && l.cell {
		return m.matrix(cellArray, 0, 0)
	}
	if plain {
		return l.table(m, computed)
	}
	rows, start, next := make([]*value, len(l.ends)), 0, 0
	for row, end := range l.ends {
		m.line = l.lines[row]
		m.reserve(float64(end-start), 1)
		parts := make([]*value, end-start)
		for k := range parts {
			if next < len(computed) && l.computed[next].place == start+k {
				parts[k], next = computed[next], next+1
			} else {
				parts[k] = m.scalar(l.numbers[start+k])
			}
			if l.cell {
				parts[k] = m.wrap(parts[k])
			}
		}
		rows[row], start = m.beside(parts), end
	}
	return m.stack(rows, l.lines)
}

// table evaluates a matrix whose entries are single numbers.
func (l *literal) table(m *machine, computed []*value) *value {
	widths, start := make([]int, len(l.ends)), 0
	for row, end := range l.ends {
		widths[row], start = end-start, end
	}
	v := m.matrix(numeric, len(l.ends), commonWidth(widths, l.lines))
	for row := range v.rows {
		for column, x := range l.numbers[row*v.columns:][:v.columns] {
			v.data[column*v.rows+row] = x
		}
	}
	for k, e := range l.computed {
		v.data[e.place%v.columns*v.rows+e.place/v.columns] = computed[k].data[0]
	}
	v.lines = l.lines
	return v
}

// commonWidth returns the width of all rows. It blames the first row that differs from most others.
func commonWidth(widths, lines []int) int {
	common, votes := 0, map[int]int{}
	for _, width := range widths {
		if votes[width]++; votes[width] > votes[common] {
			common = width
		}
	}
	if odd := slices.IndexFunc(widths, func(width int) bool { return width != common }); odd >= 0 {
		refuse(lines[odd], "ragged row: it has %d values where other rows have %d columns; "+
			"look for a missing value, a stray blank or a decimal comma", widths[odd], common)
	}
	return common
}

// joinedClass is the class of parts put together: text wins over numbers, and numbers over truth values.
func (m *machine) joinedClass(parts []*value) class {
	has := func(kind class) bool {
		return slices.ContainsFunc(parts, func(part *value) bool { return m.array(part).class == kind })
	}
	for _, kind := range []class{cellArray, char, numeric} {
		if has(kind) {
			return kind
		}
	}
	return logical
}

// solid returns the parts that have elements, as cells where the class asks for it, and their places.
func (m *machine) solid(parts []*value, kind class) (kept []*value, places []int) {
	for k, part := range parts {
		if part.count() == 0 {
			continue
		}
		if kind == cellArray && part.class != cellArray {
			part = m.wrap(part)
		}
		kept, places = append(kept, part), append(places, k)
	}
	return kept, places
}

func (m *machine) beside(all []*value) *value {
	if len(all) == 1 {
		return all[0]
	}
	kind := m.joinedClass(all)
	parts, _ := m.solid(all, kind)
	rows, columns := 0, 0
	for _, part := range parts {
		if part.rows != parts[0].rows {
			m.fail("a %s matrix can't stand beside a %s one", part.shape(), parts[0].shape())
		}
		rows, columns = part.rows, columns+part.columns
	}
	joined, place := m.matrix(kind, rows, columns), 0
	for _, part := range parts {
		for k := range part.count() {
			m.put(joined, place+k, part, k)
		}
		place += part.count()
		if joined.lines == nil {
			joined.lines = part.lines
		}
	}
	return joined
}

func (m *machine) stack(all []*value, allLines []int) *value {
	if len(all) == 1 && all[0].rows != 1 {
		return all[0]
	}
	kind := m.joinedClass(all)
	parts, places := m.solid(all, kind)
	rows, widths, lines := 0, make([]int, len(parts)), make([]int, len(parts))
	for k, part := range parts {
		rows, widths[k], lines[k] = rows+part.rows, part.columns, allLines[places[k]]
	}
	joined := m.matrix(kind, rows, commonWidth(widths, lines))
	m.reserve(float64(rows), 1)
	joined.lines = make([]int, 0, rows)
	for k, part := range parts {
		for row := range part.rows {
			for column := range part.columns {
				m.put(joined, column*rows+len(joined.lines), part, column*part.rows+row)
			}
			if joined.lines = append(joined.lines, lines[k]); row < len(part.lines) {
				joined.lines[len(joined.lines)-1] = part.lines[row]
			}
		}
	}
	return joined
}
