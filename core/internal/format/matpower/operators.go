package matpower

import (
	"math"
	"slices"

	"github.com/gridhull/gridhull/sdk/portable"
)

var (
	arithmetic = map[string]func(a, b float64) float64{
		"+":  func(a, b float64) float64 { return a + b },
		"-":  func(a, b float64) float64 { return a - b },
		".*": func(a, b float64) float64 { return a * b },
		"./": func(a, b float64) float64 { return a / b },
	}
	relations = map[string]func(a, b float64) bool{
		"==": func(a, b float64) bool { return a == b },
		"~=": func(a, b float64) bool { return a != b },
		"!=": func(a, b float64) bool { return a != b },
		"<":  func(a, b float64) bool { return a < b },
		"<=": func(a, b float64) bool { return a <= b },
		">":  func(a, b float64) bool { return a > b },
		">=": func(a, b float64) bool { return a >= b },
		"&":  func(a, b float64) bool { return a != 0 && b != 0 },
		"|":  func(a, b float64) bool { return a != 0 || b != 0 },
	}
)

// slowCost is the work of a power or an elementary function, in additions.
const slowCost = 8

func (c *chain) evaluate(m *machine) *value {
	left := c.operands[0].evaluate(m)
	for k, operator := range c.operators {
		if operator != "&&" && operator != "||" {
			left = m.operate(operator, left, c.operands[k+1].evaluate(m))
		} else if holds := m.holds(left); holds == (operator == "||") {
			return m.boolean(holds)
		} else {
			left = m.boolean(m.holds(c.operands[k+1].evaluate(m)))
		}
	}
	return left
}

func (m *machine) operate(operator string, a, b *value) *value {
	switch {
	case operator == "*" && !a.isScalar() && !b.isScalar():
		return m.product(m.numbers(a), m.numbers(b))
	case operator == "/" && !b.isScalar(), operator == "^" && (!a.isScalar() || !b.isScalar()):
		m.fail("gridhull can't evaluate %s on matrices; write .%[1]s to work element by element", operator)
	case operator == "*", operator == "/":
		operator = "." + operator
	case operator == "^", operator == ".^":
		m.spend(slowCost * max(a.count(), b.count()))
		return m.combine(a, b, func(x, y float64) float64 { return m.mustBeReal("a power", portable.Pow(x, y), x+y) })
	}
	if relation := relations[operator]; relation != nil {
		v := m.combine(a, b, func(x, y float64) float64 { return bit(relation(x, y)) })
		v.class = logical
		return v
	}
	return m.combine(a, b, arithmetic[operator])
}

// mustBeReal refuses a NaN that came from a finite argument, where MATLAB gives a complex number.
func (m *machine) mustBeReal(what string, result, argument float64) float64 {
	if math.IsNaN(result) && !math.IsNaN(argument) && !math.IsInf(argument, 0) {
		m.fail("%s gives a complex number here, which a case can't hold; check the values", what)
	}
	return result
}

// combine works element by element, and repeats a single row or column to fit.
func (m *machine) combine(a, b *value, f func(x, y float64) float64) *value {
	fit := func(x, y int) int {
		if x != y && x != 1 && y != 1 {
			m.fail("a %s matrix and a %s one don't fit together", a.shape(), b.shape())
		}
		if x == 1 {
			return y
		}
		return x
	}
	v := m.matrix(numeric, fit(m.numbers(a).rows, m.numbers(b).rows), fit(a.columns, b.columns))
	for column := range min(v.columns, v.count()) {
		x, y := a.data[min(column, a.columns-1)*a.rows:], b.data[min(column, b.columns-1)*b.rows:]
		for row := range v.rows {
			v.data[column*v.rows+row] = f(x[min(row, a.rows-1)], y[min(row, b.rows-1)])
		}
	}
	return v
}

func (m *machine) each(a *value, kind class, f func(float64) float64) *value {
	v := m.matrix(kind, m.numbers(a).rows, a.columns)
	for k, x := range a.data {
		v.data[k] = f(x)
	}
	return v
}

func (m *machine) product(a, b *value) *value {
	if a.columns != b.rows {
		m.fail("a %s matrix can't multiply a %s one; write .* to work element by element", a.shape(), b.shape())
	}
	v := m.matrix(numeric, a.rows, b.columns)
	m.spend(v.count() * a.columns)
	for place := range v.data {
		for k := range a.columns {
			// The conversion rules out a fused multiply-add, so every CPU reads the same case.
			v.data[place] += float64(a.at(place%v.rows, k) * b.at(k, place/v.rows))
		}
	}
	return v
}

func (u *unary) evaluate(m *machine) *value {
	operand := u.operand.evaluate(m)
	switch u.operator {
	case '-':
		return m.each(operand, numeric, func(x float64) float64 { return -x })
	case '+':
		return m.each(operand, numeric, func(x float64) float64 { return x })
	}
	return m.each(operand, logical, func(x float64) float64 { return bit(x == 0) })
}

func (s *span) evaluate(m *machine) *value {
	first, step, last := m.single(s.first.evaluate(m)), m.single(s.step.evaluate(m)), m.single(s.last.evaluate(m))
	count := 0.0
	if step != 0 {
		// The allowance keeps the last point of 0:0.1:0.3.
		count = max(0, math.Floor((last-first)/step+1e-10)+1)
	}
	v := m.sized(numeric, 1, count)
	for k := range v.data {
		if v.data[k] = first + float64(float64(k)*step); (v.data[k]-last)*step > 0 {
			v.data[k] = last
		}
	}
	return v
}

// sized returns a matrix whose shape the file computed.
func (m *machine) sized(kind class, rows, columns float64) *value {
	if rows != math.Floor(rows) || columns != math.Floor(columns) {
		m.fail("a matrix can't be %v by %v; sizes are whole numbers", rows, columns)
	}
	if rows, columns = max(rows, 0), max(columns, 0); max(rows, columns) > maxElements {
		m.reserve(rows, columns)
	}
	return m.matrix(kind, int(rows), int(columns))
}

func (m *machine) equal(a, b *value) bool {
	m.spend(a.count())
	return a.hasNumber() && b.hasNumber() && a.rows == b.rows && a.columns == b.columns && slices.Equal(a.data, b.data)
}
