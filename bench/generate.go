package main

import (
	"iter"
	"math/rand/v2"
)

// synthetic writes a generated graph as text.
func (b *bench) synthetic(name string, edges iter.Seq[edge]) graph {
	path := b.file(name, func(path string) (string, error) { return path, writeEdges(path, edges) })
	return graph{name, path, true}
}

// generated returns three simple graphs of about 2²⁴ edges: skewed, with communities, and a mesh.
func (b *bench) generated() []graph {
	vertices := uint32(1) << (20 - b.shrink)
	return []graph{
		{"rmat", b.simpleCopy(b.rmat(20, 16)), true},
		b.synthetic("communities", simple(communities(vertices))),
		b.synthetic("grid", grid(8*vertices)),
	}
}

// communities plants 128 communities. A vertex draws 16 neighbours, one of them from the whole graph.
func communities(vertices uint32) iter.Seq[edge] {
	const count = 128
	return func(yield func(edge) bool) {
		random := rand.New(rand.NewPCG(1, 0))
		for i := range 16 * vertices {
			u := i / 16
			v := random.Uint32N(vertices)
			if i%16 > 0 {
				v += u%count - v%count
			}
			if !yield(edge{u, v}) {
				return
			}
		}
	}
}

// grid joins each vertex to the next one and to the one a row below.
func grid(vertices uint32) iter.Seq[edge] {
	width := uint32(1)
	for width*width < vertices {
		width *= 2
	}
	return func(yield func(edge) bool) {
		for v := range vertices {
			if (v+1)%width > 0 && !yield(edge{v, v + 1}) {
				return
			}
			if v+width < vertices && !yield(edge{v, v + width}) {
				return
			}
		}
	}
}

// edgesOf returns the edges that a formula gives for 0 to n-1.
func edgesOf(n uint32, formula func(i uint32) edge) iter.Seq[edge] {
	return func(yield func(edge) bool) {
		for i := range n {
			if !yield(formula(i)) {
				return
			}
		}
	}
}

// copies returns n disjoint copies of a graph.
func copies(edges []edge, n uint32) iter.Seq[edge] {
	var vertices uint32
	for _, e := range edges {
		vertices = max(vertices, e.u+1, e.v+1)
	}
	m := uint32(len(edges))
	return edgesOf(n*m, func(i uint32) edge { return edge{edges[i%m].u + i/m*vertices, edges[i%m].v + i/m*vertices} })
}
