package multilevel

import (
	"cmp"
	"math"
	"math/bits"
	"slices"

	"cleave/internal/graph"
	"cleave/internal/sys/mix"
)

// A rebalancing moves vertices out of the overloaded parts, those that add least to the cut for
// their weight first. The shards rate a few times as many as are needed. Each then takes from
// that list, in the same order, the moves that lower the overload.
type rebalancing struct {
	*refiner
	overloaded []graph.Part
	slots      []int32      // by part: its place in overloaded, or -1
	roomy      []graph.Part // where a vertex goes that has no arc to a part with room
	// units has, by overloaded part and constraint, the share of the part's overload that one unit of weight is.
	units []float64
}

const (
	rebalanceRounds = 24
	lossClasses     = 64
)

// restoreBounds is rebalance for a start, which may be far beyond its bounds.
func (r *refiner) restoreBounds() {
	for excess := r.score().excess; excess > 0; {
		r.rebalance()
		before := excess
		excess = r.score().excess
		if excess > before/2 {
			return
		}
		r.salt = mix.Salted(r.salt, 1)
	}
}

func (r *refiner) rebalance() {
	wanted, everyVertex := 3.0, false
	for range rebalanceRounds {
		b := r.newRebalancing()
		if len(b.overloaded) == 0 {
			return
		}
		before := r.score().excess
		thresholds, exhausted := b.thresholds(wanted, everyVertex)
		moves := b.admit(b.propose(thresholds, everyVertex))
		r.apply(moves)
		if len(moves) == 0 && exhausted && everyVertex {
			return
		}
		if r.score().excess > before/2 {
			wanted, everyVertex = wanted*4, everyVertex || exhausted
		}
	}
}

func (r *refiner) newRebalancing() *rebalancing {
	b := &rebalancing{refiner: r, slots: slices.Repeat([]int32{-1}, r.Parts())}
	for part := range r.Parts() {
		var overload float64
		for c, loads := range r.loads {
			overload += float64(max(loads[part]-r.Max[c][part], 0)) / float64(r.Max[c][part]+1)
		}
		if overload == 0 {
			b.roomy = append(b.roomy, graph.Part(part))
			continue
		}
		b.slots[part], b.overloaded = int32(len(b.overloaded)), append(b.overloaded, graph.Part(part))
		for c, loads := range r.loads {
			unit := 0.0
			if loads[part] > r.Max[c][part] {
				unit = 1 / float64(r.Max[c][part]+1) / overload
			}
			b.units = append(b.units, unit)
		}
	}
	return b
}

// relief returns the share of its part's overload that a vertex is.
func (b *rebalancing) relief(v graph.Vertex, slot int32) (share float64) {
	for c, column := range b.VertexWeights {
		share += float64(float64(column.At(v)) * b.units[int(slot)*len(b.loads)+c])
	}
	return min(share, 1)
}

// rankOf orders the vertices by the logarithm of their loss over their relief, and then by hash.
func (b *rebalancing) rankOf(v graph.Vertex, relief float64) uint32 {
	class := 0
	if loss := b.losses[v]; loss >= 0 {
		class = min(int(math.Float32bits(1+loss/float32(relief))>>23)-126, lossClasses-1)
	}
	return uint32(class)<<16 | mix.Salted(uint32(v), b.salt)>>16
}

func (b *rebalancing) eachInOverloaded(w graph.Vertex, everyVertex bool, visit func(v graph.Vertex, slot int32, relief float64)) {
	set := b.boundary[w] | b.active[w]
	if everyVertex {
		set = math.MaxUint64
	}
	for ; set != 0; set &= set - 1 {
		v := w<<6 + graph.Vertex(bits.TrailingZeros64(set))
		if !b.Owns(v) {
			continue
		}
		if slot := b.slots[graph.Part(b.states[v])]; slot >= 0 {
			if relief := b.relief(v, slot); relief > 0 {
				visit(v, slot, relief)
			}
		}
	}
}

// thresholds returns, by overloaded part, the rank below which its vertices make up its overload
// some times over. It also reports whether any part has too few.
func (b *rebalancing) thresholds(wanted float64, everyVertex bool) (ranks []uint32, exhausted bool) {
	const whole = 1 << 24
	histogram := b.Comm.NewTally(len(b.overloaded) * lossClasses)
	b.ForRanges(func(worker int, lo, hi graph.Vertex) {
		count := func(v graph.Vertex, slot int32, relief float64) {
			// A heavy vertex may fit nowhere, so several are rated in any case.
			histogram[worker][int(slot)*lossClasses+int(b.rankOf(v, relief)>>16)] += int64(min(relief, 0.25)*whole) + 1
		}
		for w := lo >> 6; w<<6 < hi; w++ {
			b.eachInOverloaded(w, everyVertex, count)
		}
	})
	for classes := range slices.Chunk(b.Comm.Total(histogram), lossClasses) {
		need, rank := wanted*whole, uint32(lossClasses<<16)
		for class, relief := range classes {
			if float64(relief) >= need {
				rank = uint32(class)<<16 + uint32(need/float64(relief)*(1<<16)) + 1
				break
			}
			need -= float64(relief)
		}
		ranks, exhausted = append(ranks, rank), exhausted || rank == lossClasses<<16
	}
	return ranks, exhausted
}

func (b *rebalancing) propose(thresholds []uint32, everyVertex bool) []proposal {
	below := func(w graph.Vertex) (set uint64) {
		b.eachInOverloaded(w, everyVertex, func(v graph.Vertex, slot int32, relief float64) {
			if b.rankOf(v, relief) < thresholds[slot] {
				set |= 1 << (v & 63)
			}
		})
		return set
	}
	b.forEach(below, func(worker int, n *neighborhood) {
		if p, found := b.bestMove(&b.workers[worker], n); found {
			b.proposals.Add(worker, p)
		}
	})
	proposals := b.proposals.Collect()
	slices.SortFunc(proposals, func(p, q proposal) int {
		if p.loss != q.loss {
			return cmp.Compare(p.loss, q.loss)
		}
		return cmp.Compare(mix.Salted(uint32(p.vertex), b.salt), mix.Salted(uint32(q.vertex), b.salt))
	})
	return proposals
}

// benefitOf is 0 if an unassigned vertex would overload its target, which would displace old vertices.
func (b *rebalancing) benefitOf(m move) float64 {
	if b.earlier != nil && (b.earlier.forbids(m) || b.Max[0][m.from] == 0 && !b.fits(m.vertex, m.to)) {
		return 0
	}
	return b.benefit(m)
}

// triedParts is how many parts a vertex tries to which it has no arc.
const triedParts = 32

// bestMove returns a proposal that is ranked by loss/benefit, or by loss·benefit if the cut falls.
func (b *rebalancing) bestMove(s *refinerScratch, n *neighborhood) (best proposal, found bool) {
	v, inside := n.vertex, b.link(s, n)
	from := graph.Part(b.states[v])
	try := func(to graph.Part, loss int64) {
		m := move{v, from, to}
		benefit := b.benefitOf(m)
		if benefit <= 0 || to == from {
			return
		}
		// Half a unit more makes the benefit count where the loss is 0.
		price := (float64(loss) + 0.5) / benefit
		if loss < 0 {
			price = float64(loss) * benefit
		}
		p := proposal{m, float32(price)}
		if !found || p.loss < best.loss || p.loss == best.loss && mix.Salted(uint32(to), uint32(v)) < mix.Salted(uint32(best.to), uint32(v)) {
			best, found = p, true
		}
	}
	for _, part := range s.linked {
		try(part, inside-s.links[part])
		s.links[part] = 0
	}
	if found && len(b.loads) == 1 {
		return best, true
	}
	hash := int(mix.Salted(uint32(v), b.salt) >> 1)
	if len(b.roomy) > 0 {
		for i := range min(len(b.roomy), triedParts) {
			try(b.roomy[(hash+i)%len(b.roomy)], inside)
		}
	}
	for i := 0; !found && i < min(len(b.overloaded), triedParts); i++ {
		try(b.overloaded[(hash+i)%len(b.overloaded)], inside)
	}
	return best, found
}

// admit returns the proposals that still lower the overload when their turn comes.
func (b *rebalancing) admit(proposals []proposal) (moves []move) {
	for _, p := range proposals {
		if b.benefitOf(p.move) > 0 {
			b.book(p.move)
			moves = append(moves, p.move)
		}
	}
	for _, m := range moves {
		b.book(move{m.vertex, m.to, m.from})
	}
	return moves
}
