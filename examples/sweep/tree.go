package main

import (
	"errors"
	"fmt"

	"github.com/gridhull/gridhull/sdk"
)

// link is a branch, seen from the slack bus.
type link struct {
	branch, parent, child int
}

// walk returns every branch after the one that feeds it.
func walk(net *sdk.Balanced) ([]link, error) {
	queue, err := roots(net)
	if err != nil {
		return nil, err
	}
	branchesAt := make([][]int, len(net.Buses))
	for k, b := range net.Branches {
		branchesAt[b.From] = append(branchesAt[b.From], k)
		branchesAt[b.To] = append(branchesAt[b.To], k)
	}
	var links []link
	walked, fed := make([]bool, len(net.Branches)), make([]bool, len(net.Buses))
	for ; len(queue) > 0; queue = queue[1:] {
		parent := queue[0]
		for _, k := range branchesAt[parent] {
			if walked[k] {
				continue
			}
			child := net.Branches[k].From + net.Branches[k].To - parent
			if fed[child] || net.Buses[child].Type == sdk.Slack {
				return nil, fmt.Errorf("branch %s closes a loop, and a sweep needs a radial network; use Newton", net.Branches[k].Name)
			}
			walked[k], fed[child] = true, true
			links, queue = append(links, link{k, parent, child}), append(queue, child)
		}
	}
	return links, nil
}

// roots returns the slack buses of a network in which no other bus controls anything.
func roots(net *sdk.Balanced) (slacks []int, err error) {
	for _, unit := range net.Generators {
		if unit.Participation != 0 {
			return nil, errors.New("a sweep can't share the slack among units; use Newton")
		}
	}
	for i, bus := range net.Buses {
		switch bus.Type {
		case sdk.PQ:
		case sdk.PV:
			return nil, fmt.Errorf("bus %s holds its voltage, which a sweep can't; use Newton", bus.Name)
		case sdk.Slack:
			slacks = append(slacks, i)
		}
	}
	return slacks, nil
}
