package partition

import (
	"slices"

	"cleave/atomicalloc"
	"cleave/internal/graph"
	"cleave/internal/sys/mem"
	"cleave/internal/sys/mix"
)

// Adopt takes the place of AnchorLoops and of a start. It labels the edges with the parts that earlier gives the records
// of this shard. Parallel edges in several parts go to one of those, and an edge that has none goes to the last part.
func (p *State) Adopt(earlier func(record int) (graph.Part, bool)) {
	p.AllocLabels()
	if p.HasCounts() {
		p.adoptParallel(earlier)
	} else {
		p.ScatterLabels(p.Labels, func(record int) graph.Part {
			if part, found := earlier(record); found {
				return part
			}
			return graph.Part(p.Parts() - 1)
		})
	}
	p.Recount()
}

// adoptParallel has the records of an edge bid for its label.
func (p *State) adoptParallel(earlier func(record int) (graph.Part, bool)) {
	k := uint32(p.Parts())
	// Each edge ranks the parts in an order of its own, so that none wins all ties.
	turn := func(u, v graph.Vertex) uint32 {
		return uint32(mix.Of64(uint64(min(u, v))<<32|uint64(max(u, v))) >> 32 * uint64(k) >> 32)
	}
	claims := atomicalloc.Claims(mem.Cast[uint16](p.Labels[:len(p.Labels)&^1+2]))
	loops := atomicalloc.Claims(mem.Alloc[uint16](len(p.Loops)&^1 + 2))
	defer mem.Free(loops)
	value := func(record int) (uint32, bool) {
		part, found := earlier(record)
		return uint32(part), found
	}
	// Without a bid, the edge goes to the last part. With 65,536 parts, 0 is a bid too.
	winner := func(cell uint16, u, v graph.Vertex) graph.Part {
		if cell == 0 && k < graph.MaxParts {
			return graph.Part(k - 1)
		}
		return graph.Part((uint32(^cell) + k - turn(u, v)) % k)
	}
	p.Scatter(p.Labels, value, func(arc graph.Arc, edge graph.Record, part uint32) {
		priority := uint16((part + turn(edge.U, edge.V)) % k)
		if p.Neighbor(p.Entries[arc]) == edge.V {
			claims.Bid(uint64(arc), priority)
		} else {
			loops.Bid(uint64(edge.U-p.First), priority)
		}
	})
	p.ForVertices(func(_ int, v graph.Vertex) {
		lo, hi := p.Span(v)
		for arc := lo; arc < hi; arc++ {
			p.Labels[arc] = winner(claims[arc], v, p.Neighbor(p.Entries[arc]))
		}
		if p.Loops == nil || p.Loops[v-p.First].Records == 0 {
			return
		}
		// Self loops stay in their part if the vertex has another edge there.
		if i := slices.Index(p.Labels[lo:hi], winner(loops[v-p.First], v, v)); i >= 0 {
			p.Loops[v-p.First].Anchor = p.Neighbor(p.List(v)[i])
		}
	})
	p.AnchorLoops()
}
