package multilevel

import (
	"cleave/internal/graph"
	"cleave/internal/sys/mix"
)

// hasCommunities reports whether clusters hold clearly more edges than it takes to connect them, or many in any case.
func hasCommunities(g *Graph, image []uint32, clusters int) bool {
	const leastSurplus, many = 0.02, 0.4
	share := coverage(g, image)
	return share > many || share-2*float64(g.Vertices-clusters)/float64(g.Arcs) > leastSurplus
}

// coverage estimates the share of the arcs that lie within clusters.
func coverage(g *Graph, image []uint32) float64 {
	const sampled = 1 << 15
	counts := g.Comm.NewTally(2)
	chance := uint64(sampled<<32) / uint64(g.Vertices)
	g.ForVertices(func(worker int, v graph.Vertex) {
		list := g.List(v)
		// Long lists are all read, as a sample of the hubs would be noisy.
		repeats := uint64(1)
		if len(list) < 1024 && chance < 1<<32 {
			if uint64(mix.Salted(uint32(v), 1)) >= chance {
				return
			}
			repeats = 1 << 32 / chance
		}
		stride := 1
		if g.sorted {
			stride += len(list) >> 8
		}
		inside := 0
		for i := 0; i < len(list); i += stride {
			if image[g.Neighbor(list[i])] == image[v] {
				inside += stride
			}
		}
		counts[worker][0] += int64(uint64(inside) * repeats)
		counts[worker][1] += int64(uint64(len(list)) * repeats)
	})
	sums := g.Comm.Total(counts)
	return float64(sums[0]) / float64(max(sums[1], 1))
}
