package mem

import (
	"bytes"
	"runtime"
	"runtime/debug"
	"testing"
)

func TestWatchForgetsAnEarlierPeakButNotALaterOne(t *testing.T) {
	for _, size := range []int64{64 << 20, 8 << 20} {
		rise := WatchResident()
		if rise == nil {
			t.Skip("this system cannot reset the peak")
		}
		runtime.KeepAlive(bytes.Repeat([]byte{1}, int(size)))
		debug.FreeOSMemory()
		// The race detector's own memory may add several times as much.
		if got := rise(); got < size/2 || got > 6*size {
			t.Errorf("the memory rose by %d bytes for an array of %d", got, size)
		}
	}
}
