package baseline

import (
	"math/bits"
	"sync/atomic"

	"cleave/internal/graph"
	"cleave/internal/sys/mem"
	"cleave/internal/sys/parallel"
)

// Count returns the records and the vertices in each of k parts, given the
// part of each record. Like all work on a pool, it runs under parallel.Catch.
func Count(pool *parallel.Pool, g *graph.Graph, parts []graph.Part, k int) (partRecords, partVertices []int64) {
	partRecords = countRecords(parts, k)
	if k <= maxMasked {
		return partRecords, countByMasks(pool, g, parts, k)
	}
	return partRecords, countBySorting(pool, g, parts, partRecords)
}

func countRecords(parts []graph.Part, k int) []int64 {
	counts := make([]int64, k)
	for _, p := range parts {
		counts[p]++
	}
	return counts
}

func countByMasks(pool *parallel.Pool, g *graph.Graph, parts []graph.Part, k int) []int64 {
	words := (k + 63) / 64
	masks := mem.Alloc[uint64](words * len(g.Keys))
	defer mem.Free(masks)
	pool.For(len(parts), 16*grain, func(_, lo, hi int) {
		for i, r := range g.Records[lo:hi] {
			p := parts[lo+i]
			for _, v := range [...]graph.Vertex{r.U, r.V} {
				if word := &masks[int(v)*words+int(p/64)]; atomic.LoadUint64(word)>>(p%64)&1 == 0 {
					atomic.OrUint64(word, 1<<(p%64))
				}
			}
		}
	})
	counts := make([]int64, k)
	for i, mask := range masks {
		for first := i % words * 64; mask != 0; mask &= mask - 1 {
			counts[first+bits.TrailingZeros64(mask)]++
		}
	}
	return counts
}

func countBySorting(pool *parallel.Pool, g *graph.Graph, parts []graph.Part, sizes []int64) []int64 {
	sorted := mem.AllocRandom[graph.Record](len(parts))
	defer mem.Free(sorted)
	ends := make([]int64, len(sizes))
	for p := 1; p < len(sizes); p++ {
		ends[p] = ends[p-1] + sizes[p-1]
	}
	for i, p := range parts {
		if i%grain == 0 {
			mem.MaybeEvict()
		}
		sorted[ends[p]] = g.Records[i]
		ends[p]++
	}
	counts, workers := make([]int64, len(sizes)), min(pool.Size(), maxTallies)
	pool.Run(workers, func(worker int) {
		lastSeen := mem.Alloc[int32](len(g.Keys)) // a part's number, plus 1
		defer mem.Free(lastSeen)
		for p := worker; p < len(sizes); p += workers {
			var vertices int64
			for _, r := range sorted[ends[p]-sizes[p] : ends[p]] {
				for _, v := range [...]graph.Vertex{r.U, r.V} {
					if lastSeen[v] != int32(p+1) {
						lastSeen[v] = int32(p + 1)
						vertices++
					}
				}
			}
			counts[p] = vertices
			mem.MaybeEvict()
		}
	})
	return counts
}
