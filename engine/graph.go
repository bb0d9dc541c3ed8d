package engine

import (
	"fmt"
	"slices"
	"strconv"

	"cleave/internal/graph"
)

// An Edge is one record. Duplicates, reverse arcs and self loops are records too.
type Edge struct{ U, V uint64 }

// NewGraph copies edges into a Graph, which partitions exactly as a text file
// of the same edges does.
func NewGraph(edges []Edge) (Graph, error) {
	// The largest ids are names, keyed by where they first appear.
	named := map[uint64]graph.Key{}
	g := &graph.Graph{Records: make([]graph.Record, len(edges))}
	keyOf := func(id uint64, place int) graph.Key {
		if graph.Key(id) < graph.SecondSide {
			return graph.Key(id)
		}
		if named[id] == 0 {
			named[id] = graph.Named | graph.Key(place)
			g.Names.Text = strconv.AppendUint(g.Names.Text, id, 10)
			g.Names.Ends = append(g.Names.Ends, uint64(len(g.Names.Text)))
		}
		return named[id]
	}
	vertices := map[graph.Key]graph.Vertex{}
	for i, e := range edges {
		vertices[keyOf(e.U, 2*i)] = 0
		vertices[keyOf(e.V, 2*i+1)] = 0
	}
	if len(vertices) > graph.MaxVertices {
		return Graph{}, fmt.Errorf("the graph has %d vertices; the limit is %d", len(vertices), graph.MaxVertices)
	}
	for key := range vertices {
		g.Keys = append(g.Keys, key)
	}
	slices.Sort(g.Keys)
	for v, key := range g.Keys {
		vertices[key] = graph.Vertex(v)
	}
	for i, e := range edges {
		g.Records[i] = graph.Record{U: vertices[keyOf(e.U, 0)], V: vertices[keyOf(e.V, 0)]}
	}
	return graph.Wrap(g), nil
}
