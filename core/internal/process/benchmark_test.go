package process

import (
	"math/rand/v2"
	"testing"

	"github.com/gridhull/gridhull/sdk/sdktest"
)

// BenchmarkStartAndSend starts a plugin, sends it a network with 118 buses, and ends it.
func BenchmarkStartAndSend(b *testing.B) {
	request := act("identify")
	request.Problem = sdktest.RandomBalanced(rand.New(rand.NewPCG(1, 1)), sdktest.Shape{Buses: 118, Plain: true})
	for b.Loop() {
		p := start(b, stockActor)
		if _, err := p.Run(b.Context(), request, nil); err != nil {
			b.Fatal(err)
		}
		p.Close()
	}
}
