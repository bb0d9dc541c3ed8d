package engine

import (
	"cmp"
	"slices"

	"cleave/internal/exchange"
	"cleave/internal/graph"
	"cleave/internal/mix"
	"cleave/internal/shard"
)

// A round that would overfill a part is cut: its edges are put in an order, and
// the part keeps the first of them. The order takes one joiner after another,
// each with all its edges to those before it, because a joiner admitted in part
// is a copy wasted.

// An edge is the free records between two vertices: the last slots of a run.
type edge struct {
	order  uint64
	slot   graph.Slot // the first of them, in the list of vertex
	vertex graph.Vertex
	weight uint32
	keep   uint32
	grower uint16
}

// A cut looks for the place in the order at which a part is full. The shards
// narrow it down by summing histograms, and list only the edges near it.
type cut struct {
	grower *grower
	room   int64  // for the edges from low on
	low    uint64 // the edges before are kept
	high   uint64 // those after are not
	weight int64  // of those between
	digits int    // of the order that low and high share
	edges  []edge
}

const (
	cutWindow = 256 // the weight that is listed
	digitBits = 8
	digitSpan = 1 << digitBits
)

// enforceCap books each part's claims, and cuts those that do not fit.
func (x *expansion) enforceCap(joiners []member) {
	var cuts []*cut
	for i := range x.growers {
		g := &x.growers[i]
		if g.overfull = g.claimed > 0 && g.claimed > x.room(g); !g.overfull {
			x.ledger.add(g.part, g.claimed)
			continue
		}
		c := &cut{grower: g, room: x.room(g), high: everything, weight: g.claimed}
		x.ledger.add(g.part, c.room) // held, until the cut says what is left over
		cuts, g.full = append(cuts, c), true
	}
	if len(cuts) == 0 {
		return
	}
	for _, e := range x.allocator.withdraw(joiners) {
		i, _ := slices.BinarySearchFunc(cuts, e.grower, func(c *cut, grower uint16) int { return cmp.Compare(c.grower.index, grower) })
		cuts[i].edges = append(cuts[i].edges, e)
	}
	x.narrow(cuts)
	x.fill(cuts)
	for _, c := range cuts {
		x.ledger.add(c.grower.part, -c.room)
		x.allocator.restore(c, joiners)
		x.Pool.For(len(c.edges), 1024, func(worker, lo, hi int) {
			for _, e := range c.edges[lo:hi] {
				x.chargeEnds(&x.workers[worker], e.vertex, e.slot, c.kept(e)-e.weight)
			}
		})
	}
	x.settleCharges(nil)
}

// kept returns how many of an edge's records stay in the part.
func (c *cut) kept(e edge) uint32 {
	if e.order < c.low {
		return e.weight
	}
	return e.keep
}

// arrival is the high half of the order of a joiner's edges to those before it.
func (x *expansion) arrival(v graph.Vertex, joined bool) uint64 {
	if !joined {
		return 0
	}
	return uint64(mix.Salted(x.boundary.vertices[v].hash, x.salt)) << 32
}

// appendEdge lists the edge at a free slot of m, unless the slot before is a free twin.
func (x *expansion) appendEdge(edges []edge, m member, slot graph.Slot, nearJoined, farJoined bool) []edge {
	x.Relieve()
	far := x.Neighbors[slot]
	if slot > x.Offsets[m.vertex] && x.Neighbors[slot-1] == far && !x.taken.Has(uint64(slot-1)) {
		return edges
	}
	order := max(x.arrival(m.vertex, nearJoined), x.arrival(far, farJoined))
	if far != m.vertex { // a loop comes first, so that a joiner never stays without it
		order |= uint64(x.boundary.vertices[m.vertex].hash + x.boundary.vertices[far].hash)
	}
	return append(edges, edge{order: order, slot: slot, vertex: m.vertex, weight: uint32(x.Run(m.vertex, slot)), grower: m.grower})
}

func (x *expansion) collectEdges() (edges []edge) {
	for i := range x.workers {
		edges, x.workers[i].edges = append(edges, x.workers[i].edges...), nil
	}
	return edges
}

// narrow shrinks each cut's range, a digit of the order at a time.
func (x *expansion) narrow(cuts []*cut) {
	for {
		cuts = slices.DeleteFunc(slices.Clone(cuts), func(c *cut) bool { return c.weight <= cutWindow || c.digits*digitBits == 64 })
		if len(cuts) == 0 {
			return
		}
		weights := make([]int64, len(cuts)*digitSpan)
		x.Pool.For(len(cuts), 1, func(_, i, _ int) {
			c := cuts[i]
			for _, e := range c.edges {
				if e.order >= c.low && e.order <= c.high {
					weights[i*digitSpan+int(e.order>>c.shift()%digitSpan)] += int64(e.weight)
				}
			}
		})
		x.Post.Sum(weights)
		for i, c := range cuts {
			c.descend(weights[i*digitSpan:][:digitSpan])
		}
	}
}

func (c *cut) shift() int { return 64 - (c.digits+1)*digitBits }

// descend moves to the digit at which the room runs out. If that is light, it
// adds the next ones, as more edges to choose from fill the room better.
func (c *cut) descend(weights []int64) {
	first := 0
	for ; weights[first] <= c.room; first++ {
		c.room -= weights[first]
	}
	last := first
	for c.weight = weights[first]; last+1 < digitSpan && c.weight+weights[last+1] <= cutWindow; last++ {
		c.weight += weights[last+1]
	}
	c.low, c.high = c.low+uint64(first)<<c.shift(), c.low+uint64(last+1)<<c.shift()-1
	c.digits++
}

// fill lists the edges in each range on every shard, and keeps those that fit.
func (x *expansion) fill(cuts []*cut) {
	type listed struct {
		cut    int
		order  uint64
		pair   shard.Pair
		weight int64
		own    *edge
	}
	var list []listed
	var notice exchange.Writer
	for i, c := range cuts {
		for j := range c.edges {
			if e := &c.edges[j]; e.order >= c.low && e.order <= c.high {
				l := listed{i, e.order, shard.PairOf(x.Keys[e.vertex], x.Keys[x.Neighbors[e.slot]]), int64(e.weight), e}
				x.Relieve()
				list = append(list, l)
				notice.Int(int64(i))
				notice.Uint(l.order)
				l.pair.Write(&notice)
				notice.Int(l.weight)
			}
		}
	}
	for from, theirs := range x.Post.Deliver(notice) {
		for from != x.Post.Shard() && theirs.More() {
			list = append(list, listed{int(theirs.Int()), theirs.Uint(), shard.ReadPair(&theirs), theirs.Int(), nil})
		}
	}
	slices.SortFunc(list, func(a, b listed) int { return cmp.Or(cmp.Compare(a.order, b.order), a.pair.Compare(b.pair)) })
	for _, l := range list {
		if c := cuts[l.cut]; l.weight <= c.room || x.pass == splitting {
			keep := min(l.weight, c.room)
			if c.room -= keep; l.own != nil {
				l.own.keep = uint32(keep)
			}
		}
	}
}

// across returns the slot of the same record at the other end. The n-th of some twins is the n-th at both.
func (x *expansion) across(u graph.Vertex, slot graph.Slot) graph.Slot {
	v := x.Neighbors[slot]
	return x.Find(v, u) + slot - x.Find(u, v)
}

// take gives a part n records, from two slots on that are their two ends.
func (x *expansion) take(slot, far graph.Slot, n uint32, part Part) {
	for i := range graph.Slot(n) {
		x.taken.Add(uint64(slot + i))
		x.taken.Add(uint64(far + i))
		x.Labels[slot+i], x.Labels[far+i] = part, part
	}
}

func (x *expansion) chargeEnds(w *worker, u graph.Vertex, slot graph.Slot, n uint32) {
	if n == 0 {
		return
	}
	x.Relieve()
	w.charge(u, n)
	if v := x.Neighbors[slot]; v != u {
		w.charge(v, n)
	}
}
