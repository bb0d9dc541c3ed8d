package engine

import (
	"errors"
	"math"
	"slices"
	"sync/atomic"

	"cleave/internal/graph"
	"cleave/internal/shard"
	"cleave/internal/sys/mem"
	"cleave/internal/sys/parallel"
)

// syncMembers tells each joiner's row and column of it, and returns the
// joiners of all shards that this one holds.
func (x *expansion) syncMembers(joiners []member) []member {
	if !x.Alone() {
		x.Pool.For(len(joiners), 256, func(worker, lo, hi int) {
			for batch := range slices.Chunk(joiners[lo:hi], stateBatch) {
				prefetchOf(x.Keys, batch)
				for _, m := range batch {
					x.ToHolders(worker, m.vertex, uint64(m.grower))
				}
			}
		})
		x.Post.Deliver(nil)
		x.ReadNotes(1, func(worker int, v graph.Vertex, values shard.Values) {
			x.workers[worker].found = append(x.workers[worker].found, member{vertex: v, grower: uint16(values[0])})
		})
		joiners = append(joiners, x.allocator.admit(x.collect(nil))...)
	}
	x.joinsDue = false
	return joiners
}

// countClaims sums each part's claims over the shards, and settles the charges
// on the vertices at their homes.
func (x *expansion) countClaims() {
	counts := make([]int64, x.width)
	for i := range x.workers {
		for g, n := range x.workers[i].claimedEnds {
			counts[g] += n
		}
		clear(x.workers[i].claimedEnds)
	}
	x.settleCharges(counts)
	for i := range x.growers {
		x.growers[i].claimed = counts[i] / 2
	}
}

// settleCharges brings the workers' charges to the vertices' homes. The same
// exchange sums some values.
func (x *expansion) settleCharges(values []int64) {
	x.boundary.applyCharges()
	x.Post.Sum(values)
	if x.Post.Received() > 0 {
		x.ReadNotes(1, func(worker int, v graph.Vertex, values shard.Values) { x.workers[worker].charge(v, uint32(values[0])) })
		x.boundary.applyCharges()
	}
}

var errDegree = errors.New("a vertex is in more than 4,294,967,295 records, which is the limit")

// countDegrees gives each home its vertices' degrees. It returns the size of the whole graph.
func (x *expansion) countDegrees() (records, vertices int64) {
	states := x.boundary.vertices
	x.Pool.For(x.Vertices(), 1<<12, func(worker, lo, hi int) {
		for v := graph.Vertex(lo); v < graph.Vertex(hi); v++ {
			degree := uint64(x.Offsets[v+1] - x.Offsets[v])
			if degree > math.MaxUint32 {
				parallel.Abort(errDegree)
			}
			if states[v].hash = uint32(x.hash(x.Keys[v]) >> 32); x.IsHome(v) {
				states[v].free = uint32(degree)
			} else {
				states[v].tag = away
				x.ToHome(worker, v).Uint(degree)
			}
		}
	})
	mem.Evict(x.Keys)
	x.Post.Deliver(nil)
	x.ReadNotes(1, func(_ int, v graph.Vertex, values shard.Values) {
		if !states[v].addFree(uint32(values[0])) {
			parallel.Abort(errDegree)
		}
	})
	x.Post.Trim()

	var homes, squares atomic.Int64
	x.Pool.For(x.Vertices(), 1<<14, func(_, lo, hi int) {
		var n, sum int64
		for _, s := range states[lo:hi] {
			n, sum = n+int64(min(s.free, 1)), sum+square(s.free)
		}
		homes.Add(n)
		squares.Add(sum)
	})
	sums := []int64{int64(x.SourceRecords()), homes.Load(), squares.Load(), int64(len(x.Neighbors))}
	x.Post.Sum(sums)
	x.score, x.loops = scoreFor(2*sums[0], sums[2]), sums[3] < 2*sums[0]
	return sums[0], sums[1]
}
