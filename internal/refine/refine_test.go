package refine

import (
	"fmt"
	"math/bits"
	"math/rand/v2"
	"slices"
	"testing"

	"cleave/internal/graph"
	"cleave/internal/mend"
	"cleave/internal/shard"
	"cleave/internal/testutil/shardtest"
)

func step(opts Options) func(*shard.Shard, mend.Parts) {
	return func(s *shard.Shard, parts mend.Parts) { Run(s, parts, opts) }
}

func TestEachPassLowersTheCopiesWithinTheBounds(t *testing.T) {
	for _, parts := range []int{2, 64, 65, window + 44} {
		for _, slack := range []int64{0, 50} {
			t.Run(fmt.Sprint(parts, " parts, slack ", slack), func(t *testing.T) {
				c := shardtest.Communities(24, parts, slack)
				_, start := c.Census(c.Labels)
				_, once := c.Census(c.Run(t, step(Options{Passes: 1, Group: 4})))
				_, often := c.Census(c.Run(t, step(Options{Passes: 3, Group: 32, Lone: 8})))
				if once > start || often > start || parts > 2 && often >= once {
					t.Errorf("%d copies at the start, %d after a narrow pass, %d after three wide ones", start, once, often)
				}
			})
		}
	}
}

func TestAPartBeyondItsShareLosesVertices(t *testing.T) {
	for _, parts := range []int{8, window + 1} {
		c := shardtest.Communities(40, parts, 1000)
		clear(c.Floor)
		opts := Options{Passes: 4, Group: 32, Lone: 8}
		free, _ := c.Census(c.Run(t, step(opts)))
		largest := slices.Index(free, slices.Max(free))
		opts.VertexShare = slices.Repeat([]float64{1}, parts)
		opts.VertexShare[largest] = 0
		if bound, _ := c.Census(c.Run(t, step(opts))); bound[largest] >= free[largest] {
			t.Errorf("%d parts: %d vertices with no share, %d without bounds", parts, bound[largest], free[largest])
		}
	}
}

func TestMatchAgreesWithItsPortableTwin(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	values := []graph.Part{0, 1, 0x100, 0x8000, 0xffff}
	labels := make([]graph.Part, 100)
	for i := range labels {
		labels[i] = values[r.IntN(len(values))]
	}
	for first := range labels {
		for n := 1; n <= min(64, len(labels)-first); n++ {
			for _, part := range values {
				if got, want := match(labels[first:], n, part), matchPortable(labels[first:][:n], part); got != want {
					t.Fatalf("%d labels from %d, part %d: got %x, want %x", n, first, part, got, want)
				}
			}
		}
	}
}

func TestASpanHoldsTheZonesOfItsPartsAndNoOthers(t *testing.T) {
	for _, parts := range []int{window + 1, 1000, 4096, 8193, 1 << 16} {
		z := zones{shift: bits.Len(uint(parts-1) >> 5)}
		for first := 0; first < parts; first += 129 {
			n, want := min(window, parts-first), uint32(0)
			for part := first; part < first+n; part++ {
				want |= 1 << (part >> z.shift)
			}
			if got := z.span(graph.Part(first), n); got != want || got == 0 {
				t.Fatalf("%d of %d parts from %d: got %x, want %x", n, parts, first, got, want)
			}
		}
	}
}
