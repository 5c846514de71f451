package results

import (
	"cmp"
	"errors"
	"runtime"
	"sync"

	"github.com/gridhull/gridhull/core/internal/format/archive"
	"github.com/gridhull/gridhull/core/internal/model/network"
	"github.com/gridhull/gridhull/core/internal/model/study"
	"github.com/gridhull/gridhull/core/internal/output/verdict"
	"github.com/gridhull/gridhull/internal/wire"
	"github.com/gridhull/gridhull/internal/wire/pb"
	"github.com/gridhull/gridhull/internal/wire/stored"
	"github.com/gridhull/gridhull/sdk"
)

// mostAtHand is about how many bytes of points a run keeps in memory.
var mostAtHand = 32 << 20

// packedPoint is where a point's data is kept.
type packedPoint struct {
	network, problem, other *archive.Member
	final                   bool // the point will not change
}

// store holds the data that is not at hand. Consecutive points often share a network and a problem, so it
// remembers the last of each that it packed or unpacked.
type store struct {
	Spool archive.Spool

	mu       sync.Mutex
	atHand   int
	network  remembered[network.Network]
	problems [2]remembered[sdk.Problem]
	unread   error
}

type remembered[T any] struct {
	value    *T
	member   *archive.Member
	matrices bool // the member has them
}

// SpoolIn has the run set its data aside in a results folder, whose disk must have room for it anyway.
func (r *Run) SpoolIn(folder *Folder) {
	if runtime.GOOS != "windows" { // which cannot move a folder that holds an open file
		r.Spool.Dir = folder.work("")
	}
}

// SetAside packs a finished point, and lets go of its data unless there is room for it. It may be called
// for several points at once. With matrices, the packed problems are ones that a method can run on.
func (r *Run) SetAside(k int, matrices bool) error {
	point := &r.Points[k]
	point.count()
	if err := r.pack(point, matrices); err != nil {
		return err
	}
	if point.packed.final = true; r.hasRoom(k, point) {
		return nil
	}
	point.Network, point.Problem, point.Other = nil, nil, nil
	for _, step := range point.Steps {
		step.Result, step.Verdicts = nil, nil
	}
	return nil
}

func (r *Run) hasRoom(k int, point *Point) bool {
	const perOutput, perRow, perCell = 400, 80, 12
	size := perOutput * len(point.Problem.Outputs)
	if point.Network != r.Network {
		size += perOutput * len(point.Network.Values)
	}
	for _, step := range point.Steps {
		if result := step.Result; result != nil {
			size += len(result.Rows)*(perRow+perCell*len(result.Columns)) + len(result.Witnesses.Scenarios)*(perRow+len(point.Problem.Inputs)/8)
			for _, table := range result.Tables {
				size += perCell * len(table.Outputs) * (1 + len(table.Columns))
			}
		}
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	r.atHand += size
	return k == 0 || r.atHand <= mostAtHand
}

// pack gives a member to each part of a point that is at hand.
func (r *Run) pack(point *Point, matrices bool) (err error) {
	if point.Problem == nil || point.packed.final {
		return nil
	}
	point.Network = cmp.Or(point.Network, r.Network)
	for _, step := range point.Steps {
		if step.packed, step.headers = nil, nil; step.Result == nil {
			continue
		}
		for _, p := range partsOf(*point, step) {
			step.headers = append(step.headers, p.header())
		}
		if step.packed, err = r.Spool.Put(wire.Convert[*pb.Result](step.Result)); err != nil {
			return err
		}
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	net := point.Network
	if p := point.Problem; p.Balanced != net.Balanced || p.Feeder != net.Feeder {
		changed := *net
		changed.Balanced, changed.Feeder, net = p.Balanced, p.Feeder, &changed
	}
	if net != r.network.value {
		member, err := r.Spool.Put(wire.ConvertKnown[*stored.Network](net))
		if err != nil {
			return err
		}
		r.network, r.problems = remembered[network.Network]{value: net, member: member}, [2]remembered[sdk.Problem]{}
	}
	for k, p := range []*sdk.Problem{point.Problem, point.Other} {
		if last := &r.problems[k]; p != last.value || matrices != last.matrices {
			*last = remembered[sdk.Problem]{value: p, matrices: matrices}
			if last.member, err = r.packProblem(p, matrices); err != nil {
				*last = remembered[sdk.Problem]{}
				return err
			}
		}
	}
	point.packed = packedPoint{network: r.network.member, problem: r.problems[0].member, other: r.problems[1].member}
	return nil
}

func (r *Run) packProblem(p *sdk.Problem, matrices bool) (*archive.Member, error) {
	if p == nil {
		return nil, nil
	}
	kept := *p
	if kept.Balanced, kept.Feeder = nil, nil; !matrices {
		kept.Admittance, kept.Jacobian, kept.DC = sdk.ComplexMatrix{}, sdk.Jacobian{}, nil
	}
	return r.Spool.Put(wire.Convert[*pb.Problem](&kept))
}

func (r *Run) unpackProblems(point *Point) error {
	if point.packed.network == nil || point.packed.problem == nil {
		return errors.New("a point has no problem")
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	if member := point.packed.network; member.Name() != r.network.member.Name() {
		var message stored.Network
		if err := member.Decode(&message); err != nil {
			return err
		}
		r.network, r.problems = remembered[network.Network]{value: wire.Convert[*network.Network](&message), member: member}, [2]remembered[sdk.Problem]{}
	}
	net := r.network.value
	for k, member := range []*archive.Member{point.packed.problem, point.packed.other} {
		if member == nil {
			r.problems[k] = remembered[sdk.Problem]{}
		} else if member.Name() != r.problems[k].member.Name() {
			var message pb.Problem
			if err := member.Decode(&message); err != nil {
				return err
			}
			p := wire.Convert[*sdk.Problem](&message)
			p.Balanced, p.Feeder = net.Balanced, net.Feeder
			r.problems[k] = remembered[sdk.Problem]{p, member, len(p.Admittance.Starts) > 0}
		}
	}
	point.Network, point.Problem, point.Other = net, r.problems[0].value, r.problems[1].value
	return nil
}

func (s *Step) unpack(p *sdk.Problem) error {
	if s.packed == nil {
		return nil
	}
	result, err := DecodeResult(s.packed)
	if err != nil {
		return err
	}
	if s.Result = result; len(s.Counts) > 0 {
		s.Verdicts = verdict.Judge(p, result, s.Narrowed)
	}
	return nil
}

// DecodeResult reads a method's result from a member.
func DecodeResult(member *archive.Member) (*sdk.Result, error) {
	var message pb.Result
	err := member.Decode(&message)
	return wire.Convert[*sdk.Result](&message), err
}

// Index returns what an archive's index says of a packed point, less its steps, and the members that it names.
func (p *Point) Index() (*stored.Point, []*archive.Member) {
	index := &stored.Point{
		Settings: wire.Convert[[]*stored.Setting](p.Settings), Controls: p.Controls, Unsolved: wire.Convert[string](p.Unsolved),
		LostLoad: p.LostLoad, LostGeneration: p.LostGeneration, Hours: p.Hours, Baseline: p.Baseline, Counts: map[string]int64{},
		Network: p.packed.network.Name(), Problem: p.packed.problem.Name(), Other: p.packed.other.Name(), Focus: wire.Convert[*pb.Focus](p.Focus),
	}
	for kind, count := range p.Counts {
		index.Counts[string(kind)] = int64(count)
	}
	return index, []*archive.Member{p.packed.network, p.packed.problem, p.packed.other}
}

// Indexed undoes [Point.Index].
func Indexed(index *stored.Point, members archive.Members) (Point, error) {
	point := Point{
		Settings: wire.Convert[[]study.Setting](index.Settings), Controls: index.Controls, Unsolved: index.Unsolved,
		LostLoad: index.LostLoad, LostGeneration: index.LostGeneration, Hours: index.Hours, Baseline: index.Baseline, Counts: map[verdict.Kind]int{},
		Focus: wire.Convert[*sdk.Focus](index.Focus),
	}
	for kind, count := range index.Counts {
		point.Counts[verdict.Kind(kind)] = int(count)
	}
	var errs [3]error
	point.packed.network, errs[0] = members.Find(index.Network)
	point.packed.problem, errs[1] = members.Find(index.Problem)
	point.packed.other, errs[2] = members.Find(index.Other)
	return point, errors.Join(errs[:]...)
}
