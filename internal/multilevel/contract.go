package multilevel

import (
	"math"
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
	index     index
	scanners  []scanner
	mergers   []merger
}

// A fragment is the arcs of one fine vertex. It travels as its cluster, its length, the far clusters and the weights.
// This is where one starts in the lists received.
type fragment struct{ list, at uint32 }

// An index has the fragments received in the order of their clusters.
type index struct {
	lists     [][]uint32
	fragments []fragment
	ends      []uint32 // by slot of a cluster, after a first 0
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
	defer c.free()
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

// free releases the buffers. They are off the heap, where their growth would leave several times their size in garbage.
func (c *contraction) free() {
	for worker := range c.mergers {
		mem.Free(c.mergers[worker].entries)
		mem.Free(c.mergers[worker].weights)
		for _, list := range c.fragments.Outbox(worker) {
			mem.Free(list)
		}
	}
	mem.Free(c.index.fragments)
}

// send queues the fragments of a batch. A table gives the batch of a cluster by some bits of its number.
func (c *contraction) send(batch uint8, batchOf []uint8, shift uint, mask uint32) {
	c.fine.ForRanges(func(worker int, lo, hi graph.Vertex) {
		s, outbox := &c.scanners[worker], c.fragments.Outbox(worker)
		write := func(n *neighborhood) {
			own := c.image[n.vertex]
			list := &outbox[c.coarse.Owner(graph.Vertex(own))]
			*list = appendFragment(*list, own, n)
		}
		for v := lo; v < hi; v++ {
			if s.addIf(v, batchOf[c.image[v]>>(shift&31)&mask] == batch) {
				s.scan(c.image, write)
			}
		}
		s.scan(c.image, write)
	})
	c.fine.Comm.Exchange(c.fragments)
}

func appendFragment(list []uint32, own uint32, n *neighborhood) []uint32 {
	start := len(list)
	list = mem.Grow(list, 2*len(n.values)+4)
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

// sortFragments indexes the fragments received, by counting.
func (c *contraction) sortFragments(slots int, first uint32, shift uint) *index {
	x := &c.index
	x.lists = c.fragments.Received()
	x.ends = slices.Grow(x.ends[:0], slots+1)[:slots+1]
	clear(x.ends)
	next := x.ends[1:]
	c.eachFragment(first, shift, func(slots []uint32, _ []fragment) {
		mem.Prefetch(next, slots)
		for _, slot := range slots {
			atomic.AddUint32(&next[slot], 1)
		}
	})
	var total uint32
	for slot, n := range next {
		next[slot], total = total, total+n
	}
	x.fragments = mem.Grow(x.fragments[:0], int(total))[:total]
	c.eachFragment(first, shift, func(slots []uint32, fragments []fragment) {
		mem.Prefetch(next, slots)
		// An atomic step waits for the stores before it, so those come after.
		for i, slot := range slots {
			slots[i] = atomic.AddUint32(&next[slot], 1) - 1
		}
		mem.Prefetch(x.fragments, slots)
		for i, at := range slots {
			x.fragments[at] = fragments[i]
		}
	})
	return x
}

// eachFragment visits batches of the fragments received, with their slots: their clusters, shifted, from first on.
func (c *contraction) eachFragment(first uint32, shift uint, visit func(slots []uint32, fragments []fragment)) {
	const batch = 128
	lists := c.fragments.Received()
	c.fine.Pool.For(len(lists), 1, func(_, i, _ int) {
		slots, fragments := make([]uint32, batch), make([]fragment, batch)
		for list, at := lists[i], 0; at < len(list); {
			n := 0
			for ; n < batch && at < len(list); n++ {
				slots[n], fragments[n] = list[at]>>shift-first, fragment{uint32(i), uint32(at)}
				at += fragmentWords(list[at+1])
			}
			visit(slots[:n], fragments[:n])
		}
	})
}

// merge fills the ratings from the fragments of a slot. It prefetches those of the next slots.
func (m *merger) merge(x *index, slot, clusters int) {
	const ahead = 16
	lo, hi := int(x.ends[slot]), int(x.ends[slot+1])
	for _, f := range x.fragments[min(lo+ahead, len(x.fragments)):min(hi+ahead, len(x.fragments))] {
		list := x.lists[f.list][f.at:]
		mem.PrefetchSpan(list[:min(len(list), 12)])
	}
	arcs := 0
	for _, f := range x.fragments[lo:hi] {
		arcs += int(x.lists[f.list][f.at+1])
	}
	m.reset(min(arcs, clusters))
	for _, f := range x.fragments[lo:hi] {
		words := x.lists[f.list][f.at+1:]
		m.add(words[1:][:words[0]], mem.Cast[Weight](words[1+words[0]:]))
	}
}

// findThreshold contracts a sample of the clusters, to learn the threshold at which mostArcs are left.
func (c *contraction) findThreshold(mostArcs int64) {
	shift := uint(min(bits.Len(uint(c.coarse.Vertices>>8)), 5))
	c.send(1, []uint8{0: 1, 31: 0}, 0, 1<<shift-1)
	slots := c.coarse.Owned()>>shift + 2
	index := c.sortFragments(slots, uint32(c.coarse.First)>>shift, shift)
	// Each class of weights has its number of arcs and their sum.
	const classes = 4 * 64
	histogram := c.fine.Comm.NewTally(2 * classes)
	c.fine.Pool.For(slots, 16, func(worker, lo, hi int) {
		m := &c.mergers[worker]
		for slot := lo; slot < hi; slot++ {
			m.merge(index, slot, c.coarse.Vertices)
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
	// A list of fragments must stay below 2³² words.
	batches := int(min(c.fine.Arcs>>20+1, 12+c.fine.Arcs/int64(c.fine.Comm.Size())>>29, 255))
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
		c.send(batch, batchOf, shift, math.MaxUint32)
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
	slots := int(hi - lo)
	index := c.sortFragments(slots, uint32(lo), 0)
	type chunk struct{ worker, start, end, to int }
	grain := slots/(16*len(c.mergers)) + 1
	chunks := make([]chunk, (slots+grain-1)/grain)
	ends := coarse.Offsets[lo-coarse.First+1:][:slots]
	coarse.Pool.For(slots, grain, func(worker, from, to int) {
		m := &c.mergers[worker]
		start := len(m.entries)
		for i := from; i < to; i++ {
			m.merge(index, i, coarse.Vertices)
			c.keep(m, uint32(lo)+uint32(i))
			ends[i] = graph.Arc(len(m.entries) - start)
		}
		chunks[from/grain] = chunk{worker: worker, start: start, end: len(m.entries)}
	})
	total := len(coarse.Entries)
	for i := range chunks {
		chunks[i].to = total
		total += chunks[i].end - chunks[i].start
	}
	coarse.Entries = mem.GrowSequential(coarse.Entries, total-len(coarse.Entries))[:total]
	coarse.EdgeWeights = mem.GrowSequential(coarse.EdgeWeights, total-len(coarse.EdgeWeights))[:total]
	coarse.Pool.For(slots, grain, func(_, from, to int) {
		p := chunks[from/grain]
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
	entries := mem.Grow(m.entries, len(m.ratings))[:n+len(m.ratings)]
	weights := mem.Grow(m.weights, len(m.ratings))[:n+len(m.ratings)]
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
