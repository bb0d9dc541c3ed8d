package engine

import (
	"cmp"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"cleave/atomicalloc"
	"cleave/internal/graph"
	"cleave/internal/shard"
	"cleave/internal/sys/mix"
)

// A model is the round written plainly: maps and sets, one step after another.
// It borrows the engine's policy (whose turn it is, how much to select, what a
// score is) and none of its machinery.
type model struct {
	policy   *expansion
	vertices map[graph.Key]*modelVertex
	unplaced map[shard.Pair]int64
	placed   map[shard.Pair][]Part
	members  map[*grower]keySet
	levels   map[uint32]map[graph.Key]uint32 // the paper's scores, by growth
}

type keySet = map[graph.Key]bool

type modelVertex struct {
	neighbors    keySet
	free, inside uint32
	growth       uint32 // that it joined last
}

// A step is what one part does in one round.
type step struct {
	*grower
	selected map[graph.Key]uint16 // with its thinning
	joiners  keySet
	claims   map[shard.Pair]int64
}

func runModel(g *graph.Graph, opts Options) (assignment []Part, rounds int64) {
	x := &expansion{settings: opts.settings()}
	m := &model{
		policy: x, vertices: map[graph.Key]*modelVertex{}, unplaced: map[shard.Pair]int64{},
		placed: map[shard.Pair][]Part{}, members: map[*grower]keySet{}, levels: map[uint32]map[graph.Key]uint32{},
	}
	for _, key := range g.Keys {
		m.vertices[key] = &modelVertex{neighbors: keySet{}}
	}
	for _, r := range g.Records {
		u, v := g.Keys[r.U], g.Keys[r.V]
		m.vertices[u].neighbors[v], m.vertices[v].neighbors[u] = true, true
		m.charge(shard.PairOf(u, v), -1)
	}
	var squares int64
	for _, v := range m.vertices {
		squares += square(v.free)
	}
	x.score = scoreFor(2*int64(len(g.Records)), squares)
	x.allocator, x.growers, x.ledger = dismisser{members: m.members}, make([]grower, x.width), newLedger(int64(len(g.Records)), &x.settings)
	x.boundary = &boundary{x: x, growerOf: []uint16{0}}
	for i := range x.growers {
		x.growers[i] = grower{index: uint16(i), heap: atomicalloc.NewHeap(0)}
	}

	m.placeHeavyTwins()
	for x.startPasses(); x.ledger.remaining > 0; x.rotate() {
		m.round()
	}

	for _, parts := range m.placed {
		slices.Sort(parts)
	}
	for _, r := range g.Records {
		pair := shard.PairOf(g.Keys[r.U], g.Keys[r.V])
		assignment, m.placed[pair] = append(assignment, m.placed[pair][0]), m.placed[pair][1:]
	}
	return assignment, x.rounds
}

func (m *model) round() {
	x := m.policy
	x.rounds++
	x.salt = uint32(mix.Of64(x.seed + uint64(x.rounds)))
	turns := m.selectVertices()

	// Of two parts that want an edge the lighter wins, so let it go first.
	byLoad := slices.SortedStableFunc(slices.Values(turns), func(a, b step) int { return cmp.Compare(x.ledger.load[a.part], x.ledger.load[b.part]) })
	for _, t := range byLoad {
		m.oneHop(t)
	}
	for _, t := range byLoad {
		m.twoHop(t)
	}
	m.recordJoins(turns)
	m.enforceCap(turns)
	for _, t := range turns {
		for _, v := range slices.Concat(slices.Collect(maps.Keys(t.selected)), slices.Collect(maps.Keys(t.joiners))) {
			if delete(m.levels[t.growth], v); x.paper && m.vertices[v].free > 0 {
				entry(m.levels, t.growth)[v] = x.score.level(m.vertices[v].free, 0)
			}
		}
	}
}

// A dismisser is as much of an allocator as the schedule calls.
type dismisser struct {
	allocator
	members map[*grower]keySet
}

func (d dismisser) finish(g *grower) { delete(d.members, g) }

func (m *model) hash(v graph.Key) uint32 { return uint32(m.policy.hash(v) >> 32) }

// charge takes n of a pair's records from the unplaced, or gives them back if n is negative.
func (m *model) charge(pair shard.Pair, n int64) {
	m.unplaced[pair] -= n
	for v := range (keySet{pair.Low: true, pair.High: true}) {
		m.vertices[v].free -= uint32(n)
		m.vertices[v].inside += uint32(n)
	}
}

func (m *model) place(pair shard.Pair, n int64, part Part) {
	m.placed[pair] = append(m.placed[pair], slices.Repeat([]Part{part}, int(n))...)
}

func (m *model) placeHeavyTwins() {
	l := m.policy.ledger
	light := min(max(l.remaining/int64(len(l.load))/16, 2), slices.Max(l.cap))
	heaviestFirst := func(a, b shard.Pair) int { return cmp.Or(cmp.Compare(m.unplaced[b], m.unplaced[a]), a.Compare(b)) }
	for _, pair := range slices.SortedFunc(maps.Keys(m.unplaced), heaviestFirst) {
		if m.unplaced[pair] <= light {
			l.margin = m.unplaced[pair] - 1
			return
		}
		for m.unplaced[pair] > 0 {
			parts := make([]Part, len(l.load))
			for p := range parts {
				parts[p] = Part(p)
			}
			part := slices.MaxFunc(parts, func(p, q Part) int {
				fits := func(p Part) int64 { return min(m.unplaced[pair], l.room(p)) }
				return cmp.Or(cmp.Compare(fits(p), fits(q)), cmp.Compare(l.cap[p]-l.load[p], l.cap[q]-l.load[q]))
			})
			n := min(m.unplaced[pair], l.room(part))
			l.add(part, n)
			m.charge(pair, n)
			m.place(pair, n, part)
		}
	}
}

// ranks returns a part's boundary.
func (m *model) ranks(g *grower) map[graph.Key]uint64 {
	ranks := map[graph.Key]uint64{}
	add := func(v graph.Key, level uint32) {
		ranks[v] = uint64(level)<<32 | uint64(mix.Salted(m.hash(v), m.policy.salt))
	}
	for v, level := range m.levels[g.growth] {
		add(v, level)
	}
	for key, v := range m.vertices {
		if !m.policy.paper && v.growth == g.growth && v.free > 0 {
			add(key, m.policy.score.level(v.free, v.inside))
		}
	}
	return ranks
}

func (m *model) selectVertices() (turns []step) {
	x := m.policy
	seeds := slices.DeleteFunc(slices.Collect(maps.Keys(m.vertices)), func(v graph.Key) bool { return m.vertices[v].free == 0 })
	slices.SortFunc(seeds, func(u, v graph.Key) int { return cmp.Compare(x.hash(u), x.hash(v)) })
	for i := range x.growers {
		g := &x.growers[i]
		if !g.active {
			continue
		}
		ranks := m.ranks(g)
		g.observe(int64(len(ranks)))
		chosen := m.lowest(g, ranks)
		sown := min(int(x.seedsFor(g, int64(len(ranks)))), len(seeds))
		chosen, seeds = append(chosen, seeds[:sown]...), seeds[sown:]
		t := step{g, map[graph.Key]uint16{}, keySet{}, map[shard.Pair]int64{}}
		for _, v := range chosen {
			if delete(m.levels[g.growth], v); m.vertices[v].free > 0 {
				t.selected[v] = x.thinning(g, m.vertices[v].free)
			}
		}
		turns = append(turns, t)
	}
	return turns
}

func (m *model) lowest(g *grower, ranks map[graph.Key]uint64) (chosen []graph.Key) {
	if len(ranks) == 0 {
		return nil
	}
	all := view{counts: make([]int64, levelMask+1), size: int64(len(ranks)), least: everything}
	for _, rank := range ranks {
		all.counts[rank>>32]++
		all.least = min(all.least, rank)
	}
	limit := m.policy.limit(g, &all)
	for v, rank := range ranks {
		if rank < limit {
			chosen = append(chosen, v)
		}
	}
	return chosen
}

func (m *model) join(t step, v graph.Key) {
	if members := entry(m.members, t.grower); !members[v] {
		members[v], t.joiners[v] = true, true
	}
}

// claim holds a pair's free records for a part, until the cap is enforced.
func (m *model) claim(t step, u, v graph.Key) (won bool) {
	pair := shard.PairOf(u, v)
	t.claims[pair] += m.unplaced[pair]
	m.unplaced[pair] = 0
	return t.claims[pair] > 0
}

func (m *model) oneHop(t step) {
	for u, thin := range t.selected {
		m.join(t, u)
		for v := range m.vertices[u].neighbors {
			if uint16(mix.Salted(m.hash(v), m.policy.salt+uint32(t.index))>>16) >= thin && m.claim(t, u, v) {
				m.join(t, v)
			}
		}
	}
}

func (m *model) twoHop(t step) {
	for u := range t.joiners {
		for v := range m.vertices[u].neighbors {
			if m.members[t.grower][v] {
				m.claim(t, u, v)
			}
		}
	}
}

// recordJoins moves a vertex to the boundary of the youngest part that it has joined in this round.
func (m *model) recordJoins(turns []step) {
	for _, t := range slices.SortedFunc(slices.Values(turns), func(a, b step) int { return cmp.Compare(a.growth, b.growth) }) {
		for v := range t.joiners {
			m.vertices[v].growth, m.vertices[v].inside = t.growth, 0
		}
	}
}

func (m *model) enforceCap(turns []step) {
	x := m.policy
	booked := make([]int64, len(turns))
	for i, t := range turns {
		t.claimed = 0
		for pair, n := range t.claims {
			t.claimed += n
			m.unplaced[pair] += n
		}
		booked[i] = min(t.claimed, x.room(t.grower))
		x.ledger.add(t.part, booked[i])
	}
	for i, t := range turns {
		if booked[i] < t.claimed {
			x.ledger.add(t.part, -m.cut(t, booked[i]))
			t.full = true
		}
		for pair, n := range t.claims {
			m.charge(pair, n)
			m.place(pair, n, t.part)
		}
	}
}

// cut lowers a turn's claims to fit the room, and returns what is left of that.
func (m *model) cut(t step, room int64) int64 {
	arrival := func(v graph.Key) uint64 {
		if !t.joiners[v] {
			return 0
		}
		return uint64(mix.Salted(m.hash(v), m.policy.salt)) << 32
	}
	order := func(p shard.Pair) uint64 {
		if p.Low == p.High {
			return arrival(p.Low)
		}
		return max(arrival(p.Low), arrival(p.High)) | uint64(m.hash(p.Low)+m.hash(p.High))
	}
	pairs := slices.SortedFunc(maps.Keys(t.claims), func(a, b shard.Pair) int { return cmp.Or(cmp.Compare(order(a), order(b)), a.Compare(b)) })

	// Twins that do not fit are passed over, but only within a window.
	window := cut{room: room, high: everything, weight: t.claimed}
	for window.weight > cutWindow && window.digits*digitBits < 64 {
		weights := make([]int64, digitSpan)
		for _, p := range pairs {
			if order(p) >= window.low && order(p) <= window.high {
				weights[order(p)>>window.shift()%digitSpan] += t.claims[p]
			}
		}
		window.descend(weights)
	}
	for _, p := range pairs {
		if order(p) > window.high || t.claims[p] > room && m.policy.pass != splitting {
			t.claims[p] = 0
		}
		t.claims[p] = min(t.claims[p], room)
		room -= t.claims[p]
	}
	return room
}

func TestTheEngineMatchesTheModel(t *testing.T) {
	mending = false
	defer func() { mending = true }()
	forTrials(t, 24, 1200, func(t *testing.T, r *rand.Rand, c trial) {
		c.opts.Preset = Fast
		assignment, rounds := runModel(graph.Unwrap(graphOf(t, c.edges)), c.opts)
		c = c.on(1+r.IntN(3), oneOf(r, 1, 1, 3))
		got := c.run(t)
		if sameAssignment(t, c, got.Assignment, assignment); got.Rounds != rounds {
			t.Errorf("%v: %d rounds, want %d", c, got.Rounds, rounds)
		}
	})
}
