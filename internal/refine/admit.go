package refine

import (
	"math/bits"

	"cleave/internal/comm"
	"cleave/internal/graph"
	"cleave/internal/partition"
)

// An admission decides which plans of a step are carried out. The shards sum what the plans of each
// priority ask of each part. A part opens itself to a priority if it has room for all of them.
type admission struct {
	demand         comm.Tally // of records, by place and priority
	replicaChanges comm.Tally // by place
	effort         comm.Tally // one counter: the work of a step
	work, budget   int64      // of a window
	saved          int64      // replicas in this pass, about

	// These are for Task.VertexShares.
	replicaDemand comm.Tally // by place and priority
	replicaRoom   []int64    // by place

	// These are for Task.Home.
	migration      comm.Tally // records that would leave home, by class
	away, mostAway int64
	stepsLeft      int
}

const (
	priorities = 64
	// The plans that move records from home have migrationRanks ranks, each cut in 16 classes by chance.
	migrationRanks   = 12
	migrationClasses = 16 * migrationRanks
)

// priorityOf puts first the plans that need the fewest new replicas, and then those that move the fewest records.
func priorityOf(cost int, records int64, random uint64) uint8 {
	if records <= 1 {
		return uint8(cost*16) + uint8(random&3)
	}
	return uint8(cost*16) + uint8(min(bits.Len64(uint64(records)), 7)*2) + uint8(random&1)
}

// classOf ranks a plan by the records that it moves from home. One that saves no replica counts them 64-fold.
func classOf(cost int, records int64, random uint64) uint8 {
	return uint8(min(bits.Len64(uint64(records-1))+6*cost, migrationRanks-1)<<4) | uint8(random>>4&15)
}

func (r *search[S]) startAdmission() {
	c, places := r.Comm, len(r.Members)
	r.demand, r.replicaChanges, r.effort = c.NewTally(places*priorities), c.NewTally(places), c.NewTally(1)
	r.replicaDemand, r.migration, r.work = c.NewTally(0), c.NewTally(0), 0
	if r.VertexShares != nil {
		r.replicaDemand, r.replicaRoom = c.NewTally(places*priorities), make([]int64, places)
	}
	if r.Home != nil {
		r.migration = c.NewTally(migrationClasses)
	}
}

// recount corrects, before a pass, the counts that the steps keep only roughly.
func (r *search[S]) recount(pass int) {
	if r.VertexShares != nil {
		r.book()
		replicas := r.Replicas()
		total := float64(partition.Total(replicas))
		for p, part := range r.Members {
			r.replicaRoom[p] = int64(r.VertexShares[part]*total) - replicas[part]
		}
	}
	if r.Home != nil {
		r.stepsLeft = r.Steps // a pass may spend the whole budget, since what goes back refills it
		if r.migrates() || pass == 0 {
			r.away = r.countAway()
		}
	}
}

// countAway returns the records that are not in their earlier parts, and has their ends looked at.
func (r *search[S]) countAway() int64 {
	counts := r.Comm.NewTally(1)
	r.ForVertices(func(worker int, v graph.Vertex) {
		lo, hi := r.Span(v)
		home := r.Home[lo:hi]
		for i, part := range r.Labels[lo:hi] {
			if part == home[i] {
				continue
			}
			r.touched.Put(uint64(v))
			if arc := lo + graph.Arc(i); r.Neighbor(r.Entries[arc]) >= v {
				counts[worker][0] += int64(r.CountAt(arc))
			}
		}
	})
	return r.Comm.Total(counts)[0]
}

// book sums what the last step changed.
func (r *search[S]) book() {
	if r.changes == nil {
		return
	}
	replicas := r.Comm.Fold(r.replicaChanges)
	r.Comm.Exchange(r.changes, replicas)
	r.Book(r.changes)
	r.changes = nil
	r.saved -= partition.Total(replicas)
	for p := range r.replicaRoom {
		r.replicaRoom[p] -= replicas[p]
	}
}

// propose queues a plan, whose moves are the last of a worker's.
func (r *search[S]) propose(worker int, p plan, cost int, random uint64) {
	s := &r.workers[worker]
	p.hi = int32(len(s.moves))
	moves := s.moves[p.lo:]
	var records, fromHome int64
	for _, m := range moves {
		count := int64(r.CountAt(m.arc))
		records += count
		if r.Home != nil && r.Home[m.arc] == r.Members[p.source] {
			fromHome += count
		}
	}
	if fromHome > 0 {
		p.migrates, p.class = true, classOf(cost, fromHome, random)
		if !r.migrates() {
			s.moves = s.moves[:p.lo]
			return
		}
		r.migration[worker][p.class] += fromHome
	}
	p.priority = priorityOf(cost, records, random)
	demand := r.demand[worker][p.priority:]
	demand[int(p.source)*priorities] += records
	for _, m := range moves {
		demand[int(m.target)*priorities] += int64(r.CountAt(m.arc))
	}
	if r.VertexShares != nil && cost > 0 && p.leaves {
		r.replicaDemand[worker][int(p.joined)*priorities+int(p.priority)] += int64(cost)
	}
	s.plans = append(s.plans, p)
}

// A verdict has a bit for each priority that a place is open to, and a flag for each class of migration.
type verdict struct {
	open    [partition.WindowParts]uint64
	classes [migrationClasses]bool
}

func (v *verdict) admits(p plan, moves []move) bool {
	open := v.open[p.source]
	for _, m := range moves {
		open &= v.open[m.target]
	}
	return len(moves) == 0 || open>>p.priority&1 != 0 && (!p.migrates || v.classes[p.class])
}

func (r *search[S]) admit() *verdict {
	c, v := r.Comm, &verdict{}
	demand, replicas, migration, effort := c.Fold(r.demand), c.Fold(r.replicaDemand), c.Fold(r.migration), c.Fold(r.effort)
	c.Exchange(demand, replicas, migration, effort)
	r.work += effort[0]
	for p, part := range r.Members {
		room := r.Max[part] - r.Load[part]
		if partition.Has(r.sources, place(p)) {
			room = r.Load[part] - r.Min[part]
		}
		v.open[p] = fitting(demand[p*priorities:][:priorities], room)
		if r.VertexShares != nil {
			v.open[p] &= fitting(replicas[p*priorities:][:priorities], r.replicaRoom[p])
		}
	}
	r.admitMigration(v, migration)
	return v
}

// fitting returns the priorities whose demands fit some room, taken in order.
func fitting(demands []int64, room int64) (open uint64) {
	for priority, n := range demands {
		if n <= max(room, 0) {
			open |= 1 << priority
			room -= n
		}
	}
	return open
}

// admitMigration lets the best ranks have all that is left of the budget, and the others twice a step's share of it.
func (r *search[S]) admitMigration(v *verdict, demands []int64) {
	const bestClasses = 2 << 4
	share := 2*(r.mostAway-r.away)/int64(max(r.stepsLeft, 1)) + 1
	r.stepsLeft--
	for class, n := range demands {
		if r.away+n <= r.mostAway && (class < bestClasses || n <= share) {
			v.classes[class] = true
			r.away += n
			share -= n
		}
	}
}
