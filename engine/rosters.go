package engine

import (
	"cleave/internal/graph"
	"cleave/internal/sys/bitset"
	"cleave/internal/sys/mem"
	"cleave/internal/sys/parallel"
)

// rosters hold the members of several growing parts. Each part has a bit for
// every vertex while that takes little memory. Beyond, each worker has one set
// of bits, and loads into it the part that it is working on.
type rosters struct {
	pool   *parallel.Pool
	rolls  [][]graph.Vertex // by grower
	space  bitset.Set
	stride int
	loaded []loan   // by worker; nil if each part has its own bits
	before []int    // by grower: its members before the last admission
	sorted []member // outside the heap
	ends   []int    // of the groups in sorted, after a zero
}

// A loan says that a worker's bits hold the first members of a part.
type loan struct {
	grower  uint16
	members []graph.Vertex
	_       [64]byte
}

// rosterBytes is what the parts' own bits may take at least. Tests lower it.
var rosterBytes = 16 << 20

func newRosters(x *expansion) rosters {
	r := rosters{pool: x.Pool, rolls: make([][]graph.Vertex, x.width), stride: x.Vertices()>>6 + 8}
	r.before, r.ends = make([]int, x.width), make([]int, x.width+2)
	sets := x.width
	if sets*r.stride*8 > max(rosterBytes, len(x.Neighbors)) {
		sets = len(x.workers)
		r.loaded = make([]loan, sets)
	}
	r.space = bitset.New(sets * r.stride << 6)
	return r
}

func (r *rosters) membersOf(worker int, grower uint16) bitset.Set {
	if r.loaded == nil {
		return r.space[int(grower)*r.stride:][:r.stride]
	}
	set, l := r.space[worker*r.stride:][:r.stride], &r.loaded[worker]
	if l.grower != grower {
		r.unload(worker)
	}
	if roll := r.rolls[grower]; len(roll) != len(l.members) || l.grower != grower {
		for _, v := range roll[len(l.members):] {
			set.Put(uint64(v))
		}
		l.grower, l.members = grower, roll
	}
	return set
}

func (r *rosters) unload(worker int) {
	for _, v := range r.loaded[worker].members {
		r.space[worker*r.stride:].Wipe(uint64(v))
	}
	r.loaded[worker].members = nil
}

// group sorts members by grower, until the next call.
func (r *rosters) group(members []member) {
	clear(r.ends)
	for _, m := range members {
		r.ends[int(m.grower)+2]++
	}
	for i := range r.rolls {
		r.ends[i+2] += r.ends[i+1]
	}
	r.sorted = mem.GrowSequential(r.sorted[:0], len(members))[:len(members)]
	sorted, next := r.sorted, r.ends[1:]
	for _, m := range members {
		sorted[next[m.grower]] = m
		next[m.grower]++
	}
}

func (r *rosters) grouped(grower int) []member { return r.sorted[r.ends[grower]:r.ends[grower+1]] }

// enrol returns the joiners in the space of the candidates.
func (r *rosters) enrol(candidates []member) []member {
	r.group(candidates)
	r.pool.For(len(r.rolls), max(1, len(r.rolls)*256/(len(candidates)+1)), func(worker, lo, hi int) {
		for grower := lo; grower < hi; grower++ {
			mine, roll := r.grouped(grower), r.rolls[grower]
			if r.before[grower] = len(roll); len(mine) == 0 {
				continue
			}
			set := r.membersOf(worker, uint16(grower))
			for _, m := range mine {
				if !set.Has(uint64(m.vertex)) {
					set.Put(uint64(m.vertex))
					roll = append(roll, m.vertex)
				}
			}
			if r.rolls[grower] = roll; r.loaded != nil {
				r.loaded[worker].members = roll
			}
		}
	})
	joiners := candidates[:0]
	for grower, roll := range r.rolls {
		for _, v := range roll[r.before[grower]:] {
			joiners = append(joiners, member{vertex: v, grower: uint16(grower)})
		}
	}
	return joiners
}

func (r *rosters) dismiss(grower uint16) {
	for worker := range r.loaded {
		if r.loaded[worker].grower == grower {
			r.unload(worker)
		}
	}
	if r.loaded == nil {
		for _, v := range r.rolls[grower] {
			r.membersOf(0, grower).Wipe(uint64(v))
		}
	}
	r.rolls[grower] = nil
}
