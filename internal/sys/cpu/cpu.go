// Package cpu says what the processor offers.
package cpu

import "github.com/klauspost/cpuid/v2"

// HasAVX2 reports whether the vector kernels can run.
var HasAVX2 = cpuid.CPU.Supports(cpuid.AVX2, cpuid.BMI1, cpuid.BMI2, cpuid.POPCNT)

// CoreCache returns the bytes of cache that one core has to itself.
func CoreCache() int {
	if size := cpuid.CPU.Cache.L2; size > 0 {
		return size
	}
	return 512 << 10
}

// Name returns the processor's name, which may be empty.
func Name() string { return cpuid.CPU.BrandName }
