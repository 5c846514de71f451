//go:build !amd64 && !arm64

package kernel

func available() []instructions { return []instructions{portable} }

func vectorUniform(*Generator, []float64, []Source, uint64) int     { return 0 }
func vectorCombine(*Row, []float64, []float64) bool                 { return false }
func vectorTally([]float64, []Running, []uint16, int) bool          { return false }
func vectorOutside([]float64, []Limit) (uint32, bool)               { return 0, false }
func vectorLookup(*Row, *Grid, []Cubic, *Mapping) (uint32, bool)    { return 0, false }
func vectorScramble(*Row, *[Lanes]uint32, *[3]uint32, *Source) bool { return false }
func vectorStratify(*Row, uint32, *Strata, *Source) bool            { return false }
func vectorCount([]uint16, int, int, []uint16, int)                 {}
