package enclose_test

import (
	"context"
	"fmt"
	"log"

	"github.com/gridhull/gridhull/core"
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/enclose"
	"github.com/gridhull/gridhull/sdk/sdktest"
)

// A bounding method is a description and an arithmetic. A plugin passes it to plugin.Serve; here it runs in process.
func ExampleNewMethod() {
	method := enclose.NewMethod(sdk.Description{Name: "mine", Balanced: true}, enclose.Affine())
	p, err := core.LoadProblem("builtin:case69", "--load", "5%", "--outputs", "p_loss")
	if err != nil {
		log.Fatal(err)
	}
	result, err := sdktest.Run(context.Background(), method, p, nil)
	if err != nil {
		log.Fatal(err)
	}
	row := result.Rows[0]
	fmt.Printf("losses are %s to lie in %.3f to %.3f MW, and reach %.3f and %.3f\n", row.Status, row.Lower, row.Upper, row.Values[0], row.Values[1])
	// Output: losses are proved to lie in 0.200 to 0.251 MW, and reach 0.201 and 0.250
}
