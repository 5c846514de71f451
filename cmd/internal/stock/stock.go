// Package stock lists the methods that are compiled into the program. It is the one package that
// imports them all.
package stock

import (
	"github.com/gridhull/gridhull/plugins/affine"
	"github.com/gridhull/gridhull/plugins/fuzzy"
	"github.com/gridhull/gridhull/plugins/interval"
	"github.com/gridhull/gridhull/plugins/montecarlo"
	"github.com/gridhull/gridhull/plugins/tpcim"
	"github.com/gridhull/gridhull/sdk"
)

// Methods returns the stock methods.
func Methods() []sdk.Method {
	return []sdk.Method{affine.New(), interval.New(), tpcim.New(), fuzzy.New(), montecarlo.New()}
}
