package engine

import (
	"slices"

	"cleave/internal/graph"
)

// A worker is what one thread writes to during a step.
type worker struct {
	id          int
	mail        []mailbox // by lane
	posted      int       // about how many charges that holds
	claimedEnds []int64   // by grower: two for each record
	found       []member
	edges       []edge
	pieces      []piece // left for another turn
	fetched     []graph.Vertex
	lists       [listBatch]piece
	sifted      sifted
	_           [64]byte
}

// A mailbox carries changes to the lane that owns their vertices, so that no
// two workers write the state of one vertex, not even of a hub.
type mailbox struct {
	joins   []member
	singles []graph.Vertex // charged one edge each
	charges []charge
	_       [56]byte // to two cache lines, as the next box is emptied by another worker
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
	w.posted += 2
}

func (w *worker) chargeOne(v graph.Vertex) {
	box := &w.mail[laneOf(v, len(w.mail))]
	box.singles = append(box.singles, v)
	w.posted++
}

// chargeRecord is chargeEnds for one record.
func (w *worker) chargeRecord(u, v graph.Vertex) {
	w.chargeOne(u)
	if v != u {
		w.chargeOne(v)
	}
}

func (w *worker) chargeEach(vertices []graph.Vertex) {
	mail := w.mail
	for _, v := range vertices {
		box := &mail[laneOf(v, len(mail))]
		box.singles = append(box.singles, v)
	}
	w.posted += len(vertices)
}

func (w *worker) charge(v graph.Vertex, edges uint32) {
	box := &w.mail[laneOf(v, len(w.mail))]
	box.charges = append(box.charges, charge{v, edges})
	w.posted += 2
}

// chargeEnds charges n records to both their ends, or once to that of a loop.
func (w *worker) chargeEnds(u, v graph.Vertex, n uint32) {
	if n == 0 {
		return
	}
	if w.charge(u, n); v != u {
		w.charge(v, n)
	}
}

// mostPosted bounds a worker's mailboxes, however much a round claims. Tests lower it.
var mostPosted = 1 << 17

// overloaded tells a worker to leave the rest of its work until the mailboxes have been emptied.
func (x *expansion) overloaded(w *worker) bool { return w.posted > mostPosted && !x.joinsDue }

// lighten empties the mailboxes if a worker is overloaded.
func (x *expansion) lighten() {
	for i := range x.workers {
		if x.overloaded(&x.workers[i]) {
			x.boundary.applyCharges()
		}
	}
}

// collect moves what the workers have found to the end of members.
func (x *expansion) collect(members []member) []member {
	for i := range x.workers {
		if w := &x.workers[i]; len(w.found) > 0 {
			members, w.found = append(members, w.found...), w.found[:0]
		}
	}
	return members
}

// minWork is the least number of small steps that pays for waking the workers.
const minWork = 64

// eachOwn calls job for the data of each of the first n workers: on that worker, unless there is too little work to share.
func (x *expansion) eachOwn(n, work int, job func(worker, i int)) {
	if work < minWork {
		for i := range n {
			job(0, i)
		}
		return
	}
	x.Pool.Run(n, func(i int) { job(i, i) })
}

// eachWorker is eachOwn for all workers.
func (x *expansion) eachWorker(work int, job func(w *worker, i int)) {
	x.eachOwn(len(x.workers), work, func(worker, i int) { job(&x.workers[worker], i) })
}

// forBatches calls visit, from several workers, on batches of members that suit prefetchOf.
func (x *expansion) forBatches(members []member, visit func(w *worker, batch []member)) {
	x.Pool.For(len(members), max(x.grain(len(members)), stateBatch), func(worker, lo, hi int) {
		for batch := range slices.Chunk(members[lo:hi], stateBatch) {
			visit(&x.workers[worker], batch)
		}
	})
}
