package mem

import (
	"slices"
	"strings"
	"testing"
)

func liveMappings() (n int) {
	for range mappings.Range {
		n++
	}
	return n
}

func TestAllocIsZeroedAndFreed(t *testing.T) {
	for _, n := range []int{0, 1, mapFrom/4 - 1, mapFrom / 4, 2<<20 + 1} {
		s := Alloc[uint32](n)
		if !slices.Equal(s, make([]uint32, n)) {
			t.Errorf("Alloc(%d) gave %d elements, or some are not zero", n, len(s))
		}
		if n > 1 {
			Free(s[1:]) // not where it starts, so s must stay usable
			s[n-1] = 1
		}
		if mapped := liveMappings() == 1; mapped != (4*n >= mapFrom && !onHeap) {
			t.Errorf("Alloc(%d): mapped is %v", n, mapped)
		}
		Free(s[:0])
		if liveMappings() != 0 {
			t.Errorf("Free left the mapping of %d elements", n)
		}
	}
}

func TestGrowKeepsContents(t *testing.T) {
	var s []uint64
	for _, n := range []int{1, 1, 1000, mapFrom, 1 << 20, 1} {
		s = Grow(s, n)
		if cap(s)-len(s) < n {
			t.Fatalf("room for %d, want %d", cap(s)-len(s), n)
		}
		if again := Grow(s, n); &again[:1][0] != &s[:1][0] {
			t.Fatal("a slice with room was moved")
		}
		for range n {
			s = append(s, uint64(len(s)))
		}
	}
	for i, got := range s {
		if got != uint64(i) {
			t.Fatalf("element %d became %d", i, got)
		}
	}
	Free(s)
	if liveMappings() != 0 {
		t.Error("Grow left an old mapping")
	}
}

func TestRefusedMemoryIsAnError(t *testing.T) {
	if onHeap {
		t.Skip("the heap does not report a refusal")
	}
	defer func() {
		if err, ok := recover().(*Error); !ok || !strings.HasPrefix(err.Error(), "out of memory") {
			t.Errorf("got %v", err)
		}
	}()
	Alloc[byte](1 << 60)
}

func TestCastSharesMemory(t *testing.T) {
	words := make([]uint64, 2)
	halves := Cast[uint32](words)
	halves[2], halves[3] = 1, 1
	if len(halves) != 4 || words[1] != 1<<32|1 || len(Cast[uint64](halves[:3])) != 1 || Cast[byte](words[:0]) != nil {
		t.Errorf("words %x seen as %x", words, halves)
	}
}

func TestPrefetchIsHarmless(t *testing.T) {
	array := []uint16{1, 2, 3}
	for _, target := range [][]uint16{nil, array} {
		Prefetch(target, []uint32{})
		Prefetch(target, []uint32{0, 2, 1<<32 - 1})
		PrefetchWide(target, []uint64{})
		PrefetchWide(target, []uint64{1, 1 << 62})
	}
	if !slices.Equal(array, []uint16{1, 2, 3}) {
		t.Errorf("the array became %v", array)
	}
}
