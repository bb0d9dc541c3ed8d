package workload

import (
	"context"
	"math"
	"slices"
	"sync/atomic"

	"cleave/internal/graph"
	"cleave/internal/sys/mem"
	"cleave/internal/sys/mix"
)

const unreached = math.MaxUint32

// shortestPaths counts the hops from the vertex of the highest degree.
func shortestPaths(ctx context.Context, c *cluster, t *tally) []float64 {
	source := busiest(c.degrees)
	return runFlood(ctx, c, t, 1, func(v graph.Vertex) uint32 {
		if v == source {
			return 0
		}
		return unreached
	})
}

func busiest(degrees []int64) graph.Vertex {
	return graph.Vertex(slices.Index(degrees, slices.Max(degrees)))
}

// components gives each vertex the lowest label in its component.
func components(ctx context.Context, c *cluster, t *tally) []float64 {
	return runFlood(ctx, c, t, 0, label)
}

// label scrambles the vertices one to one, into 31 bits. With labels in the
// order of a long path, each vertex would change its label at every hop.
func label(v graph.Vertex) uint32 {
	x := uint32(v)
	for {
		x = mix.Salted(x, 1)
		if x <= graph.MaxVertices {
			return x
		}
	}
}

// A flood lowers each vertex's value to a neighbour's plus a step, until none
// changes. Only vertices that changed are active, so a superstep costs what it
// touches: a road network takes thousands of them.
type flood struct {
	*cluster
	step   uint32
	values []uint32 // by vertex: the master's
	held   []uint32 // by replica: what its master last sent
	best   []uint32 // by replica: the lowest offer in its part, or else held
	inbox  []local  // by part: the replicas that were sent a value
	filled []atomic.Uint32
	lists  []floodLists // by worker
}

type floodLists struct {
	woken   []graph.Part   // parts whose inbox this worker began
	lowered []local        // replicas, in the part at hand
	changed []graph.Vertex // masters
	_       [64]byte
}

func runFlood(ctx context.Context, c *cluster, t *tally, step uint32, initial func(graph.Vertex) uint32) []float64 {
	replicas := len(c.addresses)
	f := &flood{
		c, step, make([]uint32, len(c.masters)), mem.Alloc[uint32](replicas), mem.Alloc[uint32](replicas), mem.Alloc[local](replicas),
		make([]atomic.Uint32, len(c.parts)), make([]floodLists, c.pool.Size()),
	}
	defer mem.Free(f.held)
	defer mem.Free(f.best)
	defer mem.Free(f.inbox)
	for i := range replicas {
		f.held[i], f.best[i] = unreached, unreached
	}
	var active []graph.Vertex
	for v := range graph.Vertex(len(f.values)) {
		f.values[v] = initial(v)
		if f.values[v] != unreached {
			active = append(active, v)
		}
	}
	var woken []graph.Part
	for len(active) > 0 && ctx.Err() == nil {
		c.pool.For(len(active), vertexGrain, func(worker, lo, hi int) { f.broadcast(active[lo:hi], &f.lists[worker]) })
		active, woken = active[:0], woken[:0]
		for i := range f.lists {
			woken, f.lists[i].woken = append(woken, f.lists[i].woken...), f.lists[i].woken[:0]
		}
		c.pool.For(len(woken), 1, func(worker, i, _ int) { t.add(int(woken[i]), f.relax(int(woken[i]), &f.lists[worker])) })
		for i := range f.lists {
			active, f.lists[i].changed = append(active, f.lists[i].changed...), f.lists[i].changed[:0]
		}
		t.endSuperstep(0)
	}
	return widen(f.values)
}

// broadcast sends the values of these masters to all their replicas.
func (f *flood) broadcast(masters []graph.Vertex, lists *floodLists) {
	for _, v := range masters {
		for _, at := range f.replicas(v) {
			first := f.parts[at.part].first
			f.held[first+int(at.local)], f.best[first+int(at.local)] = f.values[v], f.values[v]
			place := int(f.filled[at.part].Add(1)) - 1
			f.inbox[first+place] = at.local
			if place == 0 {
				lists.woken = append(lists.woken, at.part)
			}
		}
	}
}

// relax offers the values in a part's inbox to their neighbours. Each replica that
// got a better one then tells its master, once.
func (f *flood) relax(part int, lists *floodLists) (e effort) {
	p := &f.parts[part]
	held, best, lowered := own(p, f.held), own(p, f.best), lists.lowered[:0]
	for _, i := range own(p, f.inbox)[:f.filled[part].Swap(0)] {
		offer, neighbors := held[i]+f.step, p.list(i)
		e.messages += f.crossing(p.vertices[i], part)
		e.work += 1 + int64(len(neighbors))
		for _, j := range neighbors {
			if offer < best[j] {
				if best[j] == held[j] {
					lowered = append(lowered, j)
				}
				best[j] = offer
			}
		}
	}
	for _, i := range lowered {
		v := p.vertices[i]
		e.messages += f.crossing(v, part)
		// Of all replicas that report, exactly one finds the value that they all held.
		if lower(&f.values[v], best[i]) == held[i] {
			lists.changed = append(lists.changed, v)
		}
	}
	lists.lowered = lowered
	return e
}

// lower keeps the lesser of *value and offer, and returns what *value was.
func lower(value *uint32, offer uint32) uint32 {
	for {
		if old := atomic.LoadUint32(value); old <= offer || atomic.CompareAndSwapUint32(value, old, offer) {
			return old
		}
	}
}

func widen(values []uint32) []float64 {
	wide := make([]float64, len(values))
	for i, value := range values {
		wide[i] = float64(value)
	}
	return wide
}
