package shard

import (
	"cleave/internal/graph"
	"cleave/internal/sys/mem"
)

const findBatch = 64

// FindAll is Find for at most 64 pairs, whose searches advance together.
func (s *Shard) FindAll(pairs []graph.Record, found []graph.Arc) {
	if s.thrashes && len(pairs) > 2 && s.scattered(pairs) {
		half := len(pairs) / 2
		s.FindAll(pairs[:half], found)
		s.FindAll(pairs[half:], found[half:])
		return
	}
	defer s.Relieve()
	type search struct {
		span graph.Arc
		pair int
	}
	var searches [findBatch]search
	var probes [findBatch]graph.Arc
	for i, p := range pairs {
		probes[i] = graph.Arc(p.U)
	}
	mem.PrefetchWide(s.Offsets, probes[:len(pairs)])
	open := 0
	for i, p := range pairs {
		found[i] = s.Offsets[p.U]
		span := s.Offsets[p.U+1] - found[i]
		searches[open], probes[open] = search{span, i}, found[i]+span/2-1
		open += unsettled(span)
	}
	for open > 0 {
		mem.PrefetchWide(s.Neighbors, probes[:open])
		left := 0
		for j, at := range searches[:open] {
			half := at.span / 2
			below := graph.Arc((int64(s.Neighbors[probes[j]]) - int64(pairs[at.pair].V)) >> 63)
			first, span := found[at.pair]+half&below, at.span-half
			found[at.pair], searches[left], probes[left] = first, search{span, at.pair}, first+span/2-1
			left += unsettled(span)
		}
		open = left
	}
}

// unsettled is 1 for a span of several slots, and otherwise 0.
func unsettled(span graph.Arc) int { return int((1 - span) >> 63) }

// scattered reports whether some pairs' lists lie so far apart that each may map megabytes.
func (s *Shard) scattered(pairs []graph.Record) bool {
	least, most := pairs[0].U, pairs[0].U
	for _, p := range pairs {
		least, most = min(least, p.U), max(most, p.U)
	}
	return s.Offsets[most]-s.Offsets[least] > 1<<18
}
