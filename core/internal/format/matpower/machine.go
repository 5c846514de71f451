package matpower

import "slices"

// machine evaluates a program. It can reach no file, process or network.
type machine struct {
	budget
	local     map[string]*function
	variables map[string]*value
	depth     int
	ends      []int // what `end` stands for in each open index
}

// run returns the variables of the file's script or first function when it ends.
func run(file *program) map[string]*value {
	m := &machine{local: file.local}
	return m.invoke(file.main, nil, len(file.main.outputs))
}

func (m *machine) invoke(f *function, arguments []*value, wanted int) map[string]*value {
	if m.depth++; m.depth > maxCalls {
		m.fail("functions call each other over the limit of %d levels", maxCalls)
	}
	if len(arguments) > len(f.parameters) || wanted > len(f.outputs) {
		m.fail("%s takes %d values and gives %d", f.name, len(f.parameters), len(f.outputs))
	}
	caller, line := m.variables, m.line
	own := map[string]*value{}
	m.variables = own
	m.set("nargin", m.scalar(float64(len(arguments))))
	m.set("nargout", m.scalar(float64(wanted)))
	for k, argument := range arguments {
		m.set(f.parameters[k], argument)
	}
	f.body.execute(m)
	for _, v := range own {
		m.held -= v.size()
	}
	m.variables, m.line, m.depth = caller, line, m.depth-1
	return own
}

func (m *machine) set(name string, v *value) { m.variables[name] = m.replace(m.variables[name], v) }

// replace returns a value to keep in place of an old one, which may be nil.
func (m *machine) replace(old, v *value) *value {
	v = m.own(v)
	v.line = m.line
	m.held += v.size() - old.size()
	return v
}

func (body block) execute(m *machine) flow {
	temporary := m.temporary
	for _, s := range body {
		m.line = s.line
		m.spend(0)
		next := s.execute(m)
		if m.temporary = temporary; next != onward {
			return next
		}
	}
	return onward
}

func (f flow) execute(*machine) flow { return f }

func (a *assignment) execute(m *machine) flow {
	var results []*value
	if call, ok := a.source.(*reference); ok && len(a.targets) != 1 && call.isCall(m) {
		results = m.call(call, len(a.targets))
	} else {
		results = []*value{a.source.evaluate(m)}
	}
	if len(results) < len(a.targets) {
		m.fail("%d values are asked for, but the right side gives %d", len(a.targets), len(results))
	}
	list, ok := a.source.(*literal)
	erase := ok && !list.cell && len(list.numbers) == 0
	for k, target := range a.targets {
		if target != nil {
			m.variables[target.name] = m.assign(m.variables[target.name], target.steps, results[k], erase)
		}
	}
	return onward
}

func (c *conditional) execute(m *machine) flow {
	meets := m.holds
	if c.subject != nil {
		subject := c.subject.evaluate(m)
		same := func(v *value) bool { return m.equal(subject, v) }
		meets = func(v *value) bool { return same(v) || slices.ContainsFunc(v.cells, same) }
	}
	for k, condition := range c.conditions {
		if condition == nil || meets(condition.evaluate(m)) {
			return c.bodies[k].execute(m)
		}
	}
	return onward
}

func (l *forLoop) execute(m *machine) flow {
	values, line := m.own(m.array(l.values.evaluate(m))), m.line
	temporary := m.temporary
	for column := range min(values.columns, values.count()) {
		m.line, m.temporary = line, temporary
		m.set(l.variable, m.pick(values, m.whole(values.rows), []int{column}))
		switch l.body.execute(m) {
		case onward, continuing:
		case breaking:
			return onward
		case returning:
			return returning
		}
	}
	return onward
}

func (l *whileLoop) execute(m *machine) flow {
	for line, temporary := m.line, m.temporary; m.holds(l.condition.evaluate(m)); m.line, m.temporary = line, temporary {
		switch l.body.execute(m) {
		case onward, continuing:
		case breaking:
			return onward
		case returning:
			return returning
		}
	}
	return onward
}

func (x number) evaluate(m *machine) *value { return m.scalar(float64(x)) }
func (t text) evaluate(m *machine) *value   { return m.textValue(string(t)) }

func (colon) evaluate(m *machine) *value {
	m.fail("a bare : can only index a variable")
	return nil
}

func (lastOne) evaluate(m *machine) *value {
	if len(m.ends) == 0 {
		m.fail("`end` can only index a variable")
	}
	return m.scalar(float64(m.ends[len(m.ends)-1]))
}

// isCall reports a function with nothing after its arguments.
func (r *reference) isCall(m *machine) bool {
	return r.name != "" && m.variables[r.name] == nil && (len(r.steps) == 0 || len(r.steps) == 1 && r.steps[0].kind == '(')
}

func (r *reference) evaluate(m *machine) *value {
	m.line = r.line
	m.spend(0)
	v, steps := m.variables[r.name], r.steps
	if r.base != nil {
		v = r.base.evaluate(m)
	} else if v == nil {
		if len(steps) > 0 && steps[0].kind == '(' {
			steps = steps[1:]
		}
		results := m.call(r, 1)
		if len(results) == 0 {
			m.fail("%s gives no value", r.name)
		}
		v = results[0]
	}
	for _, next := range steps {
		v = m.follow(v, next)
	}
	return v
}

func (m *machine) call(r *reference, wanted int) []*value {
	local, stock := m.local[r.name], library[r.name]
	if local == nil && stock.call == nil {
		m.fail("%s is neither a variable nor a function that gridhull can evaluate; correct the name, or %s", r.name, saveRemedy)
	}
	var arguments []*value
	if len(r.steps) > 0 && r.steps[0].kind == '(' {
		for _, argument := range r.steps[0].arguments {
			v := argument.evaluate(m)
			if arguments = append(arguments, v); v.class == char {
				m.spend(v.count())
			}
		}
	}
	if local == nil {
		if len(arguments) < stock.least || len(arguments) > stock.most {
			m.fail("gridhull can't evaluate %s with %d arguments; %s", r.name, len(arguments), saveRemedy)
		}
		return stock.call(m, arguments, wanted)
	}
	variables := m.invoke(local, arguments, wanted)
	results := make([]*value, wanted)
	for k, name := range local.outputs[:wanted] {
		if variables[name] == nil {
			m.fail("%s does not set its result %s", r.name, name)
		}
		results[k] = m.clone(variables[name], 0)
	}
	return results
}
