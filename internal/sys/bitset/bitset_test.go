package bitset

import (
	"math/rand/v2"
	"slices"
	"sync"
	"sync/atomic"
	"testing"

	"cleave/internal/sys/mem"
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
		switch i := r.Uint64N(n); r.IntN(4) {
		case 0:
			if added := s.Add(i); added == want[i] {
				t.Fatalf("step %d: Add(%d) = %t", step, i, added)
			}
			want[i] = true
		case 1:
			s.Put(i)
			want[i] = true
		case 2:
			want[i] = step%8 == 0
			s.Assign(i, want[i])
		case 3:
			s.AddWord(i/64, 1<<(i%64)|1<<63)
			want[i], want[i|63] = true, true
		}
		for i := range uint64(n) {
			if s.Has(i) != want[i] {
				t.Fatalf("step %d: Has(%d) = %t", step, i, s.Has(i))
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

func TestAddingManyAgreesWithAddingEach(t *testing.T) {
	const n = 1000
	r := rand.New(rand.NewPCG(1, 0))
	for range 500 {
		first, density := r.Uint64N(n/2), r.Float64()
		span := 1 + r.IntN(128)
		each, byPlaces := newSet(t, n), newSet(t, n)
		var places []uint32
		for place := range uint32(span) {
			if i := first + uint64(place); r.Float64() < density {
				each.Add(i)
				places = append(places, place)
			}
		}
		byPlaces.AddPlaces(first, span, places)
		if !slices.Equal(byPlaces, each) {
			t.Fatalf("adding %v gives %x, want %x", places, byPlaces, each)
		}
	}
}
