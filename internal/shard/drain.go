package shard

import (
	"cmp"
	"slices"

	"cleave/internal/comm"
	"cleave/internal/graph"
)

// Drain is the queue's Drain for items that each touch the list of an owned vertex. Where the lists
// are paged it visits the items in their order, as nearly every access at random would be a page fault.
func Drain[T any](s *Shard, queue *comm.Queue[T], grain int, vertexOf func(T) graph.Vertex, visit func(worker, from int, items []T)) {
	if !s.paged {
		queue.Drain(grain, visit)
		return
	}
	lists := queue.Received()
	s.Pool.For(len(lists), 1, func(_, i, _ int) {
		slices.SortFunc(lists[i], func(a, b T) int { return cmp.Compare(vertexOf(a), vertexOf(b)) })
	})
	before := func(item T, v graph.Vertex) int { return cmp.Compare(vertexOf(item), v) }
	s.ForRanges(func(worker int, lo, hi graph.Vertex) {
		for i, items := range lists {
			first, _ := slices.BinarySearchFunc(items, lo, before)
			n, _ := slices.BinarySearchFunc(items[first:], hi, before)
			for some := range slices.Chunk(items[first:first+n], grain) {
				visit(worker, queue.Sender(i), some)
			}
		}
	})
	queue.Clear()
}
