//go:build !linux

package process

import "math"

// CPUSeconds returns NaN: only on Linux is a running process's processor time read.
func (p *Plugin) CPUSeconds() float64 { return math.NaN() }

// HostCPUSeconds returns NaN, likewise.
func HostCPUSeconds() float64 { return math.NaN() }
