package draw

import "github.com/gridhull/gridhull/plugins/montecarlo/internal/kernel"

// Sampler is a way to spread samples.
type Sampler string

// The samplers.
const (
	Random Sampler = "random"
	LHS    Sampler = "lhs"
	Sobol  Sampler = "sobol"
)

// MostStratified is the greatest size of a Latin hypercube or a Sobol design.
const MostStratified = 1 << 31

// Design is a sequence of samples. Designs with different streams are independent.
type Design struct {
	Sampler Sampler
	Stream  uint32 // below 2^20
	Size    int64  // of a Latin hypercube or Sobol design; 1 to MostStratified
}

// position places a design's batch, below 2^40, among the generator's.
func (d Design) position(batch int64) uint64 { return uint64(d.Stream)<<40 | uint64(batch) }

// Drawer draws from a space. Each goroutine needs its own.
type Drawer struct {
	space     *Space
	generator *kernel.Generator
	scratch   []float64
	// What the design that was drawn last needs, by input.
	design Design
	words  [][4]uint32
	strata []kernel.Strata
}

// NewDrawer returns a drawer for a seed.
func (s *Space) NewDrawer(seed uint64) *Drawer {
	rows := 2
	for _, c := range s.copulas {
		rows = max(rows, len(c.inputs))
	}
	return &Drawer{space: s, generator: kernel.NewGenerator(seed), scratch: kernel.NewRows(rows)}
}

// Draw fills a row for each input with a batch of a design: its samples from batch·Lanes on.
func (d *Drawer) Draw(rows []float64, design Design, batch int64) {
	switch design.Sampler {
	case LHS:
		d.latin(rows, design, batch)
	case Sobol:
		d.sobol(rows, design, batch)
	case Random:
		d.generator.Uniform(rows, d.space.direct, design.position(batch))
	}
	for _, c := range d.space.copulas {
		apply(normalQuantile, &anyValue, rows, c.inputs)
		c.correlate(rows, d.scratch)
		apply(normalCDF, &probability, rows, c.inputs)
	}
	for _, k := range d.space.shaped {
		d.space.marginals[k](kernel.RowAt(rows, k))
	}
}

// Scores fills the rows of the space's coordinates with independent standard normal numbers.
func (d *Drawer) Scores(rows []float64, stream uint32, batch int64) {
	d.generator.Uniform(rows, d.space.unit, Design{Stream: stream}.position(batch))
	apply(normalQuantile, &anyValue, rows, d.space.Coordinates)
}

// FromScores turns scores in the rows of the space's coordinates into values in every row. Standard
// normal scores give the inputs their distribution.
func (d *Drawer) FromScores(rows []float64) {
	for _, c := range d.space.copulas {
		c.correlate(rows, d.scratch)
	}
	apply(normalCDF, &probability, rows, d.space.Coordinates)
	for k, leader := range d.space.leaders {
		if leader != k {
			*kernel.RowAt(rows, k) = *kernel.RowAt(rows, leader)
		}
	}
	for k, shape := range d.space.marginals {
		shape(kernel.RowAt(rows, k))
	}
}

func apply(t *table, mapping *kernel.Mapping, rows []float64, inputs []int) {
	for _, k := range inputs {
		t.apply(kernel.RowAt(rows, k), mapping)
	}
}

// prepare finds the random words that shuffle or scramble each input in a design.
func (d *Drawer) prepare(design Design) {
	if d.design == design {
		return
	}
	const apart = 1 << 63 // from every batch
	d.design, d.words, d.strata = design, d.words[:0], d.strata[:0]
	for _, source := range d.space.unit {
		words := d.generator.Words(source.Key, apart|uint64(design.Stream))
		d.words, d.strata = append(d.words, words), append(d.strata, kernel.NewStrata(uint32(design.Size), words))
	}
}

// latin gives each sample one of the design's strata in each input, and a random place within it.
func (d *Drawer) latin(rows []float64, design Design, batch int64) {
	d.prepare(design)
	d.generator.Uniform(rows, d.space.unit, design.position(batch))
	for k := range d.strata {
		d.strata[k].Place(kernel.RowAt(rows, k), uint32(batch*kernel.Lanes), &d.space.direct[k])
	}
}
