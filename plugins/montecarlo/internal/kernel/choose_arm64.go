package kernel

// Every arm64 processor has NEON. Tables and strata, which gather and shuffle, stay in Go.
func available() []instructions { return []instructions{neon, portable} }

//go:noescape
func uniformNEON(rows *float64, sources *Source, count int, keys *uint64, position uint64)

//go:noescape
func combineNEON(sum *Row, weights, rows *float64, count int)

//go:noescape
func tallyNEON(values *float64, running *Running, count int, found *uint16, shape *[2]float64)

//go:noescape
func countNEON(found *uint16, outputs, batches int, counts *uint16, bins int)

//go:noescape
func outsideNEON(values *float64, limits *Limit, count int, some *[Lanes]uint64)

// vectorUniform returns the number of rows that it filled.
func vectorUniform(g *Generator, rows []float64, sources []Source, position uint64) int {
	if chosen == portable || len(sources) == 0 {
		return 0
	}
	uniformNEON(&rows[0], &sources[0], len(sources), &g.keys[0][0], position)
	return len(sources)
}

func vectorCombine(sum *Row, weights, rows []float64) bool {
	if chosen != portable {
		combineNEON(sum, &weights[0], &rows[0], len(weights))
	}
	return chosen != portable
}

func vectorTally(values []float64, running []Running, found []uint16, bins int) bool {
	if chosen != portable {
		tallyNEON(&values[0], &running[0], len(running), &found[0], &[2]float64{float64(bins / 2), float64(bins - 1)})
	}
	return chosen != portable
}

func vectorCount(found []uint16, outputs, batches int, counts []uint16, bins int) {
	countNEON(&found[0], outputs, batches, &counts[0], bins)
}

func vectorOutside(values []float64, limits []Limit) (some uint32, done bool) {
	if chosen == portable {
		return 0, false
	}
	var broken [Lanes]uint64
	outsideNEON(&values[0], &limits[0], len(limits), &broken)
	for lane := range broken {
		some |= uint32(broken[lane]) & (1 << lane)
	}
	return some, true
}

func vectorLookup(*Row, *Grid, []Cubic, *Mapping) (uint32, bool)    { return 0, false }
func vectorScramble(*Row, *[Lanes]uint32, *[3]uint32, *Source) bool { return false }
func vectorStratify(*Row, uint32, *Strata, *Source) bool            { return false }
