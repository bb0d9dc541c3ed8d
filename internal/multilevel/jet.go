package multilevel

import (
	"cmp"
	"math"
	"slices"
	"sync/atomic"

	"cleave/internal/comm"
	"cleave/internal/graph"
	"cleave/internal/sys/bitset"
	"cleave/internal/sys/mem"
	"cleave/internal/sys/mix"
)

// A refiner lowers the cut of one level by Jet (Gilbert, Madduri, Boman and Rajamanickam, 2024).
// In each iteration the vertices whose best move loses little become candidates. Each then judges
// its move again, as if all better candidates had moved, and those that still gain move at once.
// No move heeds the bounds; rebalance restores them. The best partition on the way is the result.
type refiner struct {
	*Graph
	weighing
	// states has, by vertex, its part in the low half, and in the high half its target if it is a candidate, else its part again.
	states []uint32
	// losses has what each vertex's best move added to the cut when it was last rated.
	losses []float32
	// margins has, by owned vertex, the weight by which its neighbours must shift before it can be a candidate.
	margins  []int32
	active   bitset.Set // the owned vertices whose margin is used up
	boundary bitset.Set // those that had a neighbour in another part when they were last rated
	locked   bitset.Set // those that moved in the last iteration
	cut      int64      // counts each edge twice
	undo     []move     // since the best partition

	earlier        *Earlier
	away, mostAway int64 // how many more vertices than at the start are not in their earlier parts

	tolerance int64 // the loss that a candidate may have, in 256ths of its arcs into its own part
	salt      uint32
	scanners  []scanner
	workers   []refinerScratch
	proposals *comm.Queue[proposal]
	shifts    *comm.Queue[shift]
}

// A proposal is a move and what it would add to the cut.
type proposal struct {
	move
	loss float32
}

type move struct {
	vertex   graph.Vertex
	from, to graph.Part
}

// A shift tells the owner of a vertex that a neighbour has moved.
type shift struct {
	vertex graph.Vertex
	weight int32
}

type refinerScratch struct {
	links  []int64 // by part: the weight of a vertex's arcs into it
	linked []graph.Part
	cut    int64
	_      [64]byte
}

// A score judges a partition: by how far it is beyond its bounds, then beyond its budget of moves, and then by its cut.
type score struct{ excess, overspent, cut int64 }

func (s score) less(t score) bool {
	return cmp.Or(cmp.Compare(s.excess, t.excess), cmp.Compare(s.overspent, t.overspent), cmp.Compare(s.cut, t.cut)) < 0
}

func stateOf(part, target graph.Part) uint32 { return uint32(part) | uint32(target)<<16 }

// refine improves parts in place. If earlier is not nil, it keeps to that budget.
func refine(g *Graph, parts []graph.Part, bounds Bounds, earlier *Earlier, effort *Effort, seed uint64) score {
	r := newRefiner(g, parts, bounds, seed)
	defer r.free()
	r.tolerance, r.earlier = int64(effort.Tolerance*256), earlier
	best := r.run(effort)
	g.ForAll(func(_ int, lo, hi graph.Vertex) {
		for v := lo; v < hi; v++ {
			parts[v] = graph.Part(r.states[v])
		}
	})
	return best
}

func newRefiner(g *Graph, parts []graph.Part, bounds Bounds, seed uint64) *refiner {
	r := &refiner{Graph: g, weighing: newWeighing(g, parts, bounds), salt: uint32(seed), scanners: g.newScanners(), workers: make([]refinerScratch, g.Pool.Size())}
	r.proposals, r.shifts = comm.NewAllGather[proposal](g.Comm), comm.NewAllToAll[shift](g.Comm)
	r.states, r.losses, r.margins = mem.Alloc[uint32](g.Vertices), mem.Alloc[float32](g.Vertices), mem.Alloc[int32](g.Owned())
	r.active, r.boundary, r.locked = bitset.New(g.Vertices), bitset.New(g.Vertices), bitset.New(g.Vertices)
	g.ForAll(func(_ int, lo, hi graph.Vertex) {
		for v := lo; v < hi; v++ {
			r.states[v] = stateOf(parts[v], parts[v])
		}
	})
	return r
}

func (r *refiner) free() {
	mem.Free(r.states)
	mem.Free(r.losses)
	mem.Free(r.margins)
	mem.Free(r.active)
	mem.Free(r.boundary)
	mem.Free(r.locked)
}

// run iterates until the cut has stopped falling or the work, in arcs read, is spent. It leaves the best partition.
func (r *refiner) run(effort *Effort) score {
	r.rateAll()
	r.restoreBounds()
	if r.earlier != nil {
		r.mostAway = r.away + r.earlier.Moves
	}
	best := r.score()
	r.undo = r.undo[:0]
	work := int64(effort.Sweeps*float64(r.Arcs)) + effort.ExtraWork
	for i, stalls := 0, 0; i < effort.Iterations && stalls < effort.Patience && work > 0 && r.cut+best.excess > 0; i++ {
		r.salt = mix.Salted(r.salt, 1)
		moves, read := r.chooseMoves()
		if len(moves) == 0 && stalls > 0 {
			break
		}
		r.apply(moves)
		r.lock(moves)
		r.rebalance()
		work -= read
		stalls++
		now := r.score()
		if now.excess < best.excess || now.less(best) && now.cut < best.cut-best.cut/1000 {
			stalls = 0
		}
		if !best.less(now) {
			best, r.undo = now, r.undo[:0]
		}
	}
	r.revert()
	return best
}

func (r *refiner) score() score {
	return score{int64(math.Ceil(r.excess() * (1 << 20))), max(r.away-r.mostAway, 0), r.cut}
}

// chooseMoves returns the moves of an iteration, and how many arcs it took to find them.
func (r *refiner) chooseMoves() (moves []move, read int64) {
	unlocked := func(w graph.Vertex) uint64 { return r.active[w] &^ r.locked[w] }
	r.forEach(unlocked, func(worker int, n *neighborhood) {
		if best := r.rate(worker, n); best.wanted {
			r.proposals.Add(worker, proposal{move{n.vertex, graph.Part(r.states[n.vertex]), best.target}, float32(best.loss)})
		}
	})
	candidates := r.proposals.Collect()
	r.eachProposal(candidates, func(p proposal) { r.states[p.vertex], r.losses[p.vertex] = stateOf(p.from, p.to), p.loss })
	r.forEach(unlocked, func(worker int, n *neighborhood) {
		if gain := r.gainAfterBetter(n); gain >= 0 {
			state := r.states[n.vertex]
			r.proposals.Add(worker, proposal{move{n.vertex, graph.Part(state), graph.Part(state >> 16)}, float32(-gain)})
		}
	})
	r.eachProposal(candidates, func(p proposal) { r.states[p.vertex] = stateOf(p.from, p.from) })

	arcs := comm.Sum{0}
	for i := range r.scanners {
		arcs[0] += r.scanners[i].arcs
		r.scanners[i].arcs = 0
	}
	for _, p := range r.keepBudget(r.proposals.Collect(arcs)) {
		moves = append(moves, p.move)
	}
	return r.keepFloors(moves), arcs[0]
}

func (r *refiner) eachProposal(proposals []proposal, visit func(proposal)) {
	r.Pool.For(len(proposals), 1<<11, func(_, lo, hi int) {
		for _, p := range proposals[lo:hi] {
			visit(p)
		}
	})
}

// gainAfterBetter returns the gain of a candidate if those of less loss had moved.
func (r *refiner) gainAfterBetter(n *neighborhood) (gain int64) {
	state, loss := r.states[n.vertex], r.losses[n.vertex]
	from, to := graph.Part(state), graph.Part(state>>16)
	for i, other := range n.values {
		part := graph.Part(other)
		if target := graph.Part(other >> 16); target != part {
			far := r.Neighbor(n.entries[i])
			if r.losses[far] < loss || r.losses[far] == loss && mix.Salted(uint32(far), r.salt) < mix.Salted(uint32(n.vertex), r.salt) {
				part = target
			}
		}
		gain += n.weights[i].Value() * (same(part, to) - same(part, from))
	}
	return gain
}

func same(p, q graph.Part) int64 { return int64(uint64(int64(p^q)-1) >> 63) }

// keepFloors drops the moves out of each part that they would take below its least load.
func (r *refiner) keepFloors(moves []move) []move {
	left := slices.Clone(r.loads[0])
	for _, m := range moves {
		left[m.from] -= r.VertexWeights[0].At(m.vertex)
	}
	return slices.DeleteFunc(moves, func(m move) bool { return left[m.from] < r.Min[m.from] })
}

func (r *refiner) lock(moves []move) {
	clear(r.locked[r.First>>6 : r.End>>6+1])
	for _, m := range moves {
		r.locked.Put(uint64(m.vertex))
	}
}

// apply makes the moves, of distinct vertices, that every shard has a copy of.
func (r *refiner) apply(moves []move) {
	r.undo = append(r.undo, moves...)
	for _, m := range moves {
		r.book(m)
		r.states[m.vertex] = stateOf(m.from, m.to)
	}
	r.Pool.For(len(moves), scanBatch, func(worker, lo, hi int) {
		s := &r.scanners[worker]
		for _, m := range moves[lo:hi] {
			if r.Owns(m.vertex) {
				s.add(m.vertex)
			}
		}
		s.scan(r.states, func(n *neighborhood) { r.notify(worker, n) })
	})
	for _, m := range moves {
		r.states[m.vertex] = stateOf(m.to, m.to)
	}
	change := comm.Sum{r.takeCuts()}
	r.Comm.Exchange(r.shifts, change)
	r.cut += change[0]
	r.shifts.Drain(1<<11, func(_, _ int, shifts []shift) {
		for _, s := range shifts {
			margin := &r.margins[s.vertex-r.First]
			if atomic.LoadInt32(margin) > 0 && atomic.AddInt32(margin, -s.weight) <= 0 {
				r.active.Add(uint64(s.vertex))
			}
		}
	})
}

func (r *refiner) book(m move) {
	r.shift(m)
	if r.earlier != nil {
		r.away += r.earlier.costOf(m)
	}
}

// notify counts what a move does to the cut, and shifts the margins of the neighbours.
func (r *refiner) notify(worker int, n *neighborhood) {
	state := r.states[n.vertex]
	from, to := graph.Part(state), graph.Part(state>>16)
	var change int64
	for i, other := range n.values {
		was, is, weight := graph.Part(other), graph.Part(other>>16), n.weights[i].Value()
		// A neighbour that moves too counts its own arc.
		change += weight * (same(from, was) - same(to, is)) << same(was, is)
		if is != to {
			far := r.Neighbor(n.entries[i])
			r.shifts.Send(worker, r.Owner(far), shift{far, int32(min(weight<<same(from, is), mostMargin))})
		}
	}
	r.workers[worker].cut += change
	r.active.Add(uint64(n.vertex))
}

// revert goes back to the best partition. The margins are then wrong.
func (r *refiner) revert() {
	for _, m := range slices.Backward(r.undo) {
		r.book(move{m.vertex, m.to, m.from})
		r.states[m.vertex] = stateOf(m.from, m.from)
	}
	r.undo = r.undo[:0]
}
