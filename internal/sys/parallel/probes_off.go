//go:build !probes

package parallel

// Without the build tag probes, nothing is timed and these calls compile to nothing.

func probeRun(*Pool, int, func(int)) bool                { return false }
func probeFor(*Pool, int, int, func(int, int, int)) bool { return false }
