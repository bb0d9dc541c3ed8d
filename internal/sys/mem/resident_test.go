//go:build unix

package mem

import (
	"syscall"
	"testing"
)

func TestPeakCountsMemoryThatWasFreed(t *testing.T) {
	const size = 64 << 20
	block, err := syscall.Mmap(-1, 0, size, syscall.PROT_READ|syscall.PROT_WRITE, syscall.MAP_ANON|syscall.MAP_PRIVATE)
	if err != nil {
		t.Fatal(err)
	}
	for i := 0; i < size; i += 4096 {
		block[i] = 1
	}
	if err := syscall.Munmap(block); err != nil {
		t.Fatal(err)
	}
	for name, peak := range map[string]int64{"PeakResident": PeakResident(), "peakFromUsage": peakFromUsage()} {
		if peak < size || peak > 100*size {
			t.Errorf("%s = %d after %d bytes were used", name, peak, size)
		}
	}
}
