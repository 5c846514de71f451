package study

import "slices"

// The choices of controls.
const (
	FixedControls  = "fixed"
	ActiveControls = "active"
)

// Outages lists what fails, one at a time. A lone name or list is short for its key at.
type Outages struct {
	Place   `json:"-"`
	At      []string      `json:"at,omitempty" help:"all, branches, generators, or names such as 4-5, branch 7, gen 2 and line.650632."`
	Groups  []OutageGroup `json:"groups,omitempty" help:"Elements that fail together."`
	Loading *Amount       `json:"loading,omitempty" help:"The emergency rating, as a share of the normal one: 120%."`
	VM      []Bound       `json:"vm,omitempty" help:"The least and greatest voltage after an outage, in pu."`
	Rating  string        `json:"rating,omitempty" choices:"a,b,c" help:"Which of the case's ratings holds after an outage."`
}

// OutageGroup is elements that fail together.
type OutageGroup struct {
	Place `json:"-"`
	Name  string   `json:"name" required:"true" help:"Its name in result tables."`
	At    []string `json:"at" required:"true" help:"Its branches and generators."`
}

// Times lists the times at which the study is run, each with values of its own.
type Times struct {
	Place    `json:"-"`
	CSV      Path      `json:"file,omitempty" help:"A CSV or Parquet table with a row for each time."`
	Column   string    `json:"column,omitempty" help:"The column of times. Default: the first."`
	Profiles []Profile `json:"profiles,omitempty" help:"Which values the other columns give."`
	Shapes   string    `json:"shapes,omitempty" choices:"daily,yearly" help:"Use the feeder's own load shapes."`
	Step     Duration  `json:"step,omitempty" help:"The time from one to the next, as in 15m."`
	Count    int       `json:"count,omitempty" help:"How many times to take."`

	// Table is the content of CSV.
	Table *Table `json:"-"`
}

// Profile gives some values a column of the table of times.
type Profile struct {
	Place  `json:"-"`
	Vary   string     `json:"vary" required:"true" choices:"load,gen" help:"The kind of value."`
	Part   []string   `json:"part,omitempty" choices:"p,q" help:"p or q."`
	At     []string   `json:"at,omitempty" help:"Buses or elements. Default: all."`
	Area   []string   `json:"area,omitempty" help:"Only in these areas."`
	Column string     `json:"column,omitempty" help:"The column. Default: the one named after the element."`
	Unit   ColumnUnit `json:"unit,omitempty" help:"The numbers' unit, such as kW. Default: the header's, or else multiples of the nominal value."`
}

func single(name string, value *node) *node {
	result := &node{Place: value.Place, kind: mapNode}
	result.add(scalar(value.Place, name), value)
	return result
}

// expand writes out the short forms of the top-level keys, which are also what their flags take.
func expand(name string, value *node) *node {
	if (name == "outputs" || name == "outages") && value.kind == scalarNode {
		value = splitList(value)
	}
	switch {
	case name == "outages" && value.kind == listNode:
		return single("at", value)
	case name == "slack" && value.kind == scalarNode:
		return single("by", value)
	case name == "times" && value.kind == scalarNode && slices.Contains([]string{"daily", "yearly"}, plainKey(value.text)):
		return single("shapes", value)
	case name == "times" && value.kind == scalarNode:
		return single("file", value)
	}
	return value
}
