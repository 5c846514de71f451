package program

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"github.com/gridhull/gridhull/sdk/batch/internal/kernel"
)

// evaluate runs a function of a complex number on every set of kernels, which must agree to the bit.
func evaluate(t *testing.T, points [Width]complex128, write func(p *Program, z Row) Row) [Width]float64 {
	t.Helper()
	var l Layout
	p, z := l.NewProgram(), l.Complex()
	y := write(p, z)
	var first [Width]float64
	for n, kernels := range kernel.Available() {
		m := l.NewMemory(kernels)
		for lane, point := range points {
			m.Row(z)[lane], m.Row(z.Im())[lane] = real(point), imag(point)
		}
		m.Run(p, nil, nil)
		if n == 0 {
			first = *m.Row(y)
		}
		for lane, value := range m.Row(y) {
			if math.Float64bits(value) != math.Float64bits(first[lane]) {
				t.Fatalf("at %v, %s gives %v and not %v", points[lane], kernels.Name, value, first[lane])
			}
		}
	}
	return first
}

func TestAnglesAreRightAllRoundTheCircle(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for range 200 {
		points, near := [Width]complex128{1, 1i, -1, -1i, 1 + 1i}, 360*rng.Float64()-180
		for lane := 5; lane < Width; lane++ {
			points[lane] = cmplx.Rect(math.Exp(5*rng.NormFloat64()), 2*math.Pi*rng.Float64())
		}
		angles := evaluate(t, points, func(p *Program, z Row) Row {
			y := p.Real()
			p.Angle(y, Phasor{Row: z}, near)
			return y
		})
		for lane, got := range angles {
			want := near + math.Remainder(cmplx.Phase(points[lane])*180/math.Pi-near, 360)
			if !(math.Abs(got-want) < 3e-13) {
				t.Fatalf("the angle of %v near %v is %v, want %v", points[lane], near, got, want)
			}
		}
	}
}

func TestPowersAreAccurateOrNaN(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for range 200 {
		points, exponent := [Width]complex128{0, 0.1, 5}, 24*rng.Float64()-12
		for lane := 3; lane < Width; lane++ {
			points[lane] = complex(math.Pow(4, 2*rng.Float64()-1), 0)
		}
		for lane, got := range evaluate(t, points, func(p *Program, v Row) Row { return p.Raise(v, 1, exponent) }) {
			want := math.Pow(real(points[lane]), exponent)
			if lane < 3 && !math.IsNaN(got) || lane >= 3 && !(math.Abs(got/want-1) < 5e-14) {
				t.Fatalf("%v^%v is %v, want %v", real(points[lane]), exponent, got, want)
			}
		}
	}
}

func TestAPieceHoldsAboveItsLowerEnd(t *testing.T) {
	got := evaluate(t, [Width]complex128{0, 1 + 7i, 2 + 7i, 3}, func(p *Program, v Row) Row {
		return p.Piecewise(p.Real(), v,
			Piece{Lower: -1, Powers: [3]float64{1, 2, 3}}, Piece{Lower: 1, Terms: []Term{{v.Im(), 2}}}, Piece{Lower: 2, Powers: [3]float64{5}})
	})
	if want := [4]float64{1, 6, 14, 5}; [4]float64(got[:]) != want {
		t.Errorf("got %v, want %v", got[:4], want)
	}
}
