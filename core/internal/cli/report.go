package cli

import (
	"github.com/gridhull/gridhull/core/internal/compare"
	"github.com/gridhull/gridhull/core/internal/results"
)

// present stages what is derived from a run's results.
func present(run *results.Run, folder *results.Folder) error {
	return compare.Save(folder, run.Points[0].Problem.Outputs, compare.Run(run))
}
