package mem

import (
	"bytes"
	"fmt"
	"os"
	"strconv"
	"strings"
	"sync"
)

// PeakResident returns the most bytes that were resident at once, mapped files included.
func PeakResident() int64 {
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

var statm = sync.OnceValue(func() *os.File {
	file, _ := os.Open("/proc/self/statm") // nil where there is none, which reads as an error
	return file
})

// Resident returns the bytes that are resident, or 0 where the system does not say. It takes a microsecond or two.
func Resident() int64 {
	var text [64]byte
	n, _ := statm().ReadAt(text[:], 0)
	_, rest, _ := bytes.Cut(text[:n], []byte(" "))
	field, _, _ := bytes.Cut(rest, []byte(" "))
	pages, _ := strconv.ParseInt(string(field), 10, 64)
	return pages * int64(os.Getpagesize())
}
