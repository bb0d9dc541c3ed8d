package balance

import (
	"math/bits"
	"slices"

	"cleave/internal/graph"
	"cleave/internal/partition"
	"cleave/internal/sys/bitset"
	"cleave/internal/sys/mem"
	"cleave/internal/sys/mix"
)

func (t *transfer[S]) makePlans() {
	t.Pool.For(len(t.workers), 1, func(_, i, _ int) {
		for _, p := range t.workers[i].plans {
			if !partition.Has(t.receivers, p.to) && partition.Has(t.donors, p.from) {
				t.joined(p.vertex)
			}
		}
	})
	t.Pool.For(len(t.workers), 1, func(_, i, _ int) {
		s := &t.workers[i]
		s.plans = slices.DeleteFunc(s.plans, func(p plan) bool {
			stale := t.stale.Has(uint64(p.vertex))
			if stale && p.cost <= twoHop {
				t.thorough.Add(uint64(p.vertex))
			}
			return stale || !partition.Has(t.donors, p.from)
		})
	})
	t.ForRanges(func(worker int, lo, hi graph.Vertex) {
		for word := lo >> 6; word<<6 < hi; word++ {
			for set := t.stale[word] & bitset.Within(uint64(word), uint64(lo), uint64(hi)); set != 0; set &= set - 1 {
				v := word<<6 + graph.Vertex(bits.TrailingZeros64(set))
				for donors := partition.Both(t.Sets[v], t.donors); !partition.Empty(donors); {
					t.plan(&t.workers[worker], v, partition.Pop(&donors))
				}
			}
			t.stale[word], t.thorough[word] = 0, 0
		}
	})
}

// smallGroup is the most edges whose far ends a vertex reads again whenever one of them has moved.
const smallGroup = 64

func (t *transfer[S]) plan(s *scratch, v graph.Vertex, from place) {
	own := partition.Both(t.Sets[v], t.receivers)
	most := smallGroup
	if t.thorough.Has(uint64(v)) && !partition.Empty(own) {
		most = len(t.List(v))
	}
	arcs, all := t.AppendArcs(s.arcs[:0], v, from, most)
	s.arcs = arcs
	if len(arcs) == 0 && all {
		return
	}
	if !all {
		if !partition.Empty(own) {
			s.plans = append(s.plans, plan{v, smallGroup, from, t.roomiest(own, v), costs - 1, true})
		}
		return
	}
	s.far = s.far[:0]
	for _, arc := range arcs {
		s.far = append(s.far, t.Neighbor(t.Entries[arc]))
	}
	mem.Prefetch(t.Sets, s.far)
	if !t.planTwoHop(s, v, from, own) {
		t.planOneHop(s, v, from, own)
	}
}

func (t *transfer[S]) planTwoHop(s *scratch, v graph.Vertex, from place, own S) (planned bool) {
	var used S
	free := 0
	for i, far := range s.far {
		shared := partition.Both(t.Sets[far], own)
		if partition.Empty(shared) {
			continue
		}
		if again := partition.Both(shared, used); !partition.Empty(again) {
			shared = again
		}
		to := t.roomiest(shared, v)
		used, free = partition.With(used, to), free+1
		s.covered[to] += t.CountAt(s.arcs[i])
	}
	cost := uint8(twoHop)
	if free == len(s.far) {
		cost = leavesFree
	}
	for !partition.Empty(used) {
		to := partition.Pop(&used)
		s.plans = append(s.plans, plan{v, s.covered[to], from, to, cost, false})
		s.covered[to] = 0
	}
	return free > 0
}

// planOneHop picks the receiver that has most of the vertex and its far ends.
func (t *transfer[S]) planOneHop(s *scratch, v graph.Vertex, from place, own S) {
	var near, best S
	var records, most uint32
	cover := func(set S) {
		near = partition.Either(near, set)
		for !partition.Empty(set) {
			to := partition.Pop(&set)
			s.covered[to]++
			if s.covered[to] > most {
				best, most = *new(S), s.covered[to]
			}
			if s.covered[to] == most {
				best = partition.With(best, to)
			}
		}
	}
	cover(own)
	for i, far := range s.far {
		cover(partition.Both(t.Sets[far], t.receivers))
		records += t.CountAt(s.arcs[i])
	}
	for !partition.Empty(near) {
		s.covered[partition.Pop(&near)] = 0
	}
	if most == 0 {
		return
	}
	if mine := partition.Both(best, own); !partition.Empty(mine) {
		best = mine
	}
	s.plans = append(s.plans, plan{v, records, from, t.roomiest(best, v), costOf(len(s.far)+1-int(most), int(most)), false})
}

// costOf is lower for a vertex that has several edges to the receiver.
func costOf(replicas, covered int) uint8 {
	score := uint64(16 * replicas * replicas / covered)
	exponent := max(bits.Len64(score)-2, 0)
	return uint8(min(oneHop+2*exponent+int(score>>exponent), costs-2))
}

// roomiest picks from a set that is not empty. The hash of a vertex keeps all from picking the same.
func (t *transfer[S]) roomiest(choice S, v graph.Vertex) (best place) {
	highest := -1.0
	for !partition.Empty(choice) {
		p := partition.Pop(&choice)
		if room := float64(t.lack(p)) * float64(1<<32+uint64(mix.Salted(uint32(v), t.salt+uint32(p)))); room > highest {
			best, highest = p, room
		}
	}
	return best
}
