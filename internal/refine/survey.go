package refine

import (
	"math/bits"

	"cleave/internal/comm"
	"cleave/internal/graph"
	"cleave/internal/sys/mem"
)

// A group is the edges of one vertex in one source, as far as one shard holds them.
type group struct {
	vertex graph.Vertex
	source place
	stuck  bool // too many, or too costly, to move
	lo, hi int  // its links
}

// A link is the records between a group's vertex and one other.
type link[S set] struct {
	far    uint64 // a lone shard's vertex, or else a key
	weight uint32
	loop   bool
	set    S // of the far end
}

// A desk is what one worker writes to.
type desk[S set] struct {
	groups []group
	links  []link[S]
	far    []graph.Vertex
	draft  comm.Writer
	pieces [][]piece // by lane
	plans  []plan
	moves  []move
	jobs   [2][]job
	change []int64 // of the loads, by place
	_      [64]byte
}

const groupBatch = 32 // vertices whose cache misses overlap

// survey makes a plan, at its home, for each vertex that could leave a source.
func (r *refiner[S]) survey() {
	r.Pool.For(r.Vertices(), 1<<12, func(worker, lo, hi int) {
		var batch [groupBatch + 1]graph.Vertex
		n := 0
		for v := range r.presentIn(lo, hi) {
			// No branch waits for a set, so their cache misses overlap.
			batch[n] = v
			if n += oneIf(meet(&r.sets[v], &r.sources)); n == groupBatch {
				r.surveyBatch(worker, batch[:n])
				n = 0
			}
		}
		r.surveyBatch(worker, batch[:n])
	})
	if !r.Alone() {
		r.planAtHomes()
	}
}

func oneIf(condition bool) int {
	if condition {
		return 1
	}
	return 0
}

func (r *refiner[S]) surveyBatch(worker int, vertices []graph.Vertex) {
	if r.Lone == 0 {
		n := 0
		for _, v := range vertices {
			vertices[n] = v
			n += oneIf(size(r.sets[v]) > 1)
		}
		vertices = vertices[:n]
	}
	d := &r.desks[worker]
	mem.Prefetch(r.Offsets, vertices)
	var lines [2 * groupBatch]graph.Arc
	for i, v := range vertices {
		lines[2*i], lines[2*i+1] = r.Offsets[v], min(r.Offsets[v]+32, r.Offsets[v+1])
	}
	mem.PrefetchWide(r.Labels, lines[:2*len(vertices)])
	mem.Prefetch(r.Keys, vertices)
	d.groups, d.links, d.far = d.groups[:0], d.links[:0], d.far[:0]
	var slots [groupBatch * 8]graph.Arc
	wanted := slots[:0]
	for _, v := range vertices {
		for sources := both(r.sets[v], r.sources); !empty(sources); {
			d.groups = append(d.groups, group{})
			g := &d.groups[len(d.groups)-1]
			g.vertex, g.source, g.lo = v, pop(&sources), len(wanted)
			if wanted, g.stuck = r.findSlots(wanted, g); g.stuck {
				wanted = wanted[:g.lo]
			}
			g.hi = len(wanted)
		}
	}
	mem.PrefetchWide(r.Neighbors, wanted)
	for _, slot := range wanted {
		d.far = append(d.far, r.Neighbors[slot])
	}
	mem.Prefetch(r.sets, d.far)
	if !r.Alone() {
		mem.Prefetch(r.Keys, d.far)
	}
	for i := range d.groups {
		g := &d.groups[i]
		g.stuck = g.stuck || !r.link(d, g)
		if !r.Alone() {
			r.report(worker, g, d.links)
		} else if !g.stuck {
			r.plan(d, g, d.links)
		}
	}
}

func matchPortable(labels []graph.Part, part graph.Part) (found uint64) {
	for i, label := range labels {
		if label == part {
			found |= 1 << (i & 63)
		}
	}
	return found
}

// mostRecords is lower for a vertex in a single part, whose move saves nothing by itself.
func (r *refiner[S]) mostRecords(v graph.Vertex) int {
	if size(r.sets[v]) == 1 {
		return r.Lone
	}
	return r.Group
}

// findSlots appends the slots of a group, unless they are too many.
func (r *refiner[S]) findSlots(slots []graph.Arc, g *group) (_ []graph.Arc, tooMany bool) {
	most := r.mostRecords(g.vertex)
	for at, end := r.Offsets[g.vertex], r.Offsets[g.vertex+1]; at < end; at += 64 {
		found := match(r.Labels[at:], int(min(end-at, 64)), r.first+graph.Part(g.source))
		if len(slots)-g.lo+bits.OnesCount64(found) > most {
			return slots, true
		}
		for ; found != 0; found &= found - 1 {
			slots = append(slots, at+graph.Arc(bits.TrailingZeros64(found)))
		}
	}
	return slots, false
}

// link fills the desk with the links of a group, and reports whether they leave it a way out.
func (r *refiner[S]) link(d *desk[S], g *group) bool {
	own, ways := both(r.sets[g.vertex], r.targets), ways[S]{shared: r.roomy}
	for i := g.lo; i < g.hi; i++ {
		if w := d.far[i]; w != g.vertex && (i == g.lo || w != d.far[i-1]) && !ways.weigh(&r.sets[w], &own) {
			return false
		}
	}
	d.links = d.links[:0]
	for i := g.lo; i < g.hi; i++ {
		if w := d.far[i]; i > g.lo && w == d.far[i-1] {
			d.links[len(d.links)-1].weight++
		} else {
			d.links = append(d.links, link[S]{uint64(w), 1, w == g.vertex, r.sets[w]})
		}
	}
	return true
}
