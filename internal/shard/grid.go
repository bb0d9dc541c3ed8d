package shard

import (
	"math"

	"cleave/internal/graph"
	"cleave/internal/sys/mix"
)

// A Grid is the paper's 2D hash, for any number of shards. They stand in rows
// whose lengths differ by one at most. A vertex has a row and a position across
// it; an edge lies in the row of one end, at the position of the other. So a
// vertex meets only its own row, and one shard of each other row.
type Grid struct {
	shards uint64
	rows   []row
	rowOf  []int32 // by shard
}

type row struct{ first, length, inverse uint64 } // inverse is 2³²/length

// newGrid lays out the given number of shards.
func newGrid(shards int) Grid {
	g := Grid{shards: uint64(shards)}
	rows := int(math.Sqrt(float64(shards)))
	for r := range rows {
		first, end := r*shards/rows, (r+1)*shards/rows
		g.rows = append(g.rows, row{uint64(first), uint64(end - first), 1 << 32 / uint64(end-first)})
		for range end - first {
			g.rowOf = append(g.rowOf, int32(r))
		}
	}
	return g
}

func placement(key graph.Key) uint64 { return mix.Of64(uint64(key) + 0x9e3779b97f4a7c15) }

// locate returns a row, and a position as a 32-bit fraction of any row's length.
func (g *Grid) locate(placement uint64) (row, uint64) {
	point := (placement >> 32) * g.shards
	r := g.rows[g.rowOf[point>>32]]
	return r, (point - r.first<<32) * r.inverse >> 32
}

func (r row) at(position uint64) int { return int(r.first + position*r.length>>32) }

// Home returns the shard that keeps a vertex's totals. It is one of its holders.
func (g *Grid) Home(key graph.Key) int {
	r, position := g.locate(placement(key))
	return r.at(position)
}

// OfEdge returns the shard of all records between two vertices, in either direction.
func (g *Grid) OfEdge(u, v graph.Key) int {
	a, b := placement(u), placement(v)
	// A coin that both directions toss alike says which end gives the row.
	swap := -((a ^ b) & 1) & (a ^ b)
	a, b = min(a, b)^swap, max(a, b)^swap
	_, position := g.locate(b)
	return g.rows[g.rowOf[(a>>32)*g.shards>>32]].at(position)
}

// Holders calls visit for each shard that may hold an edge of the vertex.
func (g *Grid) Holders(key graph.Key, visit func(shard int)) {
	own, position := g.locate(placement(key))
	for _, r := range g.rows {
		if r != own {
			visit(r.at(position))
			continue
		}
		for cell := range r.length {
			visit(int(r.first + cell))
		}
	}
}
