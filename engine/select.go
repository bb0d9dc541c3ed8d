package engine

import (
	"math"
	"slices"

	"cleave/atomicalloc"
	"cleave/internal/comm"
	"cleave/internal/graph"
	"cleave/internal/shard"
	"cleave/internal/sys/mem"
)

// Selection never gathers a boundary. The shards sum their histograms of levels,
// which gives each the same limit on the rank, and each draws its own vertices
// below it. To save an exchange, a shard sends a few more than its likely share
// along with its histogram; only if one sent too few does a second follow.
type selector struct {
	views    []view // by grower
	notice   comm.Writer
	selected []member
	offered  []candidate // by other shards
}

// A view is a part's boundary, in one shard or in all.
type view struct {
	counts []int64 // by level
	size   int64
	least  uint64 // the lowest rank; only known where the quota is small
	drawn  uint64 // this shard has drawn the ranks below
	common uint64 // so has every shard
	limit  uint64 // the ranks below are selected
}

// A candidate is a vertex drawn from a heap.
type candidate struct {
	member
	rank uint64
}

const (
	smallQuota = 8 // up to here a limit on a hash might well select nothing
	everything = math.MaxUint64
)

// selectVertices returns what this shard holds of the vertices to expand.
func (x *expansion) selectVertices() []member {
	s := &x.selector
	x.joinsDue = true
	if s.views == nil {
		s.views = make([]view, x.width)
	}
	s.selected, s.offered = s.selected[:0], s.offered[:0]

	x.describeBoundaries()
	if !x.Alone() {
		x.draw()
	}
	notices := x.Post.Deliver(x.offerSeeds(s.notice))
	x.receiveCandidates()
	complete := x.agreeOnLimits(notices)
	x.receiveSeeds(notices)
	if !complete {
		x.draw()
		if !x.Alone() {
			x.Post.Deliver(nil)
			x.receiveCandidates()
		}
	}
	x.keepCandidates()
	x.sow()
	return s.selected
}

// limitFor returns the rank below which about quota of the vertices lie.
func (v *view) limitFor(quota int64) uint64 {
	if quota == 1 {
		return v.least + 1
	}
	need := quota
	for level, n := range v.counts {
		if need < n {
			limit := uint64(level)<<32 + uint64(float64(need)/float64(n)*(1<<32))
			if quota <= smallQuota {
				return max(limit, v.least+1)
			}
			return limit
		}
		need -= n
	}
	return everything
}

// describeBoundaries writes this shard's histograms to the notice, and guesses the limits.
func (x *expansion) describeBoundaries() {
	s, shards := &x.selector, int64(x.Post.Shards())
	x.Pool.For(x.width, 8, func(_, lo, hi int) {
		for i := lo; i < hi; i++ {
			g, v := &x.growers[i], &s.views[i]
			*v = view{counts: v.counts[:0], least: everything - 1}
			if !g.active {
				continue
			}
			v.counts = g.heap.Histogram(v.counts)
			for _, n := range v.counts {
				v.size += n
			}
			if v.size > 0 && x.quota(g, v.size) <= smallQuota {
				level := slices.IndexFunc(v.counts, func(n int64) bool { return n > 0 })
				v.least = g.heap.Least(uint32(level), x.salt, func(e atomicalloc.Entry) bool { return x.boundary.live(g, e) })
			}
			if shards > 1 {
				share := x.quota(g, v.size*shards)/shards + 1
				v.limit = v.limitFor(share + 5*int64(math.Sqrt(float64(share))) + smallQuota)
			}
		}
	})
	if s.notice = s.notice[:0]; x.Alone() {
		return // its views are whole already
	}
	for i := range s.views {
		v := &s.views[i]
		if s.notice.Int(v.size); v.size == 0 {
			continue
		}
		s.notice.Uint(v.least + 2) // short when unknown
		s.notice.Uint(v.limit + 1)
		for level, n := range v.counts {
			if n > 0 {
				s.notice.Uint(uint64(level))
				s.notice.Int(n)
			}
		}
	}
}

// agreeOnLimits sums the histograms, and reports whether every shard has drawn enough.
func (x *expansion) agreeOnLimits(notices []comm.Reader) (complete bool) {
	complete = true
	for i := range x.growers {
		g, v := &x.growers[i], &x.selector.views[i]
		if !x.Alone() {
			*v = view{counts: v.counts[:0], least: everything - 1, drawn: v.drawn, common: everything}
			for shard := range notices {
				v.add(&notices[shard])
			}
		}
		g.observe(v.size)
		if v.size > 0 {
			v.limit = x.limit(g, v)
			complete = complete && v.limit <= v.common
		}
	}
	return complete
}

func (v *view) add(notice *comm.Reader) {
	size := notice.Int()
	if size == 0 {
		return
	}
	v.size += size
	v.least, v.common = min(v.least, notice.Uint()-2), min(v.common, notice.Uint()-1)
	for size > 0 {
		level, n := int(notice.Uint()&uint64(levelMask)), notice.Int()
		for level >= len(v.counts) {
			v.counts = append(v.counts, 0)
		}
		v.counts[level] += n
		size -= n
	}
}

// draw takes the live vertices below the limits from the heaps, and offers them to their holders.
func (x *expansion) draw() {
	b, views := x.boundary, x.selector.views
	work := 0
	for i := range views {
		work += int(float64(views[i].size) * x.expansion * 4)
	}
	b.eachLane(work, func(worker, lane int) {
		l := &b.lanes[lane]
		for i := range views {
			if v := &views[i]; v.limit > v.drawn {
				l.entries = x.growers[i].heap.Take(lane, v.limit, x.salt, l.entries[:0])
				x.offer(worker, l, &x.growers[i])
			}
		}
	})
	for i := range views {
		views[i].drawn = max(views[i].drawn, views[i].limit)
	}
}

func (x *expansion) offer(worker int, l *lane, g *grower) {
	var ahead [stateBatch]graph.Vertex
	for batch := range slices.Chunk(l.entries, stateBatch) {
		for i, e := range batch {
			ahead[i] = graph.Vertex(e.Vertex)
		}
		if mem.Prefetch(x.boundary.vertices, ahead[:len(batch)]); !x.Alone() {
			mem.Prefetch(x.Keys, ahead[:len(batch)])
		}
		for _, e := range batch {
			if !x.boundary.live(g, e) {
				continue
			}
			free := x.boundary.vertices[e.Vertex].free
			c := candidate{member{graph.Vertex(e.Vertex), g.index, x.thinning(g, free)}, e.Rank(x.salt)}
			if l.drawn = append(l.drawn, c); free > 0 && !x.Alone() {
				x.ToHolders(worker, c.vertex, uint64(c.grower), uint64(c.thin), c.rank)
			}
		}
	}
}

func (x *expansion) receiveCandidates() {
	if x.Post.Received() == 0 {
		return
	}
	received := make([][]candidate, len(x.workers))
	x.ReadNotes(3, func(worker int, v graph.Vertex, values shard.Values) {
		received[worker] = append(received[worker], candidate{member{v, uint16(values[0]), uint16(values[1])}, values[2]})
	})
	for _, mine := range received {
		x.selector.offered = append(x.selector.offered, mine...)
	}
}

// keepCandidates selects those below their limit, and returns the rest to the heaps.
func (x *expansion) keepCandidates() {
	s, b := &x.selector, x.boundary
	b.eachLane(len(b.lanes[0].drawn)*len(b.lanes), func(worker, lane int) {
		l, w := &b.lanes[lane], &x.workers[worker]
		if x.paper {
			l.entering = mem.GrowSequential(l.entering, len(l.drawn))
		}
		for _, c := range l.drawn {
			heap, state, level := x.growers[c.grower].heap, &b.vertices[c.vertex], uint32(c.rank>>32)
			heap.Forget(lane, level)
			switch {
			case c.rank >= s.views[c.grower].limit:
				heap.Push(lane, atomicalloc.Entry{Vertex: uint32(c.vertex), Hash: state.hash, Level: level})
				continue
			case x.paper:
				l.entering = append(l.entering, c.member)
			default:
				state.tag &^= levelMask
				l.touch(c.vertex, state)
			}
			if state.free > 0 {
				w.found = append(w.found, c.member)
			}
		}
		l.drawn = l.drawn[:0]
	})
	s.selected = x.collect(s.selected)
	for _, c := range s.offered {
		if c.rank < s.views[c.grower].limit {
			s.selected = append(s.selected, c.member)
		}
	}
}
