// Package affine proves bounds on a balanced network's power flow, with the nonlinear terms in affine
// arithmetic. It imports only the SDK.
package affine

import (
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/enclose"
)

// New returns the method.
func New() sdk.Method {
	return enclose.NewMethod(sdk.Description{
		Name:     "affine",
		Version:  "1.0.0",
		Summary:  "proved bounds and witnesses for a balanced network, in affine arithmetic",
		Balanced: true,
	}, enclose.Affine())
}
