// Package resident measures the physical memory that this process uses.
package resident

import (
	"fmt"
	"os"
	"strings"
)

// Peak returns the most bytes that were resident at once, mapped files included.
func Peak() int64 {
	// On Linux getrusage also counts the program that ran here before exec,
	// which is often a large parent's copy.
	status, _ := os.ReadFile("/proc/self/status")
	for line := range strings.Lines(string(status)) {
		var kibibytes int64
		if _, err := fmt.Sscanf(line, "VmHWM: %d kB", &kibibytes); err == nil {
			return kibibytes << 10
		}
	}
	return peakFromUsage()
}
