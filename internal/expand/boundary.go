package expand

import (
	"math/bits"
	"slices"

	"cleave/atomicalloc"
	"cleave/internal/graph"
	"cleave/internal/sys/mem"
	"cleave/internal/sys/mix"
)

// A boundary keeps D_rest of the owned vertices, and from it the heaps of the growing parts.
// The vertices are dealt to stripes. Only one worker changes a stripe; the others send it updates.
//
// With static scores a vertex stands in the heap of each of its parts, with the score that it
// had on joining. Otherwise it stands in that of the part that it joined last, with its present score.
type boundary struct {
	first    graph.Vertex
	vertices []vertexState // by owned vertex
	stripes  []stripe
	score    score
	static   bool
	salt     uint32
}

type vertexState struct {
	dRest   uint32
	dInside uint32 // its edges in the part that it joined last
	part    graph.Part
	tag     uint16
}

// A tag is the bucket in which a vertex stands, or 0 for none, and two flags.
const (
	bucketMask = 1<<9 - 1
	hasJoined  = 1 << 9  // so part means something
	changed    = 1 << 10 // it is listed in its stripe, to be scored again
)

type stripe struct {
	changed  []graph.Vertex
	entering []update // under static scores: to be pushed after this round
	entries  []atomicalloc.Entry
	_        [64]byte
}

// An update lowers D_rest of a vertex. That of a new member also has its parts.
type update struct {
	vertex graph.Vertex
	edges  uint32
	parts  uint64
}

// A delta is the update of an old member.
type delta struct {
	vertex graph.Vertex
	edges  uint32
}

// An updateBuffer holds what one worker has for one stripe.
type updateBuffer struct {
	joins  []update
	deltas []delta
	_      [16]byte
}

// stripeOf spreads runs of 16 vertices, whose states fill whole cache lines.
func stripeOf(v graph.Vertex, stripes int) int {
	return int(uint64(uint32(v>>4)*0x9e3779b1) * uint64(stripes) >> 32)
}

func (b *boundary) state(v graph.Vertex) *vertexState { return &b.vertices[v-b.first] }

func (b *boundary) entry(v graph.Vertex, bucket uint32) atomicalloc.Entry {
	return atomicalloc.Entry{Vertex: uint32(v), Hash: mix.Salted(uint32(v), b.salt), Level: bucket}
}

// live tells an entry of a part's heap from one that a later score has replaced.
func (b *boundary) live(p *activePart, e atomicalloc.Entry) bool {
	s := b.state(graph.Vertex(e.Vertex))
	return b.static || uint32(s.tag&bucketMask) == e.Level && s.part == p.part
}

const stateBatch = 64 // states whose cache misses overlap

func (b *boundary) applyJoins(index int, joins []update, e *epoch) {
	st := &b.stripes[index]
	var ahead [stateBatch]graph.Vertex
	for batch := range slices.Chunk(joins, stateBatch) {
		for i, u := range batch {
			ahead[i] = u.vertex - b.first
		}
		mem.Prefetch(b.vertices, ahead[:len(batch)])
		for _, u := range batch {
			s := b.state(u.vertex)
			s.dRest -= u.edges
			if b.static {
				st.entering = append(st.entering, u)
				continue
			}
			if p := e.growing(s); p != nil && s.tag&bucketMask != 0 {
				p.heap.Forget(index, uint32(s.tag&bucketMask))
			}
			st.touch(u.vertex, s)
			s.dInside, s.part, s.tag = u.edges, e.group[bits.TrailingZeros64(u.parts)].part, hasJoined|changed
		}
	}
}

func (b *boundary) applyDeltas(index int, deltas []delta) {
	st := &b.stripes[index]
	var ahead [stateBatch]graph.Vertex
	for batch := range slices.Chunk(deltas, stateBatch) {
		for i, d := range batch {
			ahead[i] = d.vertex - b.first
		}
		mem.Prefetch(b.vertices, ahead[:len(batch)])
		for _, d := range batch {
			s := b.state(d.vertex)
			s.dRest -= d.edges
			s.dInside += d.edges
			if !b.static {
				st.touch(d.vertex, s)
			}
		}
	}
}

func (st *stripe) touch(v graph.Vertex, s *vertexState) {
	if s.tag&changed == 0 {
		s.tag |= changed
		st.changed = append(st.changed, v)
	}
}

// rescore moves each vertex of a stripe that has changed to its new bucket.
func (b *boundary) rescore(index int, e *epoch) {
	st := &b.stripes[index]
	for _, v := range st.changed {
		s := b.state(v)
		s.tag &^= changed
		if p := e.growing(s); p != nil {
			b.move(p.heap, index, v, s)
		}
	}
	for _, u := range st.entering {
		dRest := b.state(u.vertex).dRest
		for parts := u.parts; parts != 0 && dRest > 0; parts &= parts - 1 {
			e.group[bits.TrailingZeros64(parts)].heap.Push(index, b.entry(u.vertex, b.score.bucket(dRest, 0)))
		}
	}
	st.changed, st.entering = st.changed[:0], st.entering[:0]
}

// move relies on a score only falling while a vertex is in one heap, so that an old entry never looks live again.
func (b *boundary) move(heap *atomicalloc.Heap, index int, v graph.Vertex, s *vertexState) {
	old, bucket := uint32(s.tag&bucketMask), uint32(0)
	if s.dRest > 0 {
		bucket = b.score.bucket(s.dRest, s.dInside)
	}
	if bucket == old {
		return
	}
	if old != 0 {
		heap.Forget(index, old)
	}
	if bucket != 0 {
		heap.Push(index, b.entry(v, bucket))
	}
	s.tag = s.tag&^bucketMask | uint16(bucket)
}

// pop appends the vertices of a stripe that rank below a part's threshold and have an edge left.
// They go back to the heap after the round, unless they are used up by then.
func (b *boundary) pop(index int, p *activePart, salt uint32, selected []graph.Vertex) []graph.Vertex {
	st := &b.stripes[index]
	st.entries = p.heap.Take(index, p.threshold, salt, st.entries[:0])
	var ahead [stateBatch]graph.Vertex
	for batch := range slices.Chunk(st.entries, stateBatch) {
		for i, e := range batch {
			ahead[i] = graph.Vertex(e.Vertex) - b.first
		}
		mem.Prefetch(b.vertices, ahead[:len(batch)])
		for _, e := range batch {
			if !b.live(p, e) {
				continue
			}
			v := graph.Vertex(e.Vertex)
			s := b.state(v)
			p.heap.Forget(index, e.Level)
			if b.static {
				st.entering = append(st.entering, update{vertex: v, parts: p.bit})
			} else {
				s.tag &^= bucketMask
				st.touch(v, s)
			}
			if s.dRest > 0 {
				selected = append(selected, v)
			}
		}
	}
	return selected
}
