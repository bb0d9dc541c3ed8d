package comm

import (
	"context"
	"encoding/binary"
	"slices"

	"cleave/internal/sys/mem"
	"cleave/internal/sys/parallel"
)

// A Comm runs the collectives of one shard. All shards call the same ones in the same order.
// On failure or cancellation it aborts to the nearest parallel.Catch.
type Comm struct {
	Pool *parallel.Pool

	ctx       context.Context
	transport Transport
	rank      int
	size      int
	// A transport may read one exchange's messages until the next has ended, so two sets take turns.
	buffers   [2][][]byte
	messages  [2][][]byte
	exchanges int
	bodies    [][]byte
}

// A Payload is what one exchange carries, beside any others: a Sum, a Max or a Queue.
type Payload interface {
	// sameForAll reports whether every shard is sent the same body.
	sameForAll() bool
	// pack appends the body for one other shard.
	pack(message []byte, to int) []byte
	// unpack takes in the bodies of the other shards, by shard.
	unpack(bodies [][]byte, self int)
}

// New returns the Comm of the shard whose workers are pool.
func New(ctx context.Context, transport Transport, pool *parallel.Pool) *Comm {
	size := transport.Shards()
	return &Comm{Pool: pool, ctx: ctx, transport: transport, rank: transport.Shard(), size: size, bodies: make([][]byte, size)}
}

// Self returns a Comm in which this shard is the only one.
func (c *Comm) Self(pool *parallel.Pool) *Comm {
	return &Comm{Pool: pool, ctx: c.ctx, size: 1}
}

// Rank returns the number of this shard, from 0.
func (c *Comm) Rank() int { return c.rank }

// Size returns the number of shards.
func (c *Comm) Size() int { return c.size }

// Check aborts if the run has been cancelled. Any worker may call it.
func (c *Comm) Check() {
	if err := c.ctx.Err(); err != nil {
		parallel.Abort(err)
	}
}

// Exchange delivers some payloads in one all-to-all. What a Queue receives is valid until the next exchange.
func (c *Comm) Exchange(payloads ...Payload) {
	c.Check()
	var in [][]byte
	if c.size > 1 {
		received, err := c.transport.AllToAll(c.pack(payloads))
		if err != nil {
			parallel.Abort(err)
		}
		in = slices.Clone(received)
		in[c.rank] = nil
	}
	for _, payload := range payloads {
		for from := range in {
			if from != c.rank {
				c.bodies[from], in[from] = cutBody(in[from])
			}
		}
		payload.unpack(c.bodies, c.rank)
	}
	for _, rest := range in {
		require(len(rest) == 0)
	}
}

func (c *Comm) pack(payloads []Payload) [][]byte {
	c.exchanges++
	turn := c.exchanges & 1
	if c.buffers[turn] == nil {
		c.buffers[turn], c.messages[turn] = make([][]byte, c.size), make([][]byte, c.size)
	}
	buffers, messages := c.buffers[turn], c.messages[turn]
	shared := !slices.ContainsFunc(payloads, func(p Payload) bool { return !p.sameForAll() })
	next := (c.rank + 1) % c.size
	c.Pool.For(c.size, 4, func(_, lo, hi int) {
		for to := lo; to < hi; to++ {
			if to == c.rank || shared && to != next {
				continue
			}
			buffers[to] = buffers[to][:0]
			for _, payload := range payloads {
				buffers[to] = appendBody(buffers[to], payload, to)
			}
		}
	})
	for to := range messages {
		switch {
		case to == c.rank:
		case shared:
			messages[to] = buffers[next]
		default:
			messages[to] = buffers[to]
		}
	}
	return messages
}

// A body follows its length, and is padded to this many bytes so that the next is aligned too.
const word = 8

func appendBody(message []byte, payload Payload, to int) []byte {
	var zeros [word]byte
	start := len(message)
	message = payload.pack(append(message, zeros[:]...), to)
	binary.LittleEndian.PutUint64(message[start:], uint64(len(message)-start-word))
	return append(message, zeros[:-len(message)&(word-1)]...)
}

func cutBody(message []byte) (body, rest []byte) {
	require(len(message) >= word && len(message)%word == 0)
	size := binary.LittleEndian.Uint64(message)
	require(size <= uint64(len(message)-word))
	return message[word:][:size], message[word+(size+word-1)&^(word-1):]
}

// Trim releases the buffers that a bulk transfer has grown.
func (c *Comm) Trim() { c.buffers, c.messages = [2][][]byte{}, [2][][]byte{} }

// A Sum is an all-reduce: an exchange replaces each value by its sum over the shards.
type Sum []int64

func (s Sum) sameForAll() bool                  { return true }
func (s Sum) pack(message []byte, _ int) []byte { return appendValues(message, s) }
func (s Sum) unpack(bodies [][]byte, self int) {
	reduce(s, bodies, self, func(a, b int64) int64 { return a + b })
}

// A Max is a Sum that keeps the largest value.
type Max []int64

func (m Max) sameForAll() bool                  { return true }
func (m Max) pack(message []byte, _ int) []byte { return appendValues(message, m) }
func (m Max) unpack(bodies [][]byte, self int) {
	reduce(m, bodies, self, func(a, b int64) int64 { return max(a, b) })
}

func appendValues(message Writer, values []int64) []byte {
	for _, x := range values {
		message.Int(x)
	}
	return message
}

func reduce(values []int64, bodies [][]byte, self int, combine func(a, b int64) int64) {
	for from := range bodies {
		if from == self {
			continue
		}
		body := Reader(bodies[from])
		for i := range values {
			values[i] = combine(values[i], body.Int())
		}
		require(!body.More())
	}
}

// SumOf exchanges, and returns the sum of the shards' values.
func (c *Comm) SumOf(x int64) int64 {
	sum := Sum{x}
	c.Exchange(sum)
	return sum[0]
}

// MaxOf exchanges, and returns the largest of the shards' values.
func (c *Comm) MaxOf(x int64) int64 {
	most := Max{x}
	c.Exchange(most)
	return most[0]
}

// A Tally is counters that each worker adds to, by worker.
type Tally [][]int64

// NewTally returns n zeros for each worker.
func (c *Comm) NewTally(n int) Tally {
	t := make(Tally, c.Pool.Size())
	for worker := range t {
		// The spare capacity keeps workers off each other's cache lines.
		t[worker] = make([]int64, n, n+8)
	}
	return t
}

// Fold returns the sums over the workers, and zeroes the tally.
func (c *Comm) Fold(t Tally) Sum {
	sums := make(Sum, len(t[0]))
	c.Pool.For(len(sums), 1<<12/len(t)+8, func(_, lo, hi int) {
		for _, counts := range t {
			for i, n := range counts[lo:hi] {
				sums[lo+i] += n
			}
			clear(counts[lo:hi])
		}
	})
	return sums
}

// Total exchanges, and returns the sums of a tally over all workers of all shards. It zeroes the tally.
func (c *Comm) Total(t Tally) []int64 {
	sums := c.Fold(t)
	c.Exchange(sums)
	return sums
}

// Replicate fills an array of which shard i has the elements from starts[i] up to starts[i+1].
func Replicate[T any](c *Comm, array []T, starts []int) {
	if c.size == 1 {
		return
	}
	longest := 0
	for i := range c.size {
		longest = max(longest, starts[i+1]-starts[i])
	}
	steps := min(len(mem.Cast[byte](array))>>21+1, longest, 16)
	for step := range steps {
		pieces := make(stretches, c.size)
		for i := range pieces {
			lo, hi := parallel.Share(starts[i+1]-starts[i], step, steps)
			pieces[i] = mem.Cast[byte](array[starts[i]+lo : starts[i]+hi])
		}
		c.Exchange(replication{pieces, c.rank})
	}
}

type stretches [][]byte

// A replication sends one stretch of an array, and receives the others in place.
type replication struct {
	stretches stretches
	self      int
}

func (r replication) sameForAll() bool { return true }
func (r replication) pack(message []byte, _ int) []byte {
	return append(message, r.stretches[r.self]...)
}
func (r replication) unpack(bodies [][]byte, self int) {
	for from, body := range bodies {
		require(from == self || len(body) == len(r.stretches[from]))
		copy(r.stretches[from], body)
	}
}
