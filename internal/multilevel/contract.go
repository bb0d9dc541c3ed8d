package multilevel

import (
	"math/bits"
	"slices"
	"sync/atomic"

	"cleave/internal/comm"
	"cleave/internal/graph"
	"cleave/internal/shard"
	"cleave/internal/sys/mem"
	"cleave/internal/sys/mix"
)

// A contraction makes a vertex of each cluster. Each fine vertex sends the arcs that leave its
// cluster to the cluster's owner, which merges them. The clusters go in batches, so that the
// fine lists are read in order and few arcs are under way at once.
type contraction struct {
	fine, coarse *Graph
	image        []uint32
	seed         uint64
	// Sampling keeps the time and memory of the coarse levels small (Gottesbüren et al., 2025).
	// An edge of a weight w below threshold is kept with the chance w/threshold, at that weight.
	threshold int64

	fragments *comm.Queue[uint32]
	scanners  []scanner
	mergers   []merger
}

// A fragment is the arcs of one fine vertex. It travels as its cluster, its length, the far clusters and the weights.
type fragment struct {
	keys    []uint32
	weights []Weight
	next    uint32 // another of the same cluster, plus one
}

type merger struct {
	ratingMap
	entries []shard.Entry
	weights []Weight
	_       [64]byte
}

// contract returns the coarse graph, with about mostArcs arcs or fewer. Its vertex weights are divided by 2^shifts.
func contract(fine *Graph, image []uint32, clusters int, mostArcs int64, shifts []uint, seed uint64) *Graph {
	blocks := graph.NewBlocks(clusters, 64*fine.Comm.Size())
	ranges := shard.NewRanges(blocks, slices.Repeat([]int64{1}, blocks.Len()), fine.Comm.Size())
	coarse := &Graph{Shard: shard.New(fine.Comm, ranges)}
	done := false
	defer func() {
		if !done {
			coarse.free()
		}
	}()
	c := &contraction{fine: fine, coarse: coarse, image: image, seed: seed}
	c.fragments, c.scanners, c.mergers = comm.NewAllToAll[uint32](fine.Comm), fine.newScanners(), make([]merger, fine.Pool.Size())
	if fine.Arcs > mostArcs {
		c.findThreshold(mostArcs)
	}
	c.buildLists(int(min(int64(len(fine.Entries)), mostArcs/int64(fine.Comm.Size())*5/4)))
	coarse.Arcs = fine.Comm.SumOf(int64(len(coarse.Entries)))
	fine.Comm.Trim()
	c.sumVertexWeights(shifts)
	done = true
	return coarse
}

// send queues the fragments of the clusters that are wanted.
func (c *contraction) send(wanted func(cluster uint32) bool) {
	c.fine.ForRanges(func(worker int, lo, hi graph.Vertex) {
		s, outbox := &c.scanners[worker], c.fragments.Outbox(worker)
		write := func(n *neighborhood) {
			own := c.image[n.vertex]
			list := &outbox[c.coarse.Owner(graph.Vertex(own))]
			*list = appendFragment(*list, own, n)
		}
		for v := lo; v < hi; v++ {
			if wanted(c.image[v]) && s.add(v) {
				s.scan(c.image, write)
			}
		}
		s.scan(c.image, write)
	})
	c.fine.Comm.Exchange(c.fragments)
}

func appendFragment(list []uint32, own uint32, n *neighborhood) []uint32 {
	start := len(list)
	list = slices.Grow(list, 2*len(n.values)+4)
	room := list[start : start+2*len(n.values)+4]
	keys := room[2:]
	// The weights wait behind the room for the keys, as their number is not known yet.
	weights := mem.Cast[Weight](room[3+len(n.values):])
	length := 0
	for i, far := range n.values {
		keys[length], weights[length] = far, n.weights[i]
		length += int(uint64(-int64(far^own)) >> 63)
	}
	if length == 0 {
		return list
	}
	room[0], room[1] = own, uint32(length)
	copy(keys[length:], room[3+len(n.values):][:(length+1)/2])
	return list[:start+fragmentWords(uint32(length))]
}

func fragmentWords(length uint32) int { return 2 + int(length) + int(length+1)/2 }

// chain indexes the fragments received. It returns them, and by slot of a cluster its first one plus one.
func (c *contraction) chain(slots int, slotOf func(cluster uint32) uint32) (fragments []fragment, firsts []uint32) {
	lists := c.fragments.Received()
	starts := make([]int, len(lists)+1)
	c.fine.Pool.For(len(lists), 1, func(_, i, _ int) {
		count := 0
		for list := lists[i]; len(list) > 0; list = list[fragmentWords(list[1]):] {
			count++
		}
		starts[i+1] = count
	})
	for i := range lists {
		starts[i+1] += starts[i]
	}
	fragments, firsts = make([]fragment, starts[len(lists)]), make([]uint32, slots)
	c.fine.Pool.For(len(lists), 1, func(_, i, _ int) {
		at := starts[i]
		for list := lists[i]; len(list) > 0; list = list[fragmentWords(list[1]):] {
			length := list[1]
			next := atomic.SwapUint32(&firsts[slotOf(list[0])], uint32(at+1))
			fragments[at] = fragment{list[2 : 2+length], mem.Cast[Weight](list[2+length:]), next}
			at++
		}
	})
	return fragments, firsts
}

// merge fills the ratings from a chain of fragments.
func (m *merger) merge(fragments []fragment, first uint32, clusters int) {
	arcs := 0
	for at := first; at != 0; at = fragments[at-1].next {
		arcs += len(fragments[at-1].keys)
		mem.PrefetchSpan(fragments[at-1].keys[:1])
	}
	m.reset(min(arcs, clusters))
	for at := first; at != 0; at = fragments[at-1].next {
		m.add(fragments[at-1].keys, fragments[at-1].weights)
	}
}

// findThreshold contracts a sample of the clusters, to learn the threshold at which mostArcs are left.
func (c *contraction) findThreshold(mostArcs int64) {
	shift := uint(min(bits.Len(uint(c.coarse.Vertices>>8)), 5))
	c.send(func(cluster uint32) bool { return cluster&(1<<shift-1) == 0 })
	first := uint32(c.coarse.First) >> shift
	fragments, firsts := c.chain(c.coarse.Owned()>>shift+2, func(cluster uint32) uint32 { return cluster>>shift - first })
	// Each class of weights has its number of arcs and their sum.
	const classes = 4 * 64
	histogram := c.fine.Comm.NewTally(2 * classes)
	c.fine.Pool.For(len(firsts), 16, func(worker, lo, hi int) {
		m := &c.mergers[worker]
		for _, first := range firsts[lo:hi] {
			m.merge(fragments, first, c.coarse.Vertices)
			for _, r := range m.ratings {
				class := logClass(uint64(r.weight))
				histogram[worker][2*class]++
				histogram[worker][2*class+1] += r.weight
			}
		}
	})
	c.fragments.Clear()
	sums := c.fine.Comm.Total(histogram)
	var heavy, lightWeight int64
	for class := range classes {
		heavy += sums[2*class]
	}
	room := max(mostArcs>>shift, 1)
	for class := 0; class < classes && heavy+lightWeight/max(c.threshold, 1) > room; class++ {
		if n := sums[2*class]; n > 0 {
			heavy, lightWeight = heavy-n, lightWeight+sums[2*class+1]
			c.threshold = max(c.threshold, sums[2*class+1]/n)
		}
	}
	if c.threshold > 0 {
		c.threshold = max(c.threshold, lightWeight/max(room-heavy, 1))
	}
}

// logClass returns about four times the logarithm of x, and is x itself below 8.
func logClass(x uint64) int {
	exponent := max(bits.Len64(x)-3, 0)
	return exponent*4 + int(x>>exponent)
}

func (c *contraction) buildLists(expected int) {
	coarse := c.coarse
	coarse.Offsets = mem.Alloc[graph.Arc](coarse.Owned() + 1)
	coarse.Entries, coarse.EdgeWeights = mem.AllocSequential[shard.Entry](expected)[:0], mem.AllocSequential[Weight](expected)[:0]
	batches := int(min(c.fine.Arcs>>20+1, 8))
	// Each shard's range is cut into the batches at the ends of blocks.
	batchOf := make([]uint8, coarse.Len())
	for block := range batchOf {
		if v := block << coarse.Shift; v < coarse.Vertices {
			owner := coarse.Owner(graph.Vertex(v))
			batchOf[block] = uint8((v - coarse.Starts[owner]) * batches / (coarse.Starts[owner+1] - coarse.Starts[owner]))
		}
	}
	lo := coarse.First
	for batch := range uint8(batches) {
		shift := coarse.Shift & 31
		c.send(func(cluster uint32) bool { return batchOf[cluster>>shift] == batch })
		hi := lo
		for hi < coarse.End && batchOf[hi>>shift] == batch {
			hi = min(hi+1<<shift, coarse.End)
		}
		c.appendLists(lo, hi)
		c.fragments.Clear()
		lo = hi
	}
}

// appendLists merges the fragments received, which are those of the clusters lo..hi.
func (c *contraction) appendLists(lo, hi graph.Vertex) {
	coarse := c.coarse
	fragments, firsts := c.chain(int(hi-lo), func(cluster uint32) uint32 { return cluster - uint32(lo) })
	type piece struct{ worker, start, end, to int }
	grain := len(firsts)/(16*len(c.mergers)) + 1
	pieces := make([]piece, (len(firsts)+grain-1)/grain)
	ends := coarse.Offsets[lo-coarse.First+1:][:len(firsts)]
	coarse.Pool.For(len(firsts), grain, func(worker, from, to int) {
		m := &c.mergers[worker]
		start := len(m.entries)
		for i := from; i < to; i++ {
			m.merge(fragments, firsts[i], coarse.Vertices)
			c.keep(m, uint32(lo)+uint32(i))
			ends[i] = graph.Arc(len(m.entries) - start)
		}
		pieces[from/grain] = piece{worker: worker, start: start, end: len(m.entries)}
	})
	total := len(coarse.Entries)
	for i := range pieces {
		pieces[i].to = total
		total += pieces[i].end - pieces[i].start
	}
	coarse.Entries = mem.GrowSequential(coarse.Entries, total-len(coarse.Entries))[:total]
	coarse.EdgeWeights = mem.GrowSequential(coarse.EdgeWeights, total-len(coarse.EdgeWeights))[:total]
	coarse.Pool.For(len(firsts), grain, func(_, from, to int) {
		p := pieces[from/grain]
		copy(coarse.Entries[p.to:], c.mergers[p.worker].entries[p.start:p.end])
		copy(coarse.EdgeWeights[p.to:], c.mergers[p.worker].weights[p.start:p.end])
		for i := from; i < to; i++ {
			ends[i] += graph.Arc(p.to)
		}
	})
	for i := range c.mergers {
		c.mergers[i].entries, c.mergers[i].weights = c.mergers[i].entries[:0], c.mergers[i].weights[:0]
	}
}

// keep appends the merged arcs of a cluster that survive the sampling. Both ends of an edge decide alike.
func (c *contraction) keep(m *merger, cluster uint32) {
	n := len(m.entries)
	entries := slices.Grow(m.entries, len(m.ratings))[:n+len(m.ratings)]
	weights := slices.Grow(m.weights, len(m.ratings))[:n+len(m.ratings)]
	for _, r := range m.ratings {
		pair := uint64(min(cluster, r.key))<<32 | uint64(max(cluster, r.key))
		draw, _ := bits.Mul64(mix.Of64(pair^c.seed), uint64(c.threshold))
		entries[n], weights[n] = shard.Entry(r.key), WeightOf(uint64(max(r.weight, c.threshold)))
		n += int((draw - uint64(r.weight)) >> 63)
	}
	m.entries, m.weights = entries[:n], weights[:n]
}

func (c *contraction) sumVertexWeights(shifts []uint) {
	for i, column := range c.fine.VertexWeights {
		sums, shift := Column(mem.Alloc[uint32](c.coarse.Vertices)), shifts[i]
		c.coarse.VertexWeights = append(c.coarse.VertexWeights, sums)
		c.fine.ForAll(func(_ int, lo, hi graph.Vertex) {
			for ; lo < hi; lo += 256 {
				end := min(lo+256, hi)
				mem.Prefetch(sums, c.image[lo:end])
				for v := lo; v < end; v++ {
					weight := uint64(column.At(v))
					if shift > 0 {
						// Rounding at random keeps the sums right.
						weight = (weight + mix.Of64(uint64(v))&(1<<shift-1)) >> shift
					}
					atomic.AddUint32(&sums[c.image[v]], uint32(weight))
				}
			}
		})
	}
}
