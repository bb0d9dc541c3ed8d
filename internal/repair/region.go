package repair

import (
	"cmp"
	"slices"

	"cleave/internal/graph"
)

// A region is what one receiver takes from a donor.
type region struct {
	*donor
	to       graph.Part
	boundary minHeap // degree<<32 | node; an entry with an old degree is void
	refusals int     // of twins that do not fit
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
	g.regions++
	shared := g.shared[g.to]
	slices.SortStableFunc(shared, func(a, b graph.Vertex) int { return cmp.Compare(g.nodes[a].degree, g.nodes[b].degree) })
	for _, v := range shared {
		g.nodes[v].region = g.regions
	}
	for _, v := range shared {
		g.close(v)
	}
}

// expand takes all edges of the boundary vertex that has fewest, again and again.
func (g *region) expand() {
	for seed := g.seeds; g.wanted() > 0; {
		if len(g.boundary) > 0 {
			entry := g.boundary.pop()
			if v := graph.Vertex(entry); uint64(g.nodes[v].degree) == entry>>32 {
				g.takeAll(v)
			}
			continue
		}
		for ; int(seed) < len(g.nodes) && g.nodes[seed].degree == 0; seed++ {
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

func (g *region) takeAll(v graph.Vertex) {
	n := &g.nodes[v]
	for i := len(n.edges) - 1; i >= 0 && g.wanted() > 0; i-- {
		e := &g.edges[n.edges[i]]
		if g.take(e) {
			g.join(v)
			if far := e.u ^ e.v ^ v; g.join(far) {
				g.close(far)
			}
		}
		if e.weight == 0 && i == len(n.edges)-1 {
			n.edges = n.edges[:i]
		}
	}
}

// join reports whether v is new to the region.
func (g *region) join(v graph.Vertex) bool {
	n := &g.nodes[v]
	if n.region == g.regions {
		return false
	}
	n.region, g.holders[n.vertex] = g.regions, append(g.holders[n.vertex], g.to)
	return true
}

// close takes the edges between v and the rest of the region, and puts v on the boundary.
func (g *region) close(v graph.Vertex) {
	if n := &g.nodes[v]; int64(len(n.edges)) <= g.wanted()*searchPerRecord {
		for _, i := range n.edges {
			if e := &g.edges[i]; g.nodes[e.u^e.v^v].region == g.regions && g.wanted() > 0 {
				g.take(e)
			}
		}
	}
	g.score(v)
}

func (g *region) score(v graph.Vertex) {
	if n := &g.nodes[v]; n.degree > 0 && n.region == g.regions {
		g.boundary.push(uint64(n.degree)<<32 | uint64(v))
	}
}

// take moves an edge, or what is wanted of it if twins may part. It reports whether any of it moved.
func (g *region) take(e *edge) bool {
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
	g.relabel(e, n)
	if e.weight -= uint32(n); e.weight == 0 {
		e.eachEnd(func(v graph.Vertex) {
			g.nodes[v].degree--
			g.score(v)
		})
	}
	return true
}

// relabel gives n records of an edge to the receiver.
func (g *region) relabel(e *edge, n int64) {
	g.Load[g.part], g.Load[g.to] = g.Load[g.part]-n, g.Load[g.to]+n
	u, v := g.nodes[e.u].vertex, g.nodes[e.v].vertex
	for near, far := g.Labels[g.Find(u, v):], g.Labels[g.Find(v, u):]; n > 0; e.passed++ {
		if near[e.passed] == g.part {
			near[e.passed], far[e.passed] = g.to, g.to
			n--
		}
	}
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
