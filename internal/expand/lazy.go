package expand

import (
	"math/bits"

	"cleave/internal/graph"
	"cleave/internal/sys/bitset"
	"cleave/internal/sys/mem"
)

// The lazyAllocator gives an edge to the first of the growing parts, in their order, that holds both its ends.
// So the members say all, and rounds only count. The labels are written when the parts have
// stopped, by each end for itself: no end of an edge has to find the other.
type lazyAllocator struct {
	*expansion
	present bitset.Set // the members of any part of the epoch
}

func newLazyAllocator(x *expansion) *lazyAllocator {
	return &lazyAllocator{x, bitset.New(x.Vertices)}
}

func (a *lazyAllocator) free()              { mem.Free(a.present) }
func (a *lazyAllocator) selected(int, join) {}

func (a *lazyAllocator) commit() {
	for _, j := range a.joiners {
		a.present.Put(uint64(j.vertex))
	}
}

func (a *lazyAllocator) count(worker int, v graph.Vertex, m matches) (edges uint32) {
	if a.Width == 1 {
		return a.countAlone(worker, v, m)
	}
	counts := a.counts[worker]
	own, ownFresh := a.members.Of(uint32(v)), a.fresh.Of(uint32(v))
	for _, offset := range m.offsets {
		e := m.list[offset]
		far, records := a.Neighbor(e), a.Count(m.first+graph.Arc(offset), e)
		shared, farFresh := a.members.Of(uint32(far))&own, a.fresh.Of(uint32(far))
		before := shared &^ (ownFresh | farFresh)
		// A far end that is new to a shared part sees the edge too, and counts the other half.
		alone, halves := farFresh&own == 0, int64(records)
		if alone || far == v {
			halves *= 2
		}
		counts[bits.TrailingZeros64(shared)] += halves
		if before != 0 {
			counts[bits.TrailingZeros64(before)] -= halves
			continue
		}
		edges += records
		if alone {
			a.lower(worker, delta{far, records})
		}
	}
	return edges
}

// countAlone is count for a part that grows alone, without a branch that depends on a far end.
func (a *lazyAllocator) countAlone(worker int, v graph.Vertex, m matches) (edges uint32) {
	old, fresh := a.workers[worker].deltas[:len(m.offsets)], a.fresh.Words
	var halves uint64
	n := 0
	for _, offset := range m.offsets {
		e := m.list[offset]
		far, records := a.Neighbor(e), a.Count(m.first+graph.Arc(offset), e)
		isOld := ^fresh[far>>6] >> (far & 63) & 1
		old[n] = delta{far, records}
		n += int(isOld)
		edges += records
		halves += uint64(records) << isOld
		if far == v {
			halves += uint64(records)
		}
	}
	a.counts[worker][0] += int64(halves)
	for _, d := range old[:n] {
		a.lower(worker, d)
	}
	return edges
}

// endEpoch labels the edges of the parts, and marks them. It passes over a vertex that is used
// up and in one part, as nothing will ask for its arcs before labelRest.
func (a *lazyAllocator) endEpoch() {
	a.AllocLabels()
	a.ForRanges(func(worker int, lo, hi graph.Vertex) {
		var batch [listBatch]graph.Vertex
		n := 0
		for word := lo >> 6; word<<6 < hi; word++ {
			for set := a.present[word] & bitset.Within(uint64(word), uint64(lo), uint64(hi)); set != 0; set &= set - 1 {
				v := word<<6 + graph.Vertex(bits.TrailingZeros64(set))
				parts := a.members.Of(uint32(v))
				batch[n] = v
				if a.boundary.state(v).dRest > 0 || parts&(parts-1) != 0 {
					n++
				}
				if n == listBatch {
					a.label(worker, batch[:])
					n = 0
				}
			}
		}
		a.label(worker, batch[:n])
	})
	a.ForAll(func(_ int, lo, hi graph.Vertex) {
		for word := lo >> 6; word<<6 < hi; word++ {
			if a.present[word] != 0 {
				first := int(word) << a.members.Shift
				clear(a.members.Words[first:min(first+1<<a.members.Shift, len(a.members.Words))])
				a.present[word] = 0
			}
		}
	})
}

func (a *lazyAllocator) label(worker int, vertices []graph.Vertex) {
	w, group := &a.workers[worker], a.epoch.group
	w.load(vertices)
	w.filter.none = 0
	for i, v := range vertices {
		own := a.members.Of(uint32(v))
		w.filter.parts = own
		for lo, hi := w.span(i); lo < hi; lo += chunkArcs {
			m := w.read(lo, hi)
			a.allocated.AddPlaces(lo, len(m.list), m.offsets)
			labels := a.Labels[lo:]
			if own&(own-1) == 0 {
				part := group[bits.TrailingZeros64(own)].part
				for _, offset := range m.offsets {
					labels[offset] = part
				}
				continue
			}
			for _, offset := range m.offsets {
				shared := a.members.Of(uint32(a.Neighbor(m.list[offset]))) & own
				labels[offset] = group[bits.TrailingZeros64(shared)].part
			}
		}
	}
}
