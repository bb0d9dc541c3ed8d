package mem

import (
	"os"
	"runtime/debug"
)

// WatchResident returns a function that tells how far the resident memory has at most
// risen since, or nil where the system cannot say. It returns garbage to the
// system first, so that later work cannot hide in it, and it restarts PeakResident.
func WatchResident() (rise func() int64) {
	debug.FreeOSMemory()
	// proc_pid_clear_refs(5): 5 resets the peak to what is resident now.
	refs, err := os.OpenFile("/proc/self/clear_refs", os.O_WRONLY, 0)
	if err != nil {
		return nil
	}
	defer func() { _ = refs.Close() }() // the write has had its effect
	if _, err := refs.WriteString("5"); err != nil {
		return nil
	}
	before := PeakResident()
	return func() int64 { return max(PeakResident()-before, 0) }
}
