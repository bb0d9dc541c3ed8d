package shard

import (
	"slices"

	"cleave/internal/graph"
)

// Ranges say which shard owns each vertex.
type Ranges struct {
	graph.Blocks
	Starts []int   // by shard, and the end
	owners []int32 // by block
}

// NewRanges gives each shard consecutive blocks, of about the same total weight.
func NewRanges(blocks graph.Blocks, weights []int64, shards int) Ranges {
	r := Ranges{Blocks: blocks, Starts: slices.Repeat([]int{blocks.Vertices}, shards+1), owners: make([]int32, blocks.Len())}
	var total, before int64
	for _, weight := range weights {
		total += weight
	}
	next := 0
	for block, weight := range weights {
		owner := min(int(float64(before+weight/2)/float64(total+1)*float64(shards)), shards-1)
		for ; next <= owner; next++ {
			r.Starts[next] = min(block<<blocks.Shift, blocks.Vertices)
		}
		r.owners[block] = int32(owner)
		before += weight
	}
	return r
}

// Whole returns the Ranges of a single shard.
func Whole(vertices int) Ranges {
	return Ranges{Blocks: graph.Blocks{Vertices: vertices, Shift: 31}, Starts: []int{0, vertices}, owners: []int32{0}}
}

// Owner returns the shard that holds the list of v.
func (r *Ranges) Owner(v graph.Vertex) int { return int(r.owners[v>>(r.Shift&31)]) }
