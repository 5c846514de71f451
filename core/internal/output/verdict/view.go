package verdict

import (
	"math"
	"slices"

	"github.com/gridhull/gridhull/sdk"
)

// View reads the columns of a result that the host gives a meaning to.
type View struct {
	lower, upper, alpha int
}

// NewView finds the columns.
func NewView(result *sdk.Result) View {
	column := func(name string) int { return slices.Index(result.Columns, name) }
	return View{column(sdk.AttainedLower), column(sdk.AttainedUpper), column(sdk.Alpha)}
}

func cell(row sdk.Row, column int) float64 {
	if column < 0 || column >= len(row.Values) {
		return math.NaN()
	}
	return row.Values[column]
}

// Alpha returns the cut that a row is for: 0, the whole box, where it names none.
func (v View) Alpha(row sdk.Row) float64 {
	if alpha := cell(row, v.alpha); !math.IsNaN(alpha) {
		return alpha
	}
	return 0
}

// Attained returns a row's attained values, NaN where it has none.
func (v View) Attained(row sdk.Row) sdk.Range {
	return sdk.Range{Lower: cell(row, v.lower), Upper: cell(row, v.upper)}
}

// Point is a value that an output takes in some scenario.
type Point struct {
	Side     Side
	Value    float64
	Evidence Evidence
	Witness  int
}

// Reached returns the extremes that a row's scenarios reach: its attained values, or else its samples.
func (v View) Reached(row sdk.Row) []Point {
	attained := v.Attained(row)
	var points []Point
	for _, end := range []struct {
		Point
		sampled float64
	}{
		{Point{Lower, attained.Lower, ByWitness, row.LowerWitness}, row.Lower},
		{Point{Upper, attained.Upper, ByWitness, row.UpperWitness}, row.Upper},
	} {
		if math.IsNaN(end.Value) && row.Status == sdk.Sampled {
			end.Value = end.sampled
		}
		if end.Witness == 0 {
			end.Evidence = BySample
		}
		if !math.IsNaN(end.Value) {
			points = append(points, end.Point)
		}
	}
	return points
}
