// Command gridhull-plugin-slopes shows a new arithmetic as a plugin. It bounds the nonlinear terms by
// first-order interval slopes, and the SDK's engine turns that into proofs, witnesses and refinement.
package main

import (
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/enclose"
	"github.com/gridhull/gridhull/sdk/plugin"
)

func method() sdk.Method {
	return enclose.NewMethod(sdk.Description{
		Name:     "slopes",
		Version:  "1.0.0",
		Summary:  "proved bounds in first-order slope arithmetic",
		Balanced: true,
		Feeders:  true,
	}, enclose.Using(newSlopes))
}

func main() { plugin.Serve(method()) }
