// Command batch generates the kernels of sdk/batch. Each is described once, in kernels.go, and written
// out for AVX-512, for AVX2, for NEON and in Go with the same operations in the same order, hence the same bits.
package main

import (
	"flag"
	"log"
	"os"

	"github.com/mmcloughlin/avo/build"
)

// width is the number of scenarios that a kernel works on.
const width = 16

var folder = flag.String("folder", ".", "where to write the Go files")

func main() {
	log.SetFlags(0)
	flag.Parse()
	all := kernels()
	for _, k := range all {
		assemble(k, avx512)
		assemble(k, avx2)
	}
	if err := neonFile(all).Save(*folder + "/vector_arm64.s"); err != nil {
		log.Fatal(err)
	}
	for name, source := range goFiles(all) {
		if err := os.WriteFile(*folder+"/"+name, source, 0o644); err != nil {
			log.Fatal(err)
		}
	}
	build.Generate()
}
