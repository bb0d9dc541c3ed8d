package engine

import (
	"math"

	"cleave/internal/graph"
	"cleave/internal/shard"
	"cleave/internal/sys/bitset"
	"cleave/internal/sys/mem"
	"cleave/internal/sys/mix"
)

// An expansion is one shard's state while the parts grow.
//
// Three rules make the result the same on any threads and shards. Each step is
// an operation on sets. Of two claims on an edge, the lower priority wins,
// whichever came first. Ties break on hashes of the vertices' keys.
type expansion struct {
	*shard.Shard
	settings
	schedule
	ledger    *ledger
	boundary  *boundary
	allocator allocator
	score     score
	seeds     seedQueue
	selector  selector
	taken     bitset.Set // by slot
	fresh     bitset.Set // by vertex: joined in this round
	workers   []worker
	pieces    []piece
	denseList uint64 // a longer one is a hub's, and has few free slots
	twins     bool   // some records join the same two vertices
	loops     bool   // some join a vertex to itself
	joinsDue  bool   // the round's joins are not in the mail yet, so no charge may be applied
	shelf     *shelf // or nil
	rounds    int64
	salt      uint32 // new in each round
}

// A member is a vertex in a growing part.
type member struct {
	vertex graph.Vertex
	grower uint16
	// thin is set for a selected hub: the share of its neighbours, in
	// 65,536ths, that it leaves out because the part has no room for them.
	thin uint16
}

// An allocator gives edges to the growing parts.
type allocator interface {
	// oneHop claims the free edges of the selected vertices. It returns those of
	// them, and of the far ends, that are new to their part.
	oneHop(selected []member) []member
	// admit returns those of the candidates that are new to their part, and adds them.
	admit(candidates []member) []member
	// twoHop claims the free edges between the joiners and the rest of their part.
	// Each claim of the round is then counted, and charged to its two ends.
	twoHop(joiners []member)
	// claims returns what the overfull parts have claimed in this round.
	claims(joiners []member) edgeSource
	// release frees all but the first few records of one of those.
	release(e edge, keep uint32)
	// commit makes final the round's claims that were not released.
	commit(joiners []member)
	// take gives a part n of the free records between two vertices.
	take(u, v graph.Vertex, n uint32, part Part)
	// finish forgets the members of a part that has stopped growing.
	finish(g *grower)
	// close writes the labels that are still missing when all parts have stopped.
	close()
	free()
}

// Tests turn this off, to compare the allocators. Both give the same result.
var soloAllowed = true

// expand grows all parts, and so labels every edge.
func expand(s *shard.Shard, settings settings, report func(Progress)) *partition {
	x := &expansion{Shard: s, settings: settings, workers: make([]worker, s.Pool.Size())}
	defer x.free()
	records, vertices := x.prepare()
	x.ledger = newLedger(records, &x.settings)
	x.placeHeavyTwins()
	x.twins = x.ledger.margin > 0 || x.ledger.remaining < records // light ones, or heavy
	for x.startPasses(); x.ledger.remaining > 0; x.rotate() {
		report(Progress{Phase: "partition", Done: records - x.ledger.remaining, Total: records})
		x.round()
	}
	x.freeRounds()
	x.allocator.close()
	report(Progress{Phase: "partition", Done: records, Total: records})
	return &partition{Shard: s, Parts: x.ledger.bounds(), records: records, vertices: vertices, rounds: x.rounds, twins: x.twins}
}

// round is the paper's iteration. With several shards it takes three exchanges.
func (x *expansion) round() {
	x.rounds++
	x.salt = uint32(mix.Of64(x.seed + uint64(x.rounds)))

	selected := x.selectVertices()
	joiners := x.allocator.oneHop(selected)
	joiners = x.syncMembers(joiners)
	x.allocator.twoHop(joiners)
	x.countClaims()
	x.enforceCap(joiners)
	x.allocator.commit(joiners)
	x.boundary.rescore()
}

func (x *expansion) prepare() (records, vertices int64) {
	x.taken, x.fresh = bitset.New(len(x.Neighbors)), bitset.New(x.Vertices())
	x.shelf = newShelf(x.Shard)
	x.denseList = math.MaxUint64
	x.growers = make([]grower, x.width)
	x.boundary = newBoundary(x)
	for i := range x.workers {
		x.workers[i].init(i, x.boundary.laneCount(), x.width)
	}
	if x.width == 1 && soloAllowed {
		x.allocator = newSolo(x)
	} else {
		x.allocator = newContest(x)
	}
	return x.countDegrees()
}

// freeRounds releases what only the rounds need, which makes room for the last labels.
func (x *expansion) freeRounds() {
	if x.boundary != nil {
		x.boundary.free()
	}
	x.shelf.free()
	mem.Free(x.taken)
	mem.Free(x.fresh)
	x.boundary, x.shelf, x.taken, x.fresh, x.growers, x.seeds = nil, nil, nil, nil, nil, seedQueue{}
	clear(x.workers)
}

func (x *expansion) free() {
	if x.allocator != nil {
		x.allocator.free()
	}
	x.freeRounds()
}
