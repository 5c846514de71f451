package problem

import (
	"fmt"

	"github.com/gridhull/gridhull/core/internal/model/network"
	"github.com/gridhull/gridhull/core/internal/model/study"
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/powerflow"
)

// explainFailure says why a nominal case has no solution, where the cause is its dispatch. Cases that are
// made for optimal power flow often hold placeholders for the generators' outputs.
func explainFailure(net *network.Network, failure error) error {
	if net.Balanced == nil || isDistributed(net) {
		return failure
	}
	var load, scheduled float64
	for _, bus := range net.Balanced.Buses {
		load += real(bus.Load) * net.BaseMVA
	}
	for _, unit := range net.Balanced.Generators {
		scheduled += real(unit.Power) * net.BaseMVA
	}
	for _, rule := range []string{"capacity", "output", "equal"} {
		shared := changeable(net)
		if distributeSlack(shared, &study.Slack{By: rule}) == nil && powerflow.Assemble(&sdk.Problem{BaseMVA: net.BaseMVA, Balanced: shared.Balanced}) == nil {
			return fmt.Errorf("the power flow did not converge: the generators are scheduled for %.6g MW and the load is %.6g MW, "+
				"and the slack bus cannot make up the difference and the losses alone. The case solves with a distributed slack: "+
				"add --slack %s, or slack: %[3]s in a study", scheduled, load, rule)
		}
	}
	return failure
}
