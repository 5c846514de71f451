// Package capacity finds how much generation or load a network can take at each bus, or at many at once:
// a size up to which every limit is proved to hold throughout a study's box, and a size at which a witness
// passes one.
//
// Power flows along a few bad scenarios estimate the size. The method's witnesses improve those scenarios,
// and its proofs then cover the sizes from 0 up, in slabs, since a narrow range gives tight bounds.
package capacity

import (
	"cmp"
	"math"
	"strconv"

	"golang.org/x/sync/errgroup"

	"github.com/gridhull/gridhull/core/internal/model/circuit"
	"github.com/gridhull/gridhull/core/internal/model/network"
	"github.com/gridhull/gridhull/core/internal/model/study"
	"github.com/gridhull/gridhull/core/internal/output/verdict"
	"github.com/gridhull/gridhull/core/internal/run/margin"
	"github.com/gridhull/gridhull/internal/grid"
	"github.com/gridhull/gridhull/sdk"
)

// All names the answer for all sites together.
const All = "all"

// Request says what to add, and where.
type Request struct {
	Sites    []Site
	Together bool
	Load     bool
	Max      float64 // MW at a site
	Workers  int
	// Bound returns what runs the method on some cores. Several may run at once.
	Bound func(workers int) margin.Bound
	// Done is told of each answer, from any goroutine.
	Done func()
}

// Answer is the capacity of one site, or of all together, over every situation that was searched.
type Answer struct {
	Name string
	Bus  string
	// Proved is the MW up to which every limit holds. It is infinite until a situation has the site.
	Proved float64
	// Obstacle is what ends the proof: a limit's output, NoSolution or NoProof. It is empty at Request.Max.
	Obstacle  string
	Situation []study.Setting // in which it ends
	// Violation is the least size that passes a limit; nil if none was found.
	Violation *Violation
	// Worsens is an output that is past its limit already, and that the addition takes further.
	Worsens string
	// PastReactive lists the buses whose generators can pass a reactive limit within the proved size.
	PastReactive []string
}

// The obstacles that are no limit.
const (
	NoSolution = "no solution"
	NoProof    = "no proof"
)

// Violation is a witness that passes a limit. Its Scale is the size in MW.
type Violation struct {
	*margin.Trial
	Network   *network.Network
	Situation []study.Setting
}

// Worst returns the verdict on the limit that is passed furthest.
func (v *Violation) Worst() verdict.Verdict { return verdict.WorstFirst(v.Verdicts)[0] }

// Answers returns a blank answer for each site, or one for all.
func (r *Request) Answers() []Answer {
	if r.Together {
		return []Answer{{Name: All, Proved: math.Inf(1)}}
	}
	answers := make([]Answer, len(r.Sites))
	for k, site := range r.Sites {
		answers[k] = Answer{Name: site.Name, Bus: site.Bus, Proved: math.Inf(1)}
	}
	return answers
}

// DefaultMax is ten times the network's load, which sites that grow together share.
func DefaultMax(net *network.Network, sharing int) float64 {
	load := 0.0
	for _, value := range net.Values {
		if value.Kind == network.Load && value.Part == "p" {
			load += math.Abs(value.Nominal)
		}
	}
	return rounded(10*cmp.Or(load, net.BaseMVA)/float64(sharing), 2, 1)
}

// Base is the study's box with nothing added.
type Base struct {
	*margin.Trial
	// Passed holds the ends of limits that are violated already. They are relaxed.
	Passed  []verdict.Verdict
	refined bool // some limit was too close to decide without
}

// situation is the intact network, an outage or a time.
type situation struct {
	*Request
	settings []study.Setting
	net      *network.Network
	kept     *sdk.Problem // with those ends relaxed
	base     Base
	start    []verdict.Verdict // on those limits, with nothing added
	// A feeder's neutrals by node, and how a customer is connected at each phase.
	neutrals    []bool
	connections circuit.Connections
}

// Search lowers the answers to what one situation allows.
func (r *Request) Search(net *network.Network, p *sdk.Problem, settings []study.Setting, answers []Answer) (Base, error) {
	p = margin.SetAside(margin.Growth{Problem: p}.At(1), nil, false)
	bound := r.Bound(r.Workers)
	trial, err := margin.Judge(p, bound, sdk.Options{"witnesses": "true"})
	refined := err == nil && trial.IsProved() && verdict.Count(trial.Verdicts, verdict.Undecided) > 0
	if refined {
		trial, err = margin.Judge(p, bound, margin.Deciding(baseBudget))
	}
	if err != nil {
		return Base{}, err
	}
	s := &situation{Request: r, settings: settings, net: net, base: Base{trial, margin.Passed(trial), refined}}
	s.kept = margin.Relax(p, s.base.Passed)
	s.start = verdict.Judge(s.kept, trial.Result, false)
	if p.Feeder != nil {
		s.neutrals, s.connections = grid.Neutrals(p.Feeder), circuit.NewConnections(p.Feeder)
	}
	var group errgroup.Group
	group.SetLimit(r.Workers)
	for k := range answers {
		sites := r.Sites
		if !r.Together {
			sites = sites[k : k+1]
		}
		group.Go(func() error {
			defer r.Done()
			return s.answer(sites, r.Bound(max(1, r.Workers/len(answers))), &answers[k])
		})
	}
	return s.base, group.Wait()
}

// rounded returns a positive size with few digits, so that it prints as it is: down for -1 and up for 1.
func rounded(size float64, digits int, direction float64) float64 {
	short := func(x float64) float64 {
		x, _ = strconv.ParseFloat(strconv.FormatFloat(x, 'g', digits, 64), 64)
		return x
	}
	if nearest := short(size); (nearest-size)*direction >= 0 {
		return nearest
	}
	return short(size + direction*0.5*math.Pow10(int(math.Floor(math.Log10(size)))+1-digits))
}
