package repair

import (
	"cleave/internal/graph"
	"cleave/internal/sys/mem"
)

// relabelSome gives n records of an edge to a receiver.
func (d *donor) relabelSome(e *edge, to graph.Part, n int64) {
	u, v := d.vertices[e.u], d.vertices[e.v]
	for near, far := d.Labels[d.Find(u, v):], d.Labels[d.Find(v, u):]; n > 0; e.note++ {
		if near[e.note] == d.part {
			near[e.note], far[e.note] = to, to
			n--
		}
	}
}

// relabelGone gives the edges that moved whole to their receivers. Finding their
// slots is most of the work of a move, so it is left until it can be done in batches.
func (d *donor) relabelGone() {
	d.Pool.For(len(d.edges), 1<<13, func(_, lo, hi int) {
		var pairs [2 * edgesPerFetch]graph.Record
		var slots [len(pairs)]graph.Arc
		var receivers [edgesPerFetch]graph.Part
		for lo < hi {
			n := 0
			for ; lo < hi && n < len(pairs); lo++ {
				if e := d.edges[lo]; e.weight == 0 {
					u, v := d.vertices[e.u], d.vertices[e.v]
					pairs[n], pairs[n+1], receivers[n/2] = graph.Record{U: u, V: v}, graph.Record{U: v, V: u}, graph.Part(e.note)
					n += 2
				}
			}
			d.FindAll(pairs[:n], slots[:n])
			mem.PrefetchWide(d.Labels, slots[:n])
			for i, pair := range pairs[:n] {
				for slot := slots[i]; slot < d.Offsets[pair.U+1] && d.Neighbors[slot] == pair.V; slot++ {
					if d.Labels[slot] == d.part {
						d.Labels[slot] = receivers[i/2]
					}
				}
			}
		}
	})
}
