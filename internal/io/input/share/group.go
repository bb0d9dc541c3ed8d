// Package share lets ranks read one input together. It cuts the input into
// shares and settles what only the whole can tell. It knows no file format.
//
// Methods that talk to other ranks must be called by all, in the same order.
// If the exchange fails, they abort to the nearest parallel.Catch.
package share

import (
	"bytes"
	"context"
	"encoding/gob"
	"fmt"
	"math/bits"
	"slices"

	"cleave/internal/comm"
	"cleave/internal/sys/parallel"
)

// A Group is one rank's view of the ranks that read an input.
type Group struct{ comm *comm.Comm }

// NewGroup returns the Group of peers, or a Group of one if peers is nil.
func NewGroup(ctx context.Context, peers comm.Transport, pool *parallel.Pool) *Group {
	if peers == nil {
		peers = comm.NewMemory(1).Member(0)
	}
	return &Group{comm.New(ctx, peers, pool)}
}

// Rank returns the number of this rank.
func (g *Group) Rank() int { return g.comm.Rank() }

// Alone reports whether this rank reads everything.
func (g *Group) Alone() bool { return g.comm.Size() == 1 }

// Range returns this rank's part of 0..n.
func (g *Group) Range(n int64) (lo, hi int64) {
	rank, ranks := int64(g.Rank()), int64(g.comm.Size())
	return scale(n, rank, ranks), scale(n, rank+1, ranks)
}

// scale returns n·part/whole, rounded down, for a part of at most the whole.
func scale(n, part, whole int64) int64 {
	hi, lo := bits.Mul64(uint64(n), uint64(part))
	scaled, _ := bits.Div64(hi, lo, uint64(whole))
	return int64(scaled)
}

// exchange delivers what worker 0 has queued, and returns it by sender, valid until the next exchange.
func exchange[T any](g *Group, queue *comm.Queue[T], others ...comm.Payload) [][]T {
	g.comm.Exchange(append(others, queue)...)
	received := make([][]T, g.comm.Size())
	queue.Each(queue.Len()+1, func(_, from int, items []T) { received[from] = items })
	return received
}

// Gather is an all-gather of one small value a rank.
func Gather[T any](g *Group, own T) []T {
	if g.Alone() {
		return []T{own}
	}
	// JSON would change text that is not UTF-8.
	type envelope struct{ Value T }
	var message bytes.Buffer
	if err := gob.NewEncoder(&message).Encode(envelope{own}); err != nil {
		parallel.Abort(err)
	}
	queue := comm.NewAllGather[byte](g.comm)
	queue.Outbox(0)[0] = message.Bytes()
	values := make([]T, g.comm.Size())
	for rank, theirs := range exchange(g, queue) {
		var received envelope
		if gob.NewDecoder(bytes.NewReader(theirs)).Decode(&received) != nil {
			parallel.Abort(comm.ErrMalformed)
		}
		values[rank] = received.Value
	}
	return values
}

// Concat returns the lists of all ranks, end to end.
func Concat[T any](g *Group, own []T) []T { return slices.Concat(Gather(g, own)...) }

// Sum returns the sum of n over the lower ranks, and over all.
func (g *Group) Sum(n int) (before, all int) {
	counts := make(comm.Sum, g.comm.Size())
	counts[g.Rank()] = int64(n)
	g.comm.Exchange(counts)
	for rank, count := range counts {
		if rank == g.Rank() {
			before = all
		}
		all += int(count)
	}
	return before, all
}

// FirstFault returns nil if no rank has a fault. Otherwise the lowest rank that
// has one gets it back, and the others wait until its failure ends the job. So
// the job names the first fault of the input, whichever rank was quickest.
func (g *Group) FirstFault(fault error) error {
	first := slices.Index(Gather(g, fault != nil), true)
	if first < 0 || first == g.Rank() {
		return fault
	}
	g.comm.Exchange()
	return fmt.Errorf("rank %d could not read its share of the input", first)
}
