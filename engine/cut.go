package engine

import (
	"cmp"
	"slices"

	"cleave/internal/comm"
	"cleave/internal/graph"
	"cleave/internal/shard"
	"cleave/internal/sys/mix"
)

// A round that would overfill a part is cut: its edges are put in an order, and
// the part keeps the first of them. The order takes one joiner after another,
// each with all its edges to those before it, because a joiner admitted in part
// is a copy wasted.

// An edge is the free records between two vertices: the last slots of a run.
type edge struct {
	order  uint64
	slot   graph.Arc // in a contest: the first of them, in the list of vertex
	vertex graph.Vertex
	far    graph.Vertex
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
	place  int    // among the cuts that are being narrowed
	edges  []edge
}

const (
	cutWindow = 256 // the weight that is listed
	digitBits = 8
	digitSpan = 1 << digitBits
)

// mostListed bounds the edges that cuts hold in memory. Tests lower it.
var mostListed int64 = 1 << 15

// An edgeSource calls visit, from several workers, for each of some edges. It may be called again.
type edgeSource func(visit func(w *worker, e edge))

// enforceCap books each part's claims, and cuts those that do not fit.
func (x *expansion) enforceCap(joiners []member) {
	var cuts []*cut
	for i := range x.growers {
		g := &x.growers[i]
		if g.claimed == 0 || g.claimed <= x.room(g) {
			x.ledger.add(g.part, g.claimed)
			continue
		}
		c := &cut{grower: g, room: x.room(g), high: everything, weight: g.claimed}
		x.ledger.add(g.part, c.room) // held, until the cut says what is left over
		cuts, g.cut, g.full = append(cuts, c), c, true
	}
	if len(cuts) == 0 {
		return
	}
	x.list(cuts, x.allocator.claims(joiners))
	for open := unsettled(cuts, 64); len(open) > 0; open = unsettled(open, 64) {
		x.narrow(open, x.listed(open))
	}
	x.fill(cuts)
	x.listed(cuts)(func(w *worker, e edge) { x.giveBack(w, e, x.growers[e.grower].cut.kept(e)) })
	for _, c := range cuts {
		x.ledger.add(c.grower.part, -c.room)
	}
	x.settleCharges(nil)
}

// unsettled returns the cuts that are too wide, and have used fewer than so many bits of the order.
func unsettled(cuts []*cut, bits int) []*cut {
	return slices.DeleteFunc(slices.Clone(cuts), func(c *cut) bool { return c.weight <= cutWindow || c.digits*digitBits >= bits })
}

// list gives each cut the edges in its range. A round can claim many times what its part
// holds, so the ranges are first narrowed, as far as one joiner, until those are few.
func (x *expansion) list(cuts []*cut, claims edgeSource) {
	narrowed := false
	for open := unsettled(cuts, 32); weightOf(open) > mostListed; open = unsettled(open, 32) {
		x.narrow(open, claims)
		narrowed = true
	}
	claims(func(w *worker, e edge) {
		if c := x.growers[e.grower].cut; e.order > c.high {
			x.giveBack(w, e, 0)
		} else if e.order >= c.low {
			w.edges = append(w.edges, e)
		}
	})
	for i := range x.workers {
		w := &x.workers[i]
		for _, e := range w.edges {
			c := x.growers[e.grower].cut
			c.edges = append(c.edges, e)
		}
		w.edges = w.edges[:0]
	}
	if narrowed {
		x.settleCharges(nil)
	}
}

func weightOf(cuts []*cut) (weight int64) {
	for _, c := range cuts {
		weight += c.weight
	}
	return weight
}

func (x *expansion) listed(cuts []*cut) edgeSource {
	return func(visit func(*worker, edge)) {
		for _, c := range cuts {
			x.Pool.For(len(c.edges), 1024, func(worker, lo, hi int) {
				for _, e := range c.edges[lo:hi] {
					visit(&x.workers[worker], e)
				}
			})
		}
	}
}

// giveBack frees all but the first few of an edge's records.
func (x *expansion) giveBack(w *worker, e edge, keep uint32) {
	if keep < e.weight {
		x.Relieve()
		x.allocator.release(e, keep)
		w.chargeEnds(e.vertex, e.far, keep-e.weight)
	}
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

// edgeOf puts an edge in the order. The round's joiners must be marked fresh.
func (x *expansion) edgeOf(m member, far graph.Vertex, weight uint32) edge {
	e := edge{vertex: m.vertex, far: far, weight: weight, grower: m.grower}
	e.order = max(x.arrival(m.vertex, x.fresh.Has(uint64(m.vertex))), x.arrival(far, x.fresh.Has(uint64(far))))
	if far != m.vertex { // a loop comes first, so that a joiner never stays without it
		e.order |= uint64(x.boundary.vertices[m.vertex].hash + x.boundary.vertices[far].hash)
	}
	return e
}

// weightAt returns the number of twins from a slot of v on.
func (x *expansion) weightAt(v graph.Vertex, slot graph.Arc) uint32 {
	if !x.twins {
		return 1
	}
	x.Relieve()
	return uint32(x.Run(v, slot))
}

func (x *expansion) markFresh(joiners []member) {
	for _, m := range joiners {
		x.fresh.Put(uint64(m.vertex))
	}
}

func (x *expansion) wipeFresh(joiners []member) {
	for _, m := range joiners {
		x.fresh.Wipe(uint64(m.vertex))
	}
}

// narrow shrinks each cut's range by one digit of the order.
func (x *expansion) narrow(cuts []*cut, edges edgeSource) {
	byWorker := make([][]int64, len(x.workers))
	for i, c := range cuts {
		c.place = i
	}
	edges(func(w *worker, e edge) {
		if c := x.growers[e.grower].cut; c.place < len(cuts) && cuts[c.place] == c && e.order >= c.low && e.order <= c.high {
			if byWorker[w.id] == nil {
				byWorker[w.id] = make([]int64, len(cuts)*digitSpan)
			}
			byWorker[w.id][c.place*digitSpan+int(e.order>>c.shift()%digitSpan)] += int64(e.weight)
		}
	})
	weights := make([]int64, len(cuts)*digitSpan)
	for _, mine := range byWorker {
		for i, weight := range mine {
			weights[i] += weight
		}
	}
	x.Post.Sum(weights)
	for i, c := range cuts {
		c.descend(weights[i*digitSpan:][:digitSpan])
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
	var notice comm.Writer
	for i, c := range cuts {
		for j := range c.edges {
			if e := &c.edges[j]; e.order >= c.low && e.order <= c.high {
				l := listed{i, e.order, shard.PairOf(x.Keys[e.vertex], x.Keys[e.far]), int64(e.weight), e}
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
