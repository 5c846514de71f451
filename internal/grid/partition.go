package grid

import "github.com/gridhull/gridhull/sdk"

// Partition divides the numbers from 0 into connected parts.
type Partition []int

// NewPartition returns n parts of one number each.
func NewPartition(n int) Partition {
	parent := make(Partition, n)
	for k := range parent {
		parent[k] = k
	}
	return parent
}

// First returns the least number in k's part.
func (p Partition) First(k int) int {
	for p[k] != k {
		p[k] = p[p[k]]
		k = p[k]
	}
	return k
}

// Join makes one part of those that hold some numbers. It passes over sdk.Ground.
func (p Partition) Join(members ...int) {
	first := sdk.Ground
	for _, member := range members {
		if member == sdk.Ground {
			continue
		}
		other := p.First(member)
		if first != sdk.Ground {
			p[max(first, other)] = min(first, other)
			other = min(first, other)
		}
		first = other
	}
}
