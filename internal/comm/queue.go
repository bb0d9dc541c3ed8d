package comm

import (
	"slices"

	"cleave/internal/sys/mem"
)

// A Queue carries items from the workers of all shards to the shards that they are for. An item
// travels as its bytes in memory, so it holds no pointer. Those that stay in a shard are not copied.
//
// The order in which items arrive depends on the threads and shards, and must not show in a result.
type Queue[T any] struct {
	c      *Comm
	toAll  bool
	out    [][][]T // by worker, then by shard
	in     [][]T
	origin []int // of each list of in
}

// NewAllToAll returns a Queue whose items each go to one shard.
func NewAllToAll[T any](c *Comm) *Queue[T] { return newQueue[T](c, c.size) }

// NewAllGather returns a Queue whose items go to every shard.
func NewAllGather[T any](c *Comm) *Queue[T] {
	q := newQueue[T](c, 1)
	q.toAll = true
	return q
}

func newQueue[T any](c *Comm, lists int) *Queue[T] {
	q := &Queue[T]{c: c, out: make([][][]T, c.Pool.Size())}
	for worker := range q.out {
		// The spare capacity keeps workers off each other's cache lines.
		q.out[worker] = make([][]T, lists, lists+3)
	}
	return q
}

// Send queues an item of an AllToAll.
func (q *Queue[T]) Send(worker, shard int, item T) {
	list := &q.out[worker][shard]
	*list = append(*list, item)
}

// Add queues an item of an AllGather.
func (q *Queue[T]) Add(worker int, item T) { q.Send(worker, 0, item) }

// Outbox returns what a worker has queued, by shard, for it to change. An AllGather has one list.
func (q *Queue[T]) Outbox(worker int) [][]T { return q.out[worker] }

func (q *Queue[T]) sameForAll() bool { return q.toAll }

func (q *Queue[T]) listFor(shard int) int {
	if q.toAll {
		return 0
	}
	return shard
}

func (q *Queue[T]) pack(message []byte, to int) []byte {
	for _, lists := range q.out {
		message = append(message, mem.Cast[byte](lists[q.listFor(to)])...)
	}
	return message
}

func (q *Queue[T]) unpack(bodies [][]byte, self int) {
	q.in, q.origin = q.in[:0], q.origin[:0]
	for _, lists := range q.out {
		q.receive(lists[q.listFor(self)], self)
	}
	for from, body := range bodies {
		items := mem.Cast[T](body)
		require(len(mem.Cast[byte](items)) == len(body))
		q.receive(items, from)
	}
}

func (q *Queue[T]) receive(items []T, from int) {
	if len(items) > 0 {
		q.in, q.origin = append(q.in, items), append(q.origin, from)
	}
}

// Received returns the items of the last exchange, in some lists.
func (q *Queue[T]) Received() [][]T { return q.in }

// Sender returns the shard from which one of those lists came.
func (q *Queue[T]) Sender(list int) int { return q.origin[list] }

// Len returns the number of items received.
func (q *Queue[T]) Len() (n int) {
	for _, items := range q.in {
		n += len(items)
	}
	return n
}

// Each calls visit, from several workers, on the items received, at most grain at a time.
func (q *Queue[T]) Each(grain int, visit func(worker, from int, items []T)) {
	ends := make([]int, len(q.in))
	total := 0
	for i, items := range q.in {
		total += len(items)
		ends[i] = total
	}
	q.c.Pool.For(total, grain, func(worker, lo, hi int) {
		i, _ := slices.BinarySearch(ends, lo+1)
		for ; lo < hi; i++ {
			first, end := ends[i]-len(q.in[i]), min(ends[i], hi)
			visit(worker, q.origin[i], q.in[i][lo-first:end-first])
			lo = end
		}
	})
}

// Clear empties the queue for its next use.
func (q *Queue[T]) Clear() {
	q.in = q.in[:0]
	for _, lists := range q.out {
		for i := range lists {
			lists[i] = lists[i][:0]
		}
	}
}

// Drain is Each and then Clear.
func (q *Queue[T]) Drain(grain int, visit func(worker, from int, items []T)) {
	q.Each(grain, visit)
	q.Clear()
}

// Collect exchanges the queue, with any other payloads, and returns a copy of what it received. It clears the queue.
func (q *Queue[T]) Collect(others ...Payload) []T {
	q.c.Exchange(append(others, q)...)
	items := slices.Concat(q.in...)
	q.Clear()
	return items
}
