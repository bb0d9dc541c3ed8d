package parallel

import "github.com/klauspost/cpuid/v2"

var hasAVX2 = cpuid.CPU.Supports(cpuid.AVX2, cpuid.BMI1, cpuid.BMI2, cpuid.POPCNT)

// HasAVX2 reports whether the vector kernels can run.
func HasAVX2() bool { return hasAVX2 }

// CoreCache returns the bytes of cache that one core has to itself.
func CoreCache() int {
	if size := cpuid.CPU.Cache.L2; size > 0 {
		return size
	}
	return 512 << 10
}
