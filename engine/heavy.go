package engine

import (
	"cmp"
	"container/heap"
	"slices"

	"cleave/internal/exchange"
	"cleave/internal/graph"
	"cleave/internal/shard"
)

// placeHeavyTwins deals out, largest first, the twins so numerous that a part
// which meets them late would have no room. What stays sets the ledger's margin.
func (x *expansion) placeHeavyTwins() {
	light := graph.Slot(min(max(x.ledger.remaining/int64(x.parts)/16, 2), x.ledger.cap))
	notices := make([]exchange.Writer, len(x.workers))
	heaviest := make([]graph.Slot, len(x.workers))
	x.Twins(func(worker int, u graph.Vertex, first, n graph.Slot) {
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
	var notice exchange.Writer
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

	lightest := byLoad{load: x.ledger.load}
	for p := range x.parts {
		lightest.parts = append(lightest.parts, Part(p))
	}
	for _, t := range heavy {
		for placed := int64(0); placed < t.weight; heap.Fix(&lightest, 0) {
			part := lightest.parts[0]
			n := min(t.weight-placed, x.ledger.room(part))
			if x.ledger.add(part, n); t.own {
				u, _ := x.Vertex(t.pair.Low)
				v, _ := x.Vertex(t.pair.High)
				slot := x.Find(u, v) + graph.Slot(placed)
				x.take(slot, x.across(u, slot), uint32(n), part)
				x.chargeEnds(&x.workers[0], u, slot, uint32(n))
			}
			placed += n
		}
	}
	x.settleCharges(nil)
	x.boundary.rescore()
}

// byLoad is a heap of all parts, the lightest first.
type byLoad struct {
	heap.Interface // Push and Pop are never called
	parts          []Part
	load           []int64
}

func (h *byLoad) Len() int      { return len(h.parts) }
func (h *byLoad) Swap(i, j int) { h.parts[i], h.parts[j] = h.parts[j], h.parts[i] }
func (h *byLoad) Less(i, j int) bool {
	p, q := h.parts[i], h.parts[j]
	return h.load[p] < h.load[q] || h.load[p] == h.load[q] && p < q
}
