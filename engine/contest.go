package engine

import (
	"cmp"
	"math/bits"
	"slices"

	"cleave/atomicalloc"
	"cleave/internal/graph"
	"cleave/internal/sys/mem"
)

// contest is the allocator for several parts at once. It marks each edge at both
// ends as it is claimed. Parts bid for edges, and the lightest wins. A bid goes to
// the label of the edge's lower slot, which is zero while the edge is free.
//
// The parts bid in heats, the lightest first, each just large enough to keep the
// workers busy. What one heat has won the next need not bid for.
//
// One round may claim most of the graph, so whatever grows with the claims is a streamed array.
type contest struct {
	*expansion
	rosters
	mirror   mirror
	cells    atomicalloc.Claims
	priority []uint16    // by grower
	ranking  []uint16    // the inverse
	desks    []desk      // by worker
	joiners  []member    // outside the heap
	cutSlots []graph.Arc // outside the heap
	heat     []member
}

// A desk holds what one worker has bid for and won.
type desk struct {
	bids    []bid   // of this heat
	won     []claim // in this round; outside the heap
	reached []reach // in this round's first hop; outside the heap
	_       [64]byte
}

// A reach is a claim of the first hop: its far end, which may join the part, and its near end.
type reach struct {
	member
	near graph.Vertex
}

// A bid is for one record, from the member at one end.
type bid struct {
	near, far graph.Arc
	member
	other graph.Vertex
}

func (b *bid) cell() graph.Arc { return min(b.near, b.far) }

// A claim is a bid that has won: its lower slot, above 16 bits for the grower.
type claim uint64

func (c claim) slot() graph.Arc { return graph.Arc(c >> 16) }
func (c claim) grower() uint16  { return uint16(c) }

// heatMembers is how many members a heat should have for each worker. Tests change it.
var heatMembers = 128

// heatSlots bounds the lists of a heat with rivals, for each worker, as all its bids are held at once.
const heatSlots = 1 << 15

func newContest(x *expansion) *contest {
	a := &contest{expansion: x, rosters: newRosters(x), cells: mem.Cast[uint16](x.Labels), desks: make([]desk, len(x.workers))}
	a.mirror = newMirror(x.Shard)
	a.priority = make([]uint16, x.width)
	for i := range x.width {
		a.ranking = append(a.ranking, uint16(i))
	}
	return a
}

func (a *contest) free() {
	mem.Free(a.space)
	mem.Free(a.sorted)
	mem.Free(a.mirror.low)
	mem.Free(a.joiners)
	mem.Free(a.cutSlots)
	for i := range a.desks {
		mem.Free(a.desks[i].won)
		mem.Free(a.desks[i].reached)
	}
}

func (a *contest) oneHop(selected []member) []member {
	slices.SortFunc(a.ranking, func(i, j uint16) int {
		return cmp.Or(cmp.Compare(a.ledger.load[a.growers[i].part], a.ledger.load[a.growers[j].part]), cmp.Compare(i, j))
	})
	for priority, i := range a.ranking {
		a.priority[i] = uint16(priority)
	}
	a.auction(selected, true)
	candidates := len(selected)
	for i := range a.desks {
		candidates += len(a.desks[i].reached)
	}
	a.joiners = append(mem.GrowSequential(a.joiners[:0], candidates), selected...)
	for i := range a.desks {
		for _, r := range a.desks[i].reached {
			a.joiners = append(a.joiners, r.member)
		}
	}
	return a.admit(a.joiners)
}

func (a *contest) admit(candidates []member) []member { return a.enrol(candidates) }

func (a *contest) twoHop(joiners []member) {
	a.postFirstHop(joiners)
	a.auction(joiners, false)
}

// postFirstHop mails the joins, and then the charges that had to wait for them, a bounded number at a time.
func (a *contest) postFirstHop(joiners []member) {
	for turn := range slices.Chunk(joiners, mostPosted*len(a.workers)/2+1) {
		a.forBatches(turn, func(w *worker, batch []member) {
			for _, m := range batch {
				w.join(m)
			}
		})
		a.lighten()
	}
	step, most, all := mostPosted/2+1, 0, 0
	for i := range a.desks {
		most, all = max(most, len(a.desks[i].reached)), all+len(a.desks[i].reached)
	}
	for first := 0; first < most; first += step {
		a.eachWorker(all, func(w *worker, i int) {
			reached := a.desks[i].reached
			for _, r := range reached[min(first, len(reached)):min(first+step, len(reached))] {
				w.chargeRecord(r.near, r.vertex)
			}
		})
		a.lighten()
	}
}

// auction has the members bid for their free edges. If recruit is set, it finds the far
// ends of those that they win. If not, they bid only for those that end in their part.
func (a *contest) auction(members []member, recruit bool) {
	a.group(members)
	for ranking := a.ranking; len(ranking) > 0; {
		heat, parts, rivals := a.nextHeat(ranking)
		ranking = ranking[parts:]
		a.forLists(heat, pieceSlots, func(w *worker, pieces []piece) { a.bid(w, pieces, recruit, rivals) })
		if rivals {
			a.eachWorker(len(heat), func(_ *worker, i int) { a.dropLosers(&a.desks[i]) })
			a.eachWorker(len(heat), func(w *worker, i int) { a.award(w, &a.desks[i], recruit) })
		}
	}
}

// nextHeat returns the members of the first few parts of a ranking, and whether several of those have any.
func (a *contest) nextHeat(ranking []uint16) (heat []member, parts int, rivals bool) {
	a.heat = a.heat[:0]
	var slots uint64
	for ; parts < len(ranking); parts++ {
		next := a.grouped(int(ranking[parts]))
		fits := len(a.heat)+len(next) <= heatMembers*len(a.workers)
		if fits {
			slots += a.slotsOf(next)
			fits = slots <= heatSlots*uint64(len(a.workers))
		}
		if !fits && len(a.heat) == 0 {
			return next, parts + 1, false
		}
		if !fits {
			break
		}
		rivals = rivals || len(a.heat) > 0 && len(next) > 0
		a.heat = append(a.heat, next...)
	}
	return a.heat, parts, rivals
}

func (a *contest) slotsOf(members []member) (slots uint64) {
	for _, m := range members {
		list := a.listOf(m)
		slots += list.hi - list.lo
	}
	return slots
}

const bidBatch = 64 // bids whose cache misses overlap; a word has a bit for each

// bid makes the bids for some pieces. Without rivals, they win at once.
func (a *contest) bid(w *worker, pieces []piece, recruit, rivals bool) {
	d := &a.desks[w.id]
	placed := len(d.bids)
	place := func() {
		if a.place(d.bids[placed:], rivals); !rivals {
			a.award(w, d, recruit)
		}
		placed = len(d.bids)
	}
	for len(pieces) > 0 {
		n := 1
		for n < len(pieces) && pieces[n].grower == pieces[0].grower {
			n++
		}
		sieve := a.taken.Outside().Any(a.fresh)
		if !recruit {
			sieve = sieve.In(a.membersOf(w.id, pieces[0].grower))
		}
		a.sift(w, pieces[:n], &sieve, a.shelf, func(_ *worker, s *sifted) {
			a.thin(s)
			for _, place := range s.places {
				d.bids = append(d.bids, bid{near: s.slot(place), member: s.member, other: s.list[place]})
			}
			if len(d.bids)-placed >= 2*bidBatch { // while they are in the cache
				place()
			}
		})
		pieces = pieces[n:]
	}
	place()
}

// place finds the far slots of some bids, and makes them if there are rivals.
func (a *contest) place(bids []bid, rivals bool) {
	var slots [bidBatch]graph.Arc
	for batch := range slices.Chunk(bids, bidBatch) {
		for i := range batch {
			slots[i] = batch[i].near
		}
		a.Relieve()
		mem.PrefetchWide(a.mirror.low, slots[:len(batch)])
		for i := range batch {
			batch[i].far = a.mirror.of(batch[i].near)
		}
		if rivals {
			a.prefetchCells(batch)
			for i := range batch {
				a.cells.Bid(uint64(batch[i].cell()), a.priority[batch[i].grower])
			}
		}
	}
}

func (a *contest) prefetchCells(batch []bid) {
	var cells [bidBatch]graph.Arc
	for i := range batch {
		cells[i] = batch[i].cell()
	}
	a.Relieve()
	mem.PrefetchWide(a.Labels, cells[:len(batch)])
}

func (a *contest) dropLosers(d *desk) {
	kept := d.bids[:0]
	for batch := range slices.Chunk(d.bids, bidBatch) {
		a.prefetchCells(batch)
		for _, b := range batch {
			if a.cells.Won(uint64(b.cell()), a.priority[b.grower]) {
				kept = append(kept, b)
			}
		}
	}
	d.bids = kept
}

// award empties a desk of bids that have all won.
func (a *contest) award(w *worker, d *desk, recruit bool) {
	d.won = mem.GrowSequential(d.won, len(d.bids))
	if recruit {
		d.reached = mem.GrowSequential(d.reached, len(d.bids))
	}
	for batch := range slices.Chunk(d.bids, bidBatch) {
		for winners := a.seize(batch); winners != 0; winners &= winners - 1 {
			b := &batch[bits.TrailingZeros64(winners)]
			part := a.growers[b.grower].part
			a.Labels[b.near], a.Labels[b.far] = part, part
			d.won = append(d.won, claim(b.cell())<<16|claim(b.grower))
			w.claimedEnds[b.grower] += 2
			if recruit {
				d.reached = append(d.reached, reach{member{vertex: b.other, grower: b.grower}, b.vertex})
			} else {
				w.chargeRecord(b.vertex, b.other)
			}
		}
	}
	d.bids = d.bids[:0]
}

// seize takes the slots of some bids, and returns a bit for each that it got. A part may
// have bid from both ends. Nothing else is written, as an atomic step waits for all earlier writes.
func (a *contest) seize(batch []bid) (winners uint64) {
	var slots, words [2 * bidBatch]graph.Arc
	for i := range batch {
		slots[2*i], slots[2*i+1] = batch[i].near, batch[i].far
		words[2*i], words[2*i+1] = batch[i].near>>6, batch[i].far>>6
	}
	a.Relieve()
	mem.PrefetchWide(a.taken, words[:2*len(batch)])
	mem.PrefetchWide(a.Labels, slots[:2*len(batch)])
	for i := range batch {
		if b := &batch[i]; a.taken.Add(uint64(b.cell())) {
			a.taken.Add(uint64(max(b.near, b.far)))
			winners |= 1 << (i & 63)
		}
	}
	return winners
}

func (a *contest) claims(joiners []member) edgeSource {
	// A counting sort, by grower and then by desk, of the claims of the parts that are cut.
	starts := make([]int, a.width*len(a.desks))
	next := make([][]int, len(a.desks))
	a.Pool.For(len(a.desks), 1, func(_, i, _ int) {
		next[i] = make([]int, a.width)
		for _, c := range a.desks[i].won {
			next[i][c.grower()]++
		}
	})
	total := 0
	for g := range a.growers {
		for i := range next {
			count := next[i][g] * oneIf(a.growers[g].cut != nil)
			starts[g*len(next)+i], next[i][g] = total, total
			total += count
		}
	}
	a.cutSlots = mem.GrowSequential(a.cutSlots[:0], total)[:total]
	a.Pool.For(len(a.desks), 1, func(_, i, _ int) {
		for _, c := range a.desks[i].won {
			if g := &a.growers[c.grower()]; g.cut != nil && !a.followsTwin(c.slot(), g.part) {
				a.cutSlots[next[i][g.index]] = c.slot()
				next[i][g.index]++
			}
		}
	})
	a.group(joiners)
	return func(visit func(*worker, edge)) {
		for i := range a.growers {
			if a.growers[i].cut != nil {
				a.markFresh(a.grouped(i))
				for desk, ends := range next {
					a.visitClaims(uint16(i), a.cutSlots[starts[i*len(next)+desk]:ends[i]], visit)
				}
				a.wipeFresh(a.grouped(i))
			}
		}
	}
}

// followsTwin reports whether a part has just claimed the slot before, for the same two vertices.
func (a *contest) followsTwin(slot graph.Arc, part Part) bool {
	if !a.twins || slot == 0 {
		return false
	}
	a.Relieve()
	return a.Neighbors[slot-1] == a.Neighbors[slot] && a.Labels[slot-1] == part && slot > a.Offsets[a.Neighbors[a.mirror.of(slot)]]
}

func (a *contest) visitClaims(grower uint16, slots []graph.Arc, visit func(*worker, edge)) {
	for turn := range slices.Chunk(slots, mostPosted*len(a.workers)/4+1) {
		a.Pool.For(len(turn), 4*bidBatch, func(worker, lo, hi int) {
			var far [bidBatch]graph.Arc
			var ends [2 * bidBatch]graph.Vertex
			for batch := range slices.Chunk(turn[lo:hi], bidBatch) {
				mem.PrefetchWide(a.mirror.low, batch)
				mem.PrefetchWide(a.Neighbors, batch)
				for i, slot := range batch {
					far[i] = a.mirror.of(slot)
				}
				mem.PrefetchWide(a.Neighbors, far[:len(batch)])
				for i, slot := range batch {
					ends[2*i], ends[2*i+1] = a.Neighbors[far[i]], a.Neighbors[slot]
				}
				mem.Prefetch(a.boundary.vertices, ends[:2*len(batch)])
				for i, slot := range batch {
					e := a.edgeOf(member{vertex: ends[2*i], grower: grower}, ends[2*i+1], a.weightAt(ends[2*i], slot))
					e.slot = slot
					visit(&a.workers[worker], e)
				}
			}
		})
		a.lighten()
	}
}

func (a *contest) release(e edge, keep uint32) {
	for _, first := range [...]graph.Arc{e.slot, a.mirror.of(e.slot)} {
		for slot := first + graph.Arc(keep); slot < first+graph.Arc(e.weight); slot++ {
			a.taken.Remove(uint64(slot))
			a.Labels[slot] = 0
		}
	}
}

func (a *contest) take(u, v graph.Vertex, n uint32, part Part) {
	a.forFirstFree(u, v, n, a.taken, func(slot graph.Arc) { a.Labels[slot] = part })
}

func (a *contest) commit([]member) {
	for i := range a.desks {
		d := &a.desks[i]
		d.won, d.reached = d.won[:0], d.reached[:0]
	}
}

func (a *contest) finish(g *grower) { a.dismiss(g.index) }

func (a *contest) close() {}
