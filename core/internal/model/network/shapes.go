package network

// Shapes is how a network's own file lets its values change with time.
type Shapes struct {
	Step, Span float64 // hours: the finest interval of any shape, and the length of the longest
	Values     []int   // the places in Network.Values that follow a shape
	// At returns each of those values, in its unit. The first step is at the hour Step, and not at 0.
	At       func(hour float64) []float64
	Files    []File // read for the shapes alone
	Warnings []string
}
