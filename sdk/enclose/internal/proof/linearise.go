package proof

import (
	"math"
	"slices"

	"github.com/gridhull/gridhull/sdk/enclose/internal/model"
	"github.com/gridhull/gridhull/sdk/interval"
)

// Entry is a coefficient, within Rad of Mid, on one column.
type Entry struct {
	Column   int32
	Mid, Rad float64
}

// Row is a linear form in a system's columns, sorted by column.
type Row []Entry

// lineariser writes forms in terms of deviations from a point. A symbol becomes its tangent plane plus
// its remainder, which is exact, since the remainder is defined as the difference.
type lineariser struct {
	system      *System
	inputColumn []int32 // 0 for an input that does not vary
	blockOf     []int32

	constant interval.Interval
	sums     []Entry // by column; Column is 0 while the entry is unused
	used     []int32
	terms    int
	storage  []Entry
}

func newLineariser(s *System) *lineariser {
	l := &lineariser{
		system: s, inputColumn: make([]int32, len(s.Box)),
		blockOf: make([]int32, 0, s.Model.Symbols), sums: make([]Entry, s.Columns),
	}
	for k, input := range s.Free {
		l.inputColumn[input] = int32(s.FirstInput + k)
	}
	for index := range s.Model.Blocks {
		for range s.Model.Blocks[index].Results {
			l.blockOf = append(l.blockOf, int32(index))
		}
	}
	return l
}

// row returns form - less.
func (l *lineariser) row(form model.Form, less float64) Row {
	s := l.system
	l.constant = form.Constant.Sub(interval.Point(less))
	for _, term := range form.Terms {
		mid, rad := split(term.Gain)
		switch index := int(term.Index); term.Kind {
		case model.State:
			l.shift(term.Gain, s.States[index])
			l.add(int32(FirstState+index), mid, rad)
		case model.Input:
			l.shift(term.Gain, s.Inputs[index])
			if column := l.inputColumn[index]; column != 0 {
				l.add(column, mid, rad)
			}
		case model.Symbol:
			l.shift(term.Gain, s.Symbols[index])
			l.add(int32(s.FirstSymbol+index), mid, rad)
			for k, slope := range s.slopes[index] {
				if slope != 0 {
					gain := mid * slope
					argument := s.Model.Blocks[l.blockOf[index]].Arguments[k]
					l.addRow(s.Rows[argument], gain, rad*math.Abs(slope)+Unit*math.Abs(gain)+tiny)
				}
			}
		}
	}
	return l.take()
}

func (l *lineariser) shift(gain interval.Interval, value float64) {
	if value != 0 {
		l.constant = l.constant.Add(gain.Scale(value))
	}
}

func (l *lineariser) addRow(row Row, gain, gainError float64) {
	for _, entry := range row {
		product := gain * entry.Mid
		rad := math.Abs(gain)*entry.Rad + gainError*(math.Abs(entry.Mid)+entry.Rad) + Unit*math.Abs(product) + tiny
		if entry.Column == ConstantColumn {
			l.constant = l.constant.Add(Around(product, rad*Above(8)))
		} else {
			l.add(entry.Column, product, rad)
		}
	}
}

func (l *lineariser) add(column int32, mid, rad float64) {
	l.terms++
	sum := &l.sums[column]
	if sum.Column == 0 {
		*sum = Entry{column, mid, rad}
		l.used = append(l.used, column)
		return
	}
	sum.Mid += mid
	sum.Rad += rad + Unit*math.Abs(sum.Mid)
}

func (l *lineariser) take() Row {
	if size := len(l.used) + 1; cap(l.storage) < size {
		l.storage = make([]Entry, 0, max(size, 2048))
	}
	row := l.storage
	if l.constant != (interval.Interval{}) {
		row = append(row, Entry{ConstantColumn, l.constant.Mid(), l.constant.Rad()})
	}
	slices.Sort(l.used)
	inflation := Above(2*l.terms + 8) // the radii were summed to nearest
	for _, column := range l.used {
		sum := l.sums[column]
		row = append(row, Entry{column, sum.Mid, sum.Rad * inflation})
		l.sums[column].Column = 0
	}
	l.storage, l.used, l.terms = row[len(row):], l.used[:0], 0
	return slices.Clip(row)
}
