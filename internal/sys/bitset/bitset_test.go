package bitset

import (
	"math/rand/v2"
	"slices"
	"sync"
	"sync/atomic"
	"testing"

	"cleave/internal/graph"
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
		each, byPlaces, byAll := newSet(t, n), newSet(t, n), newSet(t, n)
		var places []uint32
		var all []uint64
		for place := range uint32(span) {
			if i := first + uint64(place); r.Float64() < density {
				each.Add(i)
				places, all = append(places, place), append(all, i)
			}
		}
		byPlaces.AddPlaces(first, span, places)
		if byAll.AddAll(all); !slices.Equal(byPlaces, each) || !slices.Equal(byAll, each) {
			t.Fatalf("adding %v gives %x by places and %x at once", all, byPlaces, byAll)
		}
	}
}

func TestTableAgreesWithBytes(t *testing.T) {
	const n = 40
	r, table := rand.New(rand.NewPCG(1, 0)), NewTable(n)
	var want [n]uint32
	for step := range 2000 {
		switch v, bits := graph.Vertex(r.IntN(n)), r.Uint32N(4); r.IntN(4) {
		case 0:
			table.Put(v, bits)
			want[v] = bits
		case 1:
			table.Add(v, bits)
			want[v] |= bits
		case 2:
			table.Keep(v, bits)
			want[v] &= bits
		case 3:
			if was, raised := table.Raise(v); was != want[v] || raised != (was < 2) {
				t.Fatalf("step %d: Raise(%d) = %d, %t from %d", step, v, was, raised, want[v])
			} else if raised {
				want[v] ^= 3
			}
		}
		for v := range graph.Vertex(n) {
			if table.Get(v) != want[v] {
				t.Fatalf("step %d: Get(%d) = %d, want %d", step, v, table.Get(v), want[v])
			}
		}
	}
}

func TestSiftAgreesWithItsPortableTwin(t *testing.T) {
	const slots = 700
	r := rand.New(rand.NewPCG(1, 0))
	for range 300 {
		n, density := 1+r.IntN(1<<r.IntN(14)), []float64{0, 0.02, 0.5, 0.98, 1}[r.IntN(5)]
		gone, members, table := newSet(t, slots), newSet(t, n), NewTable(n)
		for v := range graph.Vertex(n) {
			if table.Put(v, r.Uint32N(4)); r.IntN(2) == 0 {
				members.Put(uint64(v))
			}
		}
		all := make([]graph.Vertex, slots)
		for slot := range all {
			if all[slot] = graph.Vertex(r.IntN(n)); r.Float64() < density {
				gone.Put(uint64(slot))
			}
		}
		a, b := r.Uint32N(4), r.Uint32N(4)
		for _, c := range []struct {
			sieve  Sieve
			passes func(v graph.Vertex) bool
		}{
			{gone.Outside().Any(members), func(graph.Vertex) bool { return true }},
			{gone.Outside().In(members), func(v graph.Vertex) bool { return members.Has(uint64(v)) }},
			{gone.Outside().With(table, a, b), func(v graph.Vertex) bool { return table.Get(v) == a || table.Get(v) == b }},
		} {
			lo := r.Uint64N(slots)
			hi := lo + 1 + r.Uint64N(slots-lo)
			from, to := c.sieve.Span(lo, hi)
			var want []uint32
			for slot := lo; slot < hi; slot++ {
				if !gone.Has(slot) && (slot < from || slot >= to) {
					t.Fatalf("Span(%d, %d) leaves out %d", lo, hi, slot)
				}
				if !gone.Has(slot) && c.passes(all[slot]) {
					want = append(want, uint32(slot-lo))
				}
			}
			c.sieve.Prefetch(lo, hi, all)
			got, portable := c.sieve.Sift(lo, all[lo:hi], make([]uint32, hi-lo)), make([]uint32, hi-lo)
			portable = portable[:c.sieve.siftPortable(lo, hi, all[lo:hi], portable)]
			if !slices.Equal(got, want) || !slices.Equal(portable, want) {
				t.Fatalf("slots %d..%d: %v, portable %v, want %v", lo, hi, got, portable, want)
			}
		}
	}
}

// Under the race detector this also proves that a sieve makes no plain read of its sets.
func TestSiftingBesideAWorkerThatAdds(t *testing.T) {
	gone, list := New(64), make([]graph.Vertex, 32)
	sieve := gone.Outside().Any(New(1))
	added := make(chan struct{})
	go func() {
		defer close(added)
		for slot := range uint64(32) {
			gone.Add(32 + slot)
		}
	}()
	sieve.Prefetch(0, 32, list)
	sieve.Span(0, 32)
	places := sieve.Sift(0, list, make([]uint32, 32))
	if <-added; len(places) != 32 {
		t.Errorf("%d of 32 slots passed, while only others in their word were added", len(places))
	}
}
