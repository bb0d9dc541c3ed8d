package multilevel

import (
	"math/bits"
	"slices"
	"sync/atomic"

	"cleave/internal/comm"
	"cleave/internal/graph"
	"cleave/internal/sys/bitset"
	"cleave/internal/sys/mem"
	"cleave/internal/sys/mix"
)

// A clustering is size-constrained label propagation (Meyerhenke, Sanders and Schulz, 2014). The
// vertices take turns in sub-rounds. All of one sub-round choose at once, from the same labels.
type clustering struct {
	*Graph
	sizer
	labels []uint32 // by vertex: the vertex that its cluster started from
	sizes  []uint32 // by label
	limit  uint32
	// parts, if it is not nil, keeps each cluster within one part.
	parts []graph.Part

	salt     uint32 // new in each iteration
	runShift uint   // runs of vertices share a sub-round, so that their lists share cache lines
	subRound uint32
	moves    *comm.Queue[join]
	scanners []scanner
	raters   []rater
}

// A join is a vertex that asks to enter a cluster.
type join struct {
	vertex graph.Vertex
	label  uint32
	size   uint32
	before uint32 // the cluster's size when the sub-round began
}

type rater struct {
	ratingMap
	wishes []join
	_      [64]byte
}

const subRounds = 8

// A sizer makes one size of a vertex's weights: the sum of their shares of the totals.
type sizer struct {
	columns []Column
	factors []uint64
}

// totalSize is the sum of the sizes, but for rounding.
const totalSize = 1 << 30

func newSizer(g *Graph, totals []int64) sizer {
	s := sizer{columns: g.VertexWeights}
	for _, total := range totals {
		s.factors = append(s.factors, totalSize<<32/uint64(max(total, 1))/uint64(len(totals)))
	}
	return s
}

func (s *sizer) sizeOf(v graph.Vertex) uint32 {
	var size uint64
	for c, column := range s.columns {
		size += uint64(column.At(v)) * s.factors[c]
	}
	return uint32(size>>32) + 1
}

// cluster returns the cluster of each vertex, numbered from 0, and their number.
func cluster(g *Graph, limit uint32, parts []graph.Part, effort *Effort, seed uint64) (image []uint32, clusters int) {
	c := &clustering{Graph: g, sizer: newSizer(g, g.totals()), limit: limit, parts: parts}
	c.labels, c.sizes = mem.Alloc[uint32](g.Vertices), mem.Alloc[uint32](g.Vertices)
	defer func() {
		mem.Free(c.labels)
		mem.Free(c.sizes)
	}()
	c.ForAll(func(_ int, lo, hi graph.Vertex) {
		for v := lo; v < hi; v++ {
			c.labels[v], c.sizes[v] = uint32(v), c.sizeOf(v)
		}
	})
	c.moves, c.scanners, c.raters = comm.NewAllGather[join](g.Comm), g.newScanners(), make([]rater, g.Pool.Size())
	c.runShift = uint(min(bits.Len(uint(128*int64(g.Vertices)/(g.Arcs+1))), bits.Len(uint(g.Vertices>>14)), 5))

	for iteration := range effort.ClusterIterations {
		c.salt = uint32(mix.Of64(seed + uint64(iteration)))
		if c.sorted {
			for i := range c.scanners {
				c.scanners[i].salt, c.scanners[i].sample = c.salt, graph.Arc(effort.RatedArcs)
			}
		}
		asked := 0
		for c.subRound = range uint32(subRounds) {
			c.choose()
			asked += c.admit()
		}
		spent := int64(iteration+1)*g.Arcs > effort.ClusterWork
		if asked*10 <= g.Vertices || spent && (!g.sorted || c.covers(effort.Coverage)) {
			break
		}
	}
	c.joinSingletons()
	clusters = c.renumber()
	image, c.labels = c.labels, nil
	return image, clusters
}

// covers reports whether the clusters hold a share of the edges, beyond what even poor ones do in a sparse graph.
func (c *clustering) covers(share float64) bool {
	return coverage(c.Graph, c.labels) > share+float64(1.25*float64(c.Vertices)/float64(c.Arcs))
}

func (c *clustering) inSubRound(v graph.Vertex) bool {
	return uint32(uint64(mix.Salted(uint32(v>>(c.runShift&31)), c.salt))*subRounds>>32) == c.subRound
}

// choose has each vertex of the sub-round ask for the cluster to which it has the heaviest arcs.
func (c *clustering) choose() {
	c.ForRanges(func(worker int, lo, hi graph.Vertex) {
		s, r := &c.scanners[worker], &c.raters[worker]
		rate := func(n *neighborhood) {
			if label := c.bestCluster(r, n, false); label != c.labels[n.vertex] {
				r.wishes = append(r.wishes, join{vertex: n.vertex, label: label})
			}
		}
		for v := lo; v < hi; {
			end := min(v|(1<<c.runShift-1)+1, hi)
			if !c.inSubRound(v) {
				v = end
			}
			for ; v < end; v++ {
				if s.add(v) {
					s.scan(c.labels, rate)
				}
			}
		}
		s.scan(c.labels, rate)
		c.ask(worker)
	})
}

// ask queues a worker's wishes. Sizes are looked up only now, together; a vertex whose cluster is full chooses again.
func (c *clustering) ask(worker int) {
	s, r := &c.scanners[worker], &c.raters[worker]
	for i := range r.wishes {
		r.wishes[i].before = c.sizes[r.wishes[i].label]
	}
	again := func(n *neighborhood) {
		if label := c.bestCluster(r, n, true); label != c.labels[n.vertex] {
			c.moves.Add(worker, join{n.vertex, label, c.sizeOf(n.vertex), c.sizes[label]})
		}
	}
	for _, wish := range r.wishes {
		wish.size = c.sizeOf(wish.vertex)
		if c.accepts(wish.label, wish.vertex, wish.size) {
			c.moves.Add(worker, wish)
		} else if wish.size < c.limit && s.add(wish.vertex) {
			s.scan(c.labels, again)
		}
	}
	s.scan(c.labels, again)
	r.wishes = r.wishes[:0]
}

func (c *clustering) accepts(label uint32, v graph.Vertex, size uint32) bool {
	if c.sizes[label]+size > c.limit || c.parts != nil && c.parts[label] != c.parts[v] {
		return false
	}
	// Two single vertices that chose each other at once would only swap.
	return label < uint32(v) || c.labels[v] != uint32(v) || !c.inSubRound(graph.Vertex(label)) || c.labels[label] != label
}

// bestCluster returns the best label for a vertex. If checked is set, it is its own or one that accepts it.
func (c *clustering) bestCluster(r *rater, n *neighborhood, checked bool) uint32 {
	r.reset(len(n.values))
	r.add(n.values, n.weights)
	own, salt := c.labels[n.vertex], c.salt+uint32(n.vertex)*0x9e3779b1
	var size uint32
	if checked {
		size = c.sizeOf(n.vertex)
	}
	best, highest := own, uint64(0)
	for _, rated := range r.ratings {
		// The order of the ratings may differ between runs, so the tie-break must be one to one.
		score := uint64(min(rated.weight, 1<<31-1))<<33 | uint64(mix.Salted(rated.key, salt))
		if rated.key == own {
			score |= 1 << 32
		}
		if checked && (score < highest || rated.key != own && !c.accepts(rated.key, n.vertex, size)) {
			continue
		}
		if score > highest {
			best = rated.key
		}
		highest = max(highest, score)
	}
	return best
}

// admit makes the joins of all shards, and returns how many were asked for. A cluster that
// is asked for more than its room takes a sample of about that size.
func (c *clustering) admit() int {
	const grain, refused = 1 << 11, 1 << 31
	c.Comm.Exchange(c.moves)
	c.moves.Each(grain, func(_, _ int, joins []join) {
		c.prefetchSizes(joins)
		for _, j := range joins {
			atomic.AddUint32(&c.sizes[j.label], j.size)
		}
	})
	// Labels hold the verdicts, as no size may change before all are known.
	c.moves.Each(grain, func(_, _ int, joins []join) {
		for _, j := range joins {
			demand := uint64(c.sizes[j.label] - j.before)
			if uint64(mix.Salted(uint32(j.vertex), ^c.salt))*demand>>32 >= uint64(c.limit-j.before) {
				c.labels[j.vertex] |= refused
			}
		}
	})
	asked := c.moves.Len()
	c.moves.Drain(grain, func(_, _ int, joins []join) {
		for _, j := range joins {
			left := c.labels[j.vertex]
			if left&refused != 0 {
				left, j.label = j.label, left&^refused
			}
			c.labels[j.vertex] = j.label
			atomic.AddUint32(&c.sizes[left], -j.size)
		}
	})
	return asked
}

func (c *clustering) prefetchSizes(joins []join) {
	var labels [1 << 11]uint32
	for i, j := range joins {
		labels[i] = j.label
	}
	mem.Prefetch(c.sizes, labels[:len(joins)])
}

// joinSingletons is two-hop clustering (LaSalle et al., 2015): vertices that stayed alone, such
// as the leaves of a hub whose cluster is full, join others that favour the same cluster.
func (c *clustering) joinSingletons() {
	const none = 1 << 31
	type single struct {
		vertex    graph.Vertex
		favourite uint32
	}
	singles := comm.NewAllGather[single](c.Comm)
	c.ForRanges(func(worker int, lo, hi graph.Vertex) {
		s, r := &c.scanners[worker], &c.raters[worker]
		rate := func(n *neighborhood) {
			favourite := c.bestCluster(r, n, false)
			if favourite == uint32(n.vertex) {
				favourite = none
			}
			singles.Add(worker, single{n.vertex, favourite})
		}
		for v := lo; v < hi; v++ {
			if c.labels[v] == uint32(v) && c.sizes[v] == c.sizeOf(v) && c.sizes[v] <= c.limit/2 && s.add(v) {
				s.scan(c.labels, rate)
			}
		}
		s.scan(c.labels, rate)
	})
	c.Comm.Exchange(singles)
	order := make([]uint64, 0, singles.Len())
	for _, list := range singles.Received() {
		for _, s := range list {
			order = append(order, uint64(s.favourite)<<32|uint64(s.vertex))
		}
	}
	slices.Sort(order)
	var leader uint32
	for i, word := range order {
		v := uint32(word)
		fits := i > 0 && word>>32 == order[i-1]>>32 && c.sizes[leader]+c.sizes[v] <= c.limit
		if !fits || c.parts != nil && c.parts[leader] != c.parts[v] {
			leader = v
			continue
		}
		c.labels[v], c.sizes[leader], c.sizes[v] = leader, c.sizes[leader]+c.sizes[v], 0
	}
}

// renumber replaces each label by its rank among those in use.
func (c *clustering) renumber() (clusters int) {
	used := bitset.New(c.Vertices)
	defer mem.Free(used)
	c.ForAll(func(_ int, lo, hi graph.Vertex) {
		for v := lo; v < hi; v++ {
			used[v>>6] |= uint64(min(c.sizes[v], 1)) << (v & 63)
		}
	})
	before := make([]uint32, len(used))
	for i, word := range used {
		before[i] = uint32(clusters)
		clusters += bits.OnesCount64(word)
	}
	c.ForAll(func(_ int, lo, hi graph.Vertex) {
		for v, label := range c.labels[lo:hi] {
			c.labels[int(lo)+v] = before[label>>6] + uint32(bits.OnesCount64(used[label>>6]&(1<<(label&63)-1)))
		}
	})
	return clusters
}
