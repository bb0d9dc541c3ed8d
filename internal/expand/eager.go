package expand

import (
	"cmp"
	"math/bits"
	"slices"

	"cleave/atomicalloc"
	"cleave/internal/comm"
	"cleave/internal/graph"
	"cleave/internal/shard"
	"cleave/internal/sys/mem"
)

// The eagerAllocator is the paper's: an edge stays in the part that first holds both its ends. If
// several come to hold them in one round, it goes to a part that expands one end, and otherwise to
// the lightest. Both arcs are labelled at once, so the parts may grow in groups, and be any number.
type eagerAllocator struct {
	*expansion
	// claims has, by vertex, the best priority of the parts that expand it in this round. Every shard replicates it.
	claims   atomicalloc.Claims
	claimed  [][]graph.Vertex // by worker
	priority [atomicalloc.MaxWidth]uint16
	ranking  [atomicalloc.MaxWidth]uint8 // the inverse
	reverse  *comm.Queue[reverseArc]
}

// A reverseArc tells the owner of U the part of its arc to V.
type reverseArc struct {
	graph.Record
	part graph.Part
}

func newEagerAllocator(x *expansion) *eagerAllocator {
	x.AllocLabels()
	return &eagerAllocator{
		expansion: x, claims: mem.Alloc[uint16](x.Vertices&^1 + 2),
		claimed: make([][]graph.Vertex, len(x.workers)),
		reverse: comm.NewAllToAll[reverseArc](x.Comm),
	}
}

func (a *eagerAllocator) free() { mem.Free(a.claims) }

// rank orders the parts of the group, the lightest first.
func (a *eagerAllocator) rank() {
	group := a.epoch.group
	ranking := a.ranking[:len(group)]
	for slot := range ranking {
		ranking[slot] = uint8(slot)
	}
	slices.SortStableFunc(ranking, func(i, j uint8) int { return cmp.Compare(a.Load[group[i].part], a.Load[group[j].part]) })
	for priority, slot := range ranking {
		a.priority[slot] = uint16(priority)
	}
}

func (a *eagerAllocator) selected(worker int, j join) {
	a.claims.Bid(uint64(j.vertex), a.priority[j.slot])
	a.claimed[worker] = append(a.claimed[worker], j.vertex)
}

func (a *eagerAllocator) count(worker int, v graph.Vertex, m matches) (edges uint32) {
	own := a.members.Of(uint32(v))
	for _, offset := range m.offsets {
		arc, e := m.first+graph.Arc(offset), m.list[offset]
		far, records := a.Neighbor(e), a.Count(arc, e)
		slot := a.winner(v, far, a.members.Of(uint32(far))&own)
		edges += records
		// A far end that is new to a shared part sees the edge too, and decides alike.
		alone, halves := a.fresh.Of(uint32(far))&own == 0, int64(records)
		if alone || far == v {
			halves *= 2
		}
		a.counts[worker][slot] += halves
		if alone {
			a.lower(worker, delta{far, records})
		}
	}
	return edges
}

func (a *eagerAllocator) winner(u, v graph.Vertex, shared uint64) (slot int) {
	slot = bits.TrailingZeros64(shared)
	if shared&(shared-1) == 0 {
		return slot
	}
	for _, cell := range [...]uint16{max(a.claims[u], a.claims[v]), min(a.claims[u], a.claims[v])} {
		if cell != 0 && shared>>a.ranking[^cell]&1 != 0 {
			return int(a.ranking[^cell])
		}
	}
	for ; shared != 0; shared &= shared - 1 {
		if other := bits.TrailingZeros64(shared); a.priority[other] < a.priority[slot] {
			slot = other
		}
	}
	return slot
}

// commit reads the lists of the new members again, to label their edges. One round may allocate most of
// a dense graph, so it goes in steps, each with an exchange.
func (a *eagerAllocator) commit() {
	var gained int64
	for i := range a.epoch.group {
		gained += a.epoch.group[i].gained
	}
	steps := uint32(gained/max(a.Records/16, 1<<16) + 1)
	for step := range steps {
		a.forJoiners(func(worker int, vertices []graph.Vertex) {
			a.label(worker, slices.DeleteFunc(vertices, func(v graph.Vertex) bool { return uint32(v)%steps != step }))
		})
		a.labelReverse()
	}
	for worker, claimed := range a.claimed {
		for _, v := range claimed {
			a.claims[v] = 0
		}
		a.claimed[worker] = claimed[:0]
	}
	a.epoch.remember(a.joiners)
}

func (a *eagerAllocator) label(worker int, vertices []graph.Vertex) {
	w := &a.workers[worker]
	w.load(vertices)
	w.filter.none = 0
	for i, v := range vertices {
		own := a.members.Of(uint32(v))
		w.filter.parts = a.fresh.Of(uint32(v))
		for lo, hi := w.span(i); lo < hi; lo += chunkArcs {
			m := w.read(lo, hi)
			a.allocated.AddPlaces(lo, len(m.list), m.offsets)
			for _, offset := range m.offsets {
				far := a.Neighbor(m.list[offset])
				part := a.epoch.group[a.winner(v, far, a.members.Of(uint32(far))&own)].part
				a.Labels[m.first+graph.Arc(offset)] = part
				if a.fresh.Of(uint32(far))&own == 0 {
					a.reverse.Send(worker, a.Owner(far), reverseArc{graph.Record{U: far, V: v}, part})
				}
			}
		}
		a.MaybeEvict()
	}
}

func (a *eagerAllocator) labelReverse() {
	a.Comm.Exchange(a.reverse)
	a.reverse.Drain(4*shard.FindBatch, func(_, _ int, reverse []reverseArc) {
		var pairs [shard.FindBatch]graph.Record
		var arcs [shard.FindBatch]graph.Arc
		for batch := range slices.Chunk(reverse, shard.FindBatch) {
			for i, r := range batch {
				pairs[i] = r.Record
			}
			a.FindAll(pairs[:len(batch)], arcs[:])
			mem.PrefetchWide(a.Labels, arcs[:len(batch)])
			for i, r := range batch {
				a.allocated.Add(uint64(arcs[i]))
				a.Labels[arcs[i]] = r.part
			}
			a.MaybeEvict()
		}
	})
}

func (a *eagerAllocator) endEpoch() { a.unloadGroup() }
