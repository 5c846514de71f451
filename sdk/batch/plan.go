package batch

import (
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/batch/internal/program"
)

func newPlan(*sdk.Problem, Options) program.Plan { return nil }
