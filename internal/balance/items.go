package balance

import (
	"cmp"
	"slices"

	"cleave/internal/comm"
	"cleave/internal/graph"
	"cleave/internal/partition"
	"cleave/internal/sys/mix"
)

// sampleSizes returns about how many records of each part a packing should have to choose from.
func sampleSizes(p *partition.State) []int64 {
	var stray int64
	for part, load := range p.Load {
		stray += max(load-p.Max[part], p.Min[part]-load, 0)
	}
	sizes := make([]int64, p.Parts())
	for part, load := range p.Load {
		sizes[part] = 4*max(load-p.Max[part], 0) + 4*stray/int64(p.Parts()) + min(4*stray, 1<<20/int64(p.Parts())) + 64
	}
	return sizes
}

// gatherItems returns the heavy arcs, and if sizes is not nil a sample of the others.
func gatherItems(p *partition.State, sizes []int64) []item {
	heavy := max(slices.Min(p.Max)/heavyShare, 1)
	salt := p.Seed + uint64(len(p.Pieces))
	for _, load := range p.Load {
		salt = mix.Of64(salt + uint64(load))
	}
	return gatherArcs(p, func(edge graph.Record, weight int64, arc graph.Arc) bool {
		if weight > heavy || sizes == nil {
			return weight > heavy
		}
		part := p.Labels[arc]
		draw := mix.Of64((uint64(edge.U)<<32|uint64(edge.V))^salt) % uint64(p.Load[part])
		return int64(draw) < sizes[part]*weight
	})
}

// gatherArcs returns the edges that are wanted, on every shard, the heaviest first.
func gatherArcs(p *partition.State, wanted func(edge graph.Record, weight int64, arc graph.Arc) bool) []item {
	split := map[graph.Vertex]int64{}
	for _, piece := range p.Pieces {
		if piece.U == piece.V {
			split[piece.U] += piece.Records
		}
	}
	// Each end reports the edge, since only its owner knows its self loops.
	halves := comm.NewAllGather[item](p.Comm)
	p.ForVertices(func(worker int, v graph.Vertex) {
		for arc, hi := p.Span(v); arc < hi; arc++ {
			far := p.Neighbor(p.Entries[arc])
			it := item{Record: graph.Record{U: min(v, far), V: max(v, far)}, weight: int64(p.CountAt(arc))}
			if !wanted(it.Record, it.weight, arc) {
				continue
			}
			if p.Labels != nil {
				it.part, it.was = p.Labels[arc], p.Labels[arc]
			}
			if p.Loops != nil && p.Loops[v-p.First].Records > 0 && p.Loops[v-p.First].Anchor == far {
				it.loops[min(v-it.U, 1)] = int64(p.Loops[v-p.First].Records) - split[v]
			}
			if v == it.U || it.loops[1] > 0 {
				halves.Add(worker, it)
			}
		}
	})
	all := halves.Collect()
	slices.SortFunc(all, func(a, b item) int {
		return cmp.Or(cmp.Compare(b.weight, a.weight), cmp.Compare(a.U, b.U), cmp.Compare(a.V, b.V))
	})
	var items []item
	for _, it := range all {
		if last := len(items) - 1; last >= 0 && items[last].Record == it.Record {
			items[last].loops[0] += it.loops[0]
			items[last].loops[1] += it.loops[1]
		} else {
			items = append(items, it)
		}
	}
	return items
}
