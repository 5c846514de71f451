package matpower

import (
	"cmp"
	"math"
	"slices"
)

// dimensions reads a shape from (), (n), (rows, columns) or ([rows columns]).
func (m *machine) dimensions(a []*value) (rows, columns float64) {
	switch {
	case len(a) == 0:
		return 1, 1
	case len(a) == 1 && a[0].count() == 2:
		return m.numbers(a[0]).data[0], a[0].data[1]
	}
	return m.single(a[0]), m.single(a[len(a)-1])
}

func (m *machine) filled(kind class, x float64, shape []*value) *value {
	rows, columns := m.dimensions(shape)
	v := m.sized(kind, rows, columns)
	for k := range v.data {
		v.data[k] = x
	}
	return m.fillCells(v)
}

func defineConstructors() {
	for name, x := range map[string]float64{
		"zeros": 0, "ones": 1, "Inf": math.Inf(1), "inf": math.Inf(1), "NaN": math.NaN(), "nan": math.NaN(),
	} {
		define(name, 0, 2, func(m *machine, a []*value) *value { return m.filled(numeric, x, a) })
	}
	for name, x := range map[string]float64{"pi": math.Pi, "eps": 0x1p-52, "realmax": math.MaxFloat64} {
		define(name, 0, 0, func(m *machine, _ []*value) *value { return m.scalar(x) })
	}
	define("true", 0, 2, func(m *machine, a []*value) *value { return m.filled(logical, 1, a) })
	define("false", 0, 2, func(m *machine, a []*value) *value { return m.filled(logical, 0, a) })
	define("cell", 1, 2, func(m *machine, a []*value) *value { return m.filled(cellArray, 0, a) })
	define("horzcat", 1, maxNodes, (*machine).beside)
	define("vertcat", 1, maxNodes, func(m *machine, a []*value) *value { return m.stack(a, slices.Repeat([]int{m.line}, len(a))) })
	define("transpose", 1, 1, func(m *machine, a []*value) *value { return m.transpose(a[0]) })
	define("repmat", 2, 3, repmat)
	define("reshape", 2, 3, reshape)
	define("struct", 0, maxNodes, newStruct)
	define("rmfield", 2, 2, func(m *machine, a []*value) *value {
		m.follow(a[0], step{kind: '.', field: a[1].text()})
		rest := m.clone(a[0], 0)
		delete(rest.fields, a[1].text())
		return rest
	})
}

func repmat(m *machine, a []*value) *value {
	tile := m.array(a[0])
	down, across := m.dimensions(a[1:])
	v := m.sized(tile.class, down*float64(tile.rows), across*float64(tile.columns))
	for k := range v.count() {
		m.put(v, k, tile, k/v.rows%tile.columns*tile.rows+k%v.rows%tile.rows)
	}
	return v
}

func reshape(m *machine, a []*value) *value {
	count := float64(m.array(a[0]).count())
	for k := 1; k <= 2 && len(a) == 3; k++ {
		if a[k].count() == 0 {
			a[k] = m.scalar(count / m.single(a[3-k]))
		}
	}
	rows, columns := m.dimensions(a[1:])
	v := m.sized(a[0].class, rows, columns)
	if v.count() != a[0].count() {
		m.fail("a %s matrix can't be reshaped to %s", a[0].shape(), v.shape())
	}
	for k := range v.count() {
		m.put(v, k, a[0], k)
	}
	return v
}

func newStruct(m *machine, a []*value) *value {
	v := m.matrix(structure, 1, 1)
	for pair := range slices.Chunk(a, 2) {
		if len(pair) != 2 || pair[0].text() == "" {
			m.fail("struct takes pairs of a name and a value")
		}
		field := pair[1]
		if field.class == cellArray {
			field = m.onlyCell(field)
		}
		v.fields[pair[0].text()] = m.own(field)
		v.fields[pair[0].text()].line = m.line
	}
	return v
}

func defineQueries() {
	define("numel", 1, 1, func(m *machine, a []*value) *value { return m.scalar(float64(a[0].count())) })
	define("isempty", 1, 1, func(m *machine, a []*value) *value { return m.boolean(a[0].count() == 0) })
	define("length", 1, 1, func(m *machine, a []*value) *value {
		return m.scalar(float64(min(max(a[0].rows, a[0].columns), a[0].count())))
	})
	define("isfield", 2, 2, func(m *machine, a []*value) *value { return m.boolean(a[0].fields[m.numbers(a[1]).text()] != nil) })
	define("isequal", 2, 2, func(m *machine, a []*value) *value { return m.boolean(m.equal(m.numbers(a[0]), m.numbers(a[1]))) })
	define("strcmp", 2, 2, strcmp)
	define("exist", 2, 2, func(m *machine, a []*value) *value {
		if a[1].text() != "var" {
			m.fail("exist can only ask for a variable here, as in exist('x', 'var')")
		}
		return m.scalar(bit(m.variables[a[0].text()] != nil))
	})
	library["size"] = builtin{1, 2, size}
	library["find"] = builtin{1, 2, find}
	library["ismember"] = builtin{2, 2, ismember}
	library["sort"] = builtin{1, 1, sortVector}
	define("unique", 1, 1, func(m *machine, a []*value) *value {
		v := sortVector(m, a, 1)[0]
		if v.data = slices.Compact(v.data); v.rows == 1 {
			v.columns = len(v.data)
		} else if v.columns == 1 {
			v.rows = len(v.data)
		}
		return v
	})
}

func strcmp(m *machine, a []*value) *value {
	same := func(x, y *value) bool { return x.class == char && y.class == char && m.equal(x, y) }
	list, word := a[0], a[1]
	if word.class == cellArray {
		list, word = word, list
	}
	if m.numbers(word); list.class != cellArray {
		return m.boolean(same(list, word))
	}
	v := m.matrix(logical, list.rows, list.columns)
	for k, cell := range list.cells {
		v.data[k] = bit(same(cell, word))
	}
	return v
}

// dimension reads an argument that names rows (1) or columns (2).
func (m *machine) dimension(v *value) int {
	x := m.single(v)
	if x != 1 && x != 2 {
		m.fail("a matrix has dimensions 1 and 2, not %v", x)
	}
	return int(x)
}

func size(m *machine, a []*value, wanted int) []*value {
	both := []*value{m.scalar(float64(a[0].rows)), m.scalar(float64(a[0].columns))}
	switch {
	case len(a) == 2:
		return []*value{both[m.dimension(a[1])-1]}
	case wanted <= 1:
		return []*value{m.beside(both)}
	}
	return both
}

func find(m *machine, a []*value, wanted int) []*value {
	s := m.subscript(m.each(a[0], logical, func(x float64) float64 { return bit(x != 0) }))
	if len(a) == 2 && m.single(a[1]) < float64(len(s.places)) {
		s.places = s.places[:int(max(m.single(a[1]), 0))]
	}
	list := func(f func(place int) int) *value {
		v := m.matrix(numeric, len(s.places), 1)
		if a[0].rows == 1 {
			v.rows, v.columns = 1, v.rows
		}
		for k, place := range s.places {
			v.data[k] = float64(f(place) + 1)
		}
		return v
	}
	if wanted <= 1 {
		return []*value{list(func(place int) int { return place })}
	}
	return []*value{list(func(place int) int { return place % a[0].rows }), list(func(place int) int { return place / a[0].rows })}
}

// sortCost is the work of sorting or hashing one element, in additions.
const sortCost = 100

func ismember(m *machine, a []*value, _ int) []*value {
	m.spend(sortCost * (a[0].count() + a[1].count()))
	first := map[float64]float64{}
	for k, x := range slices.Backward(m.numbers(a[1]).data) {
		if !math.IsNaN(x) {
			first[x] = float64(k + 1)
		}
	}
	return []*value{
		m.each(a[0], logical, func(x float64) float64 { return bit(first[x] > 0) }),
		m.each(a[0], numeric, func(x float64) float64 { return first[x] }),
	}
}

func sortVector(m *machine, a []*value, _ int) []*value {
	v := m.numbers(a[0])
	if !v.isVector() && v.count() > 0 {
		m.fail("gridhull can only sort a vector; %s", saveRemedy)
	}
	m.spend(sortCost * v.count())
	order := m.whole(v.count())
	slices.SortFunc(order, func(i, j int) int {
		// Comparing the negatives in reverse puts NaN last.
		return cmp.Or(cmp.Compare(-v.data[j], -v.data[i]), i-j)
	})
	sorted, places := m.matrix(v.class, v.rows, v.columns), m.matrix(numeric, v.rows, v.columns)
	for k, place := range order {
		sorted.data[k], places.data[k] = v.data[place], float64(place+1)
	}
	return []*value{sorted, places}
}
