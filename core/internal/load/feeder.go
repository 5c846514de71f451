package load

import (
	"github.com/gridhull/gridhull/core/internal/casefile"
	"github.com/gridhull/gridhull/core/internal/fault"
	"github.com/gridhull/gridhull/core/internal/network"
	"github.com/gridhull/gridhull/core/internal/opendss"
)

// openDSS reads an OpenDSS master file.
func openDSS(path string) (*network.Network, error) {
	return opendss.Read(path)
}

// threePhase reads a .grid file whose model is three-phase.
func threePhase(document *casefile.Document) (*network.Network, error) {
	return nil, fault.At(document.File.Path, 0, "this gridhull does not read three-phase networks")
}
