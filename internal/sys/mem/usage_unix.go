//go:build unix

package mem

import (
	"runtime"
	"syscall"
)

func peakFromUsage() int64 {
	var usage syscall.Rusage
	if syscall.Getrusage(syscall.RUSAGE_SELF, &usage) != nil {
		return 0
	}
	if runtime.GOOS == "darwin" { // the others count kibibytes
		return usage.Maxrss
	}
	return usage.Maxrss << 10
}
