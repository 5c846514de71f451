package matpower

import "slices"

// assign stores a source at a path inside an old value, which may be nil, and returns what now
// stands in the old value's place. With erase, the source is a bare [] that removes elements.
func (m *machine) assign(old *value, path []step, source *value, erase bool) *value {
	if len(path) == 0 {
		return m.replace(old, source)
	}
	next := path[0]
	if next.kind == '.' {
		if old == nil || old.class != structure && old.count() == 0 {
			old = m.replace(old, m.matrix(structure, 1, 1))
		}
		if old.class != structure {
			m.fail("the field %s is set on something that is not a struct", next.field)
		}
		old.fields[next.field] = m.assign(old.fields[next.field], path[1:], source, erase)
		return old
	}
	if len(path) > 1 || next.kind == '\'' {
		m.fail("gridhull can't assign to a part of an element; %s", saveRemedy)
	}
	if next.kind == '{' {
		source, erase = m.wrap(source), false
	}
	if old == nil || old.count() == 0 && old.class != source.class && !erase {
		empty := m.matrix(m.array(source).class, 0, 0)
		if old != nil {
			empty.rows, empty.columns = old.rows, old.columns
		}
		old = m.replace(old, empty)
	}
	list := m.subscripts(old, next.arguments)
	if erase {
		return m.replace(old, m.erase(old, list))
	}
	return m.assignElements(old, list, m.own(m.array(source)))
}

// wrap returns a cell array of one cell.
func (m *machine) wrap(v *value) *value {
	cell := m.matrix(cellArray, 1, 1)
	cell.cells[0] = m.own(v)
	return cell
}

func (m *machine) assignElements(v *value, list []subscript, source *value) *value {
	if (v.class == cellArray) != (source.class == cellArray) {
		m.fail("cells and numbers can't be mixed in one array")
	}
	if len(list) == 1 {
		// One index walks the elements as a single column.
		if !source.isScalar() && source.count() != len(list[0].places) {
			m.fail("%d values can't fill %d places", source.count(), len(list[0].places))
		}
		v, list = m.lengthen(v, list[0].reach), append(list, subscript{places: []int{0}})
	} else {
		m.fitColons(v, list, source)
		rows, columns := len(list[0].places), len(list[1].places)
		alike := source.rows == rows && source.columns == columns ||
			source.count() == rows*columns && (rows*columns == 0 || source.isVector() && (rows == 1 || columns == 1))
		if !source.isScalar() && !alike {
			m.fail("%s values can't fill %d by %d places", source.shape(), rows, columns)
		}
		v = m.grow(v, list[0].reach, list[1].reach)
	}
	if v.class != source.class {
		v.class = numeric
	}
	m.reserve(float64(len(list[0].places)), float64(len(list[1].places)))
	from, stride := 0, min(source.count()-1, 1)
	for _, column := range list[1].places {
		for _, row := range list[0].places {
			place := column*v.rows + row
			if v.class == cellArray {
				m.held += source.cells[from].size() - v.cells[place].size()
			}
			m.put(v, place, source, from)
			from += stride
		}
	}
	return v
}

// fitColons gives a colon over an empty matrix the extent of the source, as in a = []; a(1, :) = [1 2].
func (m *machine) fitColons(v *value, list []subscript, source *value) {
	if v.rows != 0 || v.columns != 0 {
		return
	}
	for k, extent := range [2]int{source.rows, source.columns} {
		if other := list[1-k]; !other.whole && len(other.places) == 1 {
			extent = source.count()
		}
		if list[k].whole {
			list[k].places, list[k].reach = m.whole(extent), extent
		}
	}
}

func (m *machine) lengthen(v *value, count int) *value {
	switch {
	case count <= v.count():
		return v
	case v.rows <= 1:
		return m.grow(v, 1, count)
	case v.columns != 1:
		m.fail("element %d lies outside a %s matrix", count, v.shape())
	}
	return m.grow(v, count, 1)
}

// grow pads a value to at least a shape.
func (m *machine) grow(v *value, rows, columns int) *value {
	if rows <= v.rows && columns <= v.columns {
		return v
	}
	grown := m.matrix(v.class, max(rows, v.rows), max(columns, v.columns))
	for column := range v.columns {
		if v.class == cellArray {
			copy(grown.cells[column*grown.rows:], v.cells[column*v.rows:][:v.rows])
		} else {
			copy(grown.data[column*grown.rows:], v.data[column*v.rows:][:v.rows])
		}
	}
	m.fillCells(grown)
	grown.lines = v.lines
	return m.replace(v, grown)
}

// fillCells puts [] in the cells that have nothing.
func (m *machine) fillCells(v *value) *value {
	for k, cell := range v.cells {
		if cell == nil {
			v.cells[k] = m.own(m.matrix(numeric, 0, 0))
		}
	}
	return v
}

// erase removes rows, columns or elements of a vector.
func (m *machine) erase(v *value, list []subscript) *value {
	m.checkInside(v, list)
	others := func(s subscript, extent int) []int {
		gone := make([]bool, extent)
		for _, place := range s.places {
			gone[place] = true
		}
		return slices.DeleteFunc(m.whole(extent), func(k int) bool { return gone[k] })
	}
	switch {
	case len(list) == 1 && len(list[0].places) == 0:
		return v
	case len(list) == 1 && v.rows == 1:
		return m.pick(v, []int{0}, others(list[0], v.columns))
	case len(list) == 1 && v.columns == 1, len(list) == 2 && list[1].whole:
		return m.pick(v, others(list[0], v.rows), m.whole(v.columns))
	case len(list) == 2 && list[0].whole:
		return m.pick(v, m.whole(v.rows), others(list[1], v.columns))
	}
	m.fail("[] can only remove whole rows or columns, as in a(3, :) = []")
	return nil
}
