// Package tpcim bounds a three-phase feeder's power flow by Krawczyk's operator on the current
// injections, after Rodrigues Junior, Melo and Nepomuceno. It imports only the SDK.
package tpcim

import (
	"github.com/gridhull/gridhull/plugins/internal/forms"
	"github.com/gridhull/gridhull/plugins/tpcim/internal/published"
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/enclose"
)

// New returns the method.
func New() sdk.Method {
	return &forms.Method{
		Description: sdk.Description{
			Name:    "tpcim",
			Version: "1.0.0",
			Summary: "proved bounds and witnesses for a three-phase feeder, by current injections",
			Feeders: true,
			Options: []sdk.Option{{
				Name: "arithmetic", Type: sdk.TextOption, Default: "interval", Choices: []string{"interval", "affine"},
				Help: "how the nonlinear terms are bounded",
			}},
		},
		Arithmetic: func(options sdk.Options) enclose.Arithmetic {
			if options.Text("arithmetic") == "affine" {
				return enclose.Affine()
			}
			return enclose.Slopes()
		},
		Published: forms.Published{Options: published.Options(), Check: published.Check, Run: published.Run},
	}
}
