package sdk

// Witnesses is a compact list of scenarios. Most inputs of a witness sit at an end of their range,
// and take one bit.
type Witnesses struct {
	Boxes     []Box
	Scenarios []PackedScenario
}

// Box is a range for every input.
type Box struct {
	Ranges []Range
}

// PackedScenario is a corner of one of Witnesses.Boxes, with some inputs moved off it.
type PackedScenario struct {
	Box    int
	Upper  []byte // bit k%8 of byte k/8 is set where input k is at its upper end
	Inputs []int  // the inputs that are at neither end
	Values []float64
	// Position is where a feeder's controls rest in the scenario; nil at their nominal positions.
	Position *Position
}

// AddBox stores a box and returns its index, for Add.
func (w *Witnesses) AddBox(box []Range) int {
	w.Boxes = append(w.Boxes, Box{Ranges: box})
	return len(w.Boxes) - 1
}

// Add stores a scenario of a box and returns its number, from 1.
func (w *Witnesses) Add(box int, scenario []float64) int {
	packed := Pack(w.Boxes[box].Ranges, scenario)
	packed.Box = box
	w.Scenarios = append(w.Scenarios, packed)
	return len(w.Scenarios)
}

// Scenario returns the scenario with the given number, from 1.
func (w *Witnesses) Scenario(number int) []float64 {
	packed := w.Scenarios[number-1]
	return packed.Unpack(w.Boxes[packed.Box].Ranges)
}

// Pack returns a scenario in compact form.
func Pack(box []Range, scenario []float64) PackedScenario {
	packed := PackedScenario{Upper: make([]byte, (len(box)+7)/8)}
	for k, value := range scenario {
		switch value {
		case box[k].Lower:
		case box[k].Upper:
			packed.Upper[k/8] |= 1 << (k % 8)
		default:
			packed.Inputs = append(packed.Inputs, k)
			packed.Values = append(packed.Values, value)
		}
	}
	return packed
}

// Unpack returns the value of every input.
func (s PackedScenario) Unpack(box []Range) []float64 {
	scenario := make([]float64, len(box))
	for k, r := range box {
		scenario[k] = r.Lower
		if s.Upper[k/8]>>(k%8)&1 == 1 {
			scenario[k] = r.Upper
		}
	}
	for k, input := range s.Inputs {
		scenario[input] = s.Values[k]
	}
	return scenario
}
