package circuit

import (
	"encoding/binary"
	"math"
	"slices"

	"github.com/gridhull/gridhull/sdk"
)

// Term is Coefficient·v^Exponent.
type Term struct{ Coefficient, Exponent float64 }

// Until returns the law with one more piece, the sum of some terms up to a voltage. A piece that would
// end no higher than the last one is left out.
func Until(law sdk.Law, upper float64, terms ...Term) sdk.Law {
	if n := len(law.Pieces); upper <= 0 || (n > 0 && upper <= law.Pieces[n-1].Upper) {
		return law
	}
	piece := sdk.Piece{Upper: upper}
	for _, term := range terms {
		if k := slices.Index(piece.Exponents, term.Exponent); k >= 0 {
			piece.Coefficients[k] += term.Coefficient
		} else if term.Coefficient != 0 {
			piece.Coefficients, piece.Exponents = append(piece.Coefficients, term.Coefficient), append(piece.Exponents, term.Exponent)
		}
	}
	if len(piece.Exponents) == 0 {
		piece.Coefficients, piece.Exponents = []float64{0}, []float64{0}
	}
	return sdk.Law{Pieces: append(slices.Clip(law.Pieces), piece)}
}

// Beyond returns the law with its last piece.
func Beyond(law sdk.Law, terms ...Term) sdk.Law { return Until(law, math.Inf(1), terms...) }

// PowerLaw is v^exponent at every voltage: 0 for constant power, 1 for current and 2 for impedance.
func PowerLaw(exponent float64) sdk.Law { return Beyond(sdk.Law{}, Term{1, exponent}) }

// Band is where a load keeps to its law: from Min to Max. Above, it is the impedance that it was at Max.
// Below, its current falls in a straight line to that of its rated impedance at Low.
type Band struct {
	Low, Min, Max float64
	Cutoff        float64 // between Low and this, the load draws nothing
}

// ZIP returns the law of a mix of constant impedance, current and power.
func (b Band) ZIP(z, i, p float64) sdk.Law {
	return b.Around(z, i, p, Term{p, 0}, Term{i, 1}, Term{z, 2})
}

// Around returns a law that is some terms within the band, and that of a ZIP mix outside it.
func (b Band) Around(z, i, p float64, inside ...Term) sdk.Law {
	law := Until(Until(sdk.Law{}, b.Low, Term{1, 2}), b.Cutoff)
	law = Until(law, b.Min, slices.Concat(b.ramp(i, 1), b.ramp(p, 1/b.Min), []Term{{z, 2}})...)
	law = Until(law, b.Max, inside...)
	return Beyond(law, Term{z + i/b.Max + p/(b.Max*b.Max), 2})
}

// ramp is share·v·(Low + slope·(v - Low)), whose current reaches the given one at Min.
func (b Band) ramp(share, current float64) []Term {
	slope := (current - b.Low) / (b.Min - b.Low)
	return []Term{{share * b.Low * (1 - slope), 1}, {share * slope, 2}}
}

// lawTable keeps each different law once.
type lawTable struct {
	laws  []sdk.Law
	index map[string]int
}

func (t *lawTable) add(law sdk.Law) int {
	var key []byte
	for _, piece := range law.Pieces {
		for _, x := range slices.Concat([]float64{piece.Upper}, piece.Coefficients, piece.Exponents) {
			key = binary.LittleEndian.AppendUint64(key, math.Float64bits(x))
		}
		key = append(key, byte(len(piece.Exponents)))
	}
	if t.index == nil {
		t.index = map[string]int{}
	}
	if _, known := t.index[string(key)]; !known {
		t.index[string(key)], t.laws = len(t.laws), append(t.laws, law)
	}
	return t.index[string(key)]
}

func finiteLaw(law sdk.Law) bool {
	return !slices.ContainsFunc(law.Pieces, func(p sdk.Piece) bool { return !finite(p.Coefficients...) || !finite(p.Exponents...) })
}

func finite(values ...float64) bool {
	return !slices.ContainsFunc(values, func(x float64) bool { return math.IsNaN(x) || math.IsInf(x, 0) })
}
