package engine

import (
	"cleave/internal/graph"
	"cleave/internal/mem"
	"cleave/internal/mix"
	"cleave/internal/parallel"
)

// A worker is what one thread writes to during a step.
type worker struct {
	id          int
	mail        []mailbox // by lane
	claimedEnds []int64   // by grower: two for each record
	found       []member
	edges       []edge
	pieces      []piece
	fetched     []graph.Vertex
	_           [64]byte
}

// A mailbox carries changes to the lane that owns their vertices, so that no
// two workers write the state of one vertex, not even of a hub.
type mailbox struct {
	joins   []member
	singles []graph.Vertex // charged one edge each
	charges []charge
}

// A charge counts edges of a vertex that are free no more. It wraps around to give them back.
type charge struct {
	vertex graph.Vertex
	edges  uint32
}

func (w *worker) init(id, lanes, width int) {
	w.id, w.mail, w.claimedEnds = id, make([]mailbox, lanes, lanes+1), make([]int64, width, width+8)
}

// laneOf spreads runs of 16 vertices, whose states fill whole cache lines.
func laneOf(v graph.Vertex, lanes int) int {
	return int(uint64(uint32(v>>4)*0x9e3779b1) * uint64(lanes) >> 32)
}

func (w *worker) join(m member) {
	box := &w.mail[laneOf(m.vertex, len(w.mail))]
	box.joins = append(box.joins, m)
}

func (w *worker) chargeOne(v graph.Vertex) {
	box := &w.mail[laneOf(v, len(w.mail))]
	box.singles = append(box.singles, v)
}

func (w *worker) charge(v graph.Vertex, edges uint32) {
	box := &w.mail[laneOf(v, len(w.mail))]
	box.charges = append(box.charges, charge{v, edges})
}

// collect moves what the workers have found to the end of members.
func (x *expansion) collect(members []member) []member {
	for i := range x.workers {
		w := &x.workers[i]
		members, w.found = append(members, w.found...), w.found[:0]
	}
	return members
}

// A piece is the slots lo..hi of a member's list.
type piece struct {
	member
	lo, hi uint64
}

// neighbors returns the neighbours from the start of a word of the piece that the worker is visiting.
func (x *expansion) neighbors(w *worker, p piece, word uint64) []graph.Vertex {
	if x.fetcher != nil && !x.sweeping {
		return w.fetched[(word-p.lo>>6)<<6:]
	}
	return x.Neighbors[word<<6:]
}

// fetching wraps visit, for a graph whose lists do not fit in memory.
func (x *expansion) fetching(visit func(w *worker, p piece)) func(w *worker, p piece) {
	return func(w *worker, p piece) {
		if w.fetched == nil {
			w.fetched = make([]graph.Vertex, pieceSlots+128)
		}
		if !x.sweeping && x.fetcher.Fetch(w.fetched[p.lo&63:][:p.hi-p.lo], p.lo) != nil {
			parallel.Abort(parallel.ErrFault)
		}
		visit(w, p)
	}
}

const (
	pieceSlots = 1 << 12 // a longer list is shared between workers
	listsAhead = 6
	slotsAhead = 192 // of a list; by then the processor has seen the stream
	listBatch  = 64  // lists whose cache misses overlap
)

// forLists calls visit, from several workers, on pieces that cover the members' lists.
// None is empty.
func (x *expansion) forLists(members []member, visit func(w *worker, p piece)) {
	if x.fetcher != nil {
		visit = x.fetching(visit)
	}
	grain := min(max(len(members)/(8*len(x.workers)), listBatch/4), 4*listBatch)
	x.Pool.For(len(members), grain, func(id, lo, hi int) {
		for ; lo < hi; lo += listBatch {
			x.visitLists(&x.workers[id], members[lo:min(lo+listBatch, hi)], visit)
		}
	})
	long := x.workers[0].pieces
	for i := 1; i < len(x.workers); i++ {
		long, x.workers[i].pieces = append(long, x.workers[i].pieces...), x.workers[i].pieces[:0]
	}
	if x.workers[0].pieces = long[:0]; len(long) > 0 {
		x.Pool.For(len(long), 1, func(id, i, _ int) { visit(&x.workers[id], long[i]) })
	}
}

func (x *expansion) visitLists(w *worker, members []member, visit func(w *worker, p piece)) {
	var lists [listBatch]piece
	var words [listBatch]uint64
	if prefetchOf(x.Offsets, members); x.sweeping {
		prefetchOf(x.boundary.vertices, members)
	}
	for i, m := range members {
		lists[i] = piece{m, uint64(x.Offsets[m.vertex]), uint64(x.Offsets[m.vertex+1])}
		words[i] = lists[i].lo >> 6
	}
	mem.PrefetchWide(x.taken, words[:len(members)])
	for i := -listsAhead; i < len(members); i++ {
		if i+listsAhead < len(members) {
			x.prefetchList(lists[i+listsAhead])
		}
		if i < 0 {
			continue
		}
		if p := lists[i]; p.hi-p.lo > pieceSlots {
			for lo := p.lo; lo < p.hi; lo += pieceSlots {
				w.pieces = append(w.pieces, piece{p.member, lo, min(lo+pieceSlots, p.hi)})
			}
		} else if p.lo < p.hi {
			visit(w, p)
		}
		// Lists that are far apart may each map megabytes.
		if x.sweeping && lists[i].lo>>18 != lists[max(i-1, 0)].lo>>18 {
			x.Relieve()
		}
	}
}

func (x *expansion) prefetchList(p piece) {
	if x.sweeping {
		if mem.PrefetchSpan(x.Labels[p.lo:min(p.hi, p.lo+slotsAhead/2)]); x.boundary.vertices[p.vertex].spent() {
			return
		}
	}
	mem.PrefetchSpan(x.Neighbors[p.lo:min(p.hi, p.lo+slotsAhead)])
}

// words returns the range of the 64-slot words that the piece touches.
func (p piece) words() (first, end uint64) { return p.lo >> 6, (p.hi + 63) >> 6 }

// leftOut reports whether a selected hub passes over one of its neighbours.
func (x *expansion) leftOut(hub member, neighbor graph.Vertex) bool {
	return hub.thin != 0 && uint16(mix.Salted(x.boundary.vertices[neighbor].hash, x.salt+uint32(hub.grower))>>16) < hub.thin
}
