package engine

import (
	"slices"

	"cleave/internal/graph"
	"cleave/internal/sys/mem"
	"cleave/internal/sys/parallel"
)

// pointers is the labeller for many parts, where a history would fill too often.
// It labels each part as it ends. Until then the label of a slot that leads to a hub
// is a pointer: the place of the same record in the hub's list, modulo 2¹⁶.
type pointers struct {
	*solo
	ends [][]end // by worker
}

// An end is a slot that is about to be labelled.
type end struct {
	slot      graph.Arc
	near, far graph.Vertex
}

// pointerSpan is the longest list whose places fit a label. Tests lower it.
var pointerSpan = graph.Arc(graph.MaxParts)

// newPointers relies on sorted lists: going through the vertices in order, one meets the entries of each hub's list in order.
func newPointers(a *solo) *pointers {
	p := &pointers{a, make([][]end, len(a.workers))}
	if len(a.hubs.list) == 0 {
		return p
	}
	toHubs := a.labelled.Outside().With(a.standing, outsideHub)
	// A share starts with a search in every hub's list, which bounds the shares worth having.
	shares := min(len(a.workers), len(a.Neighbors)/(16*len(a.hubs.list)+1)+1)
	a.Pool.Run(shares, func(share int) {
		lo, hi := parallel.Share(len(a.Neighbors), share, shares)
		first, _ := slices.BinarySearch(a.Offsets, graph.Arc(lo))
		last, _ := slices.BinarySearch(a.Offsets, graph.Arc(hi))
		next := make([]Part, len(a.hubs.list))
		for i, hub := range a.hubs.list {
			place, _ := slices.BinarySearch(a.List(hub), graph.Vertex(first))
			next[i] = Part(place)
			a.Relieve()
		}
		if first == last {
			return
		}
		all := []piece{{lo: uint64(a.Offsets[first]), hi: uint64(a.Offsets[last])}}
		a.sift(&a.workers[share], all, &toHubs, nil, func(_ *worker, s *sifted) {
			labels := a.Labels[s.first:]
			for _, place := range s.places {
				cursor := &next[a.hubs.number(s.list[place])]
				labels[place] = *cursor
				*cursor++
			}
			mem.MaybeEvict()
		})
	})
	return p
}

func (p *pointers) finish(part Part, members, _ []member) {
	inside := p.taken.Outside().With(p.standing, settled)
	p.forLists(members, unsplit, func(w *worker, pieces []piece) {
		ends := p.ends[w.id][:0]
		p.sift(w, pieces, &inside, p.shelf, func(_ *worker, s *sifted) {
			p.taken.AddPlaces(uint64(s.first), len(s.list), s.places)
			for _, place := range s.places {
				ends = append(ends, end{s.slot(place), s.vertex, s.list[place]})
			}
			if len(ends) >= 4*stateBatch {
				p.label(ends, part)
				ends = ends[:0]
			}
		})
		p.label(ends, part)
		p.ends[w.id] = ends
	})
}

// label labels some slots, and those that hubs have delegated to them.
func (p *pointers) label(ends []end, part Part) {
	var room, words [2 * stateBatch]graph.Arc
	for batch := range slices.Chunk(ends, stateBatch) {
		slots := room[:len(batch)]
		for i, e := range batch {
			slots[i] = e.slot
		}
		p.Relieve()
		mem.PrefetchWide(p.Labels, slots)
		ofHubs := words[:0] // no other list is ever asked what is labelled
		for _, e := range batch {
			if p.hubs.has(e.near) {
				ofHubs = append(ofHubs, e.slot)
			}
			if p.hubs.has(e.far) && e.far != e.near {
				slots = append(slots, p.follow(e))
				ofHubs = append(ofHubs, slots[len(slots)-1])
			}
		}
		mem.PrefetchWide(p.Labels, slots[len(batch):])
		p.labelled.AddAll(mem.Cast[uint64](ofHubs))
		for _, slot := range slots {
			p.Labels[slot] = part
		}
	}
}

func (p *pointers) follow(e end) graph.Arc {
	first := p.Offsets[e.far]
	if p.Offsets[e.far+1]-first <= pointerSpan {
		return first + graph.Arc(p.Labels[e.slot])
	}
	// The n-th of some twins is the n-th at both ends.
	twin := graph.Arc(0)
	if p.twins {
		twin = e.slot - p.Find(e.near, e.far)
	}
	return p.Find(e.far, e.near) + twin
}

func (p *pointers) put(slot graph.Arc, part Part) { p.Labels[slot] = part }

func (p *pointers) keepFree(*sifted) {}
func (p *pointers) close()           {}
func (p *pointers) free()            {}
