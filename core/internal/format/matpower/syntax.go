package matpower

// The syntax tree of the MATLAB that cases use.

type expression interface {
	evaluate(m *machine) *value
}

type statement interface {
	execute(m *machine) flow
}

// flow says where a program goes after a statement.
type flow int

const (
	onward flow = iota
	breaking
	continuing
	returning
)

type (
	number  float64
	text    string
	colon   struct{} // a whole dimension, in an index
	lastOne struct{} // `end`, in an index

	// chain is operands of one precedence, taken from the left. A list keeps long sums off the stack.
	chain struct {
		operands  []expression
		operators []string
	}
	unary struct {
		operator byte
		operand  expression
	}
	span struct{ first, step, last expression }

	// reference is a variable or a call, with what follows it: mpc.bus(1, :)'.
	reference struct {
		line  int
		name  string
		base  expression // in place of a name
		steps []step
	}
	// step is a field, an index in parentheses or braces, or a transpose.
	step struct {
		kind      byte // . ( { or '
		field     string
		arguments []expression
	}

	// literal is a matrix or a cell array. Plain numbers, which are most of a case, get no node each.
	literal struct {
		cell     bool
		numbers  []float64 // by rows; a placeholder for each computed entry
		computed []entry
		ends     []int // of each row, in numbers
		lines    []int // of each row
	}
	entry struct {
		place int
		expression
	}
)

type (
	// located gives a statement its line.
	located struct {
		line int
		statement
	}
	block []located

	assignment struct {
		targets []*reference // nil for ~; none where the result is not kept
		source  expression
	}
	conditional struct {
		subject    expression   // of a switch; nil for an if
		conditions []expression // nil for else
		bodies     []block
	}
	forLoop struct {
		variable string
		values   expression
		body     block
	}
	whileLoop struct {
		condition expression
		body      block
	}

	function struct {
		name                string
		parameters, outputs []string
		body                block
	}
)

// program is a file: a function or a script, and the functions below it.
type program struct {
	main  *function
	local map[string]*function
}
