package engine

import (
	"cmp"
	"container/heap"
	"slices"

	"cleave/internal/comm"
	"cleave/internal/graph"
	"cleave/internal/shard"
)

// placeHeavyTwins deals out, largest first, the twins so numerous that a part
// which meets them late would have no room. What stays sets the ledger's margin.
func (x *expansion) placeHeavyTwins() {
	light := graph.Arc(min(max(x.ledger.remaining/int64(x.parts)/16, 2), slices.Max(x.ledger.cap)))
	notices := make([]comm.Writer, len(x.workers))
	heaviest := make([]graph.Arc, len(x.workers))
	x.Twins(func(worker int, u graph.Vertex, first, n graph.Arc) {
		if n > light {
			shard.PairOf(x.Keys[u], x.Keys[x.Neighbors[first]]).Write(&notices[worker])
			notices[worker].Uint(uint64(n))
		} else if n > heaviest[worker] {
			heaviest[worker] = n
		}
	})
	type twins struct {
		pair   shard.Pair
		weight int64
		own    bool
	}
	var heavy []twins
	var notice comm.Writer
	notice.Uint(uint64(slices.Max(heaviest)))
	for from, theirs := range x.Post.Deliver(append(notice, slices.Concat(notices...)...)) {
		x.ledger.margin = max(x.ledger.margin, theirs.Int()-1)
		for theirs.More() {
			heavy = append(heavy, twins{shard.ReadPair(&theirs), theirs.Int(), from == x.Post.Shard()})
		}
	}
	if len(heavy) == 0 {
		return
	}
	slices.SortFunc(heavy, func(a, b twins) int { return cmp.Or(cmp.Compare(b.weight, a.weight), a.pair.Compare(b.pair)) })

	roomiest := byRoom{ledger: x.ledger}
	for p := range x.parts {
		roomiest.parts = append(roomiest.parts, Part(p))
	}
	heap.Init(&roomiest)
	for _, t := range heavy {
		for placed := int64(0); placed < t.weight; {
			at := 0
			if x.capacities != nil {
				at = roomiest.choose(t.weight - placed)
			}
			part := roomiest.parts[at]
			n := min(t.weight-placed, x.ledger.room(part))
			if x.ledger.add(part, n); t.own {
				u, _ := x.Vertex(t.pair.Low)
				v, _ := x.Vertex(t.pair.High)
				x.allocator.take(u, v, uint32(n), part)
				x.workers[0].chargeEnds(u, v, uint32(n))
			}
			placed += n
			heap.Fix(&roomiest, at)
		}
	}
	x.settleCharges(nil)
	x.boundary.rescore()
}

// byRoom is a heap of all parts, first the one furthest below its cap.
type byRoom struct {
	heap.Interface // Push and Pop are never called
	parts          []Part
	*ledger
}

func (h *byRoom) Len() int      { return len(h.parts) }
func (h *byRoom) Swap(i, j int) { h.parts[i], h.parts[j] = h.parts[j], h.parts[i] }
func (h *byRoom) Less(i, j int) bool {
	p, q := h.parts[i], h.parts[j]
	return cmp.Or(cmp.Compare(h.cap[q]-h.load[q], h.cap[p]-h.load[p]), cmp.Compare(p, q)) < 0
}

// choose returns the place in the heap of the part that can take most of n
// records. Among unequal parts, the others' floors may hold the first one back.
func (h *byRoom) choose(n int64) (best int) {
	fits := func(i int) int64 { return min(n, h.room(h.parts[i])) }
	if first := h.parts[0]; fits(0) == min(n, h.cap[first]-h.load[first]) {
		return 0
	}
	for i := range h.parts {
		if fits(i) > fits(best) || fits(i) == fits(best) && h.Less(i, best) {
			best = i
		}
	}
	return best
}
