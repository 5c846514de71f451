package problem

import (
	"fmt"
	"slices"
	"strings"

	"github.com/gridhull/gridhull/core/internal/model/network"
	"github.com/gridhull/gridhull/core/internal/model/study"
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/powerflow"
)

// OwnLimitsLeftOut warns of the kinds of limit that a problem's network has, and the study's outputs leave out.
// [Build] warns of those that the study writes.
func OwnLimitsLeftOut(p *sdk.Problem, net *network.Network, s *study.Study) []string {
	if len(s.Outputs) == 0 {
		return nil
	}
	whole := *p
	whole.Outputs = net.Rows(powerflow.Outputs(p))
	whole.Limits, _ = limits(&whole, net, nil) // only written limits can be wrong
	written := writtenQuantities(s)
	var quantities []string
	for _, limit := range whole.Limits {
		quantity := whole.Outputs[limit.Output].Quantity
		if quantity == sdk.VAcross {
			quantity = sdk.VM
		}
		if !slices.Contains(written, string(quantity)) {
			quantities = append(quantities, string(quantity))
		}
	}
	return leftOut("network", quantities, s)
}

// writtenQuantities returns the quantities on which a study sets limits.
func writtenQuantities(s *study.Study) (quantities []string) {
	if s.Limits != nil && s.Limits.VM != nil || s.Outages != nil && s.Outages.VM != nil {
		quantities = append(quantities, string(sdk.VM))
	}
	if s.Limits != nil && s.Limits.Loading != nil || s.Outages != nil && s.Outages.Loading != nil {
		quantities = append(quantities, string(sdk.Loading))
	}
	if s.Limits != nil {
		for _, limit := range s.Limits.Each {
			quantities = append(quantities, limit.Quantity)
		}
	}
	return quantities
}

// leftOut warns of those limited quantities that are not among a study's outputs.
func leftOut(owner string, limited []string, s *study.Study) []string {
	limited = slices.DeleteFunc(limited, func(quantity string) bool { return len(s.Outputs) == 0 || slices.Contains(s.Outputs, quantity) })
	if len(limited) == 0 {
		return nil
	}
	slices.Sort(limited)
	list := strings.Join(slices.Compact(limited), ", ")
	return []string{fmt.Sprintf("the %s's limits on %s are not checked, as the outputs leave them out; add %s to the outputs", owner, list, list)}
}
