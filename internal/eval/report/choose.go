package report

import (
	"cmp"
	"maps"
	"math/bits"
	"math/rand/v2"
	"slices"

	"cleave/internal/graph"
	"cleave/internal/sys/parallel"
)

// A uniform sample of vertices would miss the hubs, which are few and cause most
// replicas. So a sample of the records sorts the vertices into strata, by the
// power of two of how often it met them, and each stratum is sampled apart.
const (
	glanceRecords = 1 << 15
	mostVertices  = 1 << 15
	mostRowBytes  = 16 << 20 // for the sets of parts of all chosen vertices
	exactRecords  = 1 << 20  // a graph this small is measured whole, if its vertices fit

	strataShare  = 8  // the strata together take about one in this many of the records' ends,
	stratumLeast = 16 // but each no fewer vertices than this
)

// A pick is a chosen vertex, which stands for weight vertices like it.
type pick struct {
	vertex graph.Vertex
	weight float64
}

// choose returns the vertices to measure, in ascending order.
func choose(g *graph.Graph, rowBytes int) (picks []pick) {
	room, vertices := min(mostVertices, mostRowBytes/rowBytes), len(g.Keys)
	if vertices <= room && len(g.Records) <= exactRecords {
		for v := range vertices {
			picks = append(picks, pick{graph.Vertex(v), 1})
		}
		return picks
	}
	random := rand.New(rand.NewPCG(1, 1))
	// spread draws one of 0..n from each of some equal runs.
	spread := func(n, draws int, use func(i int, weight float64)) {
		for run := range min(draws, n) {
			lo, hi := parallel.Share(n, run, min(draws, n))
			use(lo+random.IntN(hi-lo), float64(hi-lo))
		}
	}

	met := make(map[graph.Vertex]uint32, glanceRecords)
	spread(len(g.Records), glanceRecords, func(i int, _ float64) {
		met[g.Records[i].U]++
		met[g.Records[i].V]++
	})
	strata := map[int][]graph.Vertex{}
	for v, times := range met {
		level := bits.Len32(times) - 1
		strata[level] = append(strata[level], v)
	}
	for _, level := range slices.Sorted(maps.Keys(strata)) {
		stratum := strata[level]
		slices.Sort(stratum)
		affordable := max(stratumLeast, 2*glanceRecords/strataShare/len(strata)>>level)
		spread(len(stratum), min(affordable, room/2/len(strata)), func(i int, weight float64) {
			picks = append(picks, pick{stratum[i], weight})
		})
	}
	spread(vertices, room/2, func(v int, weight float64) {
		if met[graph.Vertex(v)] == 0 {
			picks = append(picks, pick{graph.Vertex(v), weight})
		}
	})
	slices.SortFunc(picks, func(a, b pick) int { return cmp.Compare(a.vertex, b.vertex) })
	return picks
}
