package matpower

import (
	"slices"
	"strings"
)

type parser struct {
	scanner
	depth   int
	nodes   int
	numbers int
	// inMatrix says that a blank can end an operand, and inIndex that `end` is a number.
	inMatrix, inIndex bool
}

var (
	closers     = []string{"end", "endif", "endfor", "endwhile", "endswitch", "endfunction"}
	dividers    = []string{"elseif", "else", "case", "otherwise", "function"}
	unsupported = []string{"try", "catch", "global", "persistent", "parfor", "classdef", "do", "unwind_protect"}
)

func isKeyword(word string) bool {
	return slices.Contains(closers, word) || slices.Contains(dividers, word) || slices.Contains(unsupported, word)
}

func parse(source string) *program {
	p := &parser{scanner: scanner{source: source, line: 1}}
	file := &program{local: map[string]*function{}}
	if script := p.block(); len(script) > 0 || p.peek() == 0 {
		file.main = &function{body: script}
	}
	for ; p.peek() != 0; p.skipSeparators() {
		if p.word() != "function" {
			p.fail("this lies outside every block and function; remove it, or the `end` above it")
		}
		f := p.function()
		if file.main == nil {
			file.main = f
		} else {
			file.local[f.name] = f
		}
	}
	return file
}

// enter counts a node and a level of nesting, which leave takes back.
func (p *parser) enter() {
	if p.depth++; p.depth > maxNesting {
		p.fail("brackets or blocks are nested over the limit of %d levels; look for ones that are not closed", maxNesting)
	}
	if p.nodes++; p.nodes > maxNodes {
		p.fail("the file is over the limit of %d statements and operands; %s", maxNodes, saveRemedy)
	}
}

func (p *parser) leave() { p.depth-- }

func (p *parser) skipSeparators() {
	for p.skipBlanks(); p.newline() || p.take(";") || p.take(","); {
		p.skipBlanks()
	}
}

// function reads `function [outputs] = name(parameters)` and the body.
func (p *parser) function() *function {
	p.name()
	f := &function{}
	if p.skipBlanks(); p.take("[") {
		f.outputs = p.names("]")
		p.expect("=")
	} else if f.name = p.name(); p.follows("=") {
		f.outputs = []string{f.name}
	}
	if len(f.outputs) > 0 || f.name == "" {
		f.name = p.name()
	}
	// Converters name the function after the file, as in case-1.2, and MATLAB goes by the file's name.
	for p.peek() != 0 && !strings.ContainsRune("(\n \t%#;,", rune(p.peek())) {
		p.at++
	}
	if p.follows("(") {
		f.parameters = p.names(")")
	}
	if f.body = p.block(); slices.Contains(closers, p.word()) {
		p.name()
	}
	return f
}

func (p *parser) follows(text string) bool {
	p.skipBlanks()
	return p.take(text)
}

func (p *parser) names(closer string) (names []string) {
	for !p.follows(closer) {
		p.enter()
		names = append(names, p.name())
		p.follows(",")
		p.leave()
	}
	return names
}

// block reads statements up to a keyword that ends or divides a block, or the end of the file.
func (p *parser) block() (body block) {
	for p.skipSeparators(); p.peek() != 0; p.skipSeparators() {
		if word := p.word(); slices.Contains(closers, word) || slices.Contains(dividers, word) {
			break
		}
		p.enter()
		line := p.line
		body = append(body, located{line, p.statement()})
		p.leave()
		if p.skipBlanks(); p.peek() != 0 && !strings.ContainsRune("\n;,", rune(p.peek())) && !isKeyword(p.word()) {
			if p.word() != "" {
				p.fail("%q can't follow here; start a title or a note with %%, or, if this is a command, %s", p.word(), saveRemedy)
			}
			p.unexpected("the end of the statement")
		}
	}
	return body
}

func (p *parser) statement() statement {
	line, word := p.line, p.word()
	switch word {
	case "if", "switch":
		return p.conditional()
	case "for":
		p.name()
		bracketed := p.follows("(")
		loop := &forLoop{variable: p.name()}
		p.expect("=")
		if loop.values = p.expression(); bracketed {
			p.expect(")")
		}
		loop.body = p.block()
		p.close(word, line)
		return loop
	case "while":
		p.name()
		loop := &whileLoop{condition: p.expression(), body: p.block()}
		p.close(word, line)
		return loop
	case "break", "continue", "return":
		return map[string]flow{"break": breaking, "continue": continuing, "return": returning}[p.name()]
	case "clear", "clearvars", "format", "close", "warning":
		if command := p.command(); command != nil {
			return command
		}
	}
	return p.assignment()
}

func (p *parser) close(keyword string, line int) {
	if !slices.Contains(closers, p.word()) {
		refuse(line, "this `%s` has no `end`", keyword)
	}
	p.name()
}

// command reads `clear a b` as clear('a', 'b'). It returns nil where the name is used in another way.
func (p *parser) command() statement {
	start := p.scanner
	call := &reference{line: p.line, name: p.name(), steps: []step{{kind: '('}}}
	for p.skipBlanks(); p.word() != ""; p.skipBlanks() {
		p.enter()
		call.steps[0].arguments = append(call.steps[0].arguments, text(p.name()))
		p.leave()
	}
	if len(call.steps[0].arguments) == 0 {
		p.scanner = start
		return nil
	}
	return &assignment{source: call}
}

func (p *parser) conditional() statement {
	line, keyword := p.line, p.word()
	choice, first, next, last := &conditional{}, "if", "elseif", "else"
	if keyword == "switch" {
		p.name()
		choice.subject, first, next, last = p.expression(), "case", "case", "otherwise"
		p.skipSeparators()
	}
	for ; p.word() == first; first = next {
		p.name()
		choice.conditions, choice.bodies = append(choice.conditions, p.expression()), append(choice.bodies, p.block())
	}
	if p.word() == last {
		p.name()
		choice.conditions, choice.bodies = append(choice.conditions, nil), append(choice.bodies, p.block())
	}
	p.close(keyword, line)
	return choice
}

func (p *parser) assignment() statement {
	if p.seesTargets() {
		p.expect("[")
		var targets []*reference
		for p.inMatrix = true; !p.follows("]"); p.follows(",") {
			if p.take("~") {
				targets = append(targets, nil)
			} else {
				targets = append(targets, p.target(p.postfix()))
			}
		}
		p.inMatrix = false
		p.expect("=")
		return &assignment{targets, p.expression()}
	}
	left := p.expression()
	if !p.follows("=") {
		return &assignment{source: left}
	}
	return &assignment{[]*reference{p.target(left)}, p.expression()}
}

// seesTargets reports a list such as [a, b] that an = follows.
func (p *parser) seesTargets() bool {
	if p.peek() != '[' {
		return false
	}
	probe := p.scanner
	for ; probe.peek() != 0 && probe.peek() != '\n' && !probe.take("]"); probe.skipBlanks() {
		probe.at++
	}
	probe.skipBlanks()
	return probe.sees("=") && !probe.sees("==")
}

func (p *parser) target(e expression) *reference {
	target, ok := e.(*reference)
	if !ok || target.name == "" || len(target.steps) > maxNesting {
		p.fail("only a variable, a field or their elements can stand before =")
	}
	return target
}
