package kernel

import "golang.org/x/sys/cpu"

func available() []instructions {
	switch {
	case !cpu.X86.HasAVX2 || !cpu.X86.HasFMA || !cpu.X86.HasPOPCNT:
		return []instructions{portable}
	case cpu.X86.HasAVX512F && cpu.X86.HasAVX512DQ && cpu.X86.HasAVX512VL:
		return []instructions{avx512, avx2, portable}
	default:
		return []instructions{avx2, portable}
	}
}

// vectorUniform returns the number of rows that it filled.
func vectorUniform(g *Generator, rows []float64, sources []Source, position uint64) int {
	if chosen == portable {
		return 0
	}
	done := 0
	if chosen == avx512 && len(sources) > 1 {
		done = len(sources) &^ 1
		uniformAVX512(&rows[0], &sources[0].Key, done, &g.keys[0][0], &position)
	}
	if done < len(sources) {
		uniformAVX2(&rows[done*Lanes], &sources[done].Key, len(sources)-done, &g.keys[0][0], &position)
	}
	return len(sources)
}

func vectorCombine(sum *Row, weights, rows []float64) bool {
	switch chosen {
	case portable, neon:
	case avx512:
		combineAVX512(&sum[0], &weights[0], &rows[0], len(weights))
	case avx2:
		combineAVX2(&sum[0], &weights[0], &rows[0], len(weights))
	}
	return chosen != portable
}

func vectorTally(values []float64, running []Running, found []uint16, bins int) bool {
	shape := [2]float64{float64(bins / 2), float64(bins - 1)}
	switch chosen {
	case portable, neon:
	case avx512:
		tallyAVX512(&values[0], &running[0].Sum[0], len(running), &found[0], &shape[0])
	case avx2:
		tallyAVX2(&values[0], &running[0].Sum[0], len(running), &found[0], &shape[0])
	}
	return chosen != portable
}

func vectorCount(found []uint16, outputs, batches int, counts []uint16, bins int) {
	countAVX2(&found[0], outputs, batches, &counts[0], bins)
}

func vectorOutside(values []float64, limits []Limit) (some uint32, done bool) {
	switch chosen {
	case portable, neon:
	case avx512:
		some = outsideAVX512(&values[0], &limits[0].Row, len(limits))
	case avx2:
		some = outsideAVX2(&values[0], &limits[0].Row, len(limits))
	}
	return some, chosen != portable
}

func vectorLookup(row *Row, grid *Grid, cubics []Cubic, mapping *Mapping) (missed uint32, done bool) {
	switch chosen {
	case portable, neon:
	case avx512:
		missed = lookupAVX512(&row[0], &grid.Rising, &cubics[0][0], &mapping.InScale)
	case avx2:
		missed = lookupAVX2(&row[0], &grid.Rising, &cubics[0][0], &mapping.InScale)
	}
	return missed, chosen != portable
}

func vectorStratify(row *Row, first uint32, strata *Strata, source *Source) bool {
	if chosen != portable {
		stratifyAVX2(&row[0], &first, &strata.width, &source.Key)
	}
	return chosen != portable
}

func vectorScramble(row *Row, points *[Lanes]uint32, words *[3]uint32, source *Source) bool {
	if chosen != portable {
		scrambleAVX2(&row[0], &points[0], &words[0], &scramblers[0], &source.Key)
	}
	return chosen != portable
}
