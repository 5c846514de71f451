// Package balanced is a balanced network as a file states it, and the one place that checks it,
// repairs it and turns it into the host's per-unit network. Readers fill a Case and do nothing
// more. It imports no reader.
package balanced

import (
	"cmp"
	"fmt"
	"math/cmplx"
	"strings"

	"github.com/gridhull/gridhull/core/internal/message/fault"
	"github.com/gridhull/gridhull/core/internal/model/network"
	"github.com/gridhull/gridhull/sdk"
)

// Case holds powers in MW and MVAr, angles in degrees, and the rest in per unit. Each Line is a line
// of the file, or 0 where the file has none.
type Case struct {
	Name     string
	File     network.File
	BaseMVA  float64
	BaseLine int
	Buses    []Bus
	Units    []Unit
	Branches []Branch
	Devices  []Device
	Warnings []string

	// DropUnsupplied leaves out an island that has no slack bus, where MATPOWER would fail on it.
	DropUnsupplied bool
	// Unsolved says that the file has no voltages for Newton to start from.
	Unsolved bool
	// ReactiveLimits says that the file asks for its generators' limits to be enforced.
	ReactiveLimits bool
}

// MaxRows is how many buses, generators and branches a case may have in all. Readers test it before
// they fill a Case.
const MaxRows = 1_000_000

// Isolated is the type of a bus that is out of service.
const Isolated sdk.BusType = "isolated"

// Bus is one row of the bus table.
type Bus struct {
	Line              int
	Name, Label, Area string
	Type              sdk.BusType
	P, Q              float64 // load at 1 pu
	LawP, LawQ        ZIP     // of the load, with the bus's devices
	G, B              float64 // shunt: MW drawn and MVAr given at 1 pu
	VM, VA            float64
	BaseKV            float64
	VMin, VMax        float64
	Placed            bool
	X, Y              float64
	Joined            []network.JoinedBus // other names for it
	Internal          bool                // not in the file

	island int
}

// ZIP holds the shares of a load that are a constant impedance and a constant current. At the voltage
// v the load draws Z·v² + I·v + (1 - Z - I) times its power at 1 pu.
type ZIP struct{ Z, I float64 }

// At returns the factor on the load at a voltage.
func (shares ZIP) At(v float64) float64 { return 1 + shares.Z*(v*v-1) + shares.I*(v-1) }

// Device is a load, a shunt or a generator of fixed power that has a name of its own. The model sums
// it into its bus's load or shunt.
type Device struct {
	Line        int
	Kind        network.Kind // Load, Gen or Shunt
	Name, Label string
	Bus         string
	P, Q        float64 // drawn by a load, given by a generator; a shunt's are like Bus.G and Bus.B

	bus int
}

// Unit is a generator.
type Unit struct {
	Line        int
	Name, Label string // without a Name it is called after its bus
	Bus         string
	P, Q        float64
	Voltage     float64
	PMin, PMax  float64
	QMin, QMax  float64
	Off         bool
	Held        bool // part of an equivalent, whose power a study can't vary
	// Participation is its weight in a distributed slack that the file asks for.
	Participation float64

	bus int
}

// Branch is a line or a transformer.
type Branch struct {
	Line        int
	Name, Label string // without a Name it is called by its row
	Index       string // its number among the file's lines, or among its transformers
	From, To    string
	Ends        [2]string // the file's own buses, where From or To is an internal one
	Internal    bool      // part of an equivalent

	R, X, B            float64
	G                  float64    // total shunt conductance, which is moved to the buses
	ShuntFrom, ShuntTo complex128 // at the ends of the pi section, behind the ideal transformer
	Tap                float64    // 0 for a line
	Shift              float64
	Off                bool

	Rating       float64    // MVA; 0 or infinite if unrated
	RatedCurrent [2]float64 // in place of Rating: at each end, as the MVA that it carries at 1 pu
	Emergency    [2]float64 // the second and third rating, in MVA
	MaxLoading   float64    // percent; 0 stands for 100

	row      int // from 1
	from, to int
}

// Powers returns the power into each end of a branch at the given voltages, in per unit.
func (b *Branch) Powers(vFrom, vTo complex128) (from, to complex128) {
	inner, charging := vFrom/cmplx.Rect(cmp.Or(b.Tap, 1), b.Shift*degree), complex(b.G, b.B)/2
	series := (inner - vTo) / complex(b.R, b.X)
	return inner * cmplx.Conj(series+(charging+b.ShuntFrom)*inner), vTo * cmplx.Conj((charging+b.ShuntTo)*vTo-series)
}

// Network checks and repairs the case, which changes it, and returns what is in service.
func (c *Case) Network() (*network.Network, error) {
	for _, step := range []func() error{
		c.checkBase,
		c.connect,
		c.dropIsolatedBuses,
		c.dropUnknownLimits,
		c.checkBuses,
		c.checkUnits,
		c.checkDevices,
		c.foldBypassedBranches,
		c.checkBranches,
		c.checkBranchNames,
		c.moveConductancesToBuses,
		c.dropDeadIslands,
		c.appointSlacks,
		c.dropUnsuppliedIslands,
		c.settleBusTypes,
		c.settleSetPoints,
		c.startAtRatedVoltage,
		c.startAlongShifts,
		c.dropCrossedVoltageLimits,
		c.dropPlaceholderLimits,
		c.shareSlack,
	} {
		if err := step(); err != nil {
			return nil, err
		}
	}
	return c.perUnit(), nil
}

// Warn records what the user should know about a line of the file.
func (c *Case) Warn(line int, format string, args ...any) {
	c.Warnings = append(c.Warnings, c.fail(line, format, args...).Error())
}

func (c *Case) fail(line int, format string, args ...any) error {
	return fault.At(c.File.Path, line, format, args...)
}

// List gathers what one warning is about, so that a large case gets one warning and not hundreds.
// The zero value is a list of buses.
type List struct {
	One, Many string // the noun

	line  int // of the first
	names []string
}

// Add appends a name, and the line of the file that it is on, unless it repeats the last.
func (l *List) Add(name string, line int) {
	if len(l.names) == 0 {
		l.line = line
	}
	if len(l.names) == 0 || l.names[len(l.names)-1] != name {
		l.names = append(l.names, name)
	}
}

// addBus appends the names that the file has for a bus.
func (l *List) addBus(bus *Bus) {
	if !bus.Internal {
		l.Add(bus.Name, bus.Line)
	}
	for _, joined := range bus.Joined {
		l.Add(joined.Name, bus.Line)
	}
}

func (l *List) String() string {
	const shown = 5
	switch n, many := len(l.names), cmp.Or(l.Many, "buses"); {
	case n == 1:
		return cmp.Or(l.One, "bus") + " " + l.names[0]
	case n <= shown:
		return many + " " + strings.Join(l.names, ", ")
	default:
		return fmt.Sprintf("%s %s and %d more", many, strings.Join(l.names[:shown], ", "), n-shown)
	}
}

// Branches returns an empty list of branches.
func Branches() *List { return &List{One: "branch", Many: "branches"} }

// WarnOf warns unless the list is empty. The format has one %v, for the list.
func (c *Case) WarnOf(list *List, format string) {
	if len(list.names) > 0 {
		c.Warn(list.line, format, list)
	}
}
