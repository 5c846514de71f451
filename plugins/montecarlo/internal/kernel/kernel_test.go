package kernel

import (
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"
)

var names = map[instructions]string{portable: "Go", avx2: "AVX2", avx512: "AVX512", neon: "NEON"}

func use(tb testing.TB, set instructions) {
	tb.Helper()
	if !slices.Contains(available(), set) {
		tb.Skipf("this CPU has no %s", names[set])
	}
	chosen = set
	tb.Cleanup(func() { chosen = available()[0] })
}

// sameBits holds what compute gives with each vector kernel against what it gives in Go.
func sameBits(t *testing.T, compute func(rng *rand.Rand) any) {
	t.Helper()
	for _, set := range []instructions{avx2, avx512, neon} {
		t.Run(names[set], func(t *testing.T) {
			for seed := range uint64(40) {
				use(t, portable)
				want := compute(rand.New(rand.NewPCG(seed, 0)))
				use(t, set)
				if got := compute(rand.New(rand.NewPCG(seed, 0))); !reflect.DeepEqual(got, want) {
					t.Fatalf("seed %d: got %v, want %v", seed, got, want)
				}
			}
		})
	}
}

func randomRows(rng *rand.Rand, count int) []float64 {
	rows := NewRows(count)
	for k := range rows {
		rows[k] = rng.NormFloat64()
	}
	return rows
}

func newTally(outputs, bins int, scale float64) (*Tally, []uint64) {
	t := NewTally(outputs, bins)
	for k := range t.Running {
		t.Running[k].Centre, t.Running[k].Scale = 0.1, scale
	}
	return t, make([]uint64, outputs*bins)
}

func TestGeneratorGivesThePublishedPhiloxWords(t *testing.T) {
	for _, c := range []struct {
		seed, key, position uint64
		want                [4]uint32
	}{
		{0, 0, 0, [4]uint32{0x6627e8d5, 0xe169c58d, 0xbc57ac4c, 0x9b00dbd8}},
		{math.MaxUint64, math.MaxUint64, math.MaxUint64, [4]uint32{0x408f276d, 0x41c83b0e, 0xa20bc7c6, 0x6d5451fd}},
		{0x299f31d0a4093822, 0x0370734413198a2e, 0x85a308d3243f6a88, [4]uint32{0xd16cfe09, 0x94fdcceb, 0x5001e420, 0x24126ea1}},
	} {
		if got := NewGenerator(c.seed).Words(c.key, c.position); got != c.want {
			t.Errorf("seed %x: got %x, want %x", c.seed, got, c.want)
		}
	}
}

func TestEveryKernelDrawsTheSameBits(t *testing.T) {
	sameBits(t, func(rng *rand.Rand) any {
		sources := make([]Source, rng.IntN(6))
		for k := range sources {
			sources[k] = Source{Key: rng.Uint64(), Scale: rng.Float64() / (1 << 32), Offset: rng.NormFloat64()}
		}
		rows := NewRows(len(sources))
		NewGenerator(rng.Uint64()).Uniform(rows, sources, rng.Uint64()>>3)
		return rows
	})
}

func TestEveryKernelCombinesTheSameBits(t *testing.T) {
	sameBits(t, func(rng *rand.Rand) any {
		var sum Row
		Combine(&sum, randomRows(rng, 1)[:rng.IntN(9)], randomRows(rng, 9))
		return sum
	})
}

func TestEveryKernelTalliesTheSameBits(t *testing.T) {
	sameBits(t, func(rng *rand.Rand) any {
		tally, counts := newTally(2+rng.IntN(40), 16, 5)
		for range 1 + rng.IntN(20) {
			values := randomRows(rng, len(tally.Running))
			values[rng.IntN(Lanes)] *= 1e30
			*RowAt(values, 1) = Row{}
			tally.Add(values, AllLanes>>(rng.IntN(5)/4))
		}
		tally.Drain(counts)
		return []any{tally.Running, counts}
	})
}

func TestEveryKernelCountsTheSameViolations(t *testing.T) {
	sameBits(t, func(rng *rand.Rand) any {
		values := randomRows(rng, 5)
		limits := []Limit{{Row: 4, Lower: -1, Upper: 2}, {Row: 0, Lower: math.Inf(-1), Upper: values[7]}, {Row: 2, Lower: values[70], Upper: 9}, {Row: 1, Lower: -2.3, Upper: 2.3}}
		return []any{Outside(values, AllLanes, limits), limits}
	})
}

func TestEveryKernelLooksUpTheSameBits(t *testing.T) {
	sameBits(t, func(rng *rand.Rand) any {
		grid := Grid{Falling: 1, Shift: 50, Top: math.Float64bits(0.5) >> 50, Pieces: 9}
		cubics := make([]Cubic, 2*grid.Pieces+2)
		for k := range cubics {
			cubics[k] = Cubic(randomRows(rng, 1))
		}
		cubics[3][0], cubics[18][0], cubics[19][0] = math.NaN(), math.NaN(), math.NaN()
		row := RowAt(randomRows(rng, 1), 0)
		missed := Lookup(row, &grid, cubics, &Mapping{InScale: 0.3, InOffset: 0.5, OutScale: 2, OutOffset: 1, Lower: -1, Upper: 3})
		return []any{missed, *row}
	})
}

func TestEveryKernelScramblesTheSameBits(t *testing.T) {
	sameBits(t, func(rng *rand.Rand) any {
		var row Row
		var points [Lanes]uint32
		for lane := range points {
			points[lane] = rng.Uint32()
		}
		Scramble(&row, &points, rng.Uint32(), &[4]uint32{rng.Uint32(), rng.Uint32()}, &Source{Scale: rng.Float64(), Offset: rng.Float64()})
		return row
	})
}

func TestEveryKernelStratifiesTheSameBits(t *testing.T) {
	sameBits(t, func(rng *rand.Rand) any {
		var row Row
		for lane := range row {
			row[lane] = rng.Float64()
		}
		size := min(1+rng.Uint32()>>rng.IntN(32), 1<<31)
		strata := NewStrata(size, [4]uint32{rng.Uint32(), rng.Uint32(), rng.Uint32(), rng.Uint32()})
		strata.Place(&row, rng.Uint32N(size), &Source{Scale: rng.Float64(), Offset: rng.Float64()})
		return row
	})
}

func TestLanesOutsideTheMaskCountForNothing(t *testing.T) {
	values := NewRows(1)
	for lane := range values {
		values[lane] = math.NaN()
	}
	values[1], values[5], values[9] = 1.1, -2.9, 100
	tally, counts := newTally(1, 4, 1)
	tally.Add(values, 1<<1|1<<5)
	tally.Drain(counts)
	r := tally.Running[0]
	if r.Sum != [4]float64{0, -2} || r.Squares != [4]float64{0, 10} || r.Least[1] != -2.9 || r.Most[1] != 1.1 || fmt.Sprint(counts) != "[1 0 0 1]" {
		t.Errorf("got %+v and %v", r, counts)
	}
	limits := []Limit{{Lower: 0, Upper: 2}}
	if some := Outside(values, 1<<1|1<<5, limits); some != 1<<5 || limits[0].Below != 1 || limits[0].Above != 0 {
		t.Errorf("got %b and %+v", some, limits)
	}
}

func BenchmarkKernels(b *testing.B) {
	const rows, bins = 96, 512
	values := randomRows(rand.New(rand.NewPCG(1, 1)), rows)
	g, sources, drawn := NewGenerator(1), make([]Source, rows), NewRows(rows)
	tally, _ := newTally(rows, bins, bins/10)
	limits := make([]Limit, rows)
	for _, set := range available() {
		for name, run := range map[string]func(){
			"uniform": func() { g.Uniform(drawn, sources, 1) },
			"tally":   func() { tally.Add(values, AllLanes) },
			"outside": func() { Outside(values, AllLanes, limits) },
		} {
			b.Run(name+"/"+names[set], func(b *testing.B) {
				use(b, set)
				for b.Loop() {
					run()
				}
				b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*rows*Lanes), "ns/value")
			})
		}
	}
}
