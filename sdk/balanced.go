package sdk

// Balanced is a positive-sequence network. It holds only what is in service.
type Balanced struct {
	Buses      []Bus
	Branches   []Branch
	Generators []Generator

	// ReactiveLimits turns a PV bus into a PQ bus when its units' summed limit is passed. Every
	// violating bus switches at once, and never back. Buses holds the types before any switch.
	ReactiveLimits bool
}

// BusType says which two of a bus's P, Q, voltage and angle are given.
type BusType string

// The bus types. A PV or slack bus has at least one generator.
const (
	PQ    BusType = "pq"
	PV    BusType = "pv"
	Slack BusType = "slack"
)

// Bus is a node of a balanced network.
type Bus struct {
	Name   string
	Type   BusType
	Island int // from 0; every island has at least one slack bus
	Load   complex128
	Shunt  complex128 // admittance G + jB
	// Voltage is the set-point at PV and slack buses, and Angle at slack buses. Elsewhere they are
	// where Newton starts.
	Voltage float64
	Angle   float64
	// At the voltage magnitude v the bus draws Re Load·LawP(v) + j·Im Load·LawQ(v). A nil law is
	// constant power. A ZIP load is one piece with the exponents 2, 1 and 0.
	LawP, LawQ *Law
}

// Branch is a pi section behind an ideal transformer Tap·exp(j·Shift) at its from end.
type Branch struct {
	Name     string
	From, To int
	R, X, B  float64 // B is the total charging susceptance
	Tap      float64 // 1 for a line
	Shift    float64
	Rating   float64 // apparent power; 0 if unrated

	// ShuntFrom and ShuntTo are admittances at the pi section's ends, beside its jB/2, so the first is behind
	// the ideal transformer. They count in the branch's flows and losses.
	ShuntFrom, ShuntTo complex128
	// A branch without a Rating may have a rated current at either end, which |S|/|V| there is held against.
	RatedCurrentFrom, RatedCurrentTo float64
}

// Generator is one running unit. Limits may be infinite.
type Generator struct {
	Name       string
	Bus        int
	Power      complex128 // Q counts only at a PQ bus
	PMin, PMax float64
	QMin, QMax float64
	// Participation is the unit's share of its island's imbalance: it gives P + Participation·imbalance.
	// In an island the shares sum to 1 and there is one slack bus, whose P is then scheduled like any
	// other; or they are all 0 and the slack buses take the imbalance.
	Participation float64
}
