//go:build unix

package resident

import (
	"testing"

	"cleave/internal/mem"
)

func TestPeakCountsMemoryThatWasFreed(t *testing.T) {
	const size = 64 << 20
	block := mem.Alloc[byte](size)
	for i := 0; i < size; i += 4096 {
		block[i] = 1
	}
	mem.Free(block)
	for name, peak := range map[string]int64{"Peak": Peak(), "peakFromUsage": peakFromUsage()} {
		if peak < size || peak > 100*size {
			t.Errorf("%s = %d after %d bytes were used", name, peak, size)
		}
	}
}
