package baseline

import "cleave/internal/graph"

// A grower runs neighbour expansion in a sample: again and again, the part takes
// all records of the boundary vertex that has the fewest left.
type grower struct {
	*streamer
	sample   []entry
	placed   []bool // by entry
	unplaced int
	seed     int // every entry before it is placed
	nodes    []node
	links    []link

	part     graph.Part
	room     int64
	boundary minHeap // of a vertex's records left, above its number; outdated keys stay in it
}

type node struct {
	start, end uint32 // in links
	left       uint32
	joined     uint32 // the last part that reached it, plus 1
}

type link struct {
	to    graph.Vertex
	entry uint32
}

func newGrower(s *streamer, size int) *grower {
	return &grower{streamer: s, placed: alloc[bool](s.j, size), nodes: alloc[node](s.j, len(s.toCome)), links: alloc[link](s.j, 2*size)}
}

// index lists the sample's records by vertex.
func (g *grower) index(sample []entry) {
	g.sample, g.unplaced, g.seed = sample, len(sample), 0
	clear(g.placed)
	clear(g.nodes)
	for _, e := range sample {
		g.nodes[e.U].left++
		g.nodes[e.V].left++
	}
	var end uint32
	for v := range g.nodes {
		n := &g.nodes[v]
		end += n.left
		n.start, n.end = end, end
	}
	for i, e := range sample {
		g.nodes[e.U].start--
		g.links[g.nodes[e.U].start] = link{e.V, uint32(i)}
		g.nodes[e.V].start--
		g.links[g.nodes[e.V].start] = link{e.U, uint32(i)}
	}
}

// leftovers moves the entries without a part to the front of the sample, and returns them.
func (g *grower) leftovers() []entry {
	kept := g.sample[:0]
	for i, e := range g.sample {
		if !g.placed[i] {
			kept = append(kept, e)
		}
	}
	return kept
}

// grow gives an empty part this many of the unplaced entries.
func (g *grower) grow(p graph.Part, quota int64) {
	g.part, g.room, g.boundary = p, quota, g.boundary[:0]
	for g.room > 0 {
		if len(g.boundary) == 0 {
			g.join(g.freshVertex())
		} else if key := g.boundary.pop(); g.nodes[uint32(key)].left == uint32(key>>32) {
			g.expand(graph.Vertex(key))
		}
	}
}

// freshVertex returns the lesser end of an unplaced entry, a random one as the sample is shuffled.
func (g *grower) freshVertex() graph.Vertex {
	for g.placed[g.seed] {
		g.seed++
	}
	e := g.sample[g.seed]
	if g.nodes[e.V].left < g.nodes[e.U].left {
		return e.V
	}
	return e.U
}

func (g *grower) expand(v graph.Vertex) {
	n := &g.nodes[v]
	for at := n.start; at < n.end && n.left > 0 && g.room > 0; at++ {
		if l := g.links[at]; !g.placed[l.entry] {
			g.join(l.to)
		}
	}
	if n.left == 0 {
		g.cores.add(v, g.part)
	}
}

// join adds v to the boundary, and takes its records to the vertices that the part has reached.
func (g *grower) join(v graph.Vertex) {
	n := &g.nodes[v]
	n.joined = uint32(g.part) + 1
	for at := n.start; at < n.end && g.room > 0; at++ {
		l := g.links[at]
		if other := &g.nodes[l.to]; other.joined == n.joined && !g.placed[l.entry] {
			g.assign(g.sample[l.entry], g.part)
			g.placed[l.entry] = true
			g.unplaced--
			g.room--
			n.left--
			other.left--
			g.boundary.push(uint64(other.left)<<32 | uint64(l.to))
		}
	}
	g.boundary.push(uint64(n.left)<<32 | uint64(v))
}

// A minHeap is container/heap without an allocation for each key.
type minHeap []uint64

func (h *minHeap) push(key uint64) {
	*h = append(*h, key)
	keys, at := *h, len(*h)-1
	for ; at > 0 && keys[(at-1)/2] > key; at = (at - 1) / 2 {
		keys[at] = keys[(at-1)/2]
	}
	keys[at] = key
}

func (h *minHeap) pop() uint64 {
	keys, last := *h, len(*h)-1
	top, at := keys[0], 0
	for child := 1; child < last; child = 2*at + 1 {
		if keys[child+1] < keys[child] {
			child++
		}
		if keys[child] >= keys[last] {
			break
		}
		keys[at], at = keys[child], child
	}
	keys[at], *h = keys[last], keys[:last]
	return top
}
