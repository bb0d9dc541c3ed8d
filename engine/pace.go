package engine

import "math"

// How much a round expands. All of it depends only on what every shard knows.

const (
	pacedRounds = 512 // a paced part takes about this many at most
	finestShare = 256 // the last rounds of a part shrink to this fraction of it
	crawlSize   = 4   // a boundary this small is a chain, walked an edge a round
	crawlRounds = 256
	leastFront  = 32
)

// quota returns how many vertices to select from a boundary. It never falls as the size rises.
func (x *expansion) quota(g *grower, size int64) int64 {
	if x.expansion == 0 {
		return 1
	}
	quota := int64(math.Ceil(x.expansion * float64(size)))
	if !x.paper && g.claimed > 0 {
		yield := g.claimed/g.quota + 1
		if x.paced {
			quota = max(quota, min(x.ledger.usual[g.part]/pacedRounds/yield, size/4))
		}
		// A cut wastes copies, so rounds shrink toward the cap.
		quota = min(quota, max(x.room(g)/2, x.ledger.usual[g.part]/finestShare)/yield)
	}
	return max(quota, g.seeds, 1)
}

// limit returns the rank below which a part selects from its whole boundary.
//
// A paced part takes no more than its front: the vertices that now score better
// than those it last took. When a community is used up there are few, and it
// starts on one new community, where a full quota would start on dozens.
func (x *expansion) limit(g *grower, boundary *view) uint64 {
	quota := x.quota(g, boundary.size)
	if x.paced {
		var front int64
		for _, n := range boundary.counts[:min(g.water, len(boundary.counts))] {
			front += n
		}
		quota = min(quota, max(front, g.seeds, leastFront, quota/leastFront))
	}
	limit := boundary.limitFor(quota)
	if level := int(min(limit>>32, uint64(levelMask))); level > g.water {
		g.water = level
	} else if level < g.water-8 {
		g.water--
	}
	g.quota = min(quota, boundary.size)
	return limit
}

// thinning has a hub expand only a sample of its neighbours. They then stand on
// the boundary with better scores than the hub, which in full would have filled
// the part with copies. Under the paper's scores the sample still overfills the
// room: it only spares each part from claiming, and giving back, a whole star.
func (x *expansion) thinning(g *grower, free uint32) uint16 {
	enough := 2 * x.room(g)
	if !x.paper {
		// Each sample reads the whole list, so it is soon no tiny share of it.
		load, share := x.ledger.load[g.part], int64(free)/64
		if !g.lingers {
			share = min(share, load/8)
		}
		enough = min(enough, max(load/finestShare, share))
	}
	if enough += 16 * (x.ledger.margin + 1); int64(free) <= enough {
		return 0
	}
	return uint16((int64(free) - enough) << 16 / int64(free))
}

// observe notes the size of a part's boundary at the start of a round.
func (g *grower) observe(size int64) {
	g.size, g.widening = size, size > g.size
	if g.crawl++; size > crawlSize || size == 0 {
		g.crawl = 0
	}
}

// seedsFor returns how many seeds a part sows in this round, given the size of its boundary.
func (x *expansion) seedsFor(g *grower, size int64) int64 {
	var n int64
	switch {
	case size == 0:
		n = x.nextBatch(g)
	case x.paced && g.crawl >= crawlRounds:
		n, g.crawl = x.room(g)/pacedRounds/2, 0
	}
	if n = min(n, int64(maxSeeds/x.width)); n > 0 {
		g.seeds, g.quota, g.sown, g.appetite = n, n, x.ledger.load[g.part], min(4*n, maxSeeds)
	}
	return n
}

// nextBatch judges by what each seed of the last batch brought. If the next
// would not fit, it ends the part's turn where it can, as that copies no vertex.
func (x *expansion) nextBatch(g *grower) int64 {
	if g.seeds == 0 {
		return 1
	}
	yield := max((x.ledger.load[g.part]-g.sown+g.seeds-1)/g.seeds, 1)
	if x.room(g) < yield && x.mayStopEarly(g) {
		g.full = true
		return 0
	}
	return max(min(g.appetite, x.room(g)*3/4/yield), 1)
}
