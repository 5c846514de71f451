package problem

import (
	"github.com/gridhull/gridhull/core/internal/network"
	"github.com/gridhull/gridhull/core/internal/study"
)

func reshape(net *network.Network, s *study.Study) (*network.Network, error) {
	if s.ThreePhase != nil || s.Generators != nil || s.Source != nil {
		return nil, s.Fault("three_phase, generators and source are not supported yet")
	}
	return net, nil
}
