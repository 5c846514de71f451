package psse

import "github.com/gridhull/gridhull/core/internal/model/balanced"

// jumper is the reactance of a branch that has no impedance, in per unit. Unlike joining the two buses,
// it leaves the branch a flow to hold against its rating.
const jumper = 1e-7

// readLines reads the branches that are not transformers, and the switching devices between buses.
func (r *reader) readLines() {
	for _, table := range []string{"acline", "sysswd"} {
		for _, c := range r.records(table) {
			id, i, j := c.id("ckt"), c.busNumber("ibus"), c.busNumber("jbus")
			branch := balanced.Branch{
				Line: c.line, Name: r.name(branchClass, id, i, j), Label: c.text("name"), Ends: [2]string{i, j},
				From: c.bus("ibus", branchClass, id, j).Name, To: c.bus("jbus", branchClass, id, i).Name,
				B: c.number("bpu", 0), ShuntFrom: c.complex("gi", "bi"), ShuntTo: c.complex("gj", "bj"),
				Off: c.code("stat", 1, 0, stuckClosed) == 0,
			}
			setImpedance(&branch, c.complex("rpu", "xpu"))
			r.rate(&branch, c, "", "nxfrat")
			r.Branches = append(r.Branches, branch)
		}
	}
}

func setImpedance(branch *balanced.Branch, z complex128) {
	if branch.R, branch.X = real(z), imag(z); branch.R*branch.R+branch.X*branch.X < jumper*jumper {
		branch.R, branch.X = 0, jumper
	}
}

// rate gives a branch its first three ratings. A field of the header says whether they are powers, or
// currents written as the MVA at 1 pu.
func (r *reader) rate(branch *balanced.Branch, c record, prefix, units string) {
	rating := max(c.number(prefix+"rate1", 0), 0)
	if r.header().number(units, 0) > 0 {
		branch.RatedCurrent = [2]float64{rating, rating}
	} else {
		branch.Rating = rating
	}
	branch.Emergency = [2]float64{c.number(prefix+"rate2", 0), c.number(prefix+"rate3", 0)}
}
