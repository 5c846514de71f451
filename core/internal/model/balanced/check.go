package balanced

import (
	"cmp"
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"strconv"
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

// connect finds the buses that units, devices and branches name, in any letter case.
func (c *Case) connect() error {
	index := make(map[string]int, len(c.Buses))
	for k, bus := range c.Buses {
		key := strings.ToLower(bus.Name)
		if first, taken := index[key]; taken {
			return c.fail(bus.Line, "duplicate bus %s, in rows %d and %d of the bus table; give each bus its own number or name", bus.Name, first+1, k+1)
		}
		index[key] = k
		for _, joined := range bus.Joined {
			index[strings.ToLower(joined.Name)] = k
		}
	}
	var found bool
	for k := range c.Units {
		unit := &c.Units[k]
		if unit.bus, found = index[strings.ToLower(unit.Bus)]; !found {
			return c.fail(unit.Line, "generator %s is at bus %s, which is not in the bus table; add the bus or correct the generator",
				cmp.Or(unit.Name, strconv.Itoa(k+1)), unit.Bus)
		}
	}
	for k := range c.Devices {
		device := &c.Devices[k]
		if device.bus, found = index[strings.ToLower(device.Bus)]; !found {
			return c.fail(device.Line, "%s is at bus %s, which is not in the bus table; add the bus or correct it", device.Name, device.Bus)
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

// name is what result tables call the branch.
func (b *Branch) name() string { return cmp.Or(b.Name, strconv.Itoa(b.row)) }

func (b *Branch) String() string {
	return fmt.Sprintf("branch %s (%s to %s)", b.name(), cmp.Or(b.Ends[0], b.From), cmp.Or(b.Ends[1], b.To))
}

func (u *Unit) String() string {
	return strings.TrimSpace("the generator "+u.Name) + " at bus " + u.Bus
}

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
			number{"sum of ZIP shares", bus.LawP.Z + bus.LawP.I + bus.LawQ.Z + bus.LawQ.I},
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
			number{"P", unit.P}, number{"Q", unit.Q}, number{"voltage set-point", unit.Voltage}, number{"share of the slack", unit.Participation},
		); bad != "" {
			return c.fail(unit.Line, "%v: %s", &unit, bad)
		}
	}
	return nil
}

func (c *Case) checkDevices() error {
	for _, device := range c.Devices {
		if bad := firstBad(number{"P", device.P}, number{"Q", device.Q}); bad != "" {
			return c.fail(device.Line, "%s: %s", device.Name, bad)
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
			number{"shunt admittance", cmplx.Abs(branch.ShuntFrom) + cmplx.Abs(branch.ShuntTo)},
			number{"rated current", branch.RatedCurrent[0] + branch.RatedCurrent[1]},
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
		case min(branch.Rating, branch.RatedCurrent[0], branch.RatedCurrent[1]) < 0:
			return c.fail(branch.Line, "%v has a negative rating; write 0 for none", branch)
		case branch.hasPowerRating() && branch.RatedCurrent != [2]float64{}:
			return c.fail(branch.Line, "%v has both a rated power and a rated current; keep one", branch)
		}
	}
	return nil
}

func (c *Case) checkBranchNames() error {
	if !c.namesBranches() {
		return nil
	}
	taken := make(map[string]bool, len(c.Branches))
	for _, branch := range c.Branches {
		name := strings.ToLower(branch.name())
		if taken[name] {
			return c.fail(branch.Line, "two branches are called %s; give each its own name", branch.name())
		}
		taken[name] = true
	}
	return nil
}

func (c *Case) namesBranches() bool {
	return slices.ContainsFunc(c.Branches, func(b Branch) bool { return b.Name != "" })
}
