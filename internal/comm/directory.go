package comm

import (
	"errors"
	"math"
	"slices"

	"cleave/internal/sys/parallel"
)

// Stream is an all-to-all in rounds of bounded size. Workers call send on 0..n, at most
// grain at a time, and receive is called after each round. Shards may differ in n.
func Stream[T any](c *Comm, n, grain int, send func(q *Queue[T], worker, lo, hi int), receive func(q *Queue[T])) {
	const grainsPerWorker = 4
	q := NewAllToAll[T](c)
	for first, left := 0, (Sum{1}); left[0] > 0; {
		count := min(n-first, grainsPerWorker*grain*c.Pool.Size())
		c.Pool.For(count, grain, func(worker, lo, hi int) { send(q, worker, first+lo, first+hi) })
		first += count
		left[0] = int64(n - first)
		c.Exchange(left, q)
		receive(q)
		q.Clear()
	}
}

const questionGrain = 1 << 13

// Ask returns the answer to each question, which the shard that owns it gives from several workers.
func Ask[Q, A any](c *Comm, questions []Q, owner func(Q) int, answer func(Q) A) []A {
	type tagged[T any] struct {
		value T
		index int
	}
	answers, replies := make([]A, len(questions)), NewAllToAll[tagged[A]](c)
	Stream(c, len(questions), questionGrain, func(q *Queue[tagged[Q]], worker, lo, hi int) {
		for i := lo; i < hi; i++ {
			q.Send(worker, owner(questions[i]), tagged[Q]{questions[i], i})
		}
	}, func(q *Queue[tagged[Q]]) {
		q.Each(questionGrain, func(worker, from int, items []tagged[Q]) {
			for _, item := range items {
				replies.Send(worker, from, tagged[A]{answer(item.value), item.index})
			}
		})
		c.Exchange(replies)
		replies.Drain(questionGrain, func(_, _ int, items []tagged[A]) {
			for _, item := range items {
				answers[item.index] = item.value
			}
		})
	})
	return answers
}

// Broadcast returns the items of the one shard that has any.
func Broadcast[T any](c *Comm, items []T) []T {
	q := NewAllGather[T](c)
	q.Outbox(0)[0] = items[:len(items):len(items)]
	return q.Collect()
}

// Shares says where each shard's share of a sequence starts, and where the last one ends.
type Shares []int64

// NewShares exchanges the sizes of the shares.
func NewShares(c *Comm, own int) Shares {
	starts := make(Sum, c.size+1)
	starts[c.rank+1] = int64(own)
	c.Exchange(starts)
	for i := range c.size {
		starts[i+1] += starts[i]
	}
	return Shares(starts)
}

// Total returns the length of the sequence.
func (s Shares) Total() int64 { return s[len(s)-1] }

// Owner returns the shard that has an element.
func (s Shares) Owner(index int64) int {
	shard, _ := slices.BinarySearch(s[1:], index+1)
	return shard
}

// A Directory numbers the distinct keys of all shards from 0, in ascending order. Each shard holds a range of them.
type Directory[K ~uint64] struct {
	Shares
	Own []K

	c         *Comm
	splitters []K // the greatest key that each shard but the last may hold
}

// Absent is the number of a key that a Directory lacks.
const Absent = math.MaxUint32

var errManyKeys = errors.New("the hosts together have more than 2^32 vertices, which is the limit")

// NewDirectory takes this shard's keys. Those of a shard that is alone must ascend, and are not copied.
func NewDirectory[K ~uint64](c *Comm, keys []K) *Directory[K] {
	d := &Directory[K]{c: c, Own: keys}
	if c.size > 1 {
		d.splitters, d.Own = chooseSplitters(c, keys), nil
		Stream(c, len(keys), questionGrain, func(q *Queue[K], worker, lo, hi int) {
			for _, key := range keys[lo:hi] {
				q.Send(worker, d.Holder(key), key)
			}
		}, func(q *Queue[K]) {
			for _, received := range q.Received() {
				d.Own = append(d.Own, received...)
			}
		})
		slices.Sort(d.Own)
		d.Own = slices.Clone(slices.Compact(d.Own))
	}
	d.Shares = NewShares(c, len(d.Own))
	if d.Total() >= Absent {
		parallel.Abort(errManyKeys)
	}
	return d
}

// chooseSplitters cuts the keys evenly, by a regular sample of each shard's.
func chooseSplitters[K ~uint64](c *Comm, keys []K) (splitters []K) {
	count, q := min(len(keys), 4*c.size+64), NewAllGather[K](c)
	for i := range count {
		q.Add(0, keys[i*len(keys)/count])
	}
	sample := append(q.Collect(), 0)
	slices.Sort(sample)
	for shard := 1; shard < c.size; shard++ {
		splitters = append(splitters, sample[shard*len(sample)/c.size])
	}
	return splitters
}

// Holder returns the shard in whose range a key lies.
func (d *Directory[K]) Holder(key K) int {
	shard, _ := slices.BinarySearch(d.splitters, key)
	return shard
}

// Find returns the number of each key, or Absent. All shards call it.
func (d *Directory[K]) Find(keys []K) []uint32 {
	return Ask(d.c, keys, d.Holder, func(key K) uint32 {
		i, found := slices.BinarySearch(d.Own, key)
		if !found {
			return Absent
		}
		return uint32(d.Shares[d.c.rank]) + uint32(i)
	})
}
