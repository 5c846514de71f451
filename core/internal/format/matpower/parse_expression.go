package matpower

import "strings"

// levels lists the binary operators from the loosest up, each before any that it starts with.
var levels = [][]string{
	{"||"}, {"&&"}, {"|"}, {"&"},
	{"==", "~=", "!=", "<=", ">=", "<", ">"},
	{":"},
	{"+", "-"},
	{".*", "./", "*", "/"},
}

func (p *parser) expression() expression { return p.level(0) }

func (p *parser) level(k int) expression {
	if k == len(levels) {
		return p.signed(p.power)
	}
	first := p.level(k + 1)
	operator := p.operator(levels[k])
	if operator == "" {
		return first
	}
	c := &chain{operands: []expression{first}}
	for ; operator != ""; operator = p.operator(levels[k]) {
		c.operators, c.operands = append(c.operators, operator), append(c.operands, p.level(k+1))
	}
	if c.operators[0] != ":" {
		return c
	}
	if len(c.operands) > 3 {
		p.fail("a range has two or three parts, as in 1:2:9")
	}
	if len(c.operands) == 2 {
		return &span{first, number(1), c.operands[1]}
	}
	return &span{first, c.operands[1], c.operands[2]}
}

// operator takes one of the choices if it comes next.
func (p *parser) operator(choices []string) string {
	start := p.scanner
	p.skipBlanks()
	for _, choice := range choices {
		if !p.sees(choice) || (choice == "|" || choice == "&") && p.ahead(1) == choice[0] {
			continue
		}
		// [1 -2] has two elements, and [1 - 2] one.
		if p.inMatrix && (choice == "+" || choice == "-") && p.at > start.at && !isBlank(p.ahead(1)) && !p.sees(choice+"...") {
			break
		}
		p.at += len(choice)
		return choice
	}
	p.scanner = start
	return ""
}

func (p *parser) signed(operand func() expression) expression {
	p.skipBlanks()
	sign := p.peek()
	if sign != '-' && sign != '+' && sign != '~' && sign != '!' {
		return operand()
	}
	p.at++
	p.enter()
	defer p.leave()
	return &unary{sign, p.signed(operand)}
}

var powers = []string{".^", "^"}

// power binds tighter than a sign before it, and takes one after it: -2^-1 is -(2^(-1)).
func (p *parser) power() expression {
	base := p.postfix()
	operator := p.operator(powers)
	if operator == "" {
		return base
	}
	c := &chain{operands: []expression{base}}
	for ; operator != ""; operator = p.operator(powers) {
		c.operators, c.operands = append(c.operators, operator), append(c.operands, p.signed(p.postfix))
		if p.source[p.at-1] == '\'' {
			p.fail("put brackets round the power or the exponent that is transposed")
		}
	}
	return c
}

func (p *parser) postfix() expression {
	p.enter()
	defer p.leave()
	r := reference{line: p.line}
	if word := p.word(); word != "" && !isKeyword(word) {
		r.name = p.name()
	} else {
		r.base = p.primary()
	}
	for next, found := p.step(); found; next, found = p.step() {
		p.enter()
		r.steps = append(r.steps, next)
		p.leave()
	}
	if r.name == "" && len(r.steps) == 0 {
		return r.base
	}
	return new(r)
}

func (p *parser) step() (next step, found bool) {
	start := p.scanner
	if !p.inMatrix {
		p.skipBlanks()
	}
	switch {
	case p.take("("):
		return step{kind: '(', arguments: p.arguments(")")}, true
	case p.take("{"):
		return step{kind: '{', arguments: p.arguments("}")}, true
	case p.take("'"), p.take(".'"):
		return step{kind: '\''}, true
	case p.peek() == '.' && isLetter(p.ahead(1)):
		p.at++
		return step{kind: '.', field: p.name()}, true
	}
	p.scanner = start
	return step{}, false
}

// within sets the context for what stands inside a pair of brackets, and returns its undoing.
func (p *parser) within(matrix, index bool) (restore func()) {
	wasMatrix, wasIndex := p.inMatrix, p.inIndex
	p.inMatrix, p.inIndex = matrix, index
	return func() { p.inMatrix, p.inIndex = wasMatrix, wasIndex }
}

func (p *parser) arguments(closer string) (list []expression) {
	defer p.within(false, true)()
	for !p.follows(closer) {
		if len(list) > 0 && !p.follows(",") {
			p.unexpected(`"` + closer + `"`)
		}
		if p.follows(":") {
			p.enter()
			list = append(list, colon{})
			p.leave()
		} else {
			list = append(list, p.expression())
		}
	}
	return list
}

func (p *parser) primary() expression {
	switch word := p.word(); {
	case p.seesNumber(0):
		return number(p.number())
	case p.peek() == '\'' || p.peek() == '"':
		return text(p.quoted())
	case p.take("["):
		return p.literal(']')
	case p.take("{"):
		return p.literal('}')
	case p.take("("):
		defer p.within(false, p.inIndex)()
		inner := p.expression()
		p.expect(")")
		return inner
	case word == "end" && p.inIndex:
		p.name()
		return lastOne{}
	case word != "":
		p.fail("gridhull can't evaluate `%s` here; close the brackets above it, or %s", word, saveRemedy)
	}
	p.unexpected("a value")
	return nil
}

func (p *parser) literal(closer byte) expression {
	defer p.within(true, p.inIndex)()
	l, opened, start := &literal{cell: closer == '}'}, p.line, p.at
	var tight, loose bool // some numbers are parted by a bare comma, and some by blanks alone
	for previousEnd := -1; ; {
		p.skipBlanks()
		switch c := p.peek(); c {
		case 0, '=':
			refuse(opened, "the bracket that opens here is not closed by line %d; add its %c", p.line, closer)
		case ',':
			tight = tight || p.at == previousEnd && isDigit(p.ahead(1))
			p.at, previousEnd = p.at+1, -1
		case ';', '\n', closer:
			if previousEnd = -1; len(l.lines) > len(l.ends) {
				l.ends = append(l.ends, len(l.numbers))
			}
			if !p.newline() {
				p.at++
			}
			if c == closer {
				if tight && loose && l.ends[0] >= 10 && !strings.Contains(p.source[start:p.at], ".") {
					refuse(l.lines[0], "these numbers seem to have decimal commas, which MATLAB reads as separators; write points")
				}
				return l
			}
		default:
			if p.at == previousEnd {
				p.unexpected("a blank or a comma")
			}
			loose = loose || previousEnd >= 0
			p.element(l)
			previousEnd = p.at
		}
	}
}

func (p *parser) element(l *literal) {
	if len(l.lines) == len(l.ends) {
		l.lines = append(l.lines, p.line)
		p.numbers += 2
	}
	if p.numbers++; p.numbers > maxHeld/2 {
		p.fail("the file is over the limit of %d numbers; remove the data that the case does not need", maxHeld/2)
	}
	x, plain := p.plainNumber()
	if !plain {
		l.computed = append(l.computed, entry{len(l.numbers), p.expression()})
	}
	if len(l.numbers) == cap(l.numbers) {
		// Doubling leaves less garbage behind a long table than append's smaller steps.
		l.numbers = append(make([]float64, 0, max(4, 2*len(l.numbers))), l.numbers...)
	}
	l.numbers = append(l.numbers, x)
}

// plainNumber takes a signed number that is a whole element.
func (p *parser) plainNumber() (x float64, ok bool) {
	start, sign := p.at, 1.0
	if p.peek() == '-' {
		p.at, sign = p.at+1, -1
	}
	if p.seesNumber(0) {
		x = sign * p.number()
		k := 0
		for isBlank(p.ahead(k)) {
			k++
		}
		switch c := p.ahead(k); {
		case c == ';', c == '\n', c == ',', c == ']', k > 0 && (p.seesNumber(k) || c == '-' && p.seesNumber(k+1)):
			return x, true
		}
	}
	p.at = start
	return 0, false
}
