package report

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"

	"github.com/gridhull/gridhull/core/internal/message/phrase"
	"github.com/gridhull/gridhull/core/internal/output/figure"
	"github.com/gridhull/gridhull/core/internal/output/results"
	"github.com/gridhull/gridhull/core/internal/output/verdict"
	"github.com/gridhull/gridhull/sdk"
)

// situations sums up the outages and times at one point of the sweep, from one pass over them.
type situations struct {
	run      *results.Run
	cases    []situation
	breaches []breach // each violated limit, where it is worst
	limits   int
}

// situation is one outage or time in brief.
type situation struct {
	point        int
	time, outage string // the outage is empty for the intact network
	unsolved     bool
	kind         verdict.Kind
	// further counts its violations. After an outage, those that the intact network has too are left out.
	further int
	worst   breach // of those, or else the limit with the least room
	room    float64
	// Copies of the outputs with the lowest and highest voltage, and the highest loading.
	lowest, highest, loading []*output
}

func gatherSituations(run *results.Run, within int) *situations {
	all, places := &situations{run: run}, map[results.OutputKey]int{}
	sweep, _ := results.SplitSettings(run.Points[within].Settings)
	intact := map[results.OutputKey]*output{} // the limited outputs of the last intact network
	for k, point := range run.Points {
		if own, _ := results.SplitSettings(point.Settings); !slices.Equal(own, sweep) {
			continue
		}
		c := situation{point: k, time: point.Setting(results.TimeSetting), outage: point.Setting(results.OutageSetting), kind: verdict.Undecided}
		if c.outage == results.Intact {
			c.outage = ""
		}
		if c.unsolved = point.Unsolved != ""; !c.unsolved {
			if v, err := viewOf(run, k); err == nil {
				if c.outage == "" {
					clear(intact)
					for _, o := range v.limited {
						intact[results.KeyOf(o.Output)] = o
					}
				}
				all.read(&c, v, intact, places)
			}
		}
		all.cases = append(all.cases, c)
	}
	return all
}

func (s *situations) read(c *situation, v *view, intact map[results.OutputKey]*output, places map[results.OutputKey]int) {
	s.limits = max(s.limits, len(v.limited))
	c.lowest, c.highest, c.loading = copied(top(v.voltages(), byLowest)), copied(top(v.voltages(), byHighest)), copied(top(v.of(sdk.Loading), byHighest))
	if len(v.limited) > 0 {
		c.kind = v.limited[0].verdict.Kind
	}
	for _, o := range v.limited {
		key := results.KeyOf(o.Output)
		reference := cmp.Or(intact[key], o)
		if o.verdict.Kind != verdict.Violated {
			if c.worst.name == "" && v.varies(o, o.reach()) {
				c.worst, c.room = v.nearMiss(o), o.slack()
				c.worst.nominal = ""
			}
			continue
		}
		if c.outage == "" || reference == o || reference.verdict.Kind != verdict.Violated {
			if c.further++; c.further == 1 {
				c.worst, c.room = v.violation(o, reference), o.slack()
			}
		}
		switch place, seen := places[key]; {
		case !seen:
			places[key], s.breaches = len(s.breaches), append(s.breaches, v.violation(o, reference))
		case o.verdict.Severity() > s.breaches[place].severity:
			s.breaches[place] = v.violation(o, reference)
		}
	}
}

// copied returns outputs that keep none of their point's data.
func copied(outputs []*output) (copies []*output) {
	for _, o := range outputs {
		own := *o
		own.judge, copies = nil, append(copies, &own)
	}
	return copies
}

// ranked orders cases: those with no solution, then by the worst further violation, then by the least room.
func (s *situations) ranked(keep func(situation) bool) []situation {
	cases := slices.DeleteFunc(slices.Clone(s.cases), func(c situation) bool { return !keep(c) })
	class := func(c situation) int {
		switch {
		case c.unsolved:
			return 0
		case c.further > 0:
			return 1
		case c.kind == verdict.Undecided:
			return 2
		case c.worst.name != "":
			return 3
		}
		return 4
	}
	slices.SortStableFunc(cases, func(a, b situation) int { return cmp.Or(class(a)-class(b), cmp.Compare(a.room, b.room)) })
	return cases
}

// worst returns the point of the worst case that has a solution: an outage, if any adds a violation.
func (s *situations) worst(otherwise int) int {
	if adding := s.ranked(func(c situation) bool { return isOutage(c) && c.further > 0 }); len(adding) > 0 {
		return adding[0].point
	}
	if solved := s.ranked(func(c situation) bool { return !c.unsolved }); len(solved) > 0 {
		return solved[0].point
	}
	return otherwise
}

func (s *situations) count(is func(situation) bool) (n int) {
	for _, c := range s.cases {
		if is(c) {
			n++
		}
	}
	return n
}

func isOutage(c situation) bool { return c.outage != "" }

func (s *situations) hasTimes() bool { return s.cases[0].time != "" }

func (s *situations) headline() (verdict.Kind, string) {
	outages := s.count(isOutage)
	violating := s.count(func(c situation) bool { return c.kind == verdict.Violated })
	open := s.count(func(c situation) bool { return c.kind == verdict.Undecided })
	cases, where := phrase.Count(len(s.cases), "case"), "at every time, intact and after every outage"
	switch {
	case outages == 0:
		cases, where = phrase.Count(len(s.cases), "time"), "at all "+phrase.Count(len(s.cases), "time")
	case !s.hasTimes():
		where = "in the intact network and after each of " + phrase.Count(outages, "outage")
	}
	switch further := s.count(func(c situation) bool { return isOutage(c) && c.further > 0 }); {
	case violating > 0 && outages == 0:
		return verdict.Violated, fmt.Sprintf("A limit can be violated at %d of %s.", violating, cases)
	case violating > 0 && s.hasTimes():
		return verdict.Violated, fmt.Sprintf("A limit can be violated in %d of %s of time and outage.", violating, cases)
	case violating > 0 && s.cases[0].further > 0:
		return verdict.Violated, fmt.Sprintf("The intact network can violate %s, and %d of %s can violate more.",
			phrase.Count(s.cases[0].further, "limit"), further, phrase.Count(outages, "outage"))
	case violating > 0:
		return verdict.Violated, fmt.Sprintf("%d of %s can violate a limit.", further, phrase.Count(outages, "outage"))
	case open > 0:
		return verdict.Undecided, fmt.Sprintf("No violation was found, but %d of %s %s not proved safe.", open, cases, agree(open, "is", "are"))
	}
	return verdict.Safe, "Every limit is proved safe " + where + "."
}

func (s *situations) remarks() (findings []string) {
	if unsolved := s.ranked(func(c situation) bool { return c.unsolved }); len(unsolved) > 0 {
		findings = append(findings, fmt.Sprintf("%s no solution even with no uncertainty, such as %s.",
			phrase.Count(len(unsolved), "case")+agree(len(unsolved), " has", " have"), phrase.Settings(s.run.Points[unsolved[0].point].Settings)))
	}
	if cut := s.ranked(func(c situation) bool { return s.run.Points[c.point].LostLoad > 0 }); len(cut) > 0 {
		most := slices.MaxFunc(cut, func(a, b situation) int {
			return cmp.Compare(s.run.Points[a.point].LostLoad, s.run.Points[b.point].LostLoad)
		})
		findings = append(findings, fmt.Sprintf("%s off load: at most %s MW, with the outage of %s.",
			phrase.Count(len(cut), "case")+agree(len(cut), " cuts", " cut"), significant(s.run.Points[most.point].LostLoad, 4), most.outage))
	}
	if open := s.count(func(c situation) bool { return !c.unsolved && s.run.Points[c.point].Counts[verdict.Undecided] > 0 }); open > 0 {
		findings = append(findings, fmt.Sprintf("In %s, some limit is neither proved safe nor shown to be violated.", phrase.Count(open, "case")))
	}
	return findings
}

// hours gives the time for which some limit is expected to be broken in the intact network.
func (v *view) hours() []string {
	sweep, _ := results.SplitSettings(v.run.Points[v.point].Settings)
	for _, w := range v.run.Worst() {
		for _, h := range w.Hours {
			if slices.Equal(w.Settings, sweep) && w.Step.Model == v.model && h.Output.Quantity == "" && (h.Outage == "" || h.Outage == results.Intact) {
				return []string{fmt.Sprintf("From samples, some limit is expected to be violated for %s of %s hours.", significant(h.Expected, 3), significant(h.Of, 6))}
			}
		}
	}
	return nil
}

// table ranks some cases.
func (s *situations) table(id, caption, counted string, cases []situation) table {
	t := table{
		id: id, caption: caption, total: len(cases), rest: "each step’s " + id + " CSV file",
		columns: []string{"#Rank", "Outage", "Time", "!Verdict", "#" + counted, "Worst limit", "Worst value", "Limit", "#Lost load (MW)"},
		terms:   map[string]string{"New violations": "The limits that can be violated after the outage, and not in the intact network."},
	}
	for k, c := range first(cases, mostRows) {
		row := []string{strconv.Itoa(k + 1), c.outage, c.time, string(c.kind), strconv.Itoa(c.further), c.worst.name, c.worst.worst, c.worst.limit, ""}
		if c.unsolved {
			row[4], row[5] = "", "No solution"
		}
		if lost := s.run.Points[c.point].LostLoad; lost > 0 {
			row[8] = significant(lost, 4)
		}
		t.rows = append(t.rows, row)
	}
	return t
}

func (v *view) outages() section {
	const shown = 12
	s := section{id: "outages", title: "Outages"}
	if v.situations == nil || v.situations.count(isOutage) == 0 {
		return s
	}
	cases := v.situations.ranked(isOutage)
	for _, measure := range []struct {
		name, title string
		of          func(situation) []*output
		score       func(*output) float64
	}{
		{"outages-vm", "The lowest voltage after the worst outages", func(c situation) []*output { return c.lowest }, byLowest},
		{"outages-loading", "The highest loading after the worst outages", func(c situation) []*output { return c.loading }, byHighest},
	} {
		known := slices.DeleteFunc(slices.Clone(cases), func(c situation) bool { return measure.of(c) == nil })
		slices.SortStableFunc(known, func(a, b situation) int {
			return cmp.Compare(measure.score(measure.of(b)[0]), measure.score(measure.of(a)[0]))
		})
		var slots []slot
		var names []string
		for _, c := range known {
			if len(names) < shown && !slices.Contains(names, c.outage) {
				slots, names = append(slots, slot{outputs: measure.of(c)}), append(names, c.outage)
			}
		}
		if intact := measure.of(v.situations.cases[0]); intact != nil && !v.situations.hasTimes() {
			slots, names = append(slots, slot{outputs: intact}), append(names, "no outage")
		}
		if slots != nil {
			s.addRows(&figure.Figure{Name: measure.name, Title: measure.title, Half: true}, slots, names)
		}
	}
	if len(s.figures) == 1 {
		s.figures[0].Half = false
	}
	s.tables = append(s.tables, v.situations.table(results.OutagesTable, "Outages, the worst first", "New violations", cases))
	return s
}

func (v *view) times() section {
	s := section{id: "times", title: "Times"}
	if v.situations == nil || !v.situations.hasTimes() {
		return s
	}
	var times []string
	var voltages, loadings []slot
	for _, c := range v.situations.cases {
		if len(times) == 0 || times[len(times)-1] != c.time {
			times, voltages, loadings = append(times, c.time), append(voltages, slot{joined: true}), append(loadings, slot{joined: true})
		}
		last := len(times) - 1
		voltages[last].outputs = slices.Concat(voltages[last].outputs, c.lowest, c.highest)
		loadings[last].outputs = append(loadings[last].outputs, c.loading...)
	}
	places := min(len(times), mostSlots)
	axis := figure.Axis{Title: "Time", Min: -0.5, Max: float64(places) - 0.5}
	const mostTicks = 6
	for k := 0; k < places; k += (places + mostTicks - 1) / mostTicks {
		axis.Ticks = append(axis.Ticks, figure.Tick{At: float64(k), Text: figure.Clip(shortTime(times[k*len(times)/places], times), 16)})
	}
	s.say("At each time the voltage band runs from the lowest bus to the highest, and so do the two nominal lines.")
	for _, band := range []struct {
		name, title, axis string
		slots             []slot
	}{
		{"times-vm", "The lowest and highest voltage at each time", describe(sdk.VM).axis(), voltages},
		{"times-loading", "The highest loading at each time", describe(sdk.Loading).axis(), loadings},
	} {
		f, shared := &figure.Figure{Name: band.name, Title: band.title, X: axis, Height: 230}, make([]slot, places)
		for k, own := range band.slots {
			place := &shared[k*places/len(times)]
			place.outputs, place.joined = append(place.outputs, own.outputs...), true
		}
		if (bands{slots: shared}).draw(f) {
			s.say("Limits far from the bands lie off the scale.")
		}
		s.addScaled(f, band.axis)
	}
	if len(v.limited) > 0 {
		intact := v.situations.ranked(func(c situation) bool { return !isOutage(c) })
		s.tables = append(s.tables, v.situations.table(results.TimesTable, "Times, the worst first", "Violations", intact))
	}
	return s
}

// shortTime drops the date of a timestamp if all times share it, and seconds of 0.
func shortTime(time string, all []string) string {
	const date, toMinutes = len("2025-03-30 "), len("2025-03-30 00:15")
	if len(time) < toMinutes || time[date+2] != ':' {
		return time
	}
	if last := all[len(all)-1]; len(last) >= date && len(all[0]) >= date && last[:date] == all[0][:date] {
		return time[date:toMinutes]
	}
	return time[:date-1]
}
