package engine

import (
	"cleave/internal/bitset"
	"cleave/internal/graph"
	"cleave/internal/parallel"
)

// rosters hold the members of several growing parts. Each part has a bit for
// every vertex while that takes little memory. Beyond, each worker has one set
// of bits, and loads into it the part that it is working on.
type rosters struct {
	pool   *parallel.Pool
	rolls  [][]graph.Vertex // by grower
	space  bitset.Set
	stride int
	loaded []loan // by worker; nil if each part has its own bits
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

// byGrower returns members in an order that loads each part's bits seldom.
func (r *rosters) byGrower(members []member) []member {
	if r.loaded == nil {
		return members
	}
	sorted, _ := r.group(members)
	return sorted
}

func (r *rosters) group(members []member) (sorted []member, ends []int) {
	ends = make([]int, len(r.rolls)+1)
	for _, m := range members {
		ends[int(m.grower)+1]++
	}
	for i := range r.rolls {
		ends[i+1] += ends[i]
	}
	sorted = make([]member, len(members))
	for _, m := range members {
		sorted[ends[m.grower]] = member{vertex: m.vertex, grower: m.grower}
		ends[m.grower]++
	}
	return sorted, ends
}

func (r *rosters) admit(candidates []member) []member {
	sorted, ends := r.group(candidates)
	before := make([]int, len(r.rolls))
	r.pool.For(len(r.rolls), max(1, len(r.rolls)*256/(len(sorted)+1)), func(worker, lo, hi int) {
		for grower := lo; grower < hi; grower++ {
			mine, roll := sorted[:ends[grower]], r.rolls[grower]
			if before[grower] = len(roll); grower > 0 {
				mine = mine[ends[grower-1]:]
			}
			if len(mine) == 0 {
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
	joiners := sorted[:0]
	for grower, roll := range r.rolls {
		for _, v := range roll[before[grower]:] {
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
