package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
)

// huntCase is a small network on 100 MVA. Bus 1 is the slack, and bus k is at index k-1.
type huntCase struct {
	loads    []complex128 // MW and MVAr
	units    []huntUnit
	branches []huntBranch
}

type huntUnit struct {
	bus               int
	p, qMax, setPoint float64
}

type huntBranch struct {
	from, to int
	r, x     float64
}

func round(x float64, decimals int) float64 {
	return math.Round(x*math.Pow10(decimals)) / math.Pow10(decimals)
}

func randomCase(random *rand.Rand) *huntCase {
	between := func(low, high float64) float64 { return round(low+(high-low)*random.Float64(), 3) }
	buses := 4 + random.IntN(6)
	c := &huntCase{loads: make([]complex128, buses), units: []huntUnit{{1, 0, 999, between(1, 1.04)}}}
	for bus := 2; bus <= buses; bus++ {
		if bus == 2 || random.IntN(5) > 0 {
			c.loads[bus-1] = complex(between(3, 25), between(-3, 10))
		}
		if bus == 3 || random.IntN(5) == 0 {
			c.units = append(c.units, huntUnit{bus, between(5, 30), between(5, 25), between(0.99, 1.03)})
		}
		from := 1 + random.IntN(bus-1)
		c.branches = append(c.branches, huntBranch{from, bus, between(0.005, 0.04), between(0.03, 0.12)})
		if other := 1 + random.IntN(bus-1); other != from && random.IntN(3) == 0 {
			c.branches = append(c.branches, huntBranch{other, bus, between(0.005, 0.04), between(0.05, 0.2)})
		}
	}
	return c
}

func (c *huntCase) matpower() string {
	var text strings.Builder
	text.WriteString("function mpc = hunt\nmpc.version = '2';\nmpc.baseMVA = 100;\nmpc.bus = [\n")
	kinds := map[int]int{}
	for _, unit := range c.units {
		kinds[unit.bus] = 1
	}
	kinds[1] = 2
	for k, load := range c.loads {
		fmt.Fprintf(&text, "%d %d %g %g 0 0 1 1 0 110 1 1.5 0.5;\n", k+1, 1+kinds[k+1], real(load), imag(load))
	}
	text.WriteString("];\nmpc.gen = [\n")
	for _, unit := range c.units {
		fmt.Fprintf(&text, "%d %g 0 %g %g %g 100 1 999 0;\n", unit.bus, unit.p, unit.qMax, -unit.qMax, unit.setPoint)
	}
	text.WriteString("];\nmpc.branch = [\n")
	for _, branch := range c.branches {
		fmt.Fprintf(&text, "%d %d %g %g 0 0 0 0 0 0 1 -360 360;\n", branch.from, branch.to, branch.r, branch.x)
	}
	return text.String() + "];\n"
}

func randomStudy(random *rand.Rand, c *huntCase) string {
	text := "network: case.m\nq_limits: " + strconv.FormatBool(random.IntN(2) == 0) + "\nuncertainty:\n"
	if random.IntN(6) == 0 {
		text += fmt.Sprintf("  - {vary: load, at: [2], part: p, spread: 20%%}\n  - {vary: gen, at: [3], follows: [{input: load 2 p, gain: %.2f}]}\n", 2*random.Float64()-1)
	}
	for range 1 + random.IntN(4) {
		text += "  - {" + strings.Join(randomEntry(random, c), ", ") + "}\n"
	}
	return text
}

func randomEntry(random *rand.Rand, c *huntCase) []string {
	chance := func(in int) bool { return random.IntN(in) == 0 }
	kind, places := "load", []string(nil)
	for bus := 2; bus <= len(c.loads); bus++ {
		if chance(3) {
			places = append(places, strconv.Itoa(bus))
		}
	}
	if chance(4) {
		kind, places = "gen", []string{strconv.Itoa(c.units[1+random.IntN(len(c.units)-1)].bus)}
	}
	keys := []string{"vary: " + kind}
	named := len(places) > 0 && !chance(3)
	if named {
		keys = append(keys, "at: ["+strings.Join(places, ", ")+"]")
	}
	low, width := random.IntN(220), 1+random.IntN(12)
	extents := []string{
		fmt.Sprintf("spread: %d%%", 1+random.IntN(25)),
		fmt.Sprintf("spread: [-%d%%, %d%%]", random.IntN(2)*random.IntN(20), 1+random.IntN(40)),
		fmt.Sprintf("range: [%d%%, %d%%]", low, low+width),
		fmt.Sprintf("range: [%d%%, %d%%]", 90+low/10, 90+low/10+width),
	}
	switch {
	case named && chance(4):
		keys = append(keys, "part: p", fmt.Sprintf("range: [%d, %d]", low/10, low/10+width))
	case kind == "load" && chance(4):
		keys = append(keys, "part: "+[]string{"p", "q"}[random.IntN(2)], extents[random.IntN(len(extents))])
	case kind == "load" && chance(3):
		keys = append(keys, "power_factor: fixed", extents[random.IntN(len(extents))])
	default:
		keys = append(keys, extents[random.IntN(len(extents))])
	}
	if chance(2) {
		keys = append(keys, "group: "+kind+strconv.Itoa(random.IntN(2)))
	}
	if chance(4) {
		keys = append(keys, "stack: true")
	}
	return keys
}
