package expand

import (
	"math/rand/v2"
	"slices"
	"testing"

	"cleave/atomicalloc"
	"cleave/internal/sys/bitset"
)

func TestFilterAgreesWithAPlainLoop(t *testing.T) {
	const vertices, arcs = 500, 1000
	r := rand.New(rand.NewPCG(1, 0))
	for range 300 {
		width := 1 + r.IntN(atomicalloc.MaxWidth)
		members, allocated := atomicalloc.NewMembers(vertices, width), bitset.New(arcs)
		for range r.IntN(4 * vertices) {
			members.Claim(r.Uint32N(vertices), 1<<r.IntN(width))
		}
		for range r.IntN(3 * arcs) {
			allocated.Put(r.Uint64N(arcs))
		}
		f := arcFilter{allocated, members.Words, uint64(members.Shift), 511, r.Uint64() >> (64 - width), r.Uint64N(2)}
		lo := r.Uint64N(arcs)
		list := make([]entry, 1+r.Uint64N(arcs-lo))
		var want []uint32
		for i := range list {
			far := r.Uint32N(vertices)
			list[i] = entry(far | r.Uint32()<<9)
			if !allocated.Has(lo+uint64(i)) && (members.Of(far)&f.parts == 0) == (f.none == 1) {
				want = append(want, uint32(i))
			}
		}
		portable := make([]uint32, len(list))
		portable = portable[:f.matchPortable(lo, list, portable)]
		if got := f.match(lo, list, make([]uint32, len(list))); !slices.Equal(got, want) || !slices.Equal(portable, want) {
			t.Fatalf("width %d: the filter gives %v, and its portable form %v; want %v", width, got, portable, want)
		}
	}
}
