package bitset

import (
	"math"
	"math/rand/v2"
	"sync"
	"sync/atomic"
	"testing"

	"cleave/internal/graph"
	"cleave/internal/mem"
)

func newSet(t *testing.T, n int) Set {
	s := New(n)
	t.Cleanup(func() { mem.Free(s) })
	return s
}

func TestSetAgreesWithBooleans(t *testing.T) {
	const n = 192
	r, s := rand.New(rand.NewPCG(1, 0)), newSet(t, n)
	var want [n]bool
	for step := range 2000 {
		switch i := r.Uint64N(n); r.IntN(5) {
		case 0:
			if added := s.Add(i); added == want[i] {
				t.Fatalf("step %d: Add(%d) = %t", step, i, added)
			}
			want[i] = true
		case 1:
			s.Put(i)
			want[i] = true
		case 2:
			s.Remove(i)
			want[i] = false
		case 3:
			s.AddWord(i/64, 1<<(i%64)|1<<63)
			want[i], want[i|63] = true, true
		case 4:
			if step%8 == 0 {
				s.Wipe(i)
				clear(want[i&^63:][:64])
			}
		}
		lo := r.Uint64N(n)
		hi := lo + 1 + r.Uint64N(n-lo)
		for i := range uint64(n) {
			if s.Has(i) != want[i] {
				t.Fatalf("step %d: Has(%d) = %t", step, i, s.Has(i))
			}
			if w := i / 64; w >= lo/64 && w*64 < hi && s.Absent(w, lo, hi)>>(i%64)&1 == 1 != (lo <= i && i < hi && !want[i]) {
				t.Fatalf("step %d: Absent(%d, %d, %d) is wrong about %d", step, w, lo, hi, i)
			}
		}
	}
}

func TestOneOfSeveralWorkersAdds(t *testing.T) {
	const n = 100_000
	s := newSet(t, n)
	var added atomic.Int64
	var workers sync.WaitGroup
	for range 4 {
		workers.Go(func() {
			for i := range uint64(n) {
				if s.Add(i) {
					added.Add(1)
				}
			}
		})
	}
	if workers.Wait(); added.Load() != n {
		t.Errorf("%d of %d were reported as added", added.Load(), n)
	}
}

// Probe takes the vector path for 64 vertices or more, where the processor has one.
func TestProbeAgreesWithItsPortableTwin(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 0))
	for _, n := range []uint32{1, 31, 64, 65, 1000, 1 << 20} {
		s := newSet(t, int(n))
		for range n {
			s.Put(uint64(r.Uint32N(n)))
		}
		for range 2000 {
			vertices := make([]graph.Vertex, 1+r.IntN(130))
			masks := []uint64{0, math.MaxUint64, r.Uint64(), 1 << r.IntN(64), math.MaxUint64 << r.IntN(64) >> r.IntN(64)}
			asked := masks[r.IntN(len(masks))] & (1<<len(vertices) - 1)
			var want uint64
			for i := range vertices {
				if vertices[i] = graph.Vertex(min(r.Uint32N(n+n/8), n-1)); s.Has(uint64(vertices[i])) {
					want |= asked & (1 << i)
				}
			}
			if got, portable := s.Probe(vertices, asked), s.probePortable(vertices, asked); got != want || portable != want {
				t.Fatalf("%v asked %#x: %#x, portable %#x, want %#x", vertices, asked, got, portable, want)
			}
		}
	}
}
