package montecarlo

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/gridhull/gridhull/plugins/montecarlo/internal/kernel"
)

// This file chooses the centres of importance sampling. It works in the inputs' normal scores, where a
// point is the more likely the nearer it is to 0, and its distances are in deviations. It only solves
// scenarios, so it serves every model and solver.
const (
	often    = 1.0  // a violation as near as this needs no help
	farthest = 9.0  // and one beyond this has a probability below 1e-18
	hopeless = 40.0 // by the linearisation, which can make a voltage collapse seem far
	nearby   = 0.25 // a centre as near as this to a violation serves it too
	apart    = 1.0  // two ways are at least this far from each other
	fainter  = 1.5  // a side this much farther than another adds little to it
	// A way whose squared distance is this much above another's has less than e^-9 of its probability.
	negligible = 18.0

	mostFirstWays, mostFirstSearches = 8, 32
	mostCentres, mostSearches        = 32, 128
)

// side is one end of a limit.
type side struct {
	limit, output int
	sign, bound   float64
	distance      float64              // to its nearest violation: estimated, until it is searched for
	scouts        [scoutBatches]uint32 // those that break it
	ways          []*way
	covered       bool // every way that matters has a centre
}

// excess is positive where the side is broken.
func (s *side) excess(value float64) float64 { return s.sign * (value - s.bound) }

// way is one way to break a side, at its most likely point. A line's rating has two: a flow in either
// direction.
type way struct {
	point    []float64
	distance float64
	slopes   slopes
	depths   []kernel.Row // see aim
}

// tiltSearch is the search for the centres.
type tiltSearch struct {
	*worker
	sides    []*side // the nearest first
	centres  []*way
	labels   []string
	searches int
	ledTo    map[stray]*way // which spares the sides that share a way from searching again
}

func (e *experiment) findTilt(ctx context.Context) (*tilt, error) {
	e.host.Progress("searching for violations", 0, mostSearches)
	f, t := &tiltSearch{worker: e.worker(0), ledTo: map[stray]*way{}}, &tilt{covered: make([]bool, len(e.limits)+1)}
	atZero, solved, err := f.linearise(ctx, make([]float64, len(e.problem.Inputs)), nil)
	if err != nil || !solved {
		return t, err
	}
	if err := f.rankSides(ctx, atZero); err != nil {
		return nil, err
	}
	if err := f.findFirstWays(ctx); err != nil {
		return nil, err
	}
	for _, s := range f.sides {
		if len(s.ways) > 0 {
			if s.covered, err = f.findOtherWays(ctx, s); err != nil {
				return nil, err
			}
		}
	}
	for _, centre := range f.centres {
		t.centres = append(t.centres, centre.point)
	}
	t.labels = f.labels
	t.cover(f.sides)
	return t, nil
}

// rankSides lists both ends of every limit by their linearised distance, unless scouts show it to be
// clearly too far.
func (f *tiltSearch) rankSides(ctx context.Context, atZero slopes) error {
	for k, limit := range f.limits {
		f.sides = append(f.sides,
			&side{limit: k, output: limit.Row, sign: -1, bound: limit.Lower},
			&side{limit: k, output: limit.Row, sign: 1, bound: limit.Upper})
	}
	if err := f.scout(ctx, f.sides); err != nil {
		return err
	}
	for _, s := range f.sides {
		s.distance = atZero.away(s)
		if scouted := s.scoutedDistance(); scouted+1 < s.distance {
			s.distance = max(scouted, often) // many ways together break it often, but each may be rare
		}
	}
	slices.SortStableFunc(f.sides, func(a, b *side) int { return cmp.Compare(a.distance, b.distance) })
	return nil
}

// findFirstWays gives the nearest sides one way each. A side that nearly breaks there too shares it.
func (f *tiltSearch) findFirstWays(ctx context.Context) error {
	for k, s := range f.sides {
		if len(s.ways) > 0 || s.distance < often || s.distance > hopeless || !f.inFocus(f.problem.Outputs[s.output]) {
			continue
		}
		if f.searches >= mostFirstSearches || len(f.centres) == mostFirstWays {
			break
		}
		found, err := f.firstWay(ctx, s)
		if err != nil {
			return err
		}
		if found == nil {
			s.distance = s.scoutedDistance()
			continue
		}
		f.aim(found)
		f.addCentre(s, found)
		s.distance, s.ways = found.distance, []*way{found}
		for _, other := range f.sides[k+1:] {
			switch away := found.slopes.away(other); {
			case away == 0:
				other.distance = min(other.distance, s.distance)
			case away < nearby && len(other.ways) == 0:
				other.distance, other.ways = s.distance+away, []*way{found}
			}
		}
	}
	return nil
}

// firstWay follows the gradient from 0, or else from a scout: a flow of nothing has no gradient.
func (f *tiltSearch) firstWay(ctx context.Context, s *side) (*way, error) {
	_, found, err := f.search(ctx, s, make([]float64, len(f.problem.Inputs)))
	for _, scout := range s.strays() {
		if found == nil && err == nil {
			_, found, err = f.search(ctx, s, f.scoresOf(scout))
		}
	}
	return found, err
}

func (f *tiltSearch) search(ctx context.Context, s *side, start []float64) (first, nearest *way, err error) {
	f.searches++
	f.host.Progress("searching for violations", min(f.searches, mostSearches), mostSearches)
	return f.nearestViolation(ctx, s, start)
}

func (f *tiltSearch) addCentre(s *side, centre *way) {
	f.centres = append(f.centres, centre)
	if label := f.problem.Outputs[s.output].Label(); !slices.Contains(f.labels, label) {
		f.labels = append(f.labels, label)
	}
}

// findOtherWays adds ways to a side until they account for every violation that is known. It reports
// whether they do, and all that matter have a centre.
func (f *tiltSearch) findOtherWays(ctx context.Context, s *side) (covered bool, err error) {
	for _, centre := range f.centres {
		slack := math.Abs(s.excess(centre.slopes.values[s.output]))
		if slack < nearby*centre.slopes.lengths[s.output] && s.known(centre) == nil {
			s.ways, s.distance = append(s.ways, centre), min(s.distance, centre.distance)
		}
	}
	for {
		found, exhausted, err := f.nextWay(ctx, s)
		if found == nil {
			return !exhausted, err
		}
		f.aim(found)
		s.ways, s.distance = append(s.ways, found), min(s.distance, found.distance)
		if found.distance*found.distance > s.distance*s.distance+negligible {
			continue
		}
		if len(f.centres) == mostCentres {
			return false, nil
		}
		f.addCentre(s, found)
	}
}

// nextWay searches from violations that no known way accounts for: the one opposite the first way, and
// strays. It is exhausted if one is left that it cannot follow up.
func (f *tiltSearch) nextWay(ctx context.Context, s *side) (found *way, exhausted bool, err error) {
	opposite := slices.Clone(s.ways[0].point)
	floats.Scale(-1/s.ways[0].distance, opposite)
	distance, broken, err := f.follow(ctx, opposite, s)
	if err != nil {
		return nil, false, err
	}
	floats.Scale(distance, opposite)
	if broken && len(s.ways) == 1 {
		if found, err = f.wayFrom(ctx, s, opposite); err != nil || found == nil || !slices.Contains(s.ways, found) {
			return found, found == nil, err
		}
	}
	for _, scout := range s.strays() {
		if slices.Contains(s.ways, f.ledTo[scout]) {
			continue
		}
		if found, err = f.wayFrom(ctx, s, f.scoresOf(scout)); err != nil || found == nil || !slices.Contains(s.ways, found) {
			return found, found == nil, err
		}
		f.ledTo[scout] = found
	}
	return nil, false, nil
}

// wayFrom returns the way, known or new, to which a violation belongs. It is nil if that cannot be told.
func (f *tiltSearch) wayFrom(ctx context.Context, s *side, start []float64) (*way, error) {
	if f.searches >= mostSearches {
		return nil, nil
	}
	first, nearest, err := f.search(ctx, s, start)
	switch {
	case err != nil || nearest == nil:
		return nil, err
	case s.known(nearest) == nil:
		return nearest, nil
	}
	// Where violations surround 0, the search slides to a known way, and its first stop may be a new one.
	return cmp.Or(s.known(first), first), nil
}

// known returns the side's way that is near a candidate, or nil.
func (s *side) known(candidate *way) *way {
	for _, v := range s.ways {
		if floats.Distance(v.point, candidate.point, 2) < apart {
			return v
		}
	}
	return nil
}

// cover marks the events whose sides without centres are all much less likely than one with.
func (t *tilt) cover(sides []*side) {
	with := slices.Repeat([]float64{math.Inf(1)}, len(t.covered))
	without := slices.Clone(with)
	for _, s := range sides {
		nearest := without
		if s.covered {
			nearest = with
		}
		for _, event := range []int{s.limit, len(t.covered) - 1} {
			nearest[event] = min(nearest[event], s.distance)
		}
	}
	for event := range t.covered {
		t.covered[event] = with[event]+fainter < without[event]
	}
}
