package matpower

import (
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/gridhull/gridhull/core/internal/model/balanced"
	"github.com/gridhull/gridhull/core/internal/model/network"
	"github.com/gridhull/gridhull/sdk"
)

// The columns of MATPOWER's tables, from 0.
const (
	busNumber = iota
	busType
	busPd
	busQd
	busGs
	busBs
	busArea
	busVM
	busVA
	busBaseKV
	_ // zone
	busVmax
	busVmin
	busColumns
)

const (
	genBus = iota
	genPg
	genQg
	genQmax
	genQmin
	genVg
	_ // mBase
	genStatus
	genPmax
	genPmin
	genColumns
)

const (
	branchFrom = iota
	branchTo
	branchR
	branchX
	branchB
	branchRateA
	branchRateB
	branchRateC
	branchRatio
	branchAngle
	branchStatus
	branchColumns
)

var busTypes = map[float64]sdk.BusType{1: sdk.PQ, 2: sdk.PV, 3: sdk.Slack, 4: balanced.Isolated}

// lookUp finds a field by its name, or failing that in another letter case.
func lookUp(fields map[string]*value, name string) *value {
	if v := fields[name]; v != nil {
		return v
	}
	for _, other := range slices.Sorted(maps.Keys(fields)) {
		if strings.EqualFold(other, name) {
			return fields[other]
		}
	}
	return nil
}

// findCase returns the fields of the case among the variables of a script or a .mat file.
func findCase(variables map[string]*value) map[string]*value {
	if mpc := variables["mpc"]; mpc != nil && mpc.class == structure {
		return mpc.fields
	}
	var cases []string
	for _, name := range slices.Sorted(maps.Keys(variables)) {
		if lookUp(variables[name].fields, "bus") != nil {
			cases = append(cases, name)
		}
	}
	if len(cases) > 1 {
		refuse(0, "the file holds several cases (%s); call the one to use mpc", strings.Join(cases, ", "))
	}
	if len(cases) == 1 {
		return variables[cases[0]].fields
	}
	return variables
}

func readCase(file network.File, fields map[string]*value) *balanced.Case {
	buses := table(fields, "bus", busColumns)
	base := table(fields, "baseMVA", 1)
	if !base.isScalar() {
		refuse(base.line, "baseMVA must be one number, not %s", base.shape())
	}
	if version := lookUp(fields, "version"); version != nil && !knownVersion(version) {
		refuse(version.line, "gridhull reads versions '1' and '2' of the case format, and this is neither; save the case as version 2")
	}
	branches := table(fields, "branch", branchColumns)
	units := table(fields, "gen", genColumns)
	if buses.rows+units.rows+branches.rows > balanced.MaxRows {
		refuse(buses.line, "the case is over the limit of %d buses, generators and branches in all", balanced.MaxRows)
	}
	if buses.rows == 0 && fields["bus3p"] != nil {
		refuse(fields["bus3p"].line, "gridhull does not read MATPOWER's three-phase tables; give the feeder as an OpenDSS or .grid file")
	}
	c := &balanced.Case{
		File: file, BaseMVA: base.data[0], BaseLine: base.line,
		Buses:    readBuses(buses),
		Units:    readUnits(units),
		Branches: readBranches(branches),
	}
	readLabels(c, lookUp(fields, "bus_name"))
	readConductances(c, branches, fields)
	dropExportPlaceholders(c, fields)
	warnOfUnmodelled(c, fields)
	return c
}

func knownVersion(v *value) bool {
	if v.class == numeric && v.isScalar() {
		return v.data[0] == 1 || v.data[0] == 2
	}
	return slices.Contains([]string{"1", "2", "2.0"}, v.text())
}

func table(fields map[string]*value, name string, columns int) *value {
	v := lookUp(fields, name)
	switch {
	case v == nil:
		refuse(0, "this is not a whole MATPOWER case: it does not set %s; a case has baseMVA, bus, gen and branch", name)
	case v.class > logical:
		refuse(v.line, "%s must be a full matrix of real numbers", name)
	case v.count() == 0:
		return &value{line: v.line}
	case v.columns < columns:
		refuse(v.lineOf(0), "%s has %d columns, but MATPOWER's format has at least %d; add the missing ones", name, v.columns, columns)
	}
	for k := 0; v.imaginary != nil && k < columns*v.rows; k++ {
		if column := k / v.rows; math.Abs(v.imaginary.data[k]) > 0 && (name != "branch" || column != branchB) {
			refuse(0, "%s has a complex number in row %d, column %d; a case holds real numbers", name, k%v.rows+1, column+1)
		}
	}
	return v
}

func busName(v *value, row, column int) string {
	x := v.at(row, column)
	if x < 0 || x != math.Floor(x) || x > 1<<53 {
		refuse(v.lineOf(row), "%v can't be a bus number (row %d of its table); use a whole number", x, row+1)
	}
	return strconv.FormatInt(int64(x), 10)
}

func readBuses(v *value) []balanced.Bus {
	buses := make([]balanced.Bus, v.rows)
	for k := range buses {
		buses[k] = balanced.Bus{
			Line: v.lineOf(k), Name: busName(v, k, busNumber), Type: busTypes[v.at(k, busType)],
			Area: strconv.FormatFloat(v.at(k, busArea), 'f', -1, 64),
			P:    v.at(k, busPd), Q: v.at(k, busQd), G: v.at(k, busGs), B: v.at(k, busBs),
			VM: v.at(k, busVM), VA: v.at(k, busVA), BaseKV: v.at(k, busBaseKV), VMin: v.at(k, busVmin), VMax: v.at(k, busVmax),
		}
		if buses[k].Type == "" {
			refuse(v.lineOf(k), "bus %s has type %v; use 1 (PQ), 2 (PV), 3 (slack) or 4 (isolated)", buses[k].Name, v.at(k, busType))
		}
	}
	return buses
}

func readUnits(v *value) []balanced.Unit {
	units := make([]balanced.Unit, v.rows)
	for k := range units {
		if math.IsNaN(v.at(k, genStatus)) {
			refuse(v.lineOf(k), "generator %d has status NaN; use 1 (running) or 0 (off)", k+1)
		}
		units[k] = balanced.Unit{
			Line: v.lineOf(k), Bus: busName(v, k, genBus), Off: v.at(k, genStatus) <= 0,
			P: v.at(k, genPg), Q: v.at(k, genQg), Voltage: v.at(k, genVg),
			PMin: v.at(k, genPmin), PMax: v.at(k, genPmax), QMin: v.at(k, genQmin), QMax: v.at(k, genQmax),
		}
	}
	return units
}

func readBranches(v *value) []balanced.Branch {
	branches := make([]balanced.Branch, v.rows)
	for k := range branches {
		status := v.at(k, branchStatus)
		if status != 0 && status != 1 {
			refuse(v.lineOf(k), "branch %d has status %v; use 1 (in service) or 0 (out)", k+1, status)
		}
		branches[k] = balanced.Branch{
			Line: v.lineOf(k), From: busName(v, k, branchFrom), To: busName(v, k, branchTo), Off: status == 0,
			R: v.at(k, branchR), X: v.at(k, branchX), B: v.at(k, branchB),
			Tap: v.at(k, branchRatio), Shift: v.at(k, branchAngle), Rating: v.at(k, branchRateA),
			Emergency: [2]float64{v.at(k, branchRateB), v.at(k, branchRateC)},
		}
	}
	return branches
}

// readLabels takes bus names from a cell array, or from the rows of a char matrix.
func readLabels(c *balanced.Case, names *value) {
	switch {
	case names == nil || names.count() == 0:
	case names.class == cellArray && names.count() == len(c.Buses):
		for k, name := range names.cells {
			c.Buses[k].Label = strings.TrimSpace(name.text())
		}
	case names.class == char && names.rows == len(c.Buses):
		for k := range c.Buses {
			c.Buses[k].Label = strings.TrimSpace(names.textOf(k))
		}
	default:
		c.Warn(names.line, "bus_name does not have one name for each of the %d buses, so it is not used", len(c.Buses))
	}
}
