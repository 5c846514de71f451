package opendss

import (
	"math"
	"strconv"

	"github.com/gridhull/gridhull/internal/grid"
	"github.com/gridhull/gridhull/sdk"
)

const curveProperties = "npts points yarray xarray csvfile sngfile dblfile x y xshift yshift xscale yscale like"

// curve is an XYcurve.
type curve struct {
	points int
	x, y   []float64
}

func newCurve(*reader) object { return &curve{} }

func (c curve) clone() object { return &c }

func (c *curve) set(v value) {
	switch v.name {
	case "npts":
		c.points = v.integer(0, math.MaxInt32)
	case "xarray":
		c.x = v.numbers()
	case "yarray":
		c.y = v.numbers()
	case "points":
		c.x, c.y = nil, nil
		for numbers := v.numbers(); len(numbers) >= 2; numbers = numbers[2:] {
			c.x, c.y = append(c.x, numbers[0]), append(c.y, numbers[1])
		}
	case "csvfile":
		c.x, c.y = v.column(1).numbers(), v.column(2).numbers()
	case "sngfile", "dblfile":
		v.unsupported()
	}
}

// column returns the list in a column of the file that a value names.
func (v value) column(k int) value {
	v.text = `file="` + v.text + `" col=` + strconv.Itoa(k)
	return v
}

// size returns how many points it has.
func (c *curve) size() int {
	if n := min(len(c.x), len(c.y)); c.points == 0 || c.points > n {
		return n
	}
	return c.points
}

// rising returns its points less those that only repeat, and whether x then rises. With none, it is 0.
func (c *curve) rising() (points sdk.Curve, rises bool) {
	if c.size() == 0 {
		return sdk.Curve{X: []float64{0}, Y: []float64{0}}, true
	}
	for k := range c.size() {
		if k > 0 && c.x[k] == c.x[k-1] && c.y[k] == c.y[k-1] {
			continue
		}
		if k > 0 && c.x[k] <= c.x[k-1] {
			return points, false
		}
		points.X, points.Y = append(points.X, c.x[k]), append(points.Y, c.y[k])
	}
	return points, true
}

// at interpolates, and goes on straight beyond the ends. With no curve it is 1.
func (c *curve) at(x float64) float64 {
	if c == nil {
		return 1
	}
	if n := c.size(); n > 0 {
		return grid.Floats{}.Curve(sdk.Curve{X: c.x[:n], Y: c.y[:n]}, x)
	}
	return 0
}
