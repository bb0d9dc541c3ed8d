package output

import (
	"cleave/internal/graph"
	"cleave/internal/sys/mem"
	"cleave/internal/sys/parallel"
)

// Records are sorted a span at a time, in cache, and named by 32-bit offsets.
const spanSize = 1 << 20

// An index finds the records of each part, in input order, in about 4 bytes a record.
type index struct {
	records []graph.Record
	offsets []uint32 // each span's records, by part
	starts  []uint32 // for each span, where each of the k parts starts, and the end
	k       int
	counts  []int // by part
}

func newIndex(pool *parallel.Pool, records []graph.Record, parts []graph.Part, k int) *index {
	spans := (len(parts) + spanSize - 1) / spanSize
	x := &index{records, mem.AllocRandom[uint32](len(parts)), mem.Alloc[uint32](spans * (k + 1)), k, make([]int, k)}
	pool.For(len(parts), spanSize, func(_, lo, hi int) {
		next := x.starts[lo/spanSize*(k+1)+1:][:k] // it ends as the start of the following part
		for _, part := range parts[lo:hi] {
			next[part]++
		}
		var sum uint32
		for part, count := range next {
			next[part], sum = sum, sum+count
		}
		offsets := x.offsets[lo:hi]
		for i, part := range parts[lo:hi] {
			offsets[next[part]] = uint32(i)
			next[part]++
		}
	})
	for span := range spans {
		for part := range x.counts {
			x.counts[part] += len(x.run(span, part))
		}
	}
	return x
}

func (x *index) run(span, part int) []uint32 {
	starts := x.starts[span*(x.k+1)+part:]
	return x.offsets[span*spanSize:][starts[0]:starts[1]]
}

func (x *index) free() {
	mem.Free(x.offsets)
	mem.Free(x.starts)
}

// A cursor goes through the records of one part.
type cursor struct {
	index      *index
	part       int
	span, done int // done counts within the span
	left       int
}

func (x *index) cursor(part int) cursor { return cursor{index: x, part: part, left: x.counts[part]} }

// next passes one record, which must be there, and returns its index in the graph.
func (c *cursor) next() int {
	for c.done == len(c.index.run(c.span, c.part)) {
		c.span, c.done = c.span+1, 0
	}
	c.done, c.left = c.done+1, c.left-1
	return c.span*spanSize + int(c.index.run(c.span, c.part)[c.done-1])
}

// take hands up to n records to use, in one or more calls.
func (c *cursor) take(n int, use func(selection)) {
	var gathered [512]graph.Record
	n = min(n, c.left)
	c.left -= n
	for wanted := n; wanted > 0; {
		run := c.index.run(c.span, c.part)[c.done:]
		if len(run) == 0 {
			c.span, c.done = c.span+1, 0
			continue
		}
		run = run[:min(len(run), wanted, len(gathered))]
		records := c.index.records[c.span*spanSize:]
		mem.MaybeEvict()
		for i, offset := range run {
			gathered[i] = records[offset]
		}
		use(selection{records: gathered[:len(run)], base: c.span * spanSize, offsets: run})
		c.done, wanted = c.done+len(run), wanted-len(run)
	}
}
