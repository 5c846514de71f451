package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/gridhull/gridhull/core/internal/message/phrase"
	"github.com/gridhull/gridhull/core/internal/model/problem"
	"github.com/gridhull/gridhull/core/internal/model/study"
	"github.com/gridhull/gridhull/core/internal/output/figure"
	"github.com/gridhull/gridhull/core/internal/output/layout"
	"github.com/gridhull/gridhull/core/internal/output/results"
	"github.com/gridhull/gridhull/core/internal/output/verdict"
	"github.com/gridhull/gridhull/sdk"
)

// place is a row of capacity.csv.
type place struct {
	name, bus, limit, worsens, situation string
	proved, violated                     float64
	point                                int // of its witness; 0 for none
}

func readPlaces(table sdk.Table) (places []place, kind string) {
	column := func(name string) sdk.Column {
		if k := slices.IndexFunc(table.Columns, func(c sdk.Column) bool { return c.Name == name }); k >= 0 {
			return table.Columns[k]
		}
		return sdk.Column{Texts: make([]string, len(table.Columns[0].Texts))}
	}
	for k, name := range column("element").Texts {
		p := place{
			name: name, bus: column("bus").Texts[k], limit: column("limit").Texts[k], worsens: column("worsens").Texts[k],
			proved: column("proved_mw").Numbers[k], violated: column("violated_mw").Numbers[k],
		}
		if point := column("point").Numbers[k]; !math.IsNaN(point) {
			p.point = int(point) - 1
		}
		var at results.Point
		for _, setting := range []string{results.TimeSetting, results.OutageSetting} {
			at.Settings = append(at.Settings, study.Setting{Name: setting, Value: column(setting).Texts[k]})
		}
		p.situation, kind = situationWords(at), column("kind").Texts[k]
		places = append(places, p)
	}
	slices.SortStableFunc(places, func(a, b place) int { return cmp.Compare(a.proved, b.proved) })
	return places, map[string]string{"gen": "generation", "load": "load"}[kind]
}

// newCapacityReport shows a search for capacity: the answer, a map, and then the study with nothing added.
func newCapacityReport(run *results.Run, found sdk.Table) *Report {
	v, _ := viewOf(run, 0) // the first point is always at hand
	v.graph = layout.NewGraph(v.net)
	places, kind := readPlaces(found)
	least, most := places[0], places[len(places)-1]
	a := answer{kind: verdict.Safe, subject: v.uncertainty(), warnings: v.warnings()}
	switch {
	case least.bus == "":
		a.headline = fmt.Sprintf("Every place can take %s of %s, whatever the others take up to that.", phrase.Power(least.proved), kind)
	case len(places) == 1:
		a.headline = fmt.Sprintf("%s can take %s of %s.", siteName(least), phrase.Power(least.proved), kind)
	default:
		a.headline = fmt.Sprintf("Each of %d places alone can take %s of %s, and some up to %s.", len(places), phrase.Power(least.proved), kind, phrase.Power(most.proved))
	}
	if least.proved == 0 {
		a.kind = verdict.Undecided
	}
	list := shortlist{class: "safe", title: "The least capacity", columns: []string{"Place", "Proved safe", "Violated at", "Limit", "What binds"}, total: len(places)}
	for _, p := range first(places, mostBreaches) {
		list.rows = append(list.rows, bindingRow(run, p))
	}
	a.lists, a.commands = []shortlist{list}, slices.Clone(list.rows)
	a.remarks = []string{"Every size from nothing up to the proved one keeps all limits, throughout the uncertainty. At the violated size, a stored scenario breaks one."}
	profile := v.profile()
	profile.title += " with nothing added"
	return &Report{v, a, slices.DeleteFunc([]section{v.capacityMap(places, kind), capacityTable(places), profile}, section.isEmpty)}
}

func siteName(p place) string {
	switch p.bus {
	case "":
		return "All together"
	case p.name:
		return "Bus " + p.name
	}
	return p.name + " at bus " + p.bus
}

// bindingRow says what ends a place's capacity, from its witness.
func bindingRow(run *results.Run, p place) breach {
	row := breach{name: siteName(p), nominal: phrase.Power(p.proved), worst: "–", limit: "–", cause: capital(cmp.Or(p.limit, "nothing, up to the most that was tried"))}
	v, err := viewOf(run, p.point)
	if p.point == 0 || err != nil {
		return row
	}
	o := v.limited[0]
	violation := v.violation(o, o)
	row.worst, row.limit, row.cause, row.command = phrase.Power(p.violated), violation.limit, violation.name, violation.command
	if p.situation != "" {
		row.cause += ", " + p.situation
	}
	return row
}

func capacityTable(places []place) section {
	t := table{
		id: "capacity", caption: "Each place, the least first", total: len(places), rest: "capacity.csv",
		columns: []string{"Place", "#Proved safe (MW)", "#Violated at (MW)", "Limit", "When", "Makes worse", "#Point"},
		terms: map[string]string{
			"Makes worse": "A limit that is broken with nothing added, and that the addition takes further.",
			"Point":       "Where the witness is stored, for gridhull replay --point.",
		},
	}
	for _, p := range first(places, mostRows) {
		row := []string{siteName(p), significant(p.proved, 6), significant(p.violated, 6), p.limit, p.situation, p.worsens, ""}
		if p.point > 0 {
			row[6] = strconv.Itoa(p.point + 1)
		}
		t.rows = append(t.rows, row)
	}
	if len(places) == 1 {
		return section{}
	}
	return section{id: "capacity", title: "Capacity", tables: []table{t}}
}

// shades run from little capacity to much, in steps of lightness that also print in grey.
var shades = []string{"#f0b000", "#7fbf5a", "#2a9d8f", "#2a6a9e", "#2b2160"}

// capacityMap colours each bus by its proved capacity, in classes with about as many places each.
func (v *view) capacityMap(places []place, kind string) section {
	s, buses := section{id: "map", title: "Map of capacity"}, v.net.Buses
	if len(buses) > mostDrawn || len(places) < 2 {
		return s
	}
	l := v.layout(&s)
	size := max(3, min(11, 120/math.Sqrt(float64(len(buses)))))
	lines := figure.Layer{Style: figure.Style{Colour: grey, Size: 1.2}}
	for _, edge := range v.graph.Edges {
		lines.Paths = append(lines.Paths, l.Route(edge))
	}
	f := &figure.Figure{Name: "capacity", Title: "The " + kind + " that each place is proved to take"}
	f.Add(v.sourcesLayer(l, size), lines)
	var classes []figure.Layer
	for start, class := 0, 0; start < len(places); class++ {
		end := max(start+1, (class+1)*len(places)/len(shades))
		for end < len(places) && places[end].proved == places[end-1].proved {
			end++
		}
		layer := figure.Layer{Style: figure.Style{Legend: phrase.Power(places[start].proved), Shape: figure.Dot, Colour: shades[class], Size: size}}
		if last := places[end-1].proved; last > places[start].proved {
			layer.Legend += " to " + phrase.Power(last)
		}
		for _, p := range places[start:end] {
			if bus, err := problem.FindBus(v.net, p.bus); err == nil {
				layer.Points = append(layer.Points, l.Places[bus])
				layer.Tips = append(layer.Tips, figure.Clip(siteName(p)+": "+phrase.Power(p.proved), longestCell))
			}
		}
		classes, start = append(classes, layer), end
	}
	f.Add(classes...)
	v.label(f, l.Places, nil, frame(f, l.Kind, len(buses)))
	s.figures = append(s.figures, f)
	return s
}
