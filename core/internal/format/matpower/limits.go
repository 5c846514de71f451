package matpower

import (
	"fmt"

	"github.com/gridhull/gridhull/core/internal/message/fault"
)

// Limits on a file, all far above what a case of 100,000 buses needs. Together they keep a refusal
// quick and under 1 GB.
const (
	maxNesting  = 200         // brackets and blocks inside each other
	maxCalls    = 20          // functions inside each other
	maxName     = 2048        // letters of a name
	maxNodes    = 1_500_000   // statements and operands, other than plain numbers in a matrix
	maxElements = 16_000_000  // of one matrix
	maxHeld     = 30_000_000  // numbers in memory at once
	maxSteps    = 10_000_000  // operations
	maxWork     = 200_000_000 // numbers computed or copied

	// overhead is what a value costs beyond its elements, in numbers.
	overhead = 20
	// fieldsOverhead is what a struct costs beyond that.
	fieldsOverhead = 60
)

// refusal ends parsing or evaluation from any depth. It never leaves the package: catch turns it
// into an error.
type refusal struct {
	line    int
	message string
}

func refuse(line int, format string, args ...any) {
	panic(refusal{line, fmt.Sprintf(format, args...)})
}

// catch must be deferred.
func catch(path string, err *error) {
	switch cause := recover().(type) {
	case nil:
	case refusal:
		*err = fault.At(path, cause.line, "%s", cause.message)
	default:
		panic(cause)
	}
}

// budget counts what a file has used.
type budget struct {
	line      int // being evaluated
	steps     int
	work      int
	held      int // in variables
	temporary int // made by the statements under way
}

func (b *budget) fail(format string, args ...any) { refuse(b.line, format, args...) }

func (b *budget) spend(work int) {
	b.steps++
	if b.work += work; b.steps > maxSteps || b.work > maxWork {
		b.fail("the file is over the limit of %d operations or %d computed numbers; look for a loop that never ends, or %s",
			maxSteps, maxWork, saveRemedy)
	}
}

// reserve accounts for a matrix before it is made. Sizes are floats so that they can't overflow.
func (b *budget) reserve(rows, columns float64) {
	if !(rows*columns <= maxElements && rows <= maxElements && columns <= maxElements) {
		b.fail("a %.10g by %.10g matrix is over the limit of %d elements; check its size", rows, columns, maxElements)
	}
	b.spend(int(max(rows*columns, rows, columns)))
	if b.temporary += int(rows*columns) + overhead; b.held+b.temporary > maxHeld {
		b.fail("the file is over the limit of %d numbers in memory; remove the data that the case does not need", maxHeld)
	}
}

const saveRemedy = "run the file in MATLAB or Octave and write the result with savecase"
