// Package network is a network as the host holds it once a reader is done: the per-unit model that
// methods see, and the names, places and values that studies and reports refer to.
// It imports only the SDK.
package network

import "github.com/gridhull/gridhull/sdk"

// Network is a loaded network.
type Network struct {
	Name    string
	BaseMVA float64

	// Exactly one of the two is set.
	Balanced *sdk.Balanced
	Feeder   *sdk.Feeder

	Buses []Bus // in the order of Balanced.Buses or Feeder.Buses
	// Branches is in the order of Balanced.Branches. It is empty where the file only counts its branches.
	Branches []Branch
	Values   []Value
	Files    []File // every file that was read
	Warnings []string
	// DefaultRatings lists the branches, or a feeder's elements, whose rating is the file format's
	// default and not a figure that the user gave.
	DefaultRatings []int
	// Lengths holds the km of each of a feeder's elements, and 0 where the file names no unit. It is nil
	// where it names none at all.
	Lengths []float64
	// Shapes reads the file's own load shapes, as its daily or its yearly mode has them. It is nil where
	// there are none, and in a network that was stored.
	Shapes func(yearly bool) (*Shapes, error) `json:"-"`
	// EmergencyRatings holds each branch's second and third rating, in per unit like the first and 0
	// for none. It is empty where the file has none.
	EmergencyRatings [][2]float64
}

// Bus is what the host knows of a bus beyond the equations.
type Bus struct {
	Name   string
	Label  string // a descriptive name, where the file gives one
	Area   string
	BaseKV float64   // line to line
	Limits sdk.Range // on vm; infinite where the file gives none
	Placed bool      // whether X and Y are known
	X, Y   float64
	// Joined lists the file's other buses that closed switches make one with this. Each has its own rows.
	Joined []JoinedBus
	// Internal marks a bus that only the model has, such as a transformer's star point. It has no rows.
	Internal bool
}

// JoinedBus is a bus of the file that is part of another in the model.
type JoinedBus struct {
	Name, Label string
}

// Branch is what the host knows of a branch beyond the equations.
type Branch struct {
	Label      string
	From, To   string  // as the file names them, also behind an open switch
	MaxLoading float64 // percent; 0 stands for 100
	Internal   bool    // part of an equivalent, with no rows
}

// Value is one number of the network that a study can make uncertain.
type Value struct {
	Kind Kind
	Part string // p or q; r, x or b; g or b; empty for a tap or a voltage
	// Element names the owner uniquely within Kind, and does not depend on the file's order: "61" for
	// a bus's load, "2" and "2#2" for units on bus 2, "4-5" for a branch, "load.671" in a feeder.
	Element string
	Aliases []string // other names that select it, such as a branch's row or "671"
	Buses   []int    // where it is connected
	// JoinedBus is the file's name for that bus, where it is one of Bus.Joined.
	JoinedBus string
	Nominal   float64 // in Unit
	Unit      string  // MW, MVAr or pu; empty for a factor
	AtSlack   bool    // a generator that --gen leaves alone
	// Effects says what a rise of one Unit does to the model.
	Effects []sdk.Effect
}

// Kind is what a study's `vary` key names.
type Kind string

// The kinds of value.
const (
	Load    Kind = "load"
	Gen     Kind = "gen"
	Line    Kind = "line"
	Shunt   Kind = "shunt"
	Tap     Kind = "tap"
	Voltage Kind = "voltage"
)

// File is an input file and the SHA-256 of its bytes, in hexadecimal.
type File struct {
	Path   string
	SHA256 string
}
