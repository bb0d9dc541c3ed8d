package repair

import (
	"cmp"
	"slices"

	"cleave/internal/graph"
	"cleave/internal/sys/mem"
)

// A region is what one receiver takes from a donor.
type region struct {
	*donor
	to       graph.Part
	boundary minHeap        // degree<<32 | node; an entry with an old degree is void
	joins    []graph.Vertex // the nodes that the receiver did not have
	found    []uint64       // scratch for close
	refusals int            // of twins that do not fit
}

const (
	// A receiver that is nearly full does not search the whole donor for twins that fit.
	mostRefusals = 1024
	// Nor is a hub's list searched for the sake of a few records.
	searchPerRecord = 1024
)

// room is the most that may move within the bounds of both parts.
func (g *region) room() int64 {
	return min(g.Cap[g.to]-g.Load[g.to], g.Load[g.part]-g.Floor[g.part])
}

// wanted is how many records should still move.
func (g *region) wanted() int64 {
	if g.room() < g.lightest || g.refusals > mostRefusals {
		return 0
	}
	return min(g.fill[g.to]-g.Load[g.to], g.Load[g.part]-g.keep[g.part])
}

// start takes the edges between the vertices that the receiver has. Those with
// few edges go first, as they may leave the donor altogether.
func (g *region) start() {
	for _, v := range g.members {
		g.inside[v/64] = 0
	}
	g.members = g.members[:0]
	shared := g.shared[g.to]
	slices.SortStableFunc(shared, func(a, b graph.Vertex) int { return cmp.Compare(g.degrees[a], g.degrees[b]) })
	for _, v := range shared {
		g.enter(v)
	}
	for _, v := range shared {
		g.close(v)
	}
}

func (g *region) has(v graph.Vertex) bool { return g.inside[v/64]>>(v%64)&1 == 1 }

func (g *region) enter(v graph.Vertex) {
	g.inside[v/64] |= 1 << (v % 64)
	g.members = append(g.members, v)
}

// expand takes all edges of the boundary vertex that has fewest, again and again.
func (g *region) expand() {
	for seed := g.seeds; g.wanted() > 0; {
		if len(g.boundary) > 0 {
			entry := g.boundary.pop()
			if v := graph.Vertex(entry); uint64(g.degrees[v]) == entry>>32 {
				g.takeAll(v)
			}
			continue
		}
		for ; int(seed) < len(g.nodes) && g.degrees[seed] == 0; seed++ {
			if seed == g.seeds {
				g.seeds++
			}
		}
		if int(seed) == len(g.nodes) {
			return
		}
		g.takeAll(seed)
		seed++
	}
}

// Edges whose cache misses are started together.
const edgesPerFetch = 32

func (g *region) takeAll(v graph.Vertex) {
	n, degree := &g.nodes[v], g.degrees[v]
	for i, seen := n.end-1, 0; i >= n.first && g.wanted() > 0; i, seen = i-1, seen+1 {
		if seen%edgesPerFetch == 0 {
			lo := max(n.first, i+1-edgesPerFetch)
			mem.PrefetchWide(g.edges, g.links[lo:i+1])
			mem.Prefetch(g.nodes, g.fars[lo:i+1])
		}
		e, far := &g.edges[g.links[i]], g.fars[i]
		if g.take(e, v, far) {
			if g.join(v); g.join(far) {
				g.close(far)
			}
		}
		if e.weight == 0 && i == n.end-1 {
			n.end--
		}
	}
	if g.degrees[v] < degree {
		g.score(v)
	}
}

// join reports whether v is new to the region.
func (g *region) join(v graph.Vertex) bool {
	if g.has(v) {
		return false
	}
	g.enter(v)
	g.joins = append(g.joins, v)
	return true
}

// finish tells the later donors of the receiver's new vertices.
func (g *region) finish() {
	for _, v := range g.joins {
		holders := &g.holders[g.vertices[v]]
		*holders = append(*holders, g.to)
	}
}

// close takes the edges between v and the rest of the region, and puts v on the boundary.
func (g *region) close(v graph.Vertex) {
	if n := g.nodes[v]; int64(n.end-n.first) <= g.wanted()*searchPerRecord {
		found := g.found[:0]
		for i, far := range g.fars[n.first:n.end] {
			if g.has(far) {
				found = append(found, g.links[n.first+i])
			}
		}
		for batch := range slices.Chunk(found, edgesPerFetch) {
			mem.PrefetchWide(g.edges, batch)
			for _, i := range batch {
				if e := &g.edges[i]; e.weight > 0 && g.wanted() > 0 {
					g.take(e, v, e.u^e.v^v)
				}
			}
		}
		g.found = found
	}
	g.score(v)
}

func (g *region) score(v graph.Vertex) {
	if degree := g.degrees[v]; degree > 0 && g.has(v) {
		g.boundary.push(uint64(degree)<<32 | uint64(v))
	}
}

// take moves an edge, or what is wanted of it if twins may part. It reports
// whether any of it moved. The caller scores v once it is done with it.
func (g *region) take(e *edge, v, far graph.Vertex) bool {
	n := int64(e.weight)
	if n > g.room() {
		if !g.splits {
			g.refusals++
			return false
		}
		n = g.wanted()
	}
	if n == 0 {
		return false
	}
	g.Load[g.part], g.Load[g.to] = g.Load[g.part]-n, g.Load[g.to]+n
	if g.splits {
		g.relabelSome(e, g.to, n)
	} else {
		e.note = uint32(g.to)
	}
	if e.weight -= uint32(n); e.weight == 0 {
		if g.degrees[v]--; far != v {
			g.degrees[far]--
			g.score(far)
		}
	}
	return true
}

// A minHeap is container/heap without an allocation for each entry.
type minHeap []uint64

func (h *minHeap) push(x uint64) {
	a := append(*h, x)
	for i := len(a) - 1; i > 0 && a[(i-1)/2] > x; i = (i - 1) / 2 {
		a[i], a[(i-1)/2] = a[(i-1)/2], x
	}
	*h = a
}

func (h *minHeap) pop() uint64 {
	a, last := *h, len(*h)-1
	least := a[0]
	a[0], a = a[last], a[:last]
	for i, child := 0, 1; child < last; i, child = child, 2*child+1 {
		if child+1 < last && a[child+1] < a[child] {
			child++
		}
		if a[i] <= a[child] {
			break
		}
		a[i], a[child] = a[child], a[i]
	}
	*h = a
	return least
}
