package load

import (
	"slices"
	"testing"

	"github.com/gridhull/gridhull/internal/reference"
)

func TestEveryPublishedCaseIsRead(t *testing.T) {
	for _, path := range slices.Concat(reference.Glob(t, "data/matpower", "*.m"), reference.Glob(t, "data/matpower-odd", "*.m")) {
		if _, err := Network(path); err != nil {
			t.Error(err)
		}
	}
}
