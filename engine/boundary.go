package engine

import (
	"slices"
	"sync/atomic"

	"cleave/atomicalloc"
	"cleave/internal/graph"
	"cleave/internal/sys/mem"
)

// A boundary keeps each vertex's count of free edges, at its home, and from it
// the heaps of the growing parts. Each vertex belongs to one lane.
//
// With fresh scores a vertex stands in the heap of the part that it joined last.
// With the paper's, it stands in that of each, at the level it had on joining.
type boundary struct {
	x        *expansion
	vertices []vertexState
	lanes    []lane
	growerOf []uint16 // by growth
}

type vertexState struct {
	free   uint32
	inside uint32 // edges in the part that it joined last; away from home, charges not yet sent
	hash   uint32
	tag    tag
}

// A tag is a level, three flags, and the growth that the vertex joined last.
type tag uint32

const (
	levelMask   tag = 1<<9 - 1 // level 0 means in no heap
	away        tag = 1 << 9   // its home is another shard
	changed     tag = 1 << 10  // listed in its lane, to be rescored or sent home
	joined      tag = 1 << 11  // in this round
	growthShift     = 12
)

func (t tag) level() uint32  { return uint32(t & levelMask) }
func (t tag) growth() uint32 { return uint32(t >> growthShift) }

func (s *vertexState) spent() bool { return s.free == 0 && s.tag&away == 0 }

// addFree is atomic, and reports whether the count still fits.
func (s *vertexState) addFree(n uint32) bool { return atomic.AddUint32(&s.free, n) >= n }

type lane struct {
	changed  []graph.Vertex
	leaving  []graph.Vertex
	entering []member // under the paper's scores: to be pushed after this round; outside the heap
	entries  []atomicalloc.Entry
	drawn    []candidate
	_        [64]byte
}

// Each worker has a mailbox for each lane, and one worker sums the lanes' histograms.
// So there are few, and fewer on a small graph, whose rounds change few vertices.
const (
	mostLanes       = 64
	verticesPerLane = 1 << 15
)

func newBoundary(x *expansion) *boundary {
	// Each heap has every lane, and their empty buckets would add up.
	lanes := min(len(x.workers), max(4096/x.width, 1), max(x.Vertices()/verticesPerLane, 8), mostLanes)
	for i := range x.growers {
		x.growers[i] = grower{index: uint16(i), heap: atomicalloc.NewHeap(lanes)}
	}
	return &boundary{x: x, vertices: mem.Alloc[vertexState](x.Vertices()), lanes: make([]lane, lanes), growerOf: []uint16{0}}
}

func (b *boundary) free() {
	mem.Free(b.vertices)
	for i := range b.lanes {
		mem.Free(b.lanes[i].entering)
	}
}

func (b *boundary) laneCount() int { return len(b.lanes) }

// eachLane keeps a lane on one worker, and so in one cache, unless there is too little work to share.
func (b *boundary) eachLane(work int, job func(worker, lane int)) {
	b.x.eachOwn(len(b.lanes), work, job)
}

// restart empties the heap of g, and numbers its next growth.
func (b *boundary) restart(g *grower) {
	g.heap.Clear()
	g.growth = uint32(len(b.growerOf))
	b.growerOf = append(b.growerOf, g.index)
}

// standsIn returns the grower in whose heap a vertex would be, if that is still growing.
func (b *boundary) standsIn(t tag) *grower {
	if g := &b.x.growers[b.growerOf[t.growth()]]; g.growth == t.growth() {
		return g
	}
	return nil
}

// live tells an entry of g's heap from one that a later score has replaced.
func (b *boundary) live(g *grower, e atomicalloc.Entry) bool {
	t := b.vertices[e.Vertex].tag
	return b.x.paper || t.level() == e.Level && t.growth() == g.growth
}

// applyCharges empties the mailboxes. What concerns a vertex away from home is written to its home.
func (b *boundary) applyCharges() {
	work := 0
	for i := range b.x.workers {
		work += b.x.workers[i].posted
		b.x.workers[i].posted = 0
	}
	b.eachLane(work, func(worker, lane int) {
		first := len(b.lanes[lane].changed)
		for i := range b.x.workers {
			if box := &b.x.workers[i].mail[lane]; len(box.joins) > 0 {
				b.applyJoins(lane, box)
			}
		}
		for i := range b.x.workers {
			// An empty box is not written to, so that its cache line stays with its worker.
			if box := &b.x.workers[i].mail[lane]; len(box.singles)+len(box.charges) > 0 {
				b.applyMailbox(&b.lanes[lane], box)
			}
		}
		if !b.x.Alone() {
			b.sendHome(worker, &b.lanes[lane], first)
		}
	})
}

const stateBatch = 64 // states whose cache misses overlap

// prefetchOf starts to load the elements of at most stateBatch members.
func prefetchOf[T any](byVertex []T, members []member) {
	var vertices [stateBatch]graph.Vertex
	for i, m := range members {
		vertices[i] = m.vertex
	}
	mem.Prefetch(byVertex, vertices[:len(members)])
}

func (b *boundary) applyJoins(lane int, box *mailbox) {
	l := &b.lanes[lane]
	if b.x.paper {
		l.entering = mem.GrowSequential(l.entering, len(box.joins))
	}
	for batch := range slices.Chunk(box.joins, stateBatch) {
		prefetchOf(b.vertices, batch)
		for _, m := range batch {
			s, growth := &b.vertices[m.vertex], b.x.growers[m.grower].growth
			switch {
			case s.tag&away != 0:
			case b.x.paper:
				l.entering = append(l.entering, m)
			case s.tag&joined == 0 || growth > s.tag.growth():
				if g := b.standsIn(s.tag); g != nil && s.tag.level() != 0 {
					g.heap.Forget(lane, s.tag.level())
				}
				l.touch(m.vertex, s)
				s.inside, s.tag = 0, tag(growth<<growthShift)|joined|changed
			}
		}
	}
	box.joins = box.joins[:0]
}

func (l *lane) touch(v graph.Vertex, s *vertexState) {
	if s.tag&changed == 0 {
		s.tag |= changed
		l.changed = append(l.changed, v)
	}
}

func (b *boundary) applyMailbox(l *lane, box *mailbox) {
	states := b.vertices
	for singles := box.singles; len(singles) > 0; {
		batch := singles[:min(len(singles), stateBatch)]
		singles = singles[len(batch):]
		mem.Prefetch(states, batch)
		for _, v := range batch {
			s := &states[v]
			s.free, s.inside = s.free-1, s.inside+1
			l.touch(v, s)
		}
	}
	for _, c := range box.charges {
		s := &states[c.vertex]
		s.free, s.inside = s.free-c.edges, s.inside+c.edges
		l.touch(c.vertex, s)
	}
	box.singles, box.charges = box.singles[:0], box.charges[:0]
}

func (b *boundary) sendHome(worker int, l *lane, first int) {
	kept, leaving := l.changed[:first], l.leaving[:0]
	for _, v := range l.changed[first:] {
		if b.vertices[v].tag&away != 0 {
			leaving = append(leaving, v)
		} else {
			kept = append(kept, v)
		}
	}
	for batch := range slices.Chunk(leaving, stateBatch) {
		mem.Prefetch(b.x.Keys, batch)
		for _, v := range batch {
			s := &b.vertices[v]
			b.x.ToHome(worker, v).Uint(uint64(s.inside))
			s.inside, s.tag = 0, away
		}
	}
	l.changed, l.leaving = kept, leaving
}

// rescore moves each vertex that has changed to its new level.
func (b *boundary) rescore() {
	work := (len(b.lanes[0].changed) + len(b.lanes[0].entering)) * len(b.lanes)
	b.eachLane(work, func(_, lane int) {
		l := &b.lanes[lane]
		for batch := range slices.Chunk(l.changed, stateBatch) {
			b.rescoreBatch(lane, batch)
		}
		for _, m := range l.entering {
			// A full part selects no more, and may have been handed back most of its joiners.
			if g, s := &b.x.growers[m.grower], &b.vertices[m.vertex]; s.free > 0 && !g.full {
				g.heap.Push(lane, atomicalloc.Entry{Vertex: uint32(m.vertex), Hash: s.hash, Level: b.x.score.level(s.free, 0)})
			}
		}
		l.changed, l.entering = l.changed[:0], l.entering[:0]
	})
}

func (b *boundary) rescoreBatch(lane int, vertices []graph.Vertex) {
	mem.Prefetch(b.vertices, vertices)
	var heap *atomicalloc.Heap
	var growth uint32
	for _, v := range vertices {
		s := &b.vertices[v]
		if s.tag &^= changed | joined; s.tag.growth() != growth {
			heap, growth = nil, s.tag.growth()
			if g := b.standsIn(s.tag); g != nil && growth != 0 {
				heap = g.heap
			}
		}
		if heap != nil {
			b.move(heap, lane, v, s)
		}
	}
}

// move relies on levels only falling within a growth, so that an old entry never looks live again.
func (b *boundary) move(heap *atomicalloc.Heap, lane int, v graph.Vertex, s *vertexState) {
	old, level := s.tag.level(), uint32(0)
	if s.free > 0 {
		level = b.x.score.level(s.free, s.inside)
	}
	if level == old {
		return
	}
	if old != 0 {
		heap.Forget(lane, old)
	}
	if level != 0 {
		heap.Push(lane, atomicalloc.Entry{Vertex: uint32(v), Hash: s.hash, Level: level})
	}
	s.tag = s.tag&^levelMask | tag(level)
}
