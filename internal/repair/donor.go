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
	shared   map[graph.Part][]graph.Vertex // the nodes that each receiver has
	lightest int64                         // of the edges' weights
	seeds    graph.Vertex                  // the nodes before this have no edges left
	regions  uint32
}

type node struct {
	vertex graph.Vertex
	degree uint32 // edges that are not gone
	region uint32 // the last that it joined
	edges  []int  // all of those, and some that are gone
}

// Where many receivers share vertices with a donor, only so many are searched
// for edges that cost nothing.
const closestReceivers = 64

func (r *repairer) newDonor(part graph.Part, edges []edge, p pass) *donor {
	r.stopIfCancelled()
	d := &donor{repairer: r, pass: p, part: part, edges: edges, shared: map[graph.Part][]graph.Vertex{}, lightest: math.MaxInt64}
	for i := range edges {
		e := &edges[i]
		e.u, e.v, d.lightest = d.number(e.u), d.number(e.v), min(d.lightest, int64(e.weight))
		e.eachEnd(func(v graph.Vertex) { d.nodes[v].degree++ })
	}
	lists := make([]int, 2*len(edges))
	for i := range d.nodes {
		n := &d.nodes[i]
		n.edges, lists, r.local[n.vertex] = lists[:0:n.degree], lists[n.degree:], 0
		for _, holder := range r.holders[n.vertex] {
			if r.Load[holder] < p.fill[holder] {
				d.shared[holder] = append(d.shared[holder], graph.Vertex(i))
			}
		}
	}
	for i, e := range edges {
		e.eachEnd(func(v graph.Vertex) { d.nodes[v].edges = append(d.nodes[v].edges, i) })
	}
	if p.splits {
		d.lightest = 1
	}
	return d
}

func (e edge) eachEnd(visit func(graph.Vertex)) {
	if visit(e.u); e.v != e.u {
		visit(e.v)
	}
}

func (d *donor) number(v graph.Vertex) graph.Vertex {
	if d.local[v] == 0 {
		d.nodes = append(d.nodes, node{vertex: v})
		d.local[v] = uint32(len(d.nodes))
	}
	return graph.Vertex(d.local[v] - 1)
}

// give offers the surplus to the receivers that share most vertices with the donor, and then to the rest.
func (d *donor) give(receivers []graph.Part) {
	closest := slices.SortedFunc(maps.Keys(d.shared), func(a, b graph.Part) int {
		return cmp.Or(cmp.Compare(len(d.shared[b]), len(d.shared[a])), cmp.Compare(a, b))
	})
	d.offer(closest[:min(len(closest), closestReceivers)], false)
	d.offer(closest, true)
	d.offer(receivers, true)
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
		}
	}
}
