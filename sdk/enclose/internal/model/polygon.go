package model

import (
	"cmp"
	"math"
	"slices"

	"github.com/gridhull/gridhull/sdk/interval"
)

// Corner encloses a point of a plane.
type Corner struct {
	X, Y interval.Interval
}

// Side is the inequality ByX·x + ByY·y ≤ Most.
type Side struct {
	ByX, ByY, Most float64
}

// Sides returns the sides of the corners' convex hull, but for upright ones. Their directions come from
// floats, and each is then moved out until it holds for every corner.
func Sides(corners []Corner) (sides []Side) {
	for _, outward := range [2]float64{1, -1} {
		chain := make([][2]float64, len(corners))
		for k, c := range corners {
			chain[k] = [2]float64{c.X.Mid(), outward * c.Y.Mid()}
		}
		chain = upperHull(chain)
		for k := 1; k < len(chain); k++ {
			slope := (chain[k][1] - chain[k-1][1]) / (chain[k][0] - chain[k-1][0])
			side := Side{ByX: -slope, ByY: outward, Most: math.Inf(-1)}
			for _, c := range corners {
				side.Most = max(side.Most, c.X.Scale(side.ByX).Add(c.Y.Scale(side.ByY)).Hi)
			}
			if math.Abs(slope)+math.Abs(side.Most) <= math.MaxFloat64 {
				sides = append(sides, side)
			}
		}
	}
	return sides
}

// upperHull is Andrew's monotone chain. It takes points with nearly the same x for one.
func upperHull(points [][2]float64) [][2]float64 {
	slices.SortFunc(points, func(a, b [2]float64) int { return cmp.Compare(a[0], b[0]) })
	near := 1e-9 * (points[len(points)-1][0] - points[0][0])
	hull := points[:1]
	for _, p := range points[1:] {
		if last := hull[len(hull)-1]; p[0]-last[0] <= near {
			p[1], hull = max(p[1], last[1]), hull[:len(hull)-1]
		}
		for n := len(hull); n >= 2; n-- {
			a, b := hull[n-2], hull[n-1]
			if (b[1]-a[1])*(p[0]-a[0]) > (p[1]-a[1])*(b[0]-a[0]) {
				break
			}
			hull = hull[:n-1]
		}
		hull = append(hull, p)
	}
	return hull
}
