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

	"cleave/internal/comm"
	"cleave/internal/sys/parallel"
)

// A Group is one rank's view of the ranks that read an input.
type Group struct {
	post *comm.Post
	pool *parallel.Pool
}

// NewGroup returns the Group of peers, or a Group of one if peers is nil.
func NewGroup(ctx context.Context, peers comm.Transport, pool *parallel.Pool) *Group {
	if peers == nil || peers.Shards() == 1 {
		peers = comm.NewMemory(1).Member(0)
	}
	return &Group{comm.NewPost(ctx, peers, pool), pool}
}

// Rank returns the number of this rank.
func (g *Group) Rank() int { return g.post.Shard() }

// Alone reports whether this rank reads everything.
func (g *Group) Alone() bool { return g.post.Shards() == 1 }

// Range returns this rank's part of 0..n.
func (g *Group) Range(n int64) (lo, hi int64) {
	rank, ranks := int64(g.Rank()), int64(g.post.Shards())
	return scale(n, rank, ranks), scale(n, rank+1, ranks)
}

// scale returns n·part/whole, rounded down, for a part of at most the whole.
func scale(n, part, whole int64) int64 {
	hi, lo := bits.Mul64(uint64(n), uint64(part))
	scaled, _ := bits.Div64(hi, lo, uint64(whole))
	return int64(scaled)
}

// Gather returns every rank's notice, in rank order, valid until the next exchange.
func (g *Group) Gather(notice comm.Writer) []comm.Reader { return g.post.Deliver(notice) }

// Collect returns every rank's list, in rank order. It is for short lists of
// plain values, whose text need only be fit to show.
func Collect[T any](g *Group, own []T) [][]T {
	if g.Alone() {
		return [][]T{own}
	}
	// JSON would change text that is not UTF-8.
	var notice bytes.Buffer
	if err := gob.NewEncoder(&notice).Encode(own); err != nil {
		parallel.Abort(err)
	}
	lists := make([][]T, g.post.Shards())
	for rank, theirs := range g.Gather(notice.Bytes()) {
		if gob.NewDecoder(bytes.NewReader(theirs)).Decode(&lists[rank]) != nil {
			parallel.Abort(comm.ErrMalformed)
		}
	}
	return lists
}

// Sum returns the sum of n over the lower ranks, and over all.
func (g *Group) Sum(n int) (before, all int) {
	var notice comm.Writer
	notice.Int(int64(n))
	for rank, theirs := range g.Gather(notice) {
		if rank == g.Rank() {
			before = all
		}
		all += int(theirs.Int())
	}
	return before, all
}

// FirstFault returns nil if no rank has a fault. Otherwise the lowest rank that
// has one gets it back, and the others wait until its failure ends the job. So
// the job names the first fault of the input, whichever rank was quickest.
func (g *Group) FirstFault(fault error) error {
	var notice comm.Writer
	if fault != nil {
		notice.Uint(1)
	}
	for rank, theirs := range g.Gather(notice) {
		if !theirs.More() {
			continue
		}
		if rank == g.Rank() {
			return fault
		}
		g.Gather(nil)
		return fmt.Errorf("rank %d could not read its share of the input", rank)
	}
	return nil
}
