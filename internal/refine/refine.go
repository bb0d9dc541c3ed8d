// Package refine removes replicas from an edge partition by local search.
//
// In each step a few parts are sources, which only lose edges, and the others are targets, which only gain them.
// A vertex with few edges in a source plans to leave it. An edge moves for nothing to a target that has both its
// ends; the others are critical. A plan that needs no new replica saves one. A plan that needs one saves
// nothing, but shifts the boundary, which opens other savings. One that needs two is a step of annealing.
//
// No plan spoils another, so all are made at once, and admitted by priority as far as the bounds allow.
package refine

import (
	"cmp"
	"math/bits"
	"slices"

	"cleave/internal/comm"
	"cleave/internal/graph"
	"cleave/internal/partition"
	"cleave/internal/sys/bitset"
	"cleave/internal/sys/mem"
	"cleave/internal/sys/mix"
)

// An Effort says how long and how widely to search.
type Effort struct {
	// The search ends after Passes passes, or once it has weighed each arc Sweeps times and ExtraWork arcs more.
	// So a small graph gets more passes than a large one.
	Passes    int
	Sweeps    float64
	ExtraWork int64
	// Steps is the steps of a pass, at most 32, in which each part is a source once.
	Steps int
	// MaxEdgesMoved is the most edges that a plan moves. If FirstEdgesMoved is not 0, the limit rises from that
	// as the search goes on, since small plans gain more for their work.
	MaxEdgesMoved, FirstEdgesMoved int
	// MaxInteriorDegree is the highest degree at which a vertex plans although it has one replica.
	MaxInteriorDegree int
	// Heat is the share of the plans that may add a replica, at first. It falls to 0 before the end.
	Heat float64
	// Shed is the share of the vertices that cannot leave a full source which move what they can to make room there.
	Shed float64
	// A vertex near which nothing moves is looked at ever less often, down to once in 2^Sleep passes.
	Sleep int
}

// Shortened returns the effort divided by a factor.
func (e Effort) Shortened(factor int) Effort {
	e.Passes, e.Sweeps, e.ExtraWork = (e.Passes+factor-1)/factor, e.Sweeps/float64(factor), e.ExtraWork/int64(factor)
	return e
}

// A Task is an effort, and the constraints beside the bounds on the loads.
type Task struct {
	Effort
	Seed uint64
	// VertexShares, unless it is nil, is the most that each part should have of all replicas. A part above it takes no new one.
	VertexShares []float64
	// Home, unless it is nil, has for each arc the part of an earlier partition. At most Moves more records end away from theirs.
	Home  []graph.Part
	Moves int64
	// Trades lets a record leave its part for each that goes back to its own, also if Moves is 0.
	Trades bool
	// Progress is told the thousandths that are done.
	Progress func(done, total int64)
}

func (t *Task) migrates() bool { return t.Moves > 0 || t.Trades }

// Run improves p, whose loads stay within their bounds if they were. Without heat, or a part above its
// share of the replicas, the replicas never become more.
func Run(p *partition.State, task Task) {
	if p.Parts() <= 64 {
		run[[1]uint64](p, task)
	} else {
		run[[partition.WindowParts / 64]uint64](p, task)
	}
}

type place = partition.Place

// A search is one shard's state.
type search[S partition.Set] struct {
	*partition.Window[S]
	Task
	workers []scratch[S]
	// These are sets of owned vertices: those that may be able to move, and those near which this pass has moved an edge.
	movable, touched bitset.Set
	due              [][]candidate // by range of ForRanges
	idle             []uint8       // by owned vertex: how often it has been looked at in vain
	admission

	// These are for one step.
	salt                      uint64
	uphill                    uint32 // the heat, in 2³²
	edgesMoved                int    // the most of a plan
	sources, targets, crowded S      // the crowded have too many replicas
	hasSlack                  S      // the targets that may take a new replica
	fullness                  []uint64
	changes                   comm.Sum // of the loads, since the last exchange
}

func run[S partition.Set](p *partition.State, task Task) {
	r := &search[S]{Window: partition.NewWindow[S](p), Task: task, workers: make([]scratch[S], p.Pool.Size()), salt: task.Seed}
	defer r.free()
	r.movable, r.touched, r.due = bitset.New(p.Vertices), bitset.New(p.Vertices), make([][]candidate, p.Runs())
	r.idle = mem.Alloc[uint8](p.Owned())
	if r.Home != nil && r.migrates() {
		r.mostAway = r.countAway() + r.Moves
	}
	// Both starts give neighbouring parts near numbers, so little is lost between windows.
	windows := (p.Parts() + partition.WindowParts - 1) / partition.WindowParts
	r.budget = (int64(r.Sweeps*float64(p.Arcs))+r.ExtraWork)/int64(windows) + 1
	for i := range windows {
		var parts []graph.Part
		for part := i * p.Parts() / windows; part < (i+1)*p.Parts()/windows; part++ {
			parts = append(parts, graph.Part(part))
		}
		r.searchWindow(parts, func(done float64) { r.Progress(int64(1000*(float64(i)+done))/int64(windows), 1000) })
	}
}

func (r *search[S]) free() {
	r.Free()
	mem.Free(r.movable)
	mem.Free(r.touched)
	mem.Free(r.idle)
}

const (
	coolsAt = 0.8 // of the search: the rest takes back what the heat has added
	// A cold search ends after so many passes in a row that each saved less than one in gainDivisor of the extra replicas.
	// Under a budget of moves every pass gains little, so there any gain counts.
	patience    = 3
	gainDivisor = 5000
)

func (r *search[S]) searchWindow(parts []graph.Part, progress func(done float64)) {
	r.Open(parts)
	r.startAdmission()
	clear(r.idle)
	r.ForRanges(func(_ int, lo, hi graph.Vertex) {
		for w := lo >> 6; w<<6 < hi; w++ {
			r.movable[w] = bitset.Within(uint64(w), uint64(lo), uint64(hi))
		}
	})
	extra := r.extraReplicas()
	for pass, stalls := 0, 0; pass < r.Passes && r.work < r.budget && stalls < patience; pass++ {
		done := max(float64(pass)/float64(r.Passes), float64(r.work)/float64(r.budget))
		progress(done)
		r.uphill = uint32(r.Heat * max(1-done/coolsAt, 0) * (1<<32 - 1))
		first := cmp.Or(r.FirstEdgesMoved, r.MaxEdgesMoved)
		r.edgesMoved = first + int(done*float64(r.MaxEdgesMoved-first+1))
		r.saved = 0
		r.pass(pass)
		stalls++
		if r.saved*gainDivisor > extra || r.saved > 0 && r.Moves > 0 || r.uphill > 0 && extra > 0 || !partition.Empty(r.crowded) {
			stalls = 0
		}
	}
	r.book()
}

func (r *search[S]) extraReplicas() int64 {
	counts := r.Comm.NewTally(1)
	r.ForAll(func(worker int, lo, hi graph.Vertex) {
		extra := 0
		for _, set := range r.Sets[lo:hi] {
			extra += max(partition.Size(set)-1, 0)
		}
		counts[worker][0] += int64(extra)
	})
	return r.Comm.Fold(counts)[0]
}

func (r *search[S]) pass(pass int) {
	r.recount(pass)
	order := make([]place, len(r.Members))
	for i := range order {
		order[i] = place(i)
	}
	slices.SortFunc(order, func(p, q place) int { return cmp.Compare(mix.Of64(r.salt+uint64(p)), mix.Of64(r.salt+uint64(q))) })
	steps := min(r.Steps, len(order))
	sources := make([]S, steps)
	for i, p := range order {
		sources[i*steps/len(order)] = partition.With(sources[i*steps/len(order)], p)
	}
	r.schedule(pass, sources)
	for step := range steps {
		r.book()
		r.chooseSides(sources[step])
		r.makePlans(step)
		r.applyMoves(r.admit())
	}
}

// schedule finds the vertices that are due in a pass.
func (r *search[S]) schedule(pass int, sources []S) {
	// A vertex with one replica seldom gains, so it tires sooner.
	const interior = 3
	deepest, onlyTouched := uint8(2*r.Sleep), r.Home != nil && !r.migrates()
	if !partition.Empty(r.crowded) {
		deepest = 0
		clear(r.idle)
	}
	r.work += int64(r.Vertices / 64)
	r.ForRanges(func(_ int, lo, hi graph.Vertex) {
		due := &r.due[r.RunOf(lo)]
		*due = (*due)[:0]
		for w := lo >> 6; w<<6 < hi; w++ {
			touched := r.touched[w]
			r.touched[w] = 0
			r.movable[w] |= touched
			if onlyTouched {
				r.movable[w] = touched
			}
			for set := r.movable[w]; set != 0; set &= set - 1 {
				v, bit := w<<6+graph.Vertex(bits.TrailingZeros64(set)), set&-set
				idle := &r.idle[v-r.First]
				if touched&bit != 0 {
					*idle = 0
				}
				if (uint32(pass)+uint32(v>>3))&(1<<(*idle>>1)-1) != 0 {
					continue
				}
				if !r.mayMove(v) {
					r.movable[w] &^= bit
					continue
				}
				*due = append(*due, candidate{v, stepsOf(&r.Sets[v], sources)})
				*idle++
				if r.MaxInteriorDegree > 0 && partition.Size(r.Sets[v]) == 1 {
					*idle += interior
				}
				*idle = min(*idle, deepest)
			}
		}
	})
}

func stepsOf[S partition.Set](set *S, sources []S) (steps uint32) {
	for step := range sources {
		var bit uint32
		if partition.Meet(set, &sources[step]) {
			bit = 1
		}
		steps |= bit << step
	}
	return steps
}

func (r *search[S]) mayMove(v graph.Vertex) bool {
	if partition.Size(r.Sets[v]) > 1 {
		return true
	}
	return r.MaxInteriorDegree > 0 && len(r.List(v)) <= r.MaxInteriorDegree
}

// full is the fullness of a part at its cap.
const full = 1 << 16

func (r *search[S]) chooseSides(sources S) {
	var none S
	r.salt = mix.Of64(r.salt + 1)
	r.sources, r.targets, r.hasSlack, r.crowded = sources, none, none, none
	r.fullness = r.fullness[:0]
	for i, part := range r.Members {
		p, load, most := place(i), r.Load[part], r.Max[part]
		r.fullness = append(r.fullness, uint64(min(float64(load)/float64(max(most, 1)), 2)*full))
		if r.replicaRoom != nil && r.replicaRoom[p] < 0 {
			r.crowded = partition.With(r.crowded, p)
		}
		if load >= most || partition.Has(r.sources, p) {
			continue
		}
		r.targets = partition.With(r.targets, p)
		// The last of the room is kept for plans that save a replica.
		if most-load > most/200 && (r.replicaRoom == nil || r.replicaRoom[p] > 0) {
			r.hasSlack = partition.With(r.hasSlack, p)
		}
	}
}

func (r *search[S]) applyMoves(verdict *verdict) {
	r.Pool.For(len(r.workers), 1, func(worker, i, _ int) {
		s := &r.workers[i]
		for _, p := range s.plans {
			r.touched.Add(uint64(p.vertex))
			if moves := s.moves[p.lo:p.hi]; verdict.admits(p, moves) {
				r.apply(worker, p, moves)
			}
		}
		s.plans, s.moves = s.plans[:0], s.moves[:0]
	})
	r.changes = r.Commit(func(v graph.Vertex) { r.touched.Add(uint64(v)) }, nil)
}

func (r *search[S]) apply(worker int, p plan, moves []move) {
	replicas := r.replicaChanges[worker]
	if p.leaves {
		r.RemoveReplica(worker, p.vertex, p.source)
		replicas[p.source]--
	}
	if p.joins {
		r.AddReplica(worker, p.vertex, p.joined)
		replicas[p.joined]++
	}
	for _, m := range moves {
		r.Move(worker, p.vertex, m.arc, p.source, m.target)
		if m.replicatesFar {
			r.AddReplica(worker, r.Neighbor(r.Entries[m.arc]), m.target)
			replicas[m.target]++
		}
	}
	r.MaybeEvict()
}
