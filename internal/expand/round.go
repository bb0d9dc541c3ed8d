package expand

import (
	"math/bits"
	"slices"

	"cleave/internal/graph"
	"cleave/internal/sys/bitset"
	"cleave/internal/sys/mem"
	"cleave/internal/sys/mix"
)

// An allocator gives the edges between the members of the growing parts to those parts.
type allocator interface {
	// selected notes that a part expands a vertex in this round.
	selected(worker int, j join)
	// count takes some arcs from a new member to members of the parts that it has joined. It adds
	// to the worker's counts and updates, and returns the records of the vertex that were free until now.
	count(worker int, v graph.Vertex, m matches) (edges uint32)
	// commit ends a round whose edges fit.
	commit()
	// endEpoch follows the last round of some parts.
	endEpoch()
	free()
}

// minWork is the least number of vertices that pays for waking the workers.
const minWork = 48

// forStripes keeps a stripe on one worker, and so in one cache, unless there is too little work to share.
func (x *expansion) forStripes(work int, job func(worker, stripe int)) {
	if work >= minWork {
		x.Pool.Run(len(x.boundary.stripes), func(i int) { job(i, i) })
		return
	}
	for stripe := range x.boundary.stripes {
		job(0, stripe)
	}
}

// expandOneHop selects the vertices to expand (Algorithm 4), and has the far ends of their free
// edges join (AllocateOneHopNeighbors in Algorithm 3). The edges themselves are counted with the second hop.
func (x *expansion) expandOneHop() {
	var work int64
	for i := range x.epoch.group {
		work += x.epoch.group[i].quota
	}
	seeds := x.pickSeeds()
	x.forStripes(int(work)/x.Comm.Size(), func(worker, stripe int) {
		w := &x.workers[worker]
		for slot := range x.epoch.group {
			p := &x.epoch.group[slot]
			if p.done {
				continue
			}
			w.selected = w.selected[:0]
			if p.size > 0 {
				w.selected = x.boundary.pop(stripe, p, x.salt, w.selected)
			}
			for _, v := range seeds[slot] {
				if x.Owns(v) && stripeOf(v, len(x.boundary.stripes)) == stripe {
					w.selected = append(w.selected, v)
				}
			}
			for batch := range slices.Chunk(w.selected, listBatch) {
				x.expandBatch(worker, uint16(slot), batch)
			}
		}
	})
}

func (x *expansion) expandBatch(worker int, slot uint16, vertices []graph.Vertex) {
	w, p := &x.workers[worker], &x.epoch.group[slot]
	joins := &x.joins.Outbox(worker)[0]
	w.load(vertices)
	w.filter.none = 1
	for i, v := range vertices {
		lo, hi := w.span(i)
		parts := x.members.Of(uint32(v))
		if parts&p.bit == 0 || x.Paper {
			*joins = append(*joins, join{v, slot, true})
		}
		w.filter.parts = x.sharing(parts, p.bit)
		// A hub takes only a sample of its neighbours, from a random place in its list on.
		wanted, start := hi-lo, lo
		if dRest := x.boundary.state(v).dRest; int64(dRest) > p.hubSample {
			wanted = uint64(p.hubSample)
			start += uint64(mix.Salted(uint32(v), x.salt+uint32(slot))) * (hi - lo) >> 32
		}
		for _, stretch := range [2][2]uint64{{start, hi}, {lo, start}} {
			for at := stretch[0]; at < stretch[1] && wanted > 0; at += chunkArcs {
				m := w.read(at, stretch[1])
				m.offsets = m.offsets[:min(uint64(len(m.offsets)), wanted)]
				wanted -= uint64(len(m.offsets))
				for _, offset := range m.offsets {
					far := x.Neighbor(m.list[offset])
					if x.fresh.Claim(uint32(far), p.bit) {
						*joins = append(*joins, join{vertex: far, slot: slot})
					}
				}
			}
		}
	}
}

// sharing returns the parts that a far end must not be in, for an edge to be free and the far end new.
func (x *expansion) sharing(parts, expanding uint64) uint64 {
	if _, lazy := x.allocator.(*lazyAllocator); lazy {
		return parts | expanding
	}
	return expanding
}

// syncVertexAllocations tells every shard of the new members (SyncVertexAllocations in Algorithm 2).
func (x *expansion) syncVertexAllocations() {
	x.Comm.Exchange(x.joins)
	x.joins.Drain(512, func(worker, _ int, joins []join) {
		w := &x.workers[worker]
		for _, j := range joins {
			if j.selects {
				x.allocator.selected(worker, j)
			}
			if x.members.Claim(uint32(j.vertex), 1<<(j.slot&63)) {
				x.fresh.Claim(uint32(j.vertex), 1<<(j.slot&63))
				w.joiners = append(w.joiners, j)
			}
		}
	})
	x.joiners = x.joiners[:0]
	for i := range x.workers {
		w := &x.workers[i]
		x.joiners, w.joiners = append(x.joiners, w.joiners...), w.joiners[:0]
	}
}

// allocateTwoHop counts the free edges between the new members and the rest of their parts
// (AllocateTwoHopNeighbors in Algorithm 3). It reports whether every part has room for them.
func (x *expansion) allocateTwoHop() (fits bool) {
	x.forJoiners(x.countBatch)
	counts := x.Comm.Fold(x.counts)
	x.Comm.Exchange(counts, x.deltas)
	return x.bookGains(counts)
}

// forJoiners visits the owned vertices that have joined a part in this round, in batches, from several workers.
func (x *expansion) forJoiners(visit func(worker int, vertices []graph.Vertex)) {
	grain := min(max(len(x.joiners)/(8*len(x.workers)), 8), 4*listBatch) * x.Comm.Size()
	x.Pool.For(len(x.joiners), grain, func(worker, lo, hi int) {
		batch := x.workers[worker].batch[:0]
		for _, j := range x.joiners[lo:hi] {
			// A vertex that joins several parts reads its list once.
			if !x.Owns(j.vertex) || bits.TrailingZeros64(x.fresh.Of(uint32(j.vertex))) != int(j.slot) {
				continue
			}
			batch = append(batch, j.vertex)
			if len(batch) == listBatch {
				visit(worker, batch)
				batch = batch[:0]
			}
		}
		visit(worker, batch)
	})
}

func (x *expansion) countBatch(worker int, vertices []graph.Vertex) {
	w := &x.workers[worker]
	w.load(vertices)
	w.filter.none, w.buffered = 0, true
	var own [listBatch]graph.Vertex
	for i, v := range vertices {
		own[i] = v - x.First
	}
	mem.Prefetch(x.boundary.vertices, own[:len(vertices)])
	for i, v := range vertices {
		joined := update{vertex: v, parts: x.fresh.Of(uint32(v))}
		w.filter.parts = joined.parts
		for lo, hi := w.span(i); lo < hi; lo += chunkArcs {
			if m := w.read(lo, hi); len(m.offsets) > 0 {
				joined.edges += x.allocator.count(worker, v, m)
			}
		}
		x.counts[worker][len(x.counts[worker])-1] += int64(x.boundary.state(v).dRest) * int64(bits.OnesCount64(joined.parts))
		buffer := &w.buffers[stripeOf(v, len(w.buffers))]
		buffer.joins = append(buffer.joins, joined)
	}
}

// lower queues a fall in D_rest of an old member.
func (x *expansion) lower(worker int, d delta) {
	if x.Comm.Size() > 1 {
		x.deltas.Send(worker, x.Owner(d.vertex), d)
	} else {
		x.workers[worker].buffer(d)
	}
}

func (w *worker) buffer(d delta) {
	buffer := &w.buffers[stripeOf(d.vertex, len(w.buffers))]
	buffer.deltas = append(buffer.deltas, d)
}

// dropJoiners takes back some of the new members of the overfull parts, and what was counted for the round.
func (x *expansion) dropJoiners() {
	x.joiners = slices.DeleteFunc(x.joiners, func(j join) bool {
		p := &x.epoch.group[j.slot]
		dropped := uint64(mix.Salted(uint32(j.vertex), x.salt)) >= p.admitted
		if dropped {
			x.members.Remove(uint32(j.vertex), p.bit)
			x.fresh.Remove(uint32(j.vertex), p.bit)
		}
		return dropped
	})
	x.deltas.Clear()
	for i := range x.workers {
		for stripe := range x.workers[i].buffers {
			buffer := &x.workers[i].buffers[stripe]
			buffer.joins, buffer.deltas = buffer.joins[:0], buffer.deltas[:0]
		}
	}
}

// updateBoundaries applies the round to D_rest and the heaps (ComputeLocalDrest in Algorithm 2).
func (x *expansion) updateBoundaries() {
	stripes := len(x.boundary.stripes)
	if stripes > 1 {
		x.deltas.Drain(1<<12, func(worker, _ int, deltas []delta) {
			x.workers[worker].buffered = true
			for _, d := range deltas {
				x.workers[worker].buffer(d)
			}
		})
	}
	x.busy = x.busy[:0]
	for i := range x.workers {
		if w := &x.workers[i]; w.buffered {
			x.busy, w.buffered = append(x.busy, w), false
		}
	}
	x.forStripes(len(x.joiners), func(_, stripe int) {
		// New members come first, as joining resets what the deltas add to.
		for _, w := range x.busy {
			// An empty buffer is not written to, so that its cache line stays with its worker.
			if buffer := &w.buffers[stripe]; len(buffer.joins) > 0 {
				x.boundary.applyJoins(stripe, buffer.joins, &x.epoch)
				buffer.joins = buffer.joins[:0]
			}
		}
		for _, w := range x.busy {
			if buffer := &w.buffers[stripe]; len(buffer.deltas) > 0 {
				x.boundary.applyDeltas(stripe, buffer.deltas)
				buffer.deltas = buffer.deltas[:0]
			}
		}
		for _, deltas := range x.deltas.Received() {
			x.boundary.applyDeltas(stripe, deltas)
		}
		x.boundary.rescore(stripe, &x.epoch)
	})
	x.deltas.Clear()
	x.allocator.commit()
	x.Pool.For(len(x.joiners), 1<<12, func(_, lo, hi int) {
		for _, j := range x.joiners[lo:hi] {
			x.fresh.Wipe(uint32(j.vertex))
		}
	})
}

func fillUnmarked(labels []graph.Part, marked bitset.Set, lo, hi uint64, part graph.Part) {
	for word := lo >> 6; word<<6 < hi; word++ {
		within := bitset.Within(word, lo, hi)
		if marked[word]&within == 0 {
			run := labels[max(lo, word<<6):min(hi, word<<6+64)]
			for i := range run {
				run[i] = part
			}
			continue
		}
		for set := within &^ marked[word]; set != 0; set &= set - 1 {
			labels[word<<6+uint64(bits.TrailingZeros64(set))] = part
		}
	}
}
