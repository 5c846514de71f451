package digest

import (
	"cmp"
	"math"
	"regexp"
	"slices"
	"sort"
	"strconv"

	"gonum.org/v1/gonum/interp"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/gridhull/gridhull/sdk"
)

// Shape says where a distribution function comes from.
type Shape string

// The shapes, the most telling first.
const (
	FromHistogram Shape = "histogram"
	FromQuantiles Shape = "quantiles" // straight between them on normal probability paper
	FromMoments   Shape = "normal"    // a normal distribution with the step's mean and deviation
)

// Quantile is the value below which an output lies with the probability Level.
type Quantile struct{ Level, Value float64 }

// Distribution is what a step says of one output's distribution. What it does not say, and what
// does not follow from the rest, is NaN.
type Distribution struct {
	Mean, Std           float64
	MeanError, StdError float64    // as the step states them
	Quantiles           []Quantile // that the step gives, by rising level

	Shape   Shape     // empty where there is no distribution function
	Support sdk.Range // outside it there is no probability to speak of
	cdf     func(float64) float64
}

// quantileColumn matches q05 and q99.9.
var quantileColumn = regexp.MustCompile(`^q(\d\d(?:\.\d+)?)$`)

// Estimating reports whether the step's rows estimate distributions, in place of bounding outputs.
// Such rows come with a mean, a deviation, quantiles or a histogram, and with no witnesses.
func (s *Step) Estimating() bool {
	columns := s.Result.Columns
	if s.Fuzzy || slices.Contains(s.Statuses, sdk.Proved) || slices.Contains(columns, sdk.AttainedLower) || !slices.Contains(s.Statuses, sdk.Estimate) {
		return false
	}
	return slices.ContainsFunc(columns, func(name string) bool { return name == "mean" || name == "std" || quantileColumn.MatchString(name) }) ||
		slices.ContainsFunc(s.Result.Tables, func(t sdk.Table) bool { return t.Name == sdk.HistogramTable })
}

// Distributions returns a function that gives each output's distribution.
func (s *Step) Distributions() func(output int) Distribution {
	cells, histograms := make([][]float64, len(s.Ranges)), s.Table(sdk.HistogramTable)
	for _, row := range s.Result.Rows {
		if row.Status != sdk.Unproved {
			cells[row.Output] = row.Values
		}
	}
	levels := make([]float64, len(s.Result.Columns)) // 0 for other columns
	for k, name := range s.Result.Columns {
		if match := quantileColumn.FindStringSubmatch(name); match != nil {
			levels[k], _ = strconv.ParseFloat(match[1]+"e-2", 64)
		}
	}
	return func(output int) Distribution {
		values := cells[output]
		cell := func(name string) float64 {
			if k := slices.Index(s.Result.Columns, name); k >= 0 && k < len(values) {
				return values[k]
			}
			return math.NaN()
		}
		d := Distribution{Mean: cell("mean"), Std: cell("std"), MeanError: cell("mean_error"), StdError: cell("std_error")}
		for k, value := range values {
			if levels[k] > 0 && value-value == 0 {
				d.Quantiles = append(d.Quantiles, Quantile{levels[k], value})
			}
		}
		slices.SortFunc(d.Quantiles, func(a, b Quantile) int { return cmp.Compare(a.Level, b.Level) })
		d.fit(histograms.Histogram(output))
		return d
	}
}

// farScore is the normal score beyond which a tail counts as empty.
const farScore = 6

// fit gives the distribution its function, and the moments that the step left out.
func (d *Distribution) fit(bars []Bar) {
	switch {
	case slices.ContainsFunc(bars, func(bar Bar) bool { return bar.Count > 0 }):
		d.fitHistogram(bars)
	case len(d.Quantiles) > 1:
		d.fitQuantiles()
	case d.Std >= 0 && Known(sdk.Range{Lower: d.Mean - d.Std, Upper: d.Mean + d.Std}):
		d.Shape, d.Support = FromMoments, sdk.Range{Lower: d.Mean - farScore*d.Std, Upper: d.Mean + farScore*d.Std}
		d.cdf = distuv.Normal{Mu: d.Mean, Sigma: d.Std}.CDF
	default:
		return
	}
	if !math.IsNaN(d.Mean) && !math.IsNaN(d.Std) {
		return
	}
	mean, std := d.integrate()
	if math.IsNaN(d.Mean) {
		d.Mean = mean
	}
	if math.IsNaN(d.Std) {
		d.Std = std
	}
}

// fitHistogram passes a monotone cubic through the cumulative counts. Straight lines serve where a
// bar without width makes the function jump.
func (d *Distribution) fitHistogram(bars []Bar) {
	bars = slices.Clone(bars)
	slices.SortStableFunc(bars, func(a, b Bar) int { return cmp.Or(cmp.Compare(a.Lower, b.Lower), cmp.Compare(a.Upper, b.Upper)) })
	xs, ps, smooth := []float64{bars[0].Lower}, []float64{0}, len(bars) > 2
	for _, bar := range bars {
		last := len(xs) - 1
		if bar.Lower > xs[last] {
			xs, ps = append(xs, bar.Lower), append(ps, ps[last])
		}
		smooth = smooth && bar.Upper > xs[len(xs)-1]
		xs, ps = append(xs, max(bar.Upper, xs[last])), append(ps, ps[last]+bar.Count)
	}
	total := ps[len(ps)-1]
	for k := range ps {
		ps[k] /= total
	}
	d.Shape, d.Support = FromHistogram, sdk.Range{Lower: xs[0], Upper: xs[len(xs)-1]}
	d.cdf = func(x float64) float64 { return between(xs, ps, x) }
	if curve := new(interp.FritschButland); smooth && curve.Fit(xs, ps) == nil {
		d.cdf = curve.Predict
	}
}

// fitQuantiles joins the quantiles by their normal scores, and carries the outer lines on into the
// tails. It is exact for a normal distribution.
func (d *Distribution) fitQuantiles() {
	var xs, zs []float64
	for _, q := range d.Quantiles {
		xs, zs = append(xs, q.Value), append(zs, distuv.UnitNormal.Quantile(q.Level))
	}
	slices.Sort(xs) // a method's quantiles may cross
	last := len(xs) - 1
	extend := func(end, inner int, z float64) float64 {
		return xs[end] + (z-zs[end])*(xs[end]-xs[inner])/(zs[end]-zs[inner])
	}
	d.Shape, d.Support = FromQuantiles, sdk.Range{Lower: extend(0, 1, -farScore), Upper: extend(last, last-1, farScore)}
	xs = slices.Concat([]float64{d.Support.Lower}, xs, []float64{d.Support.Upper})
	zs = slices.Concat([]float64{-farScore}, zs, []float64{farScore})
	d.cdf = func(x float64) float64 { return distuv.UnitNormal.CDF(between(xs, zs, x)) }
}

// between reads a line through points at an x from the first up to, but not at, the last.
func between(xs, ys []float64, x float64) float64 {
	k := sort.Search(len(xs), func(k int) bool { return xs[k] > x })
	return ys[k-1] + (ys[k]-ys[k-1])*(x-xs[k-1])/(xs[k]-xs[k-1])
}

// integrate returns the mean and deviation of the distribution function, by the midpoint rule.
func (d Distribution) integrate() (mean, std float64) {
	const cells = 2000
	var first, second, below float64
	width := Width(d.Support) / cells
	for k := range cells {
		offset, next := (float64(k)+0.5)*width, d.CDF(d.Support.Lower+float64(k+1)*width)
		if k == cells-1 {
			next = 1
		}
		first, second, below = first+(next-below)*offset, second+(next-below)*offset*offset, next
	}
	return d.Support.Lower + first, math.Sqrt(max(second-first*first, 0))
}

// CDF returns the probability that the output is at most x.
func (d Distribution) CDF(x float64) float64 {
	switch {
	case d.Shape == "" || math.IsNaN(x):
		return math.NaN()
	case x >= d.Support.Upper:
		return 1
	case x < d.Support.Lower:
		return 0
	}
	return d.cdf(x)
}

// Quantile returns the step's own quantile, or else that of the distribution function.
func (d Distribution) Quantile(level float64) float64 {
	if k := slices.IndexFunc(d.Quantiles, func(q Quantile) bool { return q.Level == level }); k >= 0 {
		return d.Quantiles[k].Value
	}
	if d.Shape == "" {
		return math.NaN()
	}
	const cells = 1 << 30
	at := func(k int) float64 { return d.Support.Lower + Width(d.Support)*float64(k)/cells }
	return at(sort.Search(cells, func(k int) bool { return d.CDF(at(k)) >= level }))
}

// Outside returns the probability that the output lies beyond a limit.
func (d Distribution) Outside(limit sdk.Limit) float64 {
	return d.CDF(math.Nextafter(limit.Lower, math.Inf(-1))) + 1 - d.CDF(limit.Upper)
}
