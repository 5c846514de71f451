package exact

import (
	"slices"

	"github.com/gridhull/gridhull/sdk"
)

// feeder has as unknowns the node voltages, the frequency's deviation and the holds' reactive powers.
type feeder struct {
	*sdk.Problem
	changes
}

// flow is a feeder's state, with the currents that follow from it.
type flow struct {
	voltages          []number
	frequency         number
	elements, sources [][]number // by conductor: into an element, out of a source
}

func (w *flow) at(nodes ...int) []number {
	voltages := slices.Repeat([]number{zero}, len(nodes))
	for k, node := range nodes {
		if node != sdk.Ground {
			voltages[k] = w.voltages[node]
		}
	}
	return voltages
}

func (f *feeder) start(near sdk.State) []number {
	x := append(parts(near.Voltages...), ofReal(near.Frequency))
	for k, device := range f.Feeder.Devices {
		if device.Hold > 0 {
			x = append(x, ofReal(near.Reactive[k]))
		}
	}
	return x
}

func product(matrix []complex128, vector []number) []number {
	sums := slices.Repeat([]number{zero}, len(vector))
	for place, entry := range matrix {
		row := place / len(vector)
		sums[row] = sums[row].plus(of(entry).times(vector[place%len(vector)]))
	}
	return sums
}

// currents returns the currents into an element. A line that varies is defined by its impedance.
func (f *feeder) currents(index int, v []number) []number {
	e := &f.Feeder.Elements[index]
	if !f.has(sdk.LineR, index) && !f.has(sdk.LineX, index) && !f.has(sdk.LineB, index) {
		return product(e.Admittance, v)
	}
	n, r, x, b := e.Conductors, f.value(sdk.LineR, index, 1), f.value(sdk.LineX, index, 1), f.value(sdk.LineB, index, 1)
	v = slices.Clone(v)
	for k, turns := range e.Turns {
		v[k] = v[k].times(of(turns))
	}
	rows := make([][]number, n) // of [Z, V_from - V_to]
	for i := range rows {
		for _, z := range e.Impedance[i*n : (i+1)*n] {
			rows[i] = append(rows[i], number{r.scaled(real(z)).re, x.scaled(imag(z)).re})
		}
		rows[i] = append(rows[i], v[i].minus(v[n+i]))
	}
	eliminate(rows)
	currents := slices.Concat(product(e.Charging, v[:n]), product(e.Charging, v[n:]))
	for i, row := range rows {
		series := row[n].over(row[i])
		currents[i], currents[n+i] = currents[i].times(b).plus(series), currents[n+i].times(b).minus(series)
	}
	for k, turns := range e.Turns {
		currents[k] = currents[k].times(of(turns).conj())
	}
	return currents
}

// eliminate makes the leading square of some rows diagonal. A line's impedance needs no pivoting.
func eliminate(rows [][]number) {
	for i, pivot := range rows {
		for k, row := range rows {
			factor := row[i].over(pivot[i])
			for j := 0; j < len(row) && k != i; j++ {
				row[j] = row[j].minus(factor.times(pivot[j]))
			}
		}
	}
}

func (f *feeder) law(index int, v number) number {
	pieces, sum := f.Feeder.Laws[index].Pieces, zero
	piece := pieces[slices.IndexFunc(pieces, func(p sdk.Piece) bool { return v.re.Cmp(fresh().SetFloat64(p.Upper)) <= 0 })]
	for k, coefficient := range piece.Coefficients {
		sum = sum.plus(v.pow(piece.Exponents[k]).scaled(coefficient))
	}
	return sum
}

// inject returns the currents out of a source, and the real power that leaves its EMF.
func (f *feeder) inject(index int, w *flow) (currents []number, power number) {
	s, factor := &f.Feeder.Sources[index], f.value(sdk.SourceVoltage, index, 1)
	drops := w.at(s.Nodes...)
	for k, emf := range s.EMF {
		drops[k] = of(emf).times(factor).minus(drops[k])
	}
	currents, power = product(s.Admittance, drops), zero
	for k, emf := range s.EMF {
		power = power.plus(of(emf).times(factor).times(currents[k].conj()).realPart())
	}
	return currents, power
}

func (f *feeder) evaluate(all []number) (residuals []number, output func(sdk.Output) number) {
	x := unknowns(all)
	w := &flow{voltages: x.nextComplex(len(f.Feeder.Nodes)), frequency: x.next()}
	leaving := slices.Repeat([]number{zero}, len(w.voltages))
	leave := func(sign float64, nodes []int, currents ...number) {
		for k, node := range nodes {
			if node != sdk.Ground {
				leaving[node] = leaving[node].plus(currents[k].scaled(sign))
			}
		}
	}
	for k, e := range f.Feeder.Elements {
		w.elements = append(w.elements, f.currents(k, w.at(e.Nodes...)))
		leave(1, e.Nodes, w.elements[k]...)
	}
	residuals = []number{w.frequency} // which is 0 without a droop
	for k, s := range f.Feeder.Sources {
		currents, power := f.inject(k, w)
		w.sources = append(w.sources, currents)
		leave(-1, s.Nodes, currents...)
		if s.Droop > 0 {
			residuals[0] = power.minus(ofReal(s.Power)).plus(w.frequency.scaled(s.Droop))
		}
	}
	for k, d := range f.Feeder.Devices {
		ends := w.at(d.From, d.To)
		u := ends[0].minus(ends[1])
		v := u.abs().over(ofReal(d.Base))
		p := f.value(sdk.DeviceP, k, real(d.Power)).plus(w.frequency.scaled(d.Droop)).times(f.law(d.LawP, v))
		q := f.value(sdk.DeviceQ, k, imag(d.Power)).times(f.law(d.LawQ, v))
		if d.Hold > 0 {
			q, residuals = x.next(), append(residuals, u.abs().minus(f.value(sdk.DeviceHold, k, d.Hold)))
		}
		current := number{p.re, q.re}.over(u).conj()
		leave(1, []int{d.From, d.To}, current, current.scaled(-1))
	}
	for _, sum := range leaving {
		residuals = append(residuals, sum.realPart(), sum.imagPart())
	}
	return residuals, func(o sdk.Output) number { return f.output(w, o) }
}

func (f *feeder) output(w *flow, o sdk.Output) number {
	switch o.Quantity {
	case sdk.VM:
		return w.voltages[o.Index].abs()
	case sdk.VA:
		return w.voltages[o.Index].degrees(o.Nominal)
	case sdk.Frequency:
		return w.frequency.plus(ofReal(f.Feeder.Frequency))
	case sdk.Loading:
		return f.loading(w, o.Index)
	case sdk.Unbalance:
		return f.unbalance(w, o.Index)
	case sdk.PGen, sdk.QGen:
		v := w.at(f.Feeder.Sources[o.Index].Nodes...)
		return inMW(f.Problem, o, v[o.Conductor].times(w.sources[o.Index][o.Conductor].conj()))
	case sdk.PLoss:
		losses := zero
		for k, e := range f.Feeder.Elements {
			for conductor, v := range w.at(e.Nodes...) {
				if e.Kind != sdk.Shunt {
					losses = losses.plus(v.times(w.elements[k][conductor].conj()))
				}
			}
		}
		return inMW(f.Problem, o, losses)
	case sdk.PFrom, sdk.QFrom, sdk.PTo, sdk.QTo:
		v := w.at(f.Feeder.Elements[o.Index].Nodes...)
		return inMW(f.Problem, o, v[o.Conductor].times(w.elements[o.Index][o.Conductor].conj()))
	case sdk.VAcross:
		v := w.at(o.Index, o.Reference)
		return v[0].minus(v[1]).abs().over(ofReal(o.Base))
	}
	panic("a feeder has no " + o.Label())
}

func (f *feeder) loading(w *flow, element int) number {
	e, most := &f.Feeder.Elements[element], zero
	for conductor, current := range w.elements[element] {
		if rating := e.Ratings[conductor/e.Conductors]; rating > 0 && conductor%e.Conductors < e.Phases {
			most = greater(most, current.abs().scaled(100).over(ofReal(rating)))
		}
	}
	return most
}

func (f *feeder) unbalance(w *flow, bus int) number {
	positive, negative := zero, zero
	for _, node := range f.Feeder.Buses[bus].Nodes {
		if phase := f.Feeder.Nodes[node].Phase; phase <= 3 {
			turn := pi.times(imaginary).scaled(float64(2 * (phase - 1))).over(ofReal(3)).exp()
			positive, negative = positive.plus(w.voltages[node].times(turn)), negative.plus(w.voltages[node].over(turn))
		}
	}
	return negative.over(positive).abs().scaled(100)
}
