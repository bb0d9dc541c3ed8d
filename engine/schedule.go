package engine

import "cleave/atomicalloc"

// A pass offers each part one turn to grow. The first almost always places every record.
type pass int

const (
	toGoal    pass = iota // up to the goal, twins whole
	toCap                 // into whatever room is left, twins whole
	splitting             // to the last record, which may part twins
)

// A schedule says which parts are growing. Every shard has the same copy.
type schedule struct {
	growers []grower // as many as the width
	pass    pass
	next    int   // the next part to get its turn in this pass
	waiting int64 // the sure room of the parts from next on
}

// A grower is one of the places in which a part grows.
type grower struct {
	index    uint16
	part     Part
	active   bool
	full     bool // its turn ends with this round
	overfull bool // this round is cut
	growth   uint32
	heap     *atomicalloc.Heap
	// heir is set while the heap is still that of the part before: the new one
	// starts on its best vertex, which is copied already.
	heir bool

	quota    int64 // vertices that it meant to select in this round
	claimed  int64 // records, in this round
	seeds    int64 // in its last batch
	sown     int64 // its load before that batch
	appetite int64 // seeds for the next batch
}

func (x *expansion) room(g *grower) int64 {
	if x.pass == toGoal {
		return x.ledger.roomToGoal(g.part)
	}
	return x.ledger.room(g.part)
}

func (x *expansion) startPasses() {
	for p := range x.parts {
		x.waiting += x.ledger.sureRoom(Part(p))
	}
	x.rotate()
}

// rotate ends the turn of each full part, and gives its place to the next.
func (x *expansion) rotate() {
	for {
		growing := false
		for i := range x.growers {
			g := &x.growers[i]
			if g.active && (g.full || x.room(g) == 0) {
				x.retire(g)
			}
			if !g.active {
				x.start(g)
			}
			growing = growing || g.active
		}
		if growing || x.ledger.remaining == 0 {
			return
		}
		if x.pass == splitting {
			panic("records remain, and no part has room")
		}
		x.pass, x.next = x.pass+1, 0
	}
}

func (x *expansion) retire(g *grower) {
	x.allocator.finish(g)
	g.active, g.full = false, false
}

// start gives g the next part that has room, if there is one.
func (x *expansion) start(g *grower) {
	for ; !g.active && x.next < x.parts && x.ledger.remaining > 0; x.next++ {
		g.part = Part(x.next)
		x.waiting -= x.ledger.sureRoom(g.part)
		g.active = x.room(g) > 0
	}
	if g.active {
		g.quota, g.claimed, g.seeds, g.appetite = 0, 0, 0, 1
		if g.heir = !x.paper && g.growth != 0; !g.heir {
			x.boundary.restart(g)
		}
	}
}

// mayStopEarly reports whether the parts yet to grow can hold all that remains without g.
func (x *expansion) mayStopEarly(g *grower) bool {
	return x.pass == toGoal && x.ledger.lack(g.part) == 0 && x.ledger.remaining <= x.waiting
}
