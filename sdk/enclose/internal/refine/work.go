package refine

import "github.com/gridhull/gridhull/sdk/enclose/internal/lanes"

// Work is counted from the sizes of what is computed and never from a clock, so a budget ends at the
// same point on every machine. The costs make one unit about a millisecond on a current server core.
const (
	costOfReducing    = 2.2e-6 // one vector operation
	costOfReading     = 60e-6  // one input's coefficients in one panel
	costOfChordStep   = 3e-6   // one step of the chord method, per unit of the model's size
	costOfLinearising = 50e-6  // the same, to linearise and factorise
	costOfCurves      = 45e-6  // one step of a block, per argument
	costOfSlopes      = 20e-6
	costOfWeighing    = 100e-6 // one entry of W
	costOfPinning     = 8e-6   // one entry of Q
	costOfFactorising = 3e-6
	costOfEliminating = 0.015e-6 // one of m³
	costOfClimbing    = 300e-6   // one search for a witness, per unit of the model's size

	panelRows = lanes.Width
)

func (r *Refiner) charge(work float64) { r.spent += work }

func (r *Refiner) chargeReductions(a *analysis, panels int) {
	r.charge(float64(panels*a.Terms) * costOfReducing)
}
