// Package study reads what a user asks for: a study file, with variables and flags on top. It knows
// no network, and imports only the SDK, the text reader and the host's small helpers.
//
// The types below are the format. The decoder and the JSON Schema both follow their tags: json names
// the key, help explains it, choices lists its values, and required says that it must be there.
package study

import (
	"github.com/gridhull/gridhull/core/internal/message/fault"
	"github.com/gridhull/gridhull/core/internal/model/network"
	"github.com/gridhull/gridhull/internal/grid"
)

// Version is the version of the study format.
const Version = 1

// Study is a network, what is uncertain in it, and what to run. Its JSON encoding is a study file.
type Study struct {
	Place   `json:"-"`
	Schema  string `json:"$schema,omitempty" help:"Where editors find the JSON Schema."`
	Version int    `json:"version" help:"The format's version: 1."`
	Include []Path `json:"include,omitempty" help:"Studies to build on. Their lists come first, and this file's settings win."`
	Network Path   `json:"network,omitempty" help:"A MATPOWER, OpenDSS or gridhull network, relative to this file, or builtin:<name>."`

	ThreePhase *ThreePhase `json:"three_phase,omitempty" help:"Turn a balanced network into a three-phase one."`
	Generators []Generator `json:"generators,omitempty" help:"Generators to add to the network."`
	Loads      []AddedLoad `json:"loads,omitempty" help:"Loads to add to the network."`
	Source     *Source     `json:"source,omitempty" help:"The source's frequency response, in a three-phase network."`
	Slack      *Slack      `json:"slack,omitempty" help:"Share the imbalance among generators."`
	QLimits    bool        `json:"q_limits,omitempty" help:"Hold generators to their reactive limits."`
	Controls   string      `json:"controls,omitempty" choices:"fixed,active" help:"Whether regulators, capacitor controls and reactive limits act."`
	Solver     string      `json:"solver,omitempty" help:"A solver plugin to use in place of Newton."`

	Uncertainty  []Entry       `json:"uncertainty,omitempty" help:"What varies. A later entry wins where two name the same value, unless it stacks."`
	Correlations []Correlation `json:"correlations,omitempty" help:"Gaussian copulas over sampled inputs."`
	Limits       *Limits       `json:"limits,omitempty" help:"Limits in place of the network's own."`
	Outputs      []string      `json:"outputs,omitempty" choices:"quantity" help:"The quantities to compute. Default: all."`

	Steps []Step `json:"steps,omitempty" help:"The methods to run. Default: affine, or tpcim for a three-phase network."`
	Sweep []Axis `json:"sweep,omitempty" help:"Run the steps for every combination of these values."`

	Outages *Outages `json:"outages,omitempty" help:"Run the steps on the intact network and after each outage."`
	Times   *Times   `json:"times,omitempty" help:"Run the steps at each time of a profile."`

	Compare []Pair `json:"compare,omitempty" help:"The steps to compare. Default: each bounding step with each other and each sampling step."`

	FailOn  string `json:"fail_on,omitempty" choices:"violated,undecided" help:"Exit with code 4 on this verdict, or a worse one."`
	Workers int    `json:"workers,omitempty" help:"The cores to use. Default: all that the process was given."`
	Out     Path   `json:"out,omitempty" help:"The folder for results, relative to this file."`
	Slurm   *Slurm `json:"slurm,omitempty" help:"What gridhull submit asks of Slurm for each job."`

	// Name is that of the study's file, or its case's.
	Name string `json:"-"`
	// NetworkPlace and SolverPlace are where those keys were written.
	NetworkPlace, SolverPlace Place `json:"-"`
	// OutInFile says that Out comes from the file, not from a flag or variable.
	OutInFile bool `json:"-"`
	// Files are the study files and tables that were read.
	Files []network.File `json:"-"`
	// Warnings tell of what was left unread.
	Warnings []string `json:"-"`
	// Common holds --samples and --seed, for every step whose method has the option.
	Common Options `json:"-"`
}

// Place is where in a file something was written. It is empty for a flag or variable.
type Place struct {
	File string
	Line int
}

// Fault returns an input error at the place.
func (p Place) Fault(format string, args ...any) error {
	return fault.At(p.File, p.Line, format, args...)
}

// Path is a file name. The decoder makes it relative to the working folder.
type Path string

// Entry makes network values uncertain.
type Entry struct {
	Place `json:"-"`
	Vary  string   `json:"vary" required:"true" choices:"load,gen,line,shunt,tap,voltage" help:"The kind of value."`
	Name  string   `json:"name,omitempty" help:"A name for messages, and for margin --grow."`
	Part  []string `json:"part,omitempty" choices:"p,q,r,x,b,g" help:"p or q of a load or generator; r, x or b of a line; g or b of a shunt."`
	At    []string `json:"at,omitempty" help:"Buses or elements. Default: all."`
	Area  []string `json:"area,omitempty" help:"Only in these areas."`

	Spread []Amount   `json:"spread,omitempty" help:"5% or 2.5MW either way, or down and up as in [-5%, 10%]."`
	Range  []Amount   `json:"range,omitempty" help:"The least and greatest value, in MW, MVAr or pu, or as shares of the nominal value. A normal distribution may have an end at inf."`
	Ranges Path       `json:"ranges,omitempty" help:"A CSV file with columns at, lower and upper (or spread), and perhaps part and group."`
	Fuzzy  []Amount   `json:"fuzzy,omitempty" help:"Three points of a triangle, or four of a trapezoid."`
	Cuts   [][]Amount `json:"cuts,omitempty" help:"A fuzzy number as rows of [alpha, lower, upper], from alpha 0 to 1."`

	Distribution *Distribution `json:"distribution,omitempty" help:"How Monte Carlo draws the value. Default: uniform, or the fuzzy shape."`
	Group        string        `json:"group,omitempty" help:"Values with the same group move as one."`
	PowerFactor  string        `json:"power_factor,omitempty" choices:"fixed" help:"Q follows P in their nominal ratio."`
	Follows      []Term        `json:"follows,omitempty" help:"The value changes by the sum of gain times each input's change."`
	Stack        bool          `json:"stack,omitempty" help:"Add this change to those of earlier entries, in place of replacing them."`
}

// Term is one term of a linear dependency.
type Term struct {
	Place `json:"-"`
	Input string  `json:"input" required:"true" help:"An uncertain value, as in: load 4 p."`
	Gain  float64 `json:"gain" required:"true" help:"The change that a change of one in the input brings."`
}

// Distribution is how a value is drawn.
type Distribution struct {
	Place `json:"-"`
	Kind  string `json:"kind" required:"true" choices:"uniform,normal,truncated_normal,lognormal,triangular,trapezoidal,beta,wind,weibull,discrete,measured" help:"The family."`

	Mean *Amount  `json:"mean,omitempty" help:"normal, lognormal: of the value itself. Default: the nominal value."`
	Std  *Amount  `json:"std,omitempty" help:"normal, lognormal: the standard deviation, as an amount or a share of the nominal value."`
	Mode *Amount  `json:"mode,omitempty" help:"triangular: the peak. Default: the nominal value."`
	Top  []Amount `json:"top,omitempty" help:"trapezoidal: the ends of the flat top."`
	A    *float64 `json:"a,omitempty" help:"beta: the first shape parameter."`
	B    *float64 `json:"b,omitempty" help:"beta: the second shape parameter."`

	Shape *float64   `json:"shape,omitempty" help:"wind: the Weibull shape of the wind speed."`
	Scale *float64   `json:"scale,omitempty" help:"wind: the Weibull scale, in the curve's unit of speed."`
	Curve [][]Amount `json:"curve,omitempty" help:"wind: rows of [speed, power]; linear between them and 0 outside."`

	Values  []Amount  `json:"values,omitempty" help:"discrete: the values."`
	Weights []float64 `json:"weights,omitempty" help:"discrete: their weights. Default: equal."`

	CSV      Path       `json:"file,omitempty" help:"measured: a CSV or Parquet table."`
	Column   string     `json:"column,omitempty" help:"measured: the column. Default: the one named after the input or its element."`
	Rows     bool       `json:"rows,omitempty" help:"measured: draw whole rows, which keeps the columns' dependence."`
	Unit     ColumnUnit `json:"unit,omitempty" help:"measured: the numbers' unit, such as kW, or multiple for multiples of the nominal value. Default: the header's."`
	Interval Duration   `json:"interval,omitempty" help:"measured: how long a row lasts, for readings in kWh."`

	// Table is the content of CSV.
	Table *Table `json:"-"`
}

// Correlation ties sampled inputs together.
type Correlation struct {
	Place       `json:"-"`
	Name        string      `json:"name,omitempty" help:"A name for messages."`
	Inputs      []string    `json:"inputs" required:"true" help:"Inputs, as in: load 4 p, group industry; * stands for any element or part."`
	Coefficient *float64    `json:"coefficient,omitempty" help:"One coefficient for every pair."`
	Matrix      [][]float64 `json:"matrix,omitempty" help:"A row for each input, in order."`
}

// Limits replaces the network's own limits.
type Limits struct {
	Place   `json:"-"`
	VM      []Bound `json:"vm,omitempty" help:"The least and greatest voltage at every bus, in pu."`
	Loading *Amount `json:"loading,omitempty" help:"The greatest loading of every rated branch. Default: 100%."`
	Each    []Limit `json:"each,omitempty" help:"Limits on chosen outputs. A later one wins."`
}

// Limit is a range for some outputs.
type Limit struct {
	Place    `json:"-"`
	Quantity string   `json:"quantity" required:"true" choices:"quantity" help:"As in result tables."`
	At       []string `json:"at,omitempty" help:"Elements as in result tables. Default: all."`
	Range    []Bound  `json:"range" required:"true" help:"The least and greatest value, in the table's unit; -inf and inf for none."`
}

// Slack shares each island's imbalance among generators.
type Slack struct {
	Place         `json:"-"`
	At            []string  `json:"at,omitempty" help:"The generators, or their buses. Default: all."`
	Participation []float64 `json:"participation,omitempty" help:"A factor for each item of at. They are scaled to sum to 1 in each island."`
	By            string    `json:"by,omitempty" choices:"equal,capacity,output" help:"Factors that are equal, or in proportion to Pmax or to the scheduled output."`
}

// ThreePhase turns a balanced network into a feeder.
type ThreePhase struct {
	Place       `json:"-"`
	LoadFactors []float64 `json:"load_factors,omitempty" help:"The factor on each of the three phases' loads. Default: [1, 1, 1]."`
}

// Generator is a generator that the study adds to the network.
type Generator struct {
	Place   `json:"-"`
	Name    string  `json:"name" required:"true" help:"Its name, for at."`
	Bus     string  `json:"bus" required:"true" help:"Where it is connected."`
	Phases  []int   `json:"phases,omitempty" help:"Default: the bus's phases."`
	P       Amount  `json:"p" required:"true" help:"Its real power over all phases, in MW or as in 200kW."`
	Q       *Amount `json:"q,omitempty" help:"Its reactive power. Default: 0."`
	Voltage float64 `json:"voltage,omitempty" help:"The voltage that it holds, in pu, in place of q."`
	Droop   *Amount `json:"droop,omitempty" help:"The power that it adds for each Hz that the frequency falls."`
	Curves  string  `json:"curves,omitempty" choices:"volt_var,volt_watt,both" help:"On a feeder: the IEEE 1547 curves that its inverter follows."`
	Rating  *Amount `json:"rating,omitempty" help:"On a feeder: its inverter's rating, as in 500kVA. Default: p / 0.9."`
}

// AddedLoad is a load of constant power that the study adds to the network.
type AddedLoad struct {
	Place  `json:"-"`
	Name   string  `json:"name" required:"true" help:"Its name, for at."`
	Bus    string  `json:"bus" required:"true" help:"Where it is connected."`
	Phases []int   `json:"phases,omitempty" help:"Default: the bus's phases."`
	P      Amount  `json:"p" required:"true" help:"Its real power over all phases, in MW or as in 200kW."`
	Q      *Amount `json:"q,omitempty" help:"Its reactive power. Default: 0."`
}

// Source gives a feeder's source a frequency droop.
type Source struct {
	Place `json:"-"`
	Droop Amount  `json:"droop" required:"true" help:"The power that it adds for each Hz that the frequency falls."`
	P     *Amount `json:"p,omitempty" help:"Its power at the rated frequency. Default: what it gives in the nominal case."`
}

// Step is one run of a method.
type Step struct {
	Place   `json:"-"`
	Name    string   `json:"name,omitempty" help:"Names the step's files. Default: the method."`
	Method  string   `json:"method" required:"true" help:"A method, as gridhull plugins lists them."`
	Options Options  `json:"options,omitempty" help:"The method's options."`
	Timeout Duration `json:"timeout,omitempty" help:"Fail the step after this long, as in 90s or 2h."`

	UndecidedIn string     `json:"undecided_in,omitempty" help:"Compute only the outputs whose limits this earlier step left undecided."`
	TopInputs   *TopInputs `json:"top_inputs,omitempty" help:"Vary only the inputs that an earlier step ranked highest."`
}

// Options holds a method's options, by lower-case name.
type Options map[string]Option

// Option is an option's value as it was written.
type Option struct {
	Place
	Text string
	// Fixed says that --set or a sweep gave it, so that --samples and --seed leave it alone.
	Fixed bool
}

// MarshalText returns the option's text.
func (o Option) MarshalText() ([]byte, error) { return []byte(o.Text), nil }

// TopInputs picks the inputs that matter most.
type TopInputs struct {
	Place `json:"-"`
	From  string `json:"from" required:"true" help:"An earlier step that ranks inputs."`
	Count int    `json:"count" required:"true" help:"How many to keep. The rest stay at their nominal values."`
}

// Needs returns the names of the steps whose results the step uses.
func (s Step) Needs() []string {
	var names []string
	if s.UndecidedIn != "" {
		names = append(names, s.UndecidedIn)
	}
	if s.TopInputs != nil {
		names = append(names, s.TopInputs.From)
	}
	return names
}

// Axis is one dimension of a sweep.
type Axis struct {
	Place  `json:"-"`
	Over   string   `json:"over" required:"true" help:"spread for every spread; load, gen, line, shunt, tap or voltage for that kind's; network; or STEP.OPTION."`
	Values []string `json:"values" required:"true" help:"The values to take in turn."`
}

// Quantities lists the quantities of result tables.
var Quantities = quantityNames()

func quantityNames() (names []string) {
	for _, q := range grid.Quantities {
		names = append(names, string(q.Name))
	}
	return names
}
