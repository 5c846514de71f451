// Package interval bounds a balanced network's power flow by Krawczyk's operator on the polar
// equations, after Nogueira, Garcés Negrete and López-Lezama, with uncertain lines after Ray and
// Ralhan. It imports only the SDK.
package interval

import (
	"github.com/gridhull/gridhull/plugins/internal/forms"
	"github.com/gridhull/gridhull/plugins/interval/internal/published"
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/enclose"
)

// New returns the method.
func New() sdk.Method {
	return &forms.Method{
		Description: sdk.Description{
			Name:     "interval",
			Version:  "1.0.0",
			Summary:  "proved bounds and witnesses for a balanced network, by the polar Krawczyk method",
			Balanced: true,
		},
		Arithmetic: func(sdk.Options) enclose.Arithmetic { return enclose.Slopes() },
		Published:  forms.Published{Options: published.Options(), Check: published.Check, Run: published.Run},
	}
}
