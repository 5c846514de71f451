package grid

import (
	"fmt"
	"slices"

	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/sparse"
)

// The DC model takes every voltage as 1, and leaves out the branches' resistance and shunts.

// Susceptance is b in a branch's DC flow, b·(θf - θt - shift).
func Susceptance(b *sdk.Branch) float64 { return 1 / (b.X * b.Tap) }

// DCLoadFactor is the share of its real load that a bus draws at a voltage of 1.
func DCLoadFactor(bus *sdk.Bus) float64 {
	factor, _ := Factor(bus.LawP, 1)
	return factor
}

// DCDemand is what a bus's load and shunt draw.
func DCDemand(bus *sdk.Bus) float64 {
	return float64(real(bus.Load)*DCLoadFactor(bus)) + real(bus.Shunt)
}

// DCModel returns the model's matrices.
func DCModel(net *sdk.Balanced) (*sdk.DCModel, error) {
	dc := &sdk.DCModel{BusShift: make([]float64, len(net.Buses)), BranchShift: make([]float64, len(net.Branches))}
	var bus, branch sparse.Builder
	for k, b := range net.Branches {
		if b.X == 0 {
			return nil, fmt.Errorf("branch %s has no reactance, which the DC model needs; give it one, or use the AC model", b.Name)
		}
		susceptance := Susceptance(&b)
		branch.Add(k, b.From, susceptance)
		branch.Add(k, b.To, -susceptance)
		bus.Add(b.From, b.From, susceptance)
		bus.Add(b.From, b.To, -susceptance)
		bus.Add(b.To, b.From, -susceptance)
		bus.Add(b.To, b.To, susceptance)
		dc.BranchShift[k] = -susceptance * b.Shift
		dc.BusShift[b.From] += dc.BranchShift[k]
		dc.BusShift[b.To] -= dc.BranchShift[k]
	}
	dc.Bus, dc.Branch = bus.Matrix(len(net.Buses)), branch.Matrix(len(net.Branches))
	if slices.ContainsFunc(net.Buses, func(b sdk.Bus) bool { return b.LawP != nil }) {
		for i := range net.Buses {
			dc.LoadFactors = append(dc.LoadFactors, DCLoadFactor(&net.Buses[i]))
		}
	}
	return dc, nil
}
