//go:build !amd64

package lanes

func vectorKernels() []kernelSet { return nil }
