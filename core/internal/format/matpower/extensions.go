package matpower

import (
	"slices"
	"strconv"

	"github.com/gridhull/gridhull/core/internal/model/balanced"
)

// readConductances takes the iron losses in pandapower's exports. Older ones write a complex b, so
// that j·b = g + j·Re b, and newer ones a field branch_g.
func readConductances(c *balanced.Case, branches *value, fields map[string]*value) {
	for k := 0; branches.imaginary != nil && k < branches.rows; k++ {
		c.Branches[k].G = -branches.imaginary.at(k, branchB)
	}
	field := fields["branch_g"]
	if field == nil || field.count() == 0 {
		return
	}
	// The field also counts the branches that the export left out, which internal.branch_is marks with 0.
	var exported []float64
	if internal := fields["internal"]; internal != nil && internal.fields["branch_is"] != nil {
		exported = internal.fields["branch_is"].data
	}
	var conductances []float64
	for k, g := range field.data {
		if len(field.data) == branches.rows || k < len(exported) && exported[k] != 0 {
			conductances = append(conductances, g)
		}
	}
	if len(conductances) != branches.rows {
		refuse(field.line, "branch_g must have one number for each of the %d branches", branches.rows)
	}
	for k, g := range conductances {
		c.Branches[k].G += g
	}
}

// dropExportPlaceholders removes the limits that pandapower's export makes up. Without the column
// max_loading_percent it rates a branch at 100 MVA, or at 250 in older versions. Unless the network is
// set up for an optimal power flow, it gives buses 0 to 2 pu and the external grid 0 to 0 MVAr.
func dropExportPlaceholders(c *balanced.Case, fields map[string]*value) {
	internal := fields["internal"]
	noVoltageLimits := slices.ContainsFunc(c.Buses, func(bus balanced.Bus) bool { return bus.VMin == 0 && bus.VMax == 2 })
	marked := internal != nil && internal.fields["branch_is"] != nil
	// A copy of the three tables alone has lost the mark, but not the pair of placeholders.
	hasUnboundedUnit := slices.ContainsFunc(c.Units, func(unit balanced.Unit) bool { return unit.PMax == 1e9 && unit.PMin == -1e9 })
	if copied := noVoltageLimits && hasUnboundedUnit; !marked && !copied {
		return
	}
	for k := 0; noVoltageLimits && k < len(c.Buses); k++ {
		c.Buses[k].VMin, c.Buses[k].VMax = 0, 0
	}
	unrated := balanced.Branches()
	for k := range c.Branches {
		branch := &c.Branches[k]
		older := branch.Emergency == [2]float64{250, 250}
		if older {
			branch.Emergency = [2]float64{}
		}
		if branch.Rating == 100 || older && branch.Rating == 250 {
			branch.Rating = 0
			unrated.Add(strconv.Itoa(k+1), branch.Line)
		}
	}
	c.Warn(0, "this is pandapower's export, which loses rated currents, voltage limits, indexes and ZIP loads; "+
		"save the network with pandapower.to_json and run the .json file")
	c.WarnOf(unrated, "loading is not computed where the rating is the export's placeholder, 100 or 250 MVA: %v")
}

// unmodelled lists the fields with which MATPOWER's extensions, PowerModels and pandapower add
// equipment to a case.
var unmodelled = []string{
	"bus3p", "line3p", "xfmr3p", "load3p", "gen3p", "shunt3p", "buslink",
	"busdc", "convdc", "branchdc", "dcbus", "dcconv", "dcbranch", "storage", "switch", "load", "shunt",
	"svc", "tcsc", "ssc", "vsc", "bus_dc", "branch_dc", "source_dc",
	"branch_r_asym", "branch_x_asym", "branch_g_asym", "branch_b_asym",
}

func warnOfUnmodelled(c *balanced.Case, fields map[string]*value) {
	for _, name := range unmodelled {
		v := fields[name]
		if v != nil && v.count() > 0 && (!v.hasNumber() || slices.ContainsFunc(v.data, func(x float64) bool { return x != 0 })) {
			c.Warn(v.line, "%s is not modelled: the results are those of the bus, gen and branch tables alone", name)
		}
	}
	const dclineStatus = 2
	lines := lookUp(fields, "dcline")
	if lines == nil || !lines.hasNumber() || lines.columns <= dclineStatus {
		return
	}
	for k := range lines.rows {
		if lines.at(k, dclineStatus) > 0 {
			c.Warn(lines.lineOf(k), "DC lines are in service but left out, as by MATPOWER's runpf without toggle_dcline; "+
				"to include one, put a generator at each end")
			return
		}
	}
}
