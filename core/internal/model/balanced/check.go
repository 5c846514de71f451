package balanced

import (
	"fmt"
	"math"
	"strings"
)

func (c *Case) checkBase() error {
	if !(c.BaseMVA >= 1e-12 && c.BaseMVA <= 1e12) {
		return c.fail(c.BaseLine, "the base power is %v MVA; give a positive number, such as 100", c.BaseMVA)
	}
	if len(c.Buses) == 0 {
		return c.fail(0, "the case has no buses")
	}
	return nil
}

// connect finds the buses that units and branches name, in any letter case.
func (c *Case) connect() error {
	index := make(map[string]int, len(c.Buses))
	for k, bus := range c.Buses {
		key := strings.ToLower(bus.Name)
		if first, taken := index[key]; taken {
			return c.fail(bus.Line, "duplicate bus %s, in rows %d and %d of the bus table; give each bus its own number or name", bus.Name, first+1, k+1)
		}
		index[key] = k
	}
	var found bool
	for k := range c.Units {
		unit := &c.Units[k]
		if unit.bus, found = index[strings.ToLower(unit.Bus)]; !found {
			return c.fail(unit.Line, "generator %d is at bus %s, which is not in the bus table; add the bus or correct the generator", k+1, unit.Bus)
		}
	}
	for k := range c.Branches {
		branch := &c.Branches[k]
		branch.row = k + 1
		var ends [2]int
		for end, name := range [2]string{branch.From, branch.To} {
			bus, found := index[strings.ToLower(name)]
			if !found {
				return c.fail(branch.Line, "%v ends at bus %s, which is not in the bus table; add the bus or correct the branch", branch, name)
			}
			ends[end] = bus
		}
		branch.from, branch.to = ends[0], ends[1]
	}
	return nil
}

func (b *Branch) String() string { return fmt.Sprintf("branch %d (%s to %s)", b.row, b.From, b.To) }

// number is a named value of a row.
type number struct {
	name  string
	value float64
}

// firstBad describes the first number that can't be used, or returns "".
func firstBad(numbers ...number) string {
	for _, n := range numbers {
		if math.IsNaN(n.value) || math.IsInf(n.value, 0) {
			return fmt.Sprintf("its %s is %v; give it a finite number", n.name, n.value)
		}
	}
	return ""
}

func (c *Case) checkBuses() error {
	for _, bus := range c.Buses {
		if bad := firstBad(
			number{"load P", bus.P}, number{"load Q", bus.Q},
			number{"shunt G", bus.G}, number{"shunt B", bus.B},
			number{"voltage", bus.VM}, number{"angle", bus.VA}, number{"base kV", bus.BaseKV},
		); bad != "" {
			return c.fail(bus.Line, "bus %s: %s", bus.Name, bad)
		}
	}
	return nil
}

func (c *Case) checkUnits() error {
	for _, unit := range c.Units {
		if bad := firstBad(
			number{"P", unit.P}, number{"Q", unit.Q}, number{"voltage set-point", unit.Voltage},
		); bad != "" {
			return c.fail(unit.Line, "the generator at bus %s: %s", unit.Bus, bad)
		}
	}
	return nil
}

func (c *Case) checkBranches() error {
	for k := range c.Branches {
		branch := &c.Branches[k]
		bad := firstBad(
			number{"r", branch.R}, number{"x", branch.X}, number{"b", branch.B}, number{"g", branch.G},
			number{"tap", branch.Tap}, number{"phase shift", branch.Shift},
		)
		switch {
		case bad != "":
			return c.fail(branch.Line, "%v: %s", branch, bad)
		case branch.from == branch.to:
			return c.fail(branch.Line, "%v joins a bus to itself; correct one end, or switch it off", branch)
		case branch.R*branch.R+branch.X*branch.X == 0:
			return c.fail(branch.Line, "%v has no impedance; give it a small reactance, such as 1e-6 pu, or merge its two buses", branch)
		case branch.Tap < 0:
			return c.fail(branch.Line, "%v has a negative tap; write a reversed winding as a phase shift of 180 degrees", branch)
		case branch.Rating < 0:
			return c.fail(branch.Line, "%v has a negative rating; write 0 for none", branch)
		}
	}
	return nil
}
