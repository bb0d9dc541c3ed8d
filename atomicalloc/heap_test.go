package atomicalloc

import (
	"cmp"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"
)

const levels = 12

// A pairedStripe does the same to one stripe of a heap and to a map of its live entries.
type pairedStripe struct {
	heap   *Heap
	stripe int
	random *rand.Rand
	live   map[Entry]bool
	pushed uint32
}

func sorted(entries []Entry) []Entry {
	return slices.SortedFunc(slices.Values(entries), func(a, b Entry) int { return cmp.Compare(a.Vertex, b.Vertex) })
}

func (p *pairedStripe) forget(e Entry) {
	p.heap.Forget(p.stripe, e.Level)
	delete(p.live, e)
}

func (p *pairedStripe) step(t *testing.T, salt uint32) {
	for range p.random.IntN(40) {
		p.pushed++
		e := Entry{Vertex: uint32(p.stripe)<<24 | p.pushed, Hash: p.random.Uint32(), Level: p.random.Uint32N(levels)}
		p.heap.Push(p.stripe, e)
		p.live[e] = true
	}
	limit := p.random.Uint64N(levels << 32 / 2)
	var want []Entry
	for _, e := range sorted(slices.Collect(maps.Keys(p.live))) {
		switch {
		case p.random.IntN(8) == 0:
			p.forget(e)
		case p.random.IntN(100) == 0 && want == nil && e.Rank(salt) < limit:
			limit = e.Rank(salt)
		case e.Rank(salt) < limit:
			want = append(want, e)
		}
	}
	if p.random.IntN(20) == 0 {
		limit, want = math.MaxUint64, sorted(slices.Collect(maps.Keys(p.live)))
	}
	got := slices.DeleteFunc(p.heap.Take(p.stripe, limit, salt, nil), func(e Entry) bool { return !p.live[e] })
	if !slices.Equal(sorted(got), want) {
		t.Errorf("stripe %d below %#x: took %v, want %v", p.stripe, limit, sorted(got), want)
	}
	if again := p.heap.Take(p.stripe, limit, salt, nil); len(again) > 0 {
		t.Errorf("stripe %d: took %v twice", p.stripe, again)
	}
	for _, e := range got {
		p.forget(e)
	}
}

func TestHeapAgreesWithAMap(t *testing.T) {
	heap, stripes := NewHeap(4), make([]pairedStripe, 4)
	for i := range stripes {
		stripes[i] = pairedStripe{heap: heap, stripe: i, random: rand.New(rand.NewPCG(1, uint64(i))), live: map[Entry]bool{}}
	}
	var counts []int64
	for salt := uint32(1); salt < 400 && !t.Failed(); salt++ {
		var workers sync.WaitGroup
		for i := range stripes {
			workers.Go(func() { stripes[i].step(t, salt) })
		}
		workers.Wait()
		if salt%50 == 0 {
			heap.Reset(len(heap.stripes))
			for _, l := range stripes {
				clear(l.live)
			}
		}

		wantCounts, wantLeast := make([]int64, levels), slices.Repeat([]uint64{math.MaxUint64}, levels)
		for _, l := range stripes {
			for e := range l.live {
				wantCounts[e.Level]++
				wantLeast[e.Level] = min(wantLeast[e.Level], e.Rank(salt))
			}
		}
		if counts = heap.Histogram(counts); !slices.Equal(counts, wantCounts) {
			t.Errorf("step %d: histogram %v, want %v", salt, counts, wantCounts)
		}
		for level, want := range wantLeast {
			if got := heap.Least(uint32(level), salt, func(e Entry) bool { return stripes[e.Vertex>>24].live[e] }); got != want {
				t.Errorf("step %d: the least rank of level %d is %#x, want %#x", salt, level, got, want)
			}
		}
	}
}

func TestRankPutsTheLevelFirst(t *testing.T) {
	orders := map[bool]bool{}
	for salt := range uint32(100) {
		a, b, higher := Entry{Hash: 1 << 31, Level: 3}, Entry{Hash: 5, Level: 3}, Entry{Level: 4}
		if max(a.Rank(salt), b.Rank(salt)) >= higher.Rank(salt) || a.Rank(salt) == b.Rank(salt) {
			t.Fatalf("salt %d: ranks %#x, %#x and %#x", salt, a.Rank(salt), b.Rank(salt), higher.Rank(salt))
		}
		orders[a.Rank(salt) < b.Rank(salt)] = true
	}
	if len(orders) < 2 {
		t.Error("no salt reorders a level")
	}
}
