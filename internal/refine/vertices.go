package refine

import (
	"slices"
)

// findVertexRoom counts the vertices of each part, and notes how many more it may take.
// A part with no room only loses vertices, as the plans that save nothing then all lead out of it.
func (r *refiner[S]) findVertexRoom() {
	counts := make([][window]int64, len(r.desks))
	r.Pool.For(r.Vertices(), 1<<12, func(worker, lo, hi int) {
		for v := range r.presentIn(lo, hi) {
			if r.IsHome(v) {
				for s := r.sets[v]; !empty(s); {
					counts[worker][pop(&s)]++
				}
			}
		}
	})
	held := make([]int64, len(r.Load))
	for worker := range counts {
		for p := range held {
			held[p] += counts[worker][p]
		}
	}
	r.Post.Sum(held)
	all := r.copiesElsewhere
	for _, n := range held {
		all += n
	}
	r.vertexRoom = r.vertexRoom[:0]
	for p, n := range held {
		r.vertexRoom = append(r.vertexRoom, int64(r.VertexShare[int(r.first)+p]*float64(all))-n)
	}
}

// countElsewhere notes the vertices of the parts outside the window.
func (r *refiner[S]) countElsewhere(census []int64) {
	r.copiesElsewhere = 0
	for p, n := range census {
		if p < int(r.first) || p >= int(r.first)+len(r.Load) {
			r.copiesElsewhere += n
		}
	}
}

// admitCopies returns, by place, a bit for each priority whose new copies the part has room for.
func (r *refiner[S]) admitCopies() (welcome [window]uint32) {
	if r.VertexShare == nil {
		for p := range r.Load {
			welcome[p] = ^uint32(0)
		}
		return welcome
	}
	demand := make([]int64, len(r.Load)*priorities)
	for i := range r.desks {
		d := &r.desks[i]
		for _, p := range d.plans {
			moves := d.moves[p.lo:p.hi]
			if j := slices.IndexFunc(moves, func(m move) bool { return m.copiesNear || m.copiesFar }); j >= 0 {
				demand[int(moves[j].target)*priorities+int(p.priority)]++
			}
		}
	}
	r.Post.Sum(demand)
	for p, room := range r.vertexRoom {
		welcome[p] = fitting(demand[p*priorities:][:priorities], room)
	}
	return welcome
}
