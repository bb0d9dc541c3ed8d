//go:build !unix

package resident

func peakFromUsage() int64 { return 0 }
