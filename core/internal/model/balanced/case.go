// Package balanced is a balanced network as a file states it, and the one place that checks it,
// repairs it and turns it into the host's per-unit network. Readers fill a Case and do nothing
// more. It imports no reader.
package balanced

import (
	"fmt"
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
	Warnings []string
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
	P, Q              float64 // load
	G, B              float64 // shunt: MW drawn and MVAr given at 1 pu
	VM, VA            float64
	BaseKV            float64
	VMin, VMax        float64
	Placed            bool
	X, Y              float64

	island int
}

// Unit is a generator.
type Unit struct {
	Line       int
	Bus        string
	P, Q       float64
	Voltage    float64
	PMin, PMax float64
	QMin, QMax float64
	Off        bool

	bus int
}

// Branch is a line or a transformer.
type Branch struct {
	Line     int
	From, To string
	R, X, B  float64
	G        float64 // total shunt conductance
	Tap      float64 // 0 for a line
	Shift    float64
	Rating   float64 // MVA; 0 or infinite if unrated
	Off      bool

	row      int // from 1
	from, to int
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
		c.checkBranches,
		c.moveConductancesToBuses,
		c.dropDeadIslands,
		c.settleBusTypes,
		c.settleSetPoints,
		c.startAtRatedVoltage,
		c.dropCrossedVoltageLimits,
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

// busList gathers the buses of one repair, so that a large case gets one warning and not hundreds.
type busList struct {
	line  int // of the first
	names []string
}

func (l *busList) add(name string, line int) {
	if len(l.names) == 0 {
		l.line = line
	}
	l.names = append(l.names, name)
}

func (l *busList) String() string {
	const shown = 5
	switch n := len(l.names); {
	case n == 1:
		return "bus " + l.names[0]
	case n <= shown:
		return "buses " + strings.Join(l.names, ", ")
	default:
		return fmt.Sprintf("buses %s and %d more", strings.Join(l.names[:shown], ", "), n-shown)
	}
}

// warnOf warns unless the list is empty. The format has one %v, for the list.
func (c *Case) warnOf(list *busList, format string) {
	if len(list.names) > 0 {
		c.Warn(list.line, format, list)
	}
}
