// Package hyper partitions a small hypergraph, in one goroutine, by annealing
// at several levels of coarseness.
//
// A node is a group of records, and a net stands for the vertices that some
// nodes share. The result depends only on the input, on any processor: each
// product of floats is converted before it is added, so that none is fused.
package hyper

import "cleave/internal/sys/mix"

// A Graph is a hypergraph.
type Graph struct {
	Nodes  []Node
	pins   lists   // by net: its nodes
	nets   lists   // by node; empty until Close
	weight []int32 // by net: the vertices that it stands for
	known  map[uint64]int32
}

// A Node moves as a whole.
type Node struct {
	Records int64
	Private float64 // vertices that no other node has, in the unit of the nets' weights
}

type lists struct{ ends, items []int32 }

func (l *lists) at(i int32) []int32 { return l.items[l.ends[i]:l.ends[i+1]] }

// New returns a graph without nets.
func New(nodes []Node) *Graph {
	return &Graph{Nodes: nodes, pins: lists{ends: []int32{0}}, known: map[uint64]int32{}}
}

// Add records that some vertices lie in just these distinct nodes.
func (g *Graph) Add(pins []int32, vertices int32) {
	if len(pins) < 2 {
		for _, u := range pins {
			g.Nodes[u].Private += float64(vertices)
		}
		return
	}
	// Nets with the same sum are taken to be equal. An error would only mislead the search.
	var sum uint64
	for _, u := range pins {
		sum += mix.Of64(uint64(u) + 1)
	}
	if net, found := g.known[sum]; found {
		g.weight[net] += vertices
		return
	}
	g.known[sum], g.weight = int32(len(g.weight)), append(g.weight, vertices)
	g.pins.items = append(g.pins.items, pins...)
	g.pins.ends = append(g.pins.ends, int32(len(g.pins.items)))
}

// Close ends the adding. Several goroutines may then search the graph.
func (g *Graph) Close() {
	ends := make([]int32, len(g.Nodes)+2)
	for _, u := range g.pins.items {
		ends[u+2]++
	}
	for u := range g.Nodes {
		ends[u+2] += ends[u+1]
	}
	items := make([]int32, len(g.pins.items))
	for net := range int32(len(g.weight)) {
		for _, u := range g.pins.at(net) {
			items[ends[u+1]] = net
			ends[u+1]++
		}
	}
	g.nets, g.known = lists{ends, items}, nil
}

// Dropped, as the image of a node, leaves it out.
const Dropped = -1

// Contract returns the graph of n nodes in which node u is a piece of image[u].
func (g *Graph) Contract(image []int32, n int) *Graph {
	c := New(make([]Node, n))
	c.known, c.pins.items = make(map[uint64]int32, len(g.weight)*n/len(g.Nodes)), make([]int32, 0, len(g.pins.items)*n/len(g.Nodes))
	for u, to := range image {
		if to != Dropped {
			c.Nodes[to].Records += g.Nodes[u].Records
			c.Nodes[to].Private += g.Nodes[u].Private
		}
	}
	lastSeen := make([]int32, n) // a net plus one
	var pins []int32
	for net := range int32(len(g.weight)) {
		pins = pins[:0]
		for _, u := range g.pins.at(net) {
			if to := image[u]; to != Dropped && lastSeen[to] != net+1 {
				lastSeen[to], pins = net+1, append(pins, to)
			}
		}
		c.Add(pins, g.weight[net])
	}
	c.Close()
	return c
}
