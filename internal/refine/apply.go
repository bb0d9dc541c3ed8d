package refine

import (
	"cmp"
	"slices"

	"cleave/internal/comm"
	"cleave/internal/graph"
	"cleave/internal/sys/mem"
)

// admit drops the plans that the bounds have no room for. For each part, the
// shards sum the records that would come or go at each priority.
func (r *refiner[S]) admit() {
	demands := make([][]int64, len(r.desks))
	r.Pool.For(len(r.desks), 1, func(_, i, _ int) {
		d, demand := &r.desks[i], make([]int64, len(r.Load)*priorities)
		for _, p := range d.plans {
			for _, m := range d.moves[p.lo:p.hi] {
				demand[int(p.source)*priorities+int(p.priority)] += int64(m.weight)
				demand[int(m.target)*priorities+int(p.priority)] += int64(m.weight)
			}
		}
		demands[i] = demand
	})
	for _, demand := range demands[1:] {
		for i, n := range demand {
			demands[0][i] += n
		}
	}
	r.Post.Sum(demands[0])
	var open [window]uint32 // by place: a bit for each priority that fits
	for p, load := range r.Load {
		room := r.Cap[p] - load
		if has(r.sources, place(p)) {
			room = load - r.Floor[p]
		}
		open[p] = fitting(demands[0][p*priorities:][:priorities], room)
	}
	welcome := r.admitCopies()
	r.Pool.For(len(r.desks), 1, func(_, i, _ int) {
		d := &r.desks[i]
		d.plans = slices.DeleteFunc(d.plans, func(p plan) bool {
			fits := open[p.source]
			for _, m := range d.moves[p.lo:p.hi] {
				if fits &= open[m.target]; m.copiesNear || m.copiesFar {
					fits &= welcome[m.target]
				}
			}
			return fits>>p.priority&1 == 0
		})
	})
}

// fitting returns a bit for each priority whose demand is met, the lowest first, from some room.
func fitting(demand []int64, room int64) (met uint32) {
	for priority, n := range demand {
		if n <= room {
			met, room = met|1<<priority, room-n
		}
	}
	return met
}

// A job is a move in the shard that holds its edge, as seen from the end U.
type job struct {
	graph.Record
	source, target place
	counts         bool // toward the loads, which only one end's does
}

// carryOut moves the edges of the plans, and updates the sets and the loads.
func (r *refiner[S]) carryOut() {
	r.Pool.For(len(r.desks), 1, func(worker, i, _ int) {
		d := &r.desks[i]
		var vertices [groupBatch]graph.Vertex
		for batch := range slices.Chunk(d.plans, groupBatch) {
			for j := range batch {
				vertices[j] = batch[j].vertex
			}
			mem.Prefetch(r.sets, vertices[:len(batch)])
			for _, p := range batch {
				r.dispatch(worker, p, d.moves[p.lo:p.hi])
			}
		}
		d.plans, d.moves = d.plans[:0], d.moves[:0]
	})
	if !r.Alone() {
		r.Post.Deliver(nil)
		r.Post.Read(r.receive)
	}
	// Both ends of an edge may move it. The one with the lower key has the first turn.
	for turn := range 2 {
		r.Pool.For(len(r.desks), 1, func(_, i, _ int) { r.relabel(&r.desks[i], turn) })
	}
	change := make([]int64, len(r.Load))
	for i := range r.desks {
		for p, n := range r.desks[i].change[:len(change)] {
			change[p] += n
		}
		clear(r.desks[i].change)
	}
	r.Post.Sum(change)
	for p, n := range change {
		r.Load[p] += n
	}
}

func (r *refiner[S]) dispatch(worker int, p plan, moves []move) {
	near := uint64(p.vertex)
	if !r.Alone() {
		near = uint64(r.Keys[p.vertex])
	}
	r.announce(worker, near, p.source)
	copied := false
	for _, m := range moves {
		if m.copiesNear && !copied {
			r.announce(worker, near, m.target)
			copied = true
		}
		if m.copiesFar {
			r.announce(worker, m.far, m.target)
		}
		if r.Alone() {
			// Its vertices are in the order of their keys.
			r.desks[worker].queue(p.vertex, graph.Vertex(m.far), p.source, m.target, near > m.far)
			continue
		}
		letter := r.Post.To(worker, r.Grid.OfEdge(graph.Key(near), graph.Key(m.far)))
		for _, x := range [...]uint64{near, uint64(m.target)<<9 | uint64(p.source)<<1 | 1, m.far} {
			letter.Uint(x)
		}
	}
}

// announce has the holders of a vertex flip one part in its set.
func (r *refiner[S]) announce(worker int, vertex uint64, p place) {
	if r.Alone() {
		r.flip(graph.Vertex(vertex), p)
		return
	}
	r.Grid.Holders(graph.Key(vertex), func(shard int) {
		letter := r.Post.To(worker, shard)
		letter.Uint(vertex)
		letter.Uint(uint64(p) << 1)
	})
}

func (r *refiner[S]) receive(worker, _ int, body *comm.Reader) {
	v, held := r.Vertex(graph.Key(body.Uint()))
	if what := body.Uint(); what&1 != 0 {
		far := r.ReadVertex(body)
		r.desks[worker].queue(v, far, place(what>>1), place(what>>9), r.Keys[v] > r.Keys[far])
	} else if held {
		r.flip(v, place(what>>1))
	}
}

func (d *desk[S]) queue(near, far graph.Vertex, source, target place, second bool) {
	jobs := &d.jobs[oneIf(second)]
	if *jobs = append(*jobs, job{graph.Record{U: near, V: far}, source, target, true}); far != near {
		*jobs = append(*jobs, job{graph.Record{U: far, V: near}, source, target, false})
	}
}

func (r *refiner[S]) relabel(d *desk[S], turn int) {
	if d.change == nil {
		d.change = make([]int64, window)
	}
	if r.Thrashes() {
		slices.SortFunc(d.jobs[turn], func(a, b job) int { return cmp.Compare(a.U, b.U) })
	}
	var ends [2 * groupBatch]graph.Record
	var slots [len(ends)]graph.Arc
	for batch := range slices.Chunk(d.jobs[turn], len(ends)) {
		for i, j := range batch {
			ends[i] = j.Record
		}
		r.FindAll(ends[:len(batch)], slots[:])
		mem.PrefetchWide(r.Labels, slots[:len(batch)])
		for i, j := range batch {
			from, to := r.first+graph.Part(j.source), r.first+graph.Part(j.target)
			for twin := range r.Run(j.U, slots[i]) {
				if label := &r.Labels[slots[i]+twin]; *label == from {
					*label = to
					d.change[j.source] -= int64(oneIf(j.counts))
					d.change[j.target] += int64(oneIf(j.counts))
				}
			}
		}
	}
	d.jobs[turn] = d.jobs[turn][:0]
}
