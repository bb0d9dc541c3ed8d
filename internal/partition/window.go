package partition

import (
	"math/bits"
	"slices"
	"sync/atomic"

	"cleave/internal/comm"
	"cleave/internal/graph"
	"cleave/internal/shard"
	"cleave/internal/sys/mem"
)

// WindowParts is the most parts that trade edges at a time.
const WindowParts = 256

// A Window is the replicas of every vertex in some of the parts, and the means to move edges among those.
//
// Edges move in steps. In each, a part may lose edges or gain them but not both, so that no move spoils another.
type Window[S Set] struct {
	*State
	Members []graph.Part // by place
	// Sets has, by vertex, the places that it is in, and perhaps some in which a neighbour's move took its last edge.
	// Every shard replicates it.
	Sets []S

	places   []int16 // by part; -1 outside the window
	relabels *comm.Queue[relabel]
	flips    *comm.Queue[flip]
	changes  comm.Tally // of the loads, by place
}

// A relabel tells the owner of U that its arc to V has moved.
type relabel struct {
	graph.Record
	from, to Place
}

// A flip adds a replica or removes one.
type flip struct {
	vertex graph.Vertex
	place  Place
	added  bool
}

// NewWindow returns a window without parts. Release it with Free.
func NewWindow[S Set](p *State) *Window[S] {
	return &Window[S]{
		State: p, Sets: mem.Alloc[S](p.Vertices), places: slices.Repeat([]int16{-1}, p.Parts()),
		relabels: comm.NewAllToAll[relabel](p.Comm), flips: comm.NewAllGather[flip](p.Comm), changes: p.Comm.NewTally(WindowParts),
	}
}

// Free releases the sets.
func (w *Window[S]) Free() { mem.Free(w.Sets) }

// Open points the window at some parts.
func (w *Window[S]) Open(parts []graph.Part) {
	for _, part := range w.Members {
		w.places[part] = -1
	}
	w.Members = parts
	for place, part := range parts {
		w.places[part] = int16(place)
	}
	all := len(parts) == w.Parts() && len(parts) <= 64 && slices.IsSorted(parts)
	w.ForRanges(func(_ int, lo, hi graph.Vertex) {
		for v := lo; v < hi; v++ {
			if all {
				w.Sets[v][0] = maskOf(w.LabelsOf(v))
			} else {
				w.Sets[v] = w.setOf(w.LabelsOf(v))
			}
		}
	})
	comm.Replicate(w.Comm, w.Sets, w.Starts)
}

// PlaceOf returns the place of a part, if it is in the window.
func (w *Window[S]) PlaceOf(part graph.Part) (Place, bool) {
	return Place(w.places[part]), w.places[part] >= 0
}

func (w *Window[S]) setOf(labels []graph.Part) (s S) {
	places := w.places
	for _, part := range labels {
		if place := places[part]; place >= 0 {
			s[int(place>>6)%len(s)] |= 1 << (place & 63)
		}
	}
	return s
}

// AppendArcs appends the arcs that an owned vertex has in a place. It reports false, and stops, once they are more than most.
func (w *Window[S]) AppendArcs(arcs []graph.Arc, v graph.Vertex, place Place, most int) ([]graph.Arc, bool) {
	for at, end := w.Span(v); at < end; at += 64 {
		found := match(w.Labels[at:], int(min(end-at, 64)), w.Members[place])
		most -= bits.OnesCount64(found)
		if most < 0 {
			return arcs, false
		}
		for ; found != 0; found &= found - 1 {
			arcs = append(arcs, at+graph.Arc(bits.TrailingZeros64(found)))
		}
	}
	return arcs, true
}

// Move moves an arc of an owned vertex, and has the next Commit move the other arc of its edge.
// Both ends may move an edge in one step; the lower one then decides.
func (w *Window[S]) Move(worker int, v graph.Vertex, arc graph.Arc, from, to Place) {
	far := w.Neighbor(w.Entries[arc])
	w.Labels[arc] = w.Members[to]
	if v <= far {
		w.count(worker, arc, from, to)
	}
	if v != far {
		w.relabels.Send(worker, w.Owner(far), relabel{graph.Record{U: far, V: v}, from, to})
	}
}

func (w *Window[S]) count(worker int, arc graph.Arc, from, to Place) {
	records := int64(w.CountAt(arc))
	w.changes[worker][from] -= records
	w.changes[worker][to] += records
}

// AddReplica has the next Commit add a place to the set of any vertex.
func (w *Window[S]) AddReplica(worker int, v graph.Vertex, place Place) {
	w.flips.Add(worker, flip{v, place, true})
}

// RemoveReplica is the opposite of AddReplica.
func (w *Window[S]) RemoveReplica(worker int, v graph.Vertex, place Place) {
	w.flips.Add(worker, flip{v, place, false})
}

// Commit ends a step, in one exchange. It calls touched, from several workers, for the owned far end of each moved arc,
// and joined, unless that is nil, for each owned vertex with a new replica.
// It returns the changes of the loads, which go in the next exchange and then to Book.
func (w *Window[S]) Commit(touched, joined func(v graph.Vertex)) comm.Sum {
	w.Comm.Exchange(w.relabels, w.flips)
	w.flips.Drain(1<<10, func(_, _ int, flips []flip) {
		var none S
		var vertices [1 << 10]graph.Vertex
		for i, f := range flips {
			vertices[i] = f.vertex
		}
		mem.Prefetch(w.Sets, vertices[:len(flips)])
		for _, f := range flips {
			word, bit := &w.Sets[f.vertex][int(f.place>>6)%len(none)], uint64(1)<<(f.place&63)
			if f.added {
				atomic.OrUint64(word, bit)
				if joined != nil && w.Owns(f.vertex) {
					joined(f.vertex)
				}
			} else {
				atomic.AndUint64(word, ^bit)
			}
		}
	})
	shard.Drain(w.Shard, w.relabels, 4*shard.FindBatch, func(r relabel) graph.Vertex { return r.U }, func(worker, _ int, relabels []relabel) {
		for batch := range slices.Chunk(relabels, shard.FindBatch) {
			w.relabel(worker, batch)
			for _, r := range batch {
				touched(r.U)
			}
		}
	})
	return w.Comm.Fold(w.changes)[:len(w.Members)]
}

func (w *Window[S]) relabel(worker int, batch []relabel) {
	var pairs [shard.FindBatch]graph.Record
	var arcs [shard.FindBatch]graph.Arc
	for i, r := range batch {
		pairs[i] = r.Record
	}
	w.FindAll(pairs[:len(batch)], arcs[:])
	mem.PrefetchWide(w.Labels, arcs[:len(batch)])
	for i, r := range batch {
		label := &w.Labels[arcs[i]]
		switch {
		case r.U > r.V:
			*label = w.Members[r.to]
		case *label == w.Members[r.from]:
			*label = w.Members[r.to]
			w.count(worker, arcs[i], r.from, r.to)
		}
	}
}

// Book adds the changes of a Commit, once they have been exchanged, to the loads.
func (w *Window[S]) Book(changes comm.Sum) {
	for place, n := range changes {
		w.Load[w.Members[place]] += n
	}
}
