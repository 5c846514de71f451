package problem

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/gridhull/gridhull/core/internal/model/network"
	"github.com/gridhull/gridhull/core/internal/model/study"
)

// follower is a value that a column of the table of times gives.
type follower struct {
	profile *study.Profile
	column  int
	// leader is the value whose power the column gives, where this is a Q that keeps its power factor.
	leader int
	series study.Series
}

// profileReader matches a table's columns with a network's values.
type profileReader struct {
	finder
	*study.Times
	followers map[int]*follower // by value
}

func timesOfTable(net *network.Network, written *study.Times) (*Timetable, error) {
	r := profileReader{finder{net: net}, written, map[int]*follower{}}
	timeColumn, names, err := r.names()
	if err != nil {
		return nil, err
	}
	table, profiles := &Timetable{Names: names, Hours: lengths(names, written.Step), Values: r.values}, written.Profiles
	if table.Hours[0] == 0 {
		table.Warnings = []string{"the table's times do not say how long each lasts, so no hours in violation are given; add step to times, as in step: 15m"}
	}
	if profiles == nil {
		if profiles, err = r.profilesByHeader(timeColumn); err != nil {
			return nil, err
		}
	}
	for k := range profiles {
		if err := r.match(&profiles[k]); err != nil {
			return nil, err
		}
	}
	interval := written.Step
	if first := table.Hours[0]; interval == 0 && slices.Max(table.Hours) == slices.Min(table.Hours) {
		interval = study.Duration(math.Round(first * 3600e9))
	}
	return table, r.read(len(names), interval)
}

// names returns the column of times, and those that are taken.
func (r *profileReader) names() (column int, names []string, err error) {
	if column = max(r.Table.Index, 0); r.Column != "" {
		if column, err = r.Table.Find(r.Column); err != nil {
			return 0, nil, err
		}
	}
	if names, err = r.Table.Texts(column); err != nil {
		return 0, nil, err
	}
	if r.Count > len(names) || r.Count == 0 && len(names) > MostTimes {
		return 0, nil, r.Fault("times: the table has %d rows; give a count of at most %d", len(names), min(len(names), MostTimes))
	}
	names = slices.Clone(names[:cmp.Or(r.Count, len(names))])
	seen := map[any]int{}
	for row := range names {
		names[row] = strings.TrimSpace(names[row])
		key := any(names[row])
		if hour := hourOf(names[row]); !math.IsNaN(hour) {
			key = hour
		}
		if names[row] == "" {
			return 0, nil, r.Table.Row(row).Fault("the time is missing; fill it in, or name the column of times with column")
		} else if earlier, repeated := seen[key]; repeated {
			return 0, nil, r.Table.Row(row).Fault("the time %s is repeated from line %d; keep one row for each time, and give times about a change of clocks their offset from UTC",
				names[row], r.Table.Row(earlier).Line)
		}
		seen[key] = row
	}
	return column, names, nil
}

// profilesByHeader reads each column's name as what it gives: load or gen for all of the kind, a value such
// as "gen 2" or "load 4 q", or the bare name of a load or generator.
func (r *profileReader) profilesByHeader(timeColumn int) (profiles []study.Profile, err error) {
	header := study.Place{File: r.Table.File.Path, Line: r.Table.Line}
	for k, column := range r.Table.Columns {
		name := column
		if unit := r.Table.Units[k]; unit != "" {
			name = strings.TrimRight(strings.TrimSuffix(strings.TrimRight(column, ")] "), unit), " ([/_")
		}
		words := strings.Fields(strings.ToLower(name))
		if k == timeColumn || len(words) == 0 {
			continue
		}
		profile := study.Profile{Place: header, Vary: string(network.Load), Column: column, At: []string{name}}
		if last := words[len(words)-1]; words[0] == string(network.Load) || words[0] == string(network.Gen) {
			if profile.Vary, profile.At, words = words[0], nil, words[1:]; last == "p" || last == "q" {
				profile.Part, words = []string{last}, words[:len(words)-1]
			}
			if len(words) > 0 {
				profile.At = []string{strings.Join(words, " ")}
			}
		} else if _, noLoad := r.at(network.Load, name); noLoad != nil {
			if _, noGenerator := r.at(network.Gen, name); noGenerator != nil {
				return nil, header.Fault("the column %q names no load or generator of %s; call it load, gen or as in \"gen 2\", or list profiles under times", name, r.net.Name)
			}
			profile.Vary = string(network.Gen)
		}
		profiles = append(profiles, profile)
	}
	if profiles == nil {
		return nil, header.Fault("the table has only a column of times; add one such as load, with multiples of the nominal load")
	}
	// What names elements wins over what is for all of a kind.
	slices.SortStableFunc(profiles, func(a, b study.Profile) int { return cmp.Or(len(a.At)-len(b.At), len(a.Part)-len(b.Part)) })
	return profiles, nil
}

// match gives a profile's values their columns, in place of an earlier profile's.
func (r *profileReader) match(profile *study.Profile) error {
	found, err := r.find(network.Kind(profile.Vary), profile.At, profile.Area)
	if err != nil {
		return profile.Fault("times: %v", err)
	}
	active, nonzero, matched := map[string]int{}, map[string]bool{}, 0
	for _, k := range found {
		value := &r.net.Values[k]
		if nonzero[value.Element] = nonzero[value.Element] || value.Nominal != 0; value.Part == "p" {
			active[value.Element] = k
		}
	}
	for _, k := range found {
		value := &r.net.Values[k]
		if profile.Part != nil && !slices.Contains(profile.Part, value.Part) || profile.At == nil && (value.AtSlack || value.Kind == network.Load && !nonzero[value.Element]) {
			continue
		}
		f := &follower{profile: profile, leader: k}
		if profile.Part == nil {
			f.leader = active[value.Element]
		}
		names := append([]string{value.Element, valueName(&r.net.Values[f.leader]), profile.Vary + " " + value.Element}, value.Aliases...)
		if profile.Column != "" {
			names = []string{profile.Column}
		}
		if f.column, err = r.Table.Find(names...); err != nil {
			return err
		}
		r.followers[k] = f
		matched++
	}
	if matched == 0 {
		return profile.Fault("times: %s has no %s that this profile could give; name one under at", r.net.Name, profile.Vary)
	}
	return nil
}

// read loads the columns, and refuses what they could not mean.
func (r *profileReader) read(rows int, interval study.Duration) error {
	var columns []int
	for _, f := range r.followers {
		columns = append(columns, f.column)
	}
	if err := r.Table.Load(columns); err != nil {
		return err
	}
	type use struct {
		profile *study.Profile
		column  int
	}
	leaders := map[use]int{}
	for k := range r.net.Values {
		f := r.followers[k]
		if f == nil {
			continue
		}
		var err error
		if f.series, err = r.Table.Series(f.column, f.profile.Unit, interval); err != nil {
			return err
		}
		name := r.Table.Columns[f.column]
		if other, used := leaders[use{f.profile, f.column}]; used && other != f.leader && f.series.At(0).Unit == study.Power {
			return f.profile.Fault("times: the column %s holds powers, and would give the same to %s and %s; name one under at, or give multiples of the nominal value",
				name, valueName(&r.net.Values[other]), valueName(&r.net.Values[f.leader]))
		} else if used {
			continue
		}
		leaders[use{f.profile, f.column}] = f.leader
		if row := slices.IndexFunc(f.series.Numbers[:rows], func(x float64) bool { return math.IsNaN(x) || math.IsInf(x, 0) }); row >= 0 {
			return r.Table.Row(row).Fault("the column %s has no number here; fill it in, or remove the row", name)
		}
	}
	return nil
}

func (r *profileReader) values(row int) map[int]float64 {
	values := make(map[int]float64, len(r.followers))
	for k, f := range r.followers {
		nominal, leading := r.net.Values[k].Nominal, r.net.Values[f.leader].Nominal
		switch amount := f.series.At(row); {
		case amount.Unit == study.Percent:
			values[k] = nominal * (amount.Number / 100)
		case amount.Unit != study.Power:
			values[k] = nominal * amount.Number
		case k == f.leader:
			values[k] = amount.Number
		case leading != 0:
			values[k] = nominal * (amount.Number / leading)
		}
	}
	return values
}
