package sdk

// Description is what a plugin says of itself, so that the host can check a study before it runs.
type Description struct {
	Name    string
	Version string
	Summary string // one line
	Options []Option

	Balanced bool     // it takes balanced networks
	Feeders  bool     // it takes three-phase networks
	Targets  []Target // the network values that may vary; empty for all

	Bounds    bool // its rows bound each output over the whole box, proved or estimated
	Unbounded bool // it takes inputs with an infinite range
	Shards    bool // it honours Request.Shard and Request.Parts

	// Features lists what it understands beyond the basic problem. The host leaves out the outputs of a
	// quantity that it lacks, and refuses to send it a problem that uses any other feature that it lacks.
	Features []Feature
	// Continues lists earlier versions of the plugin whose shards and checkpoints it can finish.
	Continues []string
}

// Option describes one option of a method.
type Option struct {
	Name    string
	Type    OptionType
	Default string // written as a user would; empty for none
	Help    string
	Choices []string // the values that a text option, or each item of a list, may take; empty for any
	Range   *Range   // the values that a numeric option may take; nil for any
}

// OptionType is the kind of value that an option takes.
type OptionType string

// The option types.
const (
	BoolOption   OptionType = "bool"
	IntOption    OptionType = "int"
	NumberOption OptionType = "number"
	ShareOption  OptionType = "share" // "1%" or 0.01
	TextOption   OptionType = "text"
	ListOption   OptionType = "list"   // texts, separated by commas
	MethodOption OptionType = "method" // the name of a method with Bounds, for Host.Run
)
