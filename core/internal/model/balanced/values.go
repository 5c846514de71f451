package balanced

import (
	"cmp"
	"slices"
	"strings"

	"github.com/gridhull/gridhull/core/internal/model/network"
	"github.com/gridhull/gridhull/sdk"
)

// values lists every number that a study can make uncertain.
func (c *Case) values(units []rankedName) []network.Value {
	list := valueList{perMW: 1 / c.BaseMVA, labels: c.selectingLabels()}
	size := 2*len(c.Buses) + 2*len(c.Devices) + 3*len(c.Units) + 3*len(c.Branches)
	for _, bus := range c.Buses {
		if bus.hasShunt() {
			size += 2
		}
	}
	for k := range c.Branches {
		if c.Branches[k].isTransformer() {
			size++
		}
	}
	list.values, list.effects = make([]network.Value, 0, size), make([]sdk.Effect, 0, size)
	c.busValues(&list)
	c.deviceValues(&list)
	for k, unit := range c.Units {
		if unit.Held {
			continue
		}
		list.owner, list.index = network.Value{Element: units[k].element(), Aliases: units[k].aliases(nil), AtSlack: c.Buses[unit.bus].Type == sdk.Slack}, k
		if unit.Name != "" {
			list.owner.Element, list.owner.Aliases = unit.Name, []string{units[k].numbered()}
		}
		c.place(&list, unit.bus, unit.Bus, unit.Label)
		list.add(network.Gen, "p", unit.P, "MW", sdk.GenP)
		list.add(network.Gen, "q", unit.Q, "MVAr", sdk.GenQ)
	}
	c.branchValues(&list)
	return list.values
}

// place puts the list's owner at a bus, under the name that the file uses there. The owner's label and
// the bus's then select it.
func (c *Case) place(list *valueList, bus int, name, label string) {
	list.owner.Buses = []int{bus}
	if !strings.EqualFold(name, c.Buses[bus].Name) {
		list.owner.JoinedBus = name
	}
	list.owner.Aliases = list.labels.aliases(list.owner.Aliases, label, name)
}

// busValues gives a load, if only of zero, to each of the file's buses that has none with a name of its own.
func (c *Case) busValues(list *valueList) {
	loaded := map[string]bool{}
	for _, device := range c.Devices {
		loaded[device.Bus] = loaded[device.Bus] || device.Kind == network.Load
	}
	holders := map[int][]string{} // the names of the units at each bus, which also select its set-point
	for _, unit := range c.Units {
		if unit.Name != "" && !isNumber(unit.Name) {
			holders[unit.bus] = list.labels.aliases(append(holders[unit.bus], unit.Name), unit.Label, "")
		}
	}
	for k, bus := range c.Buses {
		if bus.Internal {
			continue
		}
		list.owner, list.index = network.Value{Element: bus.Name}, k
		c.place(list, k, bus.Name, "")
		if !loaded[bus.Name] || bus.P != 0 || bus.Q != 0 {
			list.addLoad(bus.P, bus.Q)
		}
		if bus.hasShunt() {
			list.addShunt(bus.G, bus.B)
		}
		if bus.Type != sdk.PQ {
			list.owner.Aliases = slices.Concat(list.owner.Aliases, holders[k])
			for _, joined := range bus.Joined {
				list.owner.Aliases = list.labels.aliases(append(list.owner.Aliases, joined.Name), "", joined.Name)
			}
			list.add(network.Voltage, "", bus.VM, "pu", sdk.SetPoint)
		}
		for _, joined := range bus.Joined {
			if !loaded[joined.Name] {
				list.owner = network.Value{Element: joined.Name}
				c.place(list, k, joined.Name, "")
				list.addLoad(0, 0)
			}
		}
	}
}

func (c *Case) deviceValues(list *valueList) {
	for _, device := range c.Devices {
		list.owner, list.index = network.Value{Element: device.Name}, device.bus
		c.place(list, device.bus, device.Bus, device.Label)
		if device.Kind == network.Shunt {
			list.addShunt(device.P, device.Q)
			continue
		}
		list.add(device.Kind, "p", device.P, "MW", sdk.LoadP).Gain *= device.sign()
		list.add(device.Kind, "q", device.Q, "MVAr", sdk.LoadQ).Gain *= device.sign()
	}
}

// sign is -1 for a generator, which the model holds as a negative load.
func (d *Device) sign() float64 {
	if d.Kind == network.Gen {
		return -1
	}
	return 1
}

func (c *Case) branchValues(list *valueList) {
	for k, name := range c.branchNames() {
		branch := &c.Branches[k]
		if branch.Internal {
			continue
		}
		low, high := c.ends(branch)
		reversed := name
		reversed.base = high + "-" + low
		own, other := name.element(), branch.name()
		if branch.Name != "" {
			own, other = other, own
		}
		aliases := reversed.aliases(name.aliases([]string{other, reversed.element()}))
		if branch.Label != "" && !isNumber(branch.Label) {
			aliases = append(aliases, branch.Label)
		}
		// A bare index selects a line's impedance, or a transformer's tap.
		indexed := aliases
		if branch.Index != "" {
			indexed = append(slices.Clip(aliases), branch.Index)
		}
		list.owner, list.index = network.Value{Element: own, Aliases: indexed, Buses: []int{branch.from, branch.to}}, k
		if branch.isTransformer() {
			list.owner.Aliases = aliases
		}
		list.add(network.Line, "r", branch.R, "pu", sdk.BranchR)
		list.add(network.Line, "x", branch.X, "pu", sdk.BranchX)
		list.add(network.Line, "b", branch.B, "pu", sdk.BranchB)
		if branch.isTransformer() {
			list.owner.Aliases = indexed
			list.add(network.Tap, "", cmp.Or(branch.Tap, 1), "pu", sdk.BranchTap)
		}
	}
}

func (b *Bus) hasShunt() bool         { return b.G != 0 || b.B != 0 }
func (b *Branch) isTransformer() bool { return b.Tap != 0 || b.Shift != 0 }

// valueList adds the values of one owner after another.
type valueList struct {
	values  []network.Value
	effects []sdk.Effect // one array for all, since a large case has a million
	perMW   float64
	labels  labels
	owner   network.Value
	index   int // of the owner in the model
}

func (l *valueList) addLoad(p, q float64) {
	l.add(network.Load, "p", p, "MW", sdk.LoadP)
	l.add(network.Load, "q", q, "MVAr", sdk.LoadQ)
}

func (l *valueList) addShunt(g, b float64) {
	l.add(network.Shunt, "g", g, "MW", sdk.ShuntG)
	l.add(network.Shunt, "b", b, "MVAr", sdk.ShuntB)
}

// add returns the new value's one effect.
func (l *valueList) add(kind network.Kind, part string, nominal float64, unit string, target sdk.Target) *sdk.Effect {
	gain := l.perMW
	if unit == "pu" {
		gain = 1
	}
	l.effects = append(l.effects, sdk.Effect{Target: target, Index: l.index, Gain: gain})
	value := l.owner
	value.Kind, value.Part, value.Nominal, value.Unit = kind, part, nominal, unit
	value.Effects = slices.Clip(l.effects[len(l.effects)-1:])
	l.values = append(l.values, value)
	return &value.Effects[0]
}
