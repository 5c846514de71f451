package sdk

// Status says what a row's bounds are worth.
type Status string

// The statuses.
const (
	Proved   Status = "proved"   // outward rounding, a passed inclusion test, assumptions checked over the box
	Estimate Status = "estimate" // computed, with no guarantee
	Sampled  Status = "sampled"  // the least and greatest sample
	Unproved Status = "unproved" // no bounds
)

// Columns that the host gives a meaning to.
const (
	AttainedLower = "attained_lower" // the value in the scenario Row.LowerWitness
	AttainedUpper = "attained_upper"
	Alpha         = "alpha" // the row is for this cut of the inputs
)

// Result is a method's answer.
type Result struct {
	// Columns names the further columns of the step's table, after status.
	Columns []string
	// Rows may leave outputs out, and may hold several rows for one output.
	Rows []Row
	// Model names an approximation that the rows hold for, such as "dc", and Nominal then gives each
	// output's nominal value in it. Both are empty for the problem's own equations.
	Model   string
	Nominal []float64
	// Witnesses are the scenarios that rows refer to.
	Witnesses Witnesses
	// ProvedShare is the largest share of the box (see Problem.ScaledBox) that could be proved, where
	// rows are unproved because the box is too wide.
	ProvedShare float64
	// ControlsAtRest says that, with a feeder's controls held, it is proved that none would act anywhere
	// in the box: every watch stays in its band, and every generator within its reactive limits.
	ControlsAtRest bool

	Tables   []Table
	Notes    []string // what a reader needs to know to use the rows
	Warnings []string // what may make them mislead

	// Part is the only field set in answer to a request for one shard.
	Part []byte
}

// Row is one line of a step's table.
type Row struct {
	Output       int
	Status       Status
	Lower, Upper float64   // ignored where unproved
	Values       []float64 // by Result.Columns; NaN leaves a cell empty
	// The numbers that Witnesses.Add gave to the scenarios of the attained values; 0 for none.
	LowerWitness, UpperWitness int
}

// Table is a further table of a step, written as <step>.<Name>.csv.
type Table struct {
	Name string
	// Outputs, unless empty, holds each row's output. The host writes it as the leading columns
	// quantity, element and phase, which it leaves empty for a negative one.
	Outputs []int
	Columns []Column
}

// Column is one column of a Table, with either Numbers or Texts. NaN leaves a cell empty.
type Column struct {
	Name    string
	Numbers []float64
	Texts   []string
}
