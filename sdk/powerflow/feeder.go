package powerflow

import (
	"errors"

	"github.com/gridhull/gridhull/sdk"
)

var errFeeder = errors.New("feeders cannot be solved yet")

func assembleFeeder(*sdk.Problem) error                   { return errFeeder }
func feederOutputs(*sdk.Problem) []sdk.Output             { return nil }
func newFeeder(*sdk.Problem) (model, error)               { return nil, errFeeder }
func applyFeeder(p *sdk.Problem, _ []float64) *sdk.Feeder { return p.Feeder }
