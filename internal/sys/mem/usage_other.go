//go:build !unix

package mem

func peakFromUsage() int64 { return 0 }
