package pipeline

import (
	"context"

	"github.com/gridhull/gridhull/core/internal/message/fault"
	"github.com/gridhull/gridhull/core/internal/model/network"
	"github.com/gridhull/gridhull/core/internal/model/study"
	"github.com/gridhull/gridhull/core/internal/output/results"
)

// situation is a time and an outage.
type situation struct {
	settings []study.Setting
}

type timedProblems struct{}

func (p *Plan) situations(_ *network.Network, s *study.Study) ([]situation, error) {
	if s.Outages != nil || s.Times != nil {
		return nil, fault.New("this gridhull runs neither outages nor times")
	}
	return []situation{{}}, nil
}

func (p *Plan) situate(ctx context.Context, point *point, controls string) (results.Point, error) {
	net, stated, err := p.state(ctx, point.sweep, controls)
	return results.Point{Network: net, Problem: stated}, err
}
