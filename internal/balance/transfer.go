package balance

import (
	"cmp"
	"slices"

	"cleave/internal/comm"
	"cleave/internal/graph"
	"cleave/internal/partition"
	"cleave/internal/sys/bitset"
	"cleave/internal/sys/mem"
	"cleave/internal/sys/mix"
)

type place = partition.Place

// A transfer is neighbour expansion of the receivers into the donors, so what moves is regions.
//
// A vertex plans to move its edges out of a donor: those whose two ends a receiver has already
// (the two-hop rule), or else all of them (the one-hop rule). In each round a receiver takes all
// plans of the first kind and the cheapest of the second. Every shard then admits them in the same order.
type transfer[S partition.Set] struct {
	*partition.Window[S]
	Goal
	workers []scratch
	// These are sets of owned vertices. Those in stale must plan again, and those in thorough read all their edges to do so.
	stale, thorough bitset.Set
	chosen          *comm.Queue[plan]

	donors, receivers S
	starved           []place // receivers that had no plan in the last round
	seedChance        uint64  // in 2³²
	round             int
	salt              uint32
}

// A plan moves the edges that a vertex has in a donor to a receiver.
type plan struct {
	vertex   graph.Vertex
	records  uint32
	from, to place
	cost     uint8
	hub      bool // it has more edges there than records says
}

// The costs of plans. From oneHop on they grow with the logarithm of the new replicas.
const (
	leavesFree = iota // all edges move, and need no new replica
	twoHop            // only those that need none move
	oneHop
	costs = 40
)

type scratch struct {
	plans   []plan // that are still good
	arcs    []graph.Arc
	far     []graph.Vertex
	covered [partition.WindowParts]uint32
	_       [64]byte
}

func newTransfer[S partition.Set](p *partition.State, goal Goal) *transfer[S] {
	return &transfer[S]{
		Window: partition.NewWindow[S](p), Goal: goal, workers: make([]scratch, p.Pool.Size()),
		stale: bitset.New(p.Vertices), thorough: bitset.New(p.Vertices), chosen: comm.NewAllGather[plan](p.Comm),
	}
}

func (t *transfer[S]) free() {
	t.Free()
	mem.Free(t.stale)
	mem.Free(t.thorough)
}

// idleRounds is how many rounds in a row may move nothing once every vertex is a seed.
const idleRounds = 3

// run transfers among some parts, and reports whether anything moved.
func (t *transfer[S]) run(parts []graph.Part) (moved bool) {
	t.Open(parts)
	for word := t.First >> 6; word<<6 < t.End; word++ {
		t.stale[word], t.thorough[word] = ^uint64(0), ^uint64(0)
	}
	for i := range t.workers {
		t.workers[i].plans = nil
	}
	t.starved, t.seedChance, t.round = nil, 0, 0
	for idle := 0; idle < idleRounds && t.findSides(); t.round++ {
		t.salt = uint32(mix.Of64(t.Seed + uint64(t.round)))
		t.makePlans()
		t.carryOut(t.admit(t.choose()))
		changes := t.Commit(func(v graph.Vertex) { t.stale.Add(uint64(v)) }, t.joined)
		t.Comm.Exchange(changes)
		t.Book(changes)
		switch {
		case slices.ContainsFunc(changes, func(n int64) bool { return n != 0 }):
			idle, moved = 0, true
		case t.seedChance >= 1<<32:
			idle++
		}
		t.adjustSeeds(changes)
	}
	return moved
}

func (t *transfer[S]) joined(v graph.Vertex) {
	t.stale.Add(uint64(v))
	t.thorough.Add(uint64(v))
}

// surplus and lack are what should move. A move may pass them to keep an arc whole, within the bounds.
func (t *transfer[S]) surplus(p place) int64 { return t.Load[t.Members[p]] - t.Keep[t.Members[p]] }
func (t *transfer[S]) lack(p place) int64    { return t.Fill[t.Members[p]] - t.Load[t.Members[p]] }

func (t *transfer[S]) findSides() bool {
	var none S
	donors, receivers := none, none
	for i := range t.Members {
		p := place(i)
		switch {
		case t.surplus(p) > 0 && (t.round == 0 || partition.Has(t.donors, p)):
			donors = partition.With(donors, p)
		case t.lack(p) > 0 && (t.round == 0 || partition.Has(t.receivers, p)):
			receivers = partition.With(receivers, p)
		}
	}
	t.donors, t.receivers = donors, receivers
	t.starved = slices.DeleteFunc(t.starved, func(p place) bool { return !partition.Has(receivers, p) })
	return !partition.Empty(donors) && !partition.Empty(receivers)
}

// adjustSeeds finds the receivers that gained nothing. Seeds come four times as thickly while some stay so.
// If the others have room for all, and are getting on with it, there is no need for any.
func (t *transfer[S]) adjustSeeds(changes []int64) {
	var surplus, room, moved int64
	t.starved = t.starved[:0]
	for i, change := range changes {
		switch p := place(i); {
		case partition.Has(t.donors, p):
			surplus, moved = surplus+max(t.surplus(p), 0), moved-change
		case !partition.Has(t.receivers, p):
		case change == 0:
			t.starved = append(t.starved, p)
		default:
			room += max(t.lack(p), 0)
		}
	}
	slow := t.round >= patientRounds && moved*patientRounds < surplus
	if slow {
		t.starved = t.starved[:0]
		for receivers := t.receivers; !partition.Empty(receivers); {
			t.starved = append(t.starved, partition.Pop(&receivers))
		}
	}
	if len(t.starved) == 0 || room >= surplus && !slow {
		t.starved, t.seedChance = t.starved[:0], t.seedChance/2
		return
	}
	t.seedChance = min(max(4*t.seedChance, uint64(len(t.starved))<<32/uint64(t.Vertices)+1), 1<<32)
}

// patientRounds is how long a transfer may creep before all receivers take seeds.
const patientRounds = 512

// A receiver first takes this share of its one-hop plans in a round, and as much again after each so many rounds.
const (
	lambda       = 0.02
	lambdaRounds = 32
)

// choose returns, on every shard and in order, the plans that the receivers take in this round.
func (t *transfer[S]) choose() []plan {
	counts := t.Comm.NewTally(len(t.Members) * costs)
	t.Pool.For(len(t.workers), 1, func(worker, i, _ int) {
		for _, p := range t.workers[i].plans {
			counts[worker][int(p.to)*costs+int(p.cost)]++
		}
	})
	var thresholds [partition.WindowParts]uint64
	for p, histogram := range slices.Collect(slices.Chunk(t.Comm.Total(counts), costs)) {
		share := min(lambda*(1+float64(t.round)/lambdaRounds), 1)
		wanted := histogram[leavesFree] + histogram[twoHop] + int64(share*float64(partition.Total(histogram[oneHop:]))) + 4
		if free := histogram[leavesFree] + histogram[twoHop]; free >= t.lack(place(p))/4 && t.round < patientRounds && free > 0 {
			wanted = free
		}
		wanted = min(wanted, 4*t.lack(place(p))+16, int64(max(t.Vertices/16, 1<<20)/partition.Size(t.receivers)))
		thresholds[p] = costs << 32
		for cost, n := range histogram {
			if wanted < n {
				thresholds[p] = uint64(cost)<<32 + uint64(float64(wanted)/float64(n)*(1<<32))
				break
			}
			wanted -= n
		}
	}
	t.Pool.For(len(t.workers), 1, func(worker, i, _ int) {
		for _, p := range t.workers[i].plans {
			if t.rank(p) < thresholds[p.to] {
				t.chosen.Add(worker, p)
			}
		}
	})
	t.addSeeds()
	plans := t.chosen.Collect()
	slices.SortFunc(plans, func(p, q plan) int {
		if a, b := t.rank(p), t.rank(q); a != b {
			return cmp.Compare(a, b)
		}
		return cmp.Or(cmp.Compare(p.from, q.from), cmp.Compare(p.to, q.to), cmp.Compare(p.records, q.records))
	})
	return plans
}

func (t *transfer[S]) rank(p plan) uint64 {
	return uint64(p.cost)<<32 | uint64(mix.Salted(uint32(p.vertex), t.salt))
}

// addSeeds offers random vertices of the donors to the receivers that have none to expand.
func (t *transfer[S]) addSeeds() {
	if len(t.starved) == 0 {
		return
	}
	t.ForRanges(func(worker int, lo, hi graph.Vertex) {
		s := &t.workers[worker]
		for v := lo; v < hi; v++ {
			hash := mix.Of64(uint64(v) | uint64(t.salt)<<32)
			if hash>>32 >= t.seedChance {
				continue
			}
			for donors := partition.Both(t.Sets[v], t.donors); !partition.Empty(donors); {
				from := partition.Pop(&donors)
				s.arcs, _ = t.AppendArcs(s.arcs[:0], v, from, len(t.List(v)))
				var records uint32
				for _, arc := range s.arcs[:min(len(s.arcs), smallGroup)] {
					records += t.CountAt(arc)
				}
				if records > 0 {
					t.chosen.Add(worker, plan{v, records, from, t.starved[uint32(hash)%uint32(len(t.starved))], costs - 1, len(s.arcs) > smallGroup})
				}
			}
		}
	})
}

// admit returns the plans of the owned vertices, each with the records that it may move.
func (t *transfer[S]) admit(plans []plan) []plan {
	var change [partition.WindowParts]int64
	own := plans[:0]
	for _, p := range plans {
		from, to := t.Members[p.from], t.Members[p.to]
		wanted := min(t.surplus(p.from)+change[p.from], t.lack(p.to)-change[p.to])
		if wanted <= 0 {
			continue
		}
		records := int64(p.records)
		if p.hub {
			// A hub gives more the less else there is.
			records <<= min(t.round/4, 24)
		}
		if t.HasCounts() && t.round > 0 {
			wanted = min(t.Load[from]+change[p.from]-min(t.Min[from], t.Keep[from]), max(t.Max[to], t.Fill[to])-t.Load[to]-change[p.to], min(wanted, 1<<32)<<min(t.round/2, 30))
		}
		records = min(records, wanted, 1<<32-1)
		change[p.from] -= records
		change[p.to] += records
		p.records = uint32(records)
		if t.Owns(p.vertex) {
			own = append(own, p)
		}
	}
	return own
}

func (t *transfer[S]) carryOut(plans []plan) {
	slices.SortStableFunc(plans, func(p, q plan) int { return cmp.Compare(p.vertex, q.vertex) })
	t.Pool.For(len(plans), 64, func(worker, lo, hi int) {
		// The plans of one vertex are all one worker's.
		for lo > 0 && lo < hi && plans[lo].vertex == plans[lo-1].vertex {
			lo++
		}
		for i := lo; lo < hi && i < len(plans) && (i < hi || plans[i].vertex == plans[i-1].vertex); i++ {
			t.move(worker, plans[i])
		}
	})
}

func (t *transfer[S]) move(worker int, p plan) {
	s, v := &t.workers[worker], p.vertex
	s.arcs, _ = t.AppendArcs(s.arcs[:0], v, p.from, len(t.List(v)))
	left, stay := p.records, len(s.arcs)
	for _, arc := range s.arcs {
		far, records := t.Neighbor(t.Entries[arc]), t.CountAt(arc)
		present := partition.Has(t.Sets[far], p.to)
		if records > left || !present && p.cost <= twoHop {
			continue
		}
		t.Move(worker, v, arc, p.from, p.to)
		left -= records
		stay--
		if !present {
			t.AddReplica(worker, far, p.to)
		}
	}
	if left < p.records && !partition.Has(t.Sets[v], p.to) {
		t.AddReplica(worker, v, p.to)
	}
	if stay == 0 {
		t.RemoveReplica(worker, v, p.from)
	}
	t.stale.Add(uint64(v))
}
