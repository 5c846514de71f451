package load

import (
	"strings"

	"github.com/gridhull/gridhull/core/internal/format/casefile"
	"github.com/gridhull/gridhull/core/internal/format/opendss"
	"github.com/gridhull/gridhull/core/internal/message/fault"
	"github.com/gridhull/gridhull/core/internal/model/circuit"
	"github.com/gridhull/gridhull/core/internal/model/network"
)

// openDSS reads an OpenDSS master file.
func openDSS(path string) (*network.Network, error) { return opendss.Read(path) }

// threePhase reads a .grid file whose model is three-phase.
func threePhase(document *casefile.Document) (*network.Network, error) {
	read := fromTables
	if document.Key("balanced").Given() {
		read = fromBalanced
	}
	n, err := read(document)
	if err != nil {
		return nil, err
	}
	n.Name, n.Files = document.Key("name").Text, append([]network.File{document.File}, n.Files...)
	return n, nil
}

func fromTables(document *casefile.Document) (*network.Network, error) {
	c, err := casefile.ThreePhase(document)
	if err != nil {
		return nil, err
	}
	return c.Network()
}

// fromBalanced reads a file that only spreads a built-in balanced network's load over three phases.
func fromBalanced(document *casefile.Document) (*network.Network, error) {
	document.Allow([]string{"balanced", "load_factors"}, nil)
	base, given := document.Key("balanced"), document.Key("load_factors").Required()
	if !IsBuiltin(base.Text) {
		document.Fail(base.Line, "balanced must be builtin:<name>; for a file, use three_phase in a study")
	}
	var factors [3]float64
	texts := strings.Fields(given.Text)
	for k, text := range texts {
		if item := given; len(texts) == len(factors) {
			item.Text = text
			factors[k] = item.Number(1)
		} else {
			document.Fail(given.Line, "load_factors needs three numbers")
		}
	}
	if err := document.Err(); err != nil {
		return nil, err
	}
	n, err := builtin(base.Text)
	if err == nil {
		n, err = circuit.ThreePhase(n, factors)
	}
	if err != nil {
		return nil, fault.At(document.File.Path, base.Line, "%v", err)
	}
	return n, nil
}
