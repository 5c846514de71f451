package stats

import "math"

// Histogram counts samples in bins of equal width, half of them below Centre. The first and last bins
// also take all that lies beyond them, as far as the Least and the Most sample.
type Histogram struct {
	Counts        []uint64
	Total         float64
	Centre, Width float64
	Least, Most   float64
}

// edge returns where bin k begins.
func (h Histogram) edge(k int) float64 {
	switch k {
	case 0:
		return h.Least
	case len(h.Counts):
		return h.Most
	}
	return min(max(h.Centre+float64(k-len(h.Counts)/2)*h.Width, h.Least), h.Most)
}

// find returns the bin that holds a rank above 0, and how far into its samples the rank lies.
func (h Histogram) find(rank float64) (bin int, part float64) {
	var before uint64
	needed := uint64(math.Ceil(rank))
	for k, count := range h.Counts {
		if before+count >= needed {
			return k, (rank - float64(before)) / float64(count)
		}
		before += count
	}
	return len(h.Counts) - 1, 1
}

// Quantile returns the value below which a share p of the samples lie, taking them as evenly spread
// within each bin.
func (h Histogram) Quantile(p float64) float64 {
	bin, part := h.find(p * h.Total)
	return min(h.edge(bin)+part*(h.edge(bin+1)-h.edge(bin)), h.edge(bin+1))
}

// Between returns a range that holds the samples of ranks first to last, counted from 1.
func (h Histogram) Between(first, last float64) (lower, upper float64) {
	low, _ := h.find(first)
	high, _ := h.find(last)
	return h.edge(low), h.edge(high + 1)
}

// Kurtosis returns the fourth central moment over the square of the second.
func (h Histogram) Kurtosis(mean float64) float64 {
	var second, fourth float64
	for k, count := range h.Counts {
		if count > 0 {
			d := (h.edge(k)+h.edge(k+1))/2 - mean
			second += float64(count) * d * d
			fourth += float64(count) * d * d * d * d
		}
	}
	if second == 0 {
		return 1
	}
	return h.Total * fourth / (second * second)
}

// Bar is a range of values and the number of samples in it.
type Bar struct {
	Lower, Upper float64
	Count        uint64
}

// Bars joins neighbouring bins into at most the given number of bars, from the least sample to the
// greatest.
func (h Histogram) Bars(most int) []Bar {
	first, _ := h.find(1)
	last, _ := h.find(h.Total)
	step := (last - first + most) / most
	var bars []Bar
	for k := first; k <= last; k += step {
		end := min(k+step, last+1)
		bar := Bar{Lower: h.edge(k), Upper: h.edge(end)}
		for _, count := range h.Counts[k:end] {
			bar.Count += count
		}
		bars = append(bars, bar)
	}
	bars[0].Lower, bars[len(bars)-1].Upper = h.Least, h.Most
	return bars
}
