package published

import (
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/interval"
)

// lineChange is what an uncertain factor adds to a line's admittance, to first order: change·slope.
type lineChange struct {
	nodes  []int
	slope  []complex128 // row-major over nodes
	change interval.Interval
}

func newLineChange(element sdk.Element, target sdk.Target, change interval.Interval) (lineChange, error) {
	n := element.Conductors
	series, shunt := make([]complex128, n*n), element.Charging
	if target != sdk.LineB || shunt == nil {
		shunt = make([]complex128, n*n)
	}
	if target != sdk.LineB {
		var err error
		if series, err = seriesSlope(element.Impedance, n, target); err != nil {
			return lineChange{}, fmt.Errorf("the impedance of %s has no inverse: %w", element.Name, err)
		}
	}
	slope := make([]complex128, 4*n*n)
	for i := range n {
		for j := range n {
			y := series[i*n+j]
			slope[i*2*n+j], slope[i*2*n+n+j] = y+shunt[i*n+j], -y
			slope[(n+i)*2*n+j], slope[(n+i)*2*n+n+j] = -y, y+shunt[i*n+j]
		}
	}
	for k, turns := range element.Turns {
		for other := range 2 * n {
			slope[k*2*n+other] *= complex(real(turns), -imag(turns))
			slope[other*2*n+k] *= turns
		}
	}
	return lineChange{element.Nodes, slope, change}, nil
}

// seriesSlope returns -Y·D·Y, where Y is the inverse of the impedance R + jX and D is R or jX. It holds
// a complex matrix A + jB as the real one [A -B; B A].
func seriesSlope(impedance []complex128, n int, target sdk.Target) ([]complex128, error) {
	whole, part := mat.NewDense(2*n, 2*n, nil), mat.NewDense(2*n, 2*n, nil)
	set := func(m *mat.Dense, i, j int, z complex128) {
		m.Set(i, j, real(z))
		m.Set(i, n+j, -imag(z))
		m.Set(n+i, j, imag(z))
		m.Set(n+i, n+j, real(z))
	}
	for k, z := range impedance {
		set(whole, k/n, k%n, z)
		if target == sdk.LineR {
			set(part, k/n, k%n, complex(real(z), 0))
		} else {
			set(part, k/n, k%n, complex(0, imag(z)))
		}
	}
	var y, product mat.Dense
	if err := y.Inverse(whole); err != nil {
		return nil, err
	}
	product.Product(&y, part, &y)
	slope := make([]complex128, n*n)
	for k := range slope {
		slope[k] = -complex(product.At(k/n, k%n), product.At(n+k/n, k%n))
	}
	return slope, nil
}
