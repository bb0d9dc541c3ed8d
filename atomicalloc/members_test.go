package atomicalloc

import (
	"sync"
	"sync/atomic"
	"testing"
)

func TestOneOfSeveralWorkersClaimsAVertexForAPart(t *testing.T) {
	const vertices = 3000
	for _, width := range []int{1, 2, 5, MaxWidth} {
		m := NewMembers(vertices, width)
		var claimed atomic.Int64
		var workers sync.WaitGroup
		for range 4 {
			workers.Go(func() {
				for i := range vertices * width {
					if m.Claim(uint32(i/width), 1<<(i%width)) {
						claimed.Add(1)
					}
				}
			})
		}
		workers.Wait()
		m.Remove(7, 1)
		all := ^uint64(0) >> (64 - width)
		if claimed.Load() != int64(vertices*width) || m.Of(7) != all-1 || m.Of(6) != all || m.Of(8) != all {
			t.Errorf("width %d: %d claims succeeded, and vertices 6 to 8 are in %b, %b and %b", width, claimed.Load(), m.Of(6), m.Of(7), m.Of(8))
		}
		m.Free()
	}
}
