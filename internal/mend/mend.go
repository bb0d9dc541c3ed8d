// Package mend joins twins that lie in several parts, and brings self loops to
// a part of their vertex, within the bounds. It tries, in turn, to move them
// (plan.go), to pack anew all that are left (repack.go), and to swap each with
// other records (plan.go).
//
// The shards tell each other of the breaches, which are few, and all make the
// same plan from them. Every choice goes by keys, parts and loads alone.
package mend

import (
	"iter"
	"slices"

	"cleave/internal/graph"
	"cleave/internal/shard"
	"cleave/internal/sys/mem"
)

// Parts holds the records that each part has, and the most and the fewest that it may have.
type Parts struct{ Load, Cap, Floor []int64 }

func (p *Parts) room(part graph.Part) int64 { return p.Cap[part] - p.Load[part] }

func (p *Parts) book(pieces []piece, sign int64) {
	for _, from := range pieces {
		p.Load[from.part] += sign * from.records
	}
}

// A sweep takes all breaches at once. Another follows, as one step can make
// room for the next; the limit stops a long chain from costing a pass per link.
const maxSweeps = 16

type mender struct {
	*shard.Shard
	Parts
	twins, loops bool // whether the graph may have any
}

// Run relabels s and updates parts.Load, which must be within the bounds. All
// shards call it together, with equal arguments and each with its own loads.
// Passing false for twins, if the graph has none, saves looking for them.
func Run(s *shard.Shard, parts Parts, twins bool) {
	surplus := []int64{int64(len(s.Neighbors))}
	s.Post.Sum(surplus)
	for _, load := range parts.Load {
		surplus[0] -= 2 * load // a loop has one slot, any other record two
	}
	m := &mender{s, parts, twins, surplus[0] != 0}
	for i := 0; i < maxSweeps && (m.twins || m.loops); i++ {
		if !m.sweep() {
			return
		}
	}
}

// sweep mends what it can, and reports whether another might find more to do.
func (m *mender) sweep() bool {
	breaches := m.survey()
	found := len(breaches)
	if found == 0 {
		return false
	}
	// Joining twins takes their ends out of a part, which may strand a loop.
	mayStrand := m.loops && slices.ContainsFunc(breaches, func(b breach) bool { return !b.isLoop() })
	breaches = slices.DeleteFunc(breaches, m.newPlan(nil).mend)
	if len(breaches) == 0 {
		return mayStrand
	}
	return m.mendUnits(breaches) || len(breaches) < found
}

// mendUnits takes the breaches that no plain move mends, and reports whether it mended any.
func (m *mender) mendUnits(breaches []breach) bool {
	carriages := m.findCarriages()
	defer mem.Free(carriages)
	split, heaviest := m.surveyUnits(carriages, breaches)
	racks := m.findSpares(carriages, m.demand(split, len(breaches), heaviest))
	rest := m.repack(split, racks)
	if len(rest) == len(split) {
		rest = slices.DeleteFunc(rest, m.newPlan(racks).mend)
	}
	if len(rest) < len(split) {
		return true
	}
	// A loop may yet fit beside another pair than its carrier, and a pair without its loops.
	keepNeighbours(racks, breaches)
	found := len(breaches)
	return len(slices.DeleteFunc(breaches, m.newPlan(racks).mend)) < found
}

func uniform(labels []graph.Part) bool { return slices.Equal(labels[1:], labels[:len(labels)-1]) }

// The shards write of this many vertices at a time, which bounds their letters.
const batchSize = 1 << 18

// batches yields the first vertex of each batch, equally often on all shards.
func (m *mender) batches() iter.Seq[int] {
	most := []int64{int64(m.Vertices())}
	m.Post.Max(most)
	return func(yield func(int) bool) {
		for first := 0; first < int(most[0]) && yield(first); {
			first += batchSize
		}
	}
}

// eachVertex calls visit, from several workers, for the vertices of a batch.
func (m *mender) eachVertex(first int, visit func(worker int, v graph.Vertex)) {
	m.Pool.For(max(min(m.Vertices()-first, batchSize), 0), 1<<10, func(worker, lo, hi int) {
		for v := first + lo; v < first+hi; v++ {
			visit(worker, graph.Vertex(v))
		}
	})
}
