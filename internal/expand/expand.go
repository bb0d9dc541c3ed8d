// Package expand grows the parts by neighbour expansion: Distributed NE (Hanai et al., PVLDB 2019), with a width.
//
// The paper grows all K parts at once, and parts that grow together collide. So they grow in epochs of
// Width parts, and all threads and shards work on those. A round is the paper's iteration: see round.
//
// Three rules keep the result the same on any threads and shards. Each step is an operation on sets.
// A contested edge goes to a part by a rule, whichever claim came first. Ties break on a hash of the seed and the vertex.
package expand

import (
	"math"

	"cleave/atomicalloc"
	"cleave/internal/comm"
	"cleave/internal/graph"
	"cleave/internal/partition"
	"cleave/internal/shard"
	"cleave/internal/sys/bitset"
	"cleave/internal/sys/mem"
	"cleave/internal/sys/mix"
	"cleave/internal/sys/parallel"
)

// Settings shape an expansion.
type Settings struct {
	// Width is the number of parts that grow at once.
	Width int
	// Lambda is the share of a boundary that a round expands, or 0 for one vertex. It is not used if Pace is set.
	Lambda float64
	Pace   *Pace
	// Paper keeps a vertex's score as it was on joining, and has every part grow to its cap.
	Paper bool
	// Reserve is the share of the room between the mean and the cap that the plan leaves free.
	Reserve float64
}

// An expansion is one shard's state while the parts grow.
type expansion struct {
	*partition.State
	Settings
	epoch     epoch
	boundary  boundary
	seeds     seeds
	allocator allocator
	// members has the parts of the group that each vertex is in, and fresh those of them that it joined in this round.
	// Every shard replicates both.
	members, fresh atomicalloc.Members
	allocated      bitset.Set // by arc
	remaining      int64      // records in no part

	workers []worker
	busy    []*worker // those that have buffered an update
	joins   *comm.Queue[join]
	joiners []join // of this round, each once, on every shard
	deltas  *comm.Queue[delta]
	buckets *comm.Queue[bucketCount]
	counts  comm.Tally // by part of the group: twice its new records. The last cell sums the new members' D_rest.
	rounds  int64
	salt    uint32 // new in each round
}

// A worker is what one thread writes to during a step.
type worker struct {
	listReader
	buffers  []updateBuffer // by stripe
	selected []graph.Vertex
	deltas   [chunkArcs]delta
	batch    [listBatch]graph.Vertex
	joiners  []join
	buffered bool // in this round
	_        [64]byte
}

// A join adds a vertex to a part of the group.
type join struct {
	vertex graph.Vertex
	slot   uint16
	// selects is set if the vertex is expanded in this round, and may be a member already.
	selects bool
}

// Run labels every arc of p, and sets the loads, which are then near their bounds. It returns the number of rounds.
func Run(p *partition.State, settings Settings, progress func(done, total int64)) (rounds int64) {
	x := newExpansion(p, settings)
	defer x.free()
	x.countDegrees()
	x.planEpochs()
	for x.remaining > 0 && x.startEpoch() {
		for x.surveyBoundaries() {
			progress(p.Records-x.remaining, p.Records)
			x.rounds++
			for group := range x.epoch.groups() {
				x.round(group)
			}
		}
		x.allocator.endEpoch()
	}
	x.labelRest()
	progress(p.Records, p.Records)
	return x.rounds
}

// round is one iteration of the paper's Algorithm 1, for the parts of one group.
func (x *expansion) round(group int) {
	if !x.enterGroup(group) {
		return
	}
	x.salt = uint32(mix.Of64(x.Seed + uint64(x.rounds)))
	x.expandOneHop()
	x.syncVertexAllocations()
	for !x.allocateTwoHop() {
		x.dropJoiners()
	}
	x.updateBoundaries()
	x.epoch.rounds++
	x.epoch.joiners += int64(len(x.joiners))
}

func newExpansion(p *partition.State, settings Settings) *expansion {
	x := &expansion{State: p, Settings: settings, workers: make([]worker, p.Pool.Size())}
	x.Width = min(x.Width, p.Parts())
	group := min(x.Width, atomicalloc.MaxWidth)
	x.members, x.fresh = atomicalloc.NewMembers(p.Vertices, group), atomicalloc.NewMembers(p.Vertices, group)
	x.allocated = bitset.New(len(p.Entries))
	x.joins, x.deltas, x.counts = comm.NewAllGather[join](p.Comm), comm.NewAllToAll[delta](p.Comm), p.Comm.NewTally(group+1)
	x.buckets = comm.NewAllGather[bucketCount](p.Comm)
	// Each heap has every stripe, and their empty buckets would add up.
	stripes := min(len(x.workers), max(1<<14/x.Width, 1), p.Owned()>>12+2)
	x.boundary = boundary{first: p.First, vertices: mem.Alloc[vertexState](p.Owned()), stripes: make([]stripe, stripes), score: firstScore, static: x.Paper, salt: uint32(p.Seed >> 32)}
	for i := range x.workers {
		filter := arcFilter{allocated: x.allocated, members: x.members.Words, shift: uint64(x.members.Shift), mask: uint64(p.Mask)}
		x.workers[i].listReader = listReader{Shard: p.Shard, filter: filter, fresh: x.fresh.Words}
		x.workers[i].buffers = make([]updateBuffer, stripes, stripes+1)
	}
	x.seeds = newSeeds(p)
	if x.Paper || x.Width > atomicalloc.MaxWidth {
		x.allocator = newEagerAllocator(x)
	} else {
		x.allocator = newLazyAllocator(x)
	}
	return x
}

func (x *expansion) free() {
	x.allocator.free()
	for i := range x.workers {
		x.workers[i].close()
	}
	x.members.Free()
	x.fresh.Free()
	mem.Free(x.allocated)
	mem.Free(x.boundary.vertices)
}

func (x *expansion) countDegrees() {
	x.ForVertices(func(_ int, v graph.Vertex) {
		degree := x.Degree(v)
		if degree > math.MaxUint32 {
			parallel.Abort(shard.ErrDegree)
		}
		x.boundary.state(v).dRest = uint32(degree)
	})
	x.remaining = x.Records - partition.Total(x.Load)
}

// labelRest labels the arcs that are not marked as allocated. Those of a used-up vertex are in its
// last part. Any others are what the last part gets without growing.
func (x *expansion) labelRest() {
	x.AllocLabels()
	last := x.epoch.heir
	x.Load[last] += x.remaining
	x.ForRanges(func(_ int, lo, hi graph.Vertex) {
		for v := lo; v < hi; v++ {
			part := last
			if s := x.boundary.state(v); s.dRest == 0 {
				part = s.part
			}
			first, end := x.Span(v)
			fillUnmarked(x.Labels, x.allocated, uint64(first), uint64(end), part)
		}
	})
}
