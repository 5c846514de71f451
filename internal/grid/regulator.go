package grid

import (
	"math"

	"github.com/gridhull/gridhull/sdk"
)

// TapRounding is how near a tap must be to a position to count as on it.
const TapRounding = 1e-9

// Regulator is a regulator with the places of its readings in [Controls.Readings]. It picks a phase by
// Probed, and then reads |Compensated - Drop·Current| of that phase.
type Regulator struct {
	*sdk.Regulator
	Probed, Current []int    // by phase: |U|, and |I| if a setting has a Drop
	Compensated     [2][]int // forward and reversed, by phase: |U + Compensation·I|
	Local           int      // what Limit applies to; None for the picked |U|
	Inflow          int      // the real power that turns it round; None if nothing does
	Gang            []int    // the regulators that move the same tap, this one included
	Locked          bool     // it never moves, and takes no reading
}

func (c *Controls) newRegulator(data *sdk.Regulator) Regulator {
	r := Regulator{Regulator: data, Local: None, Inflow: None, Locked: data.MaxSteps == 0 || data.Step <= 0}
	for k, other := range c.feeder.Controls.Regulators {
		if other.Element == r.Element && other.Terminal == r.Terminal {
			r.Gang = append(r.Gang, k)
		}
	}
	if r.Locked {
		return r
	}
	reverses := r.Reversal != sdk.ReverseIgnored || r.Reversed
	for phase, probe := range r.Probes {
		r.Probed = append(r.Probed, c.magnitude(probe, 0, 0, 0))
		for k, setting := range []sdk.RegulatorSetting{r.Forward, r.Reverse} {
			place := r.Probed[phase]
			if setting.Compensation != 0 && (k == 0 || reverses) {
				place = c.magnitude(probe, setting.Compensation, r.Element, r.Conductors[phase])
			}
			r.Compensated[k] = append(r.Compensated[k], place)
		}
		if r.Forward.Drop != 0 || reverses && r.Reverse.Drop != 0 {
			r.Current = append(r.Current, c.magnitude(sdk.Probe{}, 1, r.Element, r.Conductors[phase]))
		}
	}
	if r.Limit > 0 && len(data.Local.Nodes) > 0 {
		r.Local = c.magnitude(data.Local, 0, 0, 0)
	}
	if r.Reversal != sdk.ReverseIgnored {
		r.Inflow = c.inflow(RealInflow, r.Element, r.Conductors[0]/c.feeder.Elements[r.Element].Conductors)
	}
	return r
}

// Mode is what a regulator does in one direction of flow, and so where it rests. It rests when its inflow
// is within Inflow, and
//
//	with ToNeutral: its tap is within half a step of 1, or at the end on that side;
//	else, with the local voltage above Limit: that is at most LimitRest, or it cannot lower its reading;
//	else: its reading is within Rest, or is below and it cannot raise it, or above and it cannot lower it.
type Mode struct {
	sdk.RegulatorSetting
	Compensated []int   // by phase
	Gain        float64 // above 0 where a higher tap raises the reading
	OverTap     bool    // the reading is divided by the tap
	ToNeutral   bool

	// Rest is the band, or half a step's worth of reading if that is wider: a smaller error rounds to no step.
	Rest             sdk.Range
	Limit, LimitRest float64 // infinite without a limit
	Inflow           sdk.Range
}

// Mode returns the regulator's mode in one direction.
func (r *Regulator) Mode(reversed bool) Mode {
	m := Mode{RegulatorSetting: r.Forward, Compensated: r.Compensated[0], Gain: r.Gain, Limit: infinity, Inflow: Unlimited}
	if reversed {
		m.RegulatorSetting, m.Compensated = r.Reverse, r.Compensated[1]
		m.OverTap, m.ToNeutral = r.Reversal == sdk.ReverseRegulates, r.Reversal == sdk.ReverseToNeutral
	}
	if m.OverTap {
		m.Gain = -math.Abs(m.Gain)
	}
	if r.Limit > 0 {
		m.Limit = r.Limit
	}
	if r.Inflow != None && reversed {
		m.Inflow.Lower = -r.ReversePower
	} else if r.Inflow != None {
		m.Inflow.Upper = r.ReversePower
	}
	halfStep := r.Step / 2 / math.Abs(r.Gain)
	m.Rest = sdk.Range{Lower: m.Target - max(m.Band/2, halfStep), Upper: m.Target + max(m.Band/2, halfStep)}
	m.LimitRest = m.Limit + halfStep
	return m
}

// CanMove reports whether the tap can go up from where it is, for a direction above 0, or down.
func (r *Regulator) CanMove(tap, direction float64) bool {
	return direction > 0 && tap < r.MaxTap-TapRounding || direction < 0 && tap > r.MinTap+TapRounding
}

// wanted returns the change of tap that would bring the reading to its target, or 0 within the band.
func (r *Regulator) wanted(m *meter, mode *Mode, tap float64) (change, delay estimate) {
	if mode.ToNeutral {
		return estimate{value: 1 - tap}, delay
	}
	phase, local := m.pick(r.Pick, r.Probed)
	reading := r.reading(m, mode, phase, tap)
	for other, place := range r.Probed { // another phase may be the one to pick
		if other != phase && math.Abs(m.values[place]-local.value) < 2*local.error {
			rival := r.reading(m, mode, other, tap)
			reading.error = max(reading.error, math.Abs(rival.value-reading.value)+rival.error)
		}
	}
	if r.Local != None {
		local = m.read(r.Local)
	}
	delay.value = r.Delay
	if r.InverseTime {
		distance := math.Abs(r.Forward.Target - reading.value)
		after := func(distance float64) float64 { return r.Delay / min(10, 2*distance/r.Forward.Band) }
		delay = estimate{after(distance), after(max(distance-reading.error, 0)) - after(distance)}
	}
	switch offTarget := mode.Target - reading.value; {
	case m.above(local, mode.Limit):
		change = estimate{mode.Gain * (mode.Limit - local.value), math.Abs(mode.Gain) * local.error}
	case m.above(estimate{math.Abs(offTarget), reading.error}, mode.Band/2):
		change = estimate{mode.Gain * offTarget, math.Abs(mode.Gain) * reading.error}
	}
	return change, delay
}

func (r *Regulator) reading(m *meter, mode *Mode, phase int, tap float64) estimate {
	e := m.read(mode.Compensated[phase])
	if mode.Drop != 0 {
		current := m.read(r.Current[phase])
		e = estimate{math.Abs(e.value - mode.Drop*current.value), e.error + math.Abs(mode.Drop)*current.error}
	}
	if mode.OverTap {
		e = estimate{e.value / tap, e.error / tap}
	}
	return e
}

// steps returns how many steps the tap moves for a wanted change. Going only part of the way keeps
// regulators in series from overshooting.
func (r *Regulator) steps(tap, change float64) float64 {
	whole := math.RoundToEven(change / r.Step)
	if !r.CanMove(tap, whole) {
		return 0
	}
	return math.Copysign(min(max(1, math.Trunc(0.7*math.Abs(whole*r.Step)/r.Step)), float64(r.MaxSteps)), whole)
}
