package pandapower

import (
	"cmp"
	"encoding/json"
	"math"
	"strconv"

	"github.com/gridhull/gridhull/core/internal/model/balanced"
	"github.com/gridhull/gridhull/core/internal/model/network"
	"github.com/gridhull/gridhull/internal/grid"
	"github.com/gridhull/gridhull/sdk"
)

// bus is a row of the bus table.
type bus struct {
	name      string
	kv        float64
	inService bool
	row       int
	node      int // its place in the case, which buses that closed switches join share
}

// end is where a branch meets a bus.
type end struct{ element, bus string }

// switched gives the table of a switch's element, by its "et".
var switched = map[string]string{"b": "bus", "l": "line", "t": "trafo", "t3": "trafo3w"}

// bus returns the bus that a cell names.
func (c row) bus(column string) *bus {
	found := c.reader.buses[whole(c.text(column))]
	if found == nil {
		c.fail("has %.40q for %s, which is not in the bus table; add the bus or correct it", c.text(column), column)
		return &bus{kv: 1}
	}
	return found
}

func (r *reader) node(at *bus) *balanced.Bus { return &r.Buses[at.node] }

func (r *reader) readBuses() {
	rows := r.all("bus")
	if len(rows) == 0 {
		r.json.Fail(r.settings.line, "the network has no buses")
		return
	}
	for k, c := range rows {
		if _, err := strconv.ParseUint(c.index, 10, 64); err != nil {
			c.fail("needs a whole number as its index")
		}
		r.buses[c.index] = &bus{name: c.index, kv: c.positive("vn_kv"), inService: c.flag("in_service", true), row: k}
	}
	joined := r.closeSwitches()
	for k, c := range rows {
		own := r.buses[c.index]
		if first := joined.First(k); first != k {
			own.node = r.buses[rows[first].index].node
			r.node(own).Joined = append(r.node(own).Joined, network.JoinedBus{Name: c.index, Label: c.label()})
		} else {
			own.node = len(r.Buses)
			r.Buses = append(r.Buses, balanced.Bus{
				Line: c.line, Name: c.index, Label: c.label(), Type: sdk.PQ, BaseKV: own.kv, VM: 1, VMax: math.Inf(1),
			})
		}
		r.describe(r.node(own), c)
	}
}

// describe gives a node the first zone and place that its buses have, and the tightest of their limits.
func (r *reader) describe(node *balanced.Bus, c row) {
	const noUpperLimit = 2 // what pandapower fills in, with 0 for the lower one
	node.Area, node.VMin = cmp.Or(node.Area, whole(c.text("zone"))), max(node.VMin, c.or("min_vm_pu", 0))
	if upper := c.or("max_vm_pu", noUpperLimit); upper != noUpperLimit && upper > 0 {
		node.VMax = min(node.VMax, upper)
	}
	if !r.buses[c.index].inService {
		node.Type = balanced.Isolated
	}
	if !node.Placed {
		node.X, node.Y, node.Placed = r.coordinates(c)
	}
}

// coordinates reads version 3's GeoJSON, or version 2's table.
func (r *reader) coordinates(c row) (x, y float64, placed bool) {
	var point struct{ Coordinates []float64 }
	if json.Unmarshal([]byte(c.text("geo")), &point) == nil && len(point.Coordinates) >= 2 {
		return point.Coordinates[0], point.Coordinates[1], true
	}
	if place, found := r.find("bus_geodata", c.index, byIndex); found {
		if x, y = place.or("x", math.NaN()), place.or("y", math.NaN()); math.Abs(x)+math.Abs(y) < math.Inf(1) {
			return x, y, true
		}
	}
	return 0, 0, false
}

// closeSwitches joins the buses between which a closed switch has no impedance, and notes the branches' open ends.
func (r *reader) closeSwitches() grid.Partition {
	joined := grid.NewPartition(len(r.buses))
	for _, c := range r.all("switch") {
		at, table, index := c.bus("bus"), switched[c.choice("et", "b", "l", "t", "t3")], whole(c.text("element"))
		switch closed := c.flag("closed", true); {
		case table != "bus" && !closed:
			r.open[end{table + "." + index, at.name}] = true
			element, _ := r.find(table, index, byIndex)
			if element.table == nil || !element.touches(at) {
				c.fail("is open between bus %s and %s %s, which does not end there; correct the switch", at.name, table, index)
			}
		case table == "bus" && closed && c.or("z_ohm", 0) <= 0:
			other := c.bus("element")
			if !at.inService || !other.inService {
				continue
			}
			if joined.Join(at.row, other.row); math.Abs(at.kv-other.kv) > 1e-6*at.kv {
				c.fail("joins bus %s of %v kV to bus %s of %v kV; give them the same vn_kv", at.name, at.kv, other.name, other.kv)
			}
		}
	}
	return joined
}

func (c row) touches(at *bus) bool {
	for _, column := range []string{"from_bus", "to_bus", "hv_bus", "mv_bus", "lv_bus"} {
		if whole(c.text(column)) == at.name {
			return true
		}
	}
	return false
}

// internalBus adds a bus that the file lacks, at the voltage level and place of one that it has.
func (r *reader) internalBus(c row, part string, beside *bus) *bus {
	added, near := &bus{name: c.element() + "." + part, kv: beside.kv, inService: true, node: len(r.Buses)}, r.node(beside)
	r.Buses = append(r.Buses, balanced.Bus{
		Line: c.line, Name: added.name, Type: sdk.PQ, BaseKV: added.kv, VM: 1, Internal: true, Area: near.Area, Placed: near.Placed, X: near.X, Y: near.Y,
	})
	return added
}

// terminal returns the bus at one end of a branch. Behind an open switch that is an internal one, since
// the branch stays charged from its other end. So does a line whose bus is out of service.
func (r *reader) terminal(c row, side string) *bus {
	at := c.bus(side + "_bus")
	open := r.open[end{c.element(), at.name}]
	if !open && (at.inService || c.name != "line") {
		return at
	}
	loose := r.internalBus(c, side+"_end", at)
	if open && r.option().flag("neglect_open_switch_branches", false) {
		r.node(loose).Type = balanced.Isolated
	}
	return loose
}
