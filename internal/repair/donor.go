package repair

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"cleave/internal/graph"
)

// A donor is the subgraph of one part, with its vertices numbered anew.
type donor struct {
	*repairer
	pass
	part     graph.Part
	edges    []edge // one of weight 0 is gone
	nodes    []node
	vertices []graph.Vertex // by node
	degrees  []uint32       // by node: edges that are not gone
	// The nodes' lists, as far ends and as edges. A search reads only the former.
	fars     []graph.Vertex
	links    []uint64
	shared   map[graph.Part][]graph.Vertex // the nodes that each receiver has
	lightest int64                         // of the edges' weights
	seeds    graph.Vertex                  // the nodes before this have no edges left
	inside   []uint64                      // a bit for each node of the present region
	members  []graph.Vertex                // the same nodes
}

// A node's list has all its edges, and some that are gone.
type node struct{ first, end int }

// Where many receivers share vertices with a donor, only so many are searched
// for edges that cost nothing.
const closestReceivers = 64

// newDonor changes nothing that is shared, so several run at once. Local has a
// zero for each vertex, before and after.
func (r *repairer) newDonor(part graph.Part, edges []edge, p pass, local []uint32) *donor {
	r.stopIfCancelled()
	d := &donor{repairer: r, pass: p, part: part, edges: edges, lightest: math.MaxInt64}
	number := func(v graph.Vertex) graph.Vertex {
		if local[v] == 0 {
			d.vertices, d.degrees = append(d.vertices, v), append(d.degrees, 0)
			local[v] = uint32(len(d.vertices))
		}
		return graph.Vertex(local[v] - 1)
	}
	for i := range edges {
		e := &edges[i]
		e.u, e.v, d.lightest = number(e.u), number(e.v), min(d.lightest, int64(e.weight))
	}
	for _, e := range edges {
		if d.degrees[e.u]++; e.v != e.u {
			d.degrees[e.v]++
		}
	}
	d.nodes, d.inside = make([]node, len(d.vertices)), make([]uint64, len(d.vertices)/64+1)
	size := 0
	for i, v := range d.vertices {
		d.nodes[i], local[v] = node{size, size}, 0
		size += int(d.degrees[i])
	}
	d.fars, d.links = make([]graph.Vertex, size), make([]uint64, size)
	for i, e := range edges {
		if d.link(e.u, e.v, i); e.v != e.u {
			d.link(e.v, e.u, i)
		}
	}
	if p.splits {
		d.lightest = 1
	}
	return d
}

func (d *donor) link(v, far graph.Vertex, edge int) {
	n := &d.nodes[v]
	d.fars[n.end], d.links[n.end] = far, uint64(edge)
	n.end++
}

func (d *donor) findShared() {
	d.shared = map[graph.Part][]graph.Vertex{}
	for i, v := range d.vertices {
		for _, holder := range d.holders[v] {
			if d.Load[holder] < d.fill[holder] {
				d.shared[holder] = append(d.shared[holder], graph.Vertex(i))
			}
		}
	}
}

// give offers the surplus to the receivers that share most vertices with the donor, and then to the rest.
func (d *donor) give(receivers []graph.Part) {
	d.findShared()
	closest := slices.SortedFunc(maps.Keys(d.shared), func(a, b graph.Part) int {
		return cmp.Or(cmp.Compare(len(d.shared[b]), len(d.shared[a])), cmp.Compare(a, b))
	})
	d.offer(closest[:min(len(closest), closestReceivers)], false)
	d.offer(closest, true)
	d.offer(receivers, true)
	if !d.splits {
		d.relabelGone()
	}
}

func (d *donor) offer(receivers []graph.Part, copying bool) {
	for _, to := range receivers {
		if d.Load[d.part] <= d.keep[d.part] {
			return
		}
		if g := (region{donor: d, to: to}); g.wanted() > 0 {
			d.stopIfCancelled()
			if g.start(); copying {
				g.expand()
			}
			g.finish()
		}
	}
}
