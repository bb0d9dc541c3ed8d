package expand

import (
	"math"

	"cleave/atomicalloc"
	"cleave/internal/graph"
)

// An epoch is the growth of some consecutive parts, as many as the width. Every shard has the same copy.
// Its parts take their rounds in groups that fit an atomicalloc.Members.
type epoch struct {
	first  int // of its parts
	parts  []activePart
	group  []activePart
	loaded int      // the number of that group
	logs   [][]join // by group, for the eager allocator: its members
	last   bool     // no parts are left for another
	heir   graph.Part
	heaps  []*atomicalloc.Heap

	// These give the locality: the free records when the epoch began, and the sum of the members' D_rest on joining.
	free, volume int64

	rounds, joiners int64 // so far

	// The parts that have yet to start can take laterRoom records, and must get laterFloors.
	laterRoom, laterFloors float64
	usual                  float64 // the share of its room that the plan expects a part to fill
}

// An activePart is the state of one part while it grows.
type activePart struct {
	part graph.Part
	bit  uint64 // in its group
	heap *atomicalloc.Heap
	done bool
	// It must reach the load goal, and may reach limit.
	goal, limit int64

	histogram
	previous, peak int64 // sizes of the boundary: a round ago, and the largest
	rounds         int64
	thinRounds     int64 // for which the boundary has been a chain
	lastBucket     int   // that selection has lately reached

	// These are for one round.
	threshold uint64 // the ranks below are selected
	quota     int64  // about how many vertices that is
	seeds     int64
	hubSample int64  // a vertex with more free edges expands only a sample
	admitted  uint64 // the joiners whose hash is below this stay
	gained    int64
	expanded  int64 // the quota and the seeds

	lastSeeds, loadAtSeeding int64
}

func (e *epoch) groups() int { return (len(e.parts) + atomicalloc.MaxWidth - 1) / atomicalloc.MaxWidth }

// growing returns the part in whose heap a vertex belongs, if that has not stopped.
func (e *epoch) growing(s *vertexState) *activePart {
	if i := int(s.part) - e.first; s.tag&hasJoined != 0 && i >= 0 && !e.parts[i].done {
		return &e.parts[i]
	}
	return nil
}

func (e *epoch) remember(joiners []join) { e.logs[e.loaded] = append(e.logs[e.loaded], joiners...) }

func (x *expansion) roomOf(part int) float64 { return float64(max(x.Max[part]-x.Load[part], 0)) }
func (x *expansion) lackOf(part int) float64 { return float64(max(x.Min[part]-x.Load[part], 0)) }

func (x *expansion) planEpochs() {
	e := &x.epoch
	for part := range x.Parts() {
		e.laterRoom += x.roomOf(part)
		e.laterFloors += x.lackOf(part)
	}
	e.usual = 1 - float64(x.Reserve*(1-float64(x.remaining)/e.laterRoom))
}

// startEpoch sets the goals of the next parts, and reports whether any has to grow.
//
// It asks of them only what the later parts cannot hold, and leaves those enough for their floors.
func (x *expansion) startEpoch() bool {
	e := &x.epoch
	if e.volume > 0 {
		x.boundary.score = scoreFor(x.locality())
	}
	x.restripe()
	e.volume, e.free = 0, x.remaining
	e.first += len(e.parts)
	end := min(e.first+x.Width, x.Parts())
	if e.first == end {
		return false
	}
	e.last, e.heir = end == x.Parts(), graph.Part(e.first)
	var room float64
	for part := e.first; part < end; part++ {
		room += x.roomOf(part)
		e.laterFloors -= x.lackOf(part)
	}
	e.laterRoom -= room
	needed := float64(x.remaining) - float64(e.laterRoom*e.usual)
	allowed := float64(x.remaining) - e.laterFloors
	e.parts = e.parts[:0]
	for part := e.first; part < end; part++ {
		slot := part - e.first
		if slot == len(e.heaps) {
			e.heaps = append(e.heaps, atomicalloc.NewHeap(cap(x.boundary.stripes)))
		}
		e.heaps[slot].Reset(len(x.boundary.stripes))
		p := activePart{part: graph.Part(part), bit: 1 << (slot % atomicalloc.MaxWidth), heap: e.heaps[slot], limit: x.Max[part]}
		load := x.Load[part]
		share := x.roomOf(part) / max(room, 1)
		if !e.last {
			p.limit = min(max(load+int64(math.Ceil(allowed*share)), x.Min[part]), p.limit)
		}
		p.goal = min(max(load+int64(math.Ceil(needed*share)), x.Min[part]), p.limit)
		if x.Paper || e.last {
			p.goal = p.limit
		}
		e.parts = append(e.parts, p)
	}
	e.logs, e.loaded = make([][]join, e.groups()), 0
	e.group = e.parts[:min(len(e.parts), atomicalloc.MaxWidth)]
	return !e.last || len(e.parts) > 1
}

// restripe suits the stripes to the rounds of the last epoch, as each costs something in every round.
func (x *expansion) restripe() {
	e := &x.epoch
	if e.rounds == 0 {
		return
	}
	perRound := float64(e.joiners) / float64(e.rounds) / float64(x.Comm.Size())
	stripes := min(max(int(math.Sqrt(perRound)), 2), cap(x.boundary.stripes))
	x.boundary.stripes = x.boundary.stripes[:stripes]
	for i := range x.workers {
		x.workers[i].buffers = x.workers[i].buffers[:stripes]
	}
	e.rounds, e.joiners = 0, 0
}

// enterGroup loads the members of a group, and reports whether any of its parts still grows.
func (x *expansion) enterGroup(group int) bool {
	e := &x.epoch
	parts := e.parts[group*atomicalloc.MaxWidth : min((group+1)*atomicalloc.MaxWidth, len(e.parts))]
	growing := false
	for i := range parts {
		growing = growing || !parts[i].done
		parts[i].admitted = 1 << 32
	}
	if !growing {
		return false
	}
	if group != e.loaded {
		x.unloadGroup()
		e.group, e.loaded = parts, group
		log := e.logs[group]
		x.Pool.For(len(log), 1<<12, func(_, lo, hi int) {
			for _, j := range log[lo:hi] {
				x.members.Claim(uint32(j.vertex), 1<<(j.slot&63))
			}
		})
	}
	if a, eager := x.allocator.(*eagerAllocator); eager {
		a.rank()
	}
	return true
}

func (x *expansion) unloadGroup() {
	log := x.epoch.logs[x.epoch.loaded]
	x.Pool.For(len(log), 1<<12, func(_, lo, hi int) {
		for _, j := range log[lo:hi] {
			x.members.Wipe(uint32(j.vertex))
		}
	})
}

// bookGains adds a round's records to the loads, if they fit. If not, it lowers the share of
// the new members that each overfull part admits. Edges grow at least in proportion to those.
func (x *expansion) bookGains(halves []int64) (fits bool) {
	group := x.epoch.group
	fits = true
	for slot := range group {
		p := &group[slot]
		p.gained = halves[slot] / 2
		room := max(p.limit-x.Load[p.part], 0)
		if p.gained <= room || p.admitted == 0 {
			continue
		}
		share := float64(room) / float64(p.gained)
		if p.admitted < 1<<32 {
			share *= 0.75
		}
		p.admitted, fits = uint64(float64(p.admitted)*share*0.98), false
	}
	if !fits {
		return false
	}
	x.epoch.volume += halves[len(halves)-1]
	for slot := range group {
		p := &group[slot]
		x.Load[p.part] += p.gained
		x.remaining -= p.gained
	}
	return true
}

// locality is the records that the parts of the epoch have gained, over what members of their degrees would share by chance.
func (x *expansion) locality() float64 {
	e := &x.epoch
	n := float64(len(e.parts))
	volume := float64(e.volume) / n
	return float64(e.free-x.remaining) / n / (volume * volume / float64(4*e.free))
}
