package mend

import (
	"cmp"
	"slices"

	"cleave/internal/comm"
	"cleave/internal/graph"
	"cleave/internal/shard"
	"cleave/internal/sys/mem"
)

// A unit is what moves as one: the records of a pair, and the self loops that it
// carries. One pair of each vertex carries its loops, so that no record is in
// two units, and no move of a unit strands a loop.
type unit struct {
	shard.Pair
	lowLoops, highLoops bool
}

func (u unit) compare(v unit) int { return u.Compare(v.Pair) }

func (u unit) write(w *comm.Writer) {
	u.Write(w)
	var ends uint64
	if u.lowLoops {
		ends |= 1
	}
	if u.highLoops {
		ends |= 2
	}
	w.Uint(ends)
}

func readUnit(r *comm.Reader) unit {
	pair, ends := shard.ReadPair(r), r.Uint()
	return unit{pair, ends&1 != 0, ends&2 != 0}
}

func (m *mender) move(u unit, to graph.Part) {
	m.Relabel(u.Pair, to)
	if u.lowLoops {
		m.Relabel(shard.PairOf(u.Low, u.Low), to)
	}
	if u.highLoops {
		m.Relabel(shard.PairOf(u.High, u.High), to)
	}
}

// A carriage is what every holder of a vertex knows of its loops.
type carriage struct {
	far   graph.Key // the other end of the pair that carries them
	loops uint32    // 0 if there are none, or no pair carries them
	part  uint32    // or several
}

// A carrier is a pair that could carry the loops of one of its ends.
type carrier struct {
	cost uint64 // 0 is no pair
	far  graph.Key
}

func (c carrier) or(d carrier) carrier {
	if c.cost == 0 || d.cost != 0 && cmp.Or(cmp.Compare(d.cost, c.cost), cmp.Compare(d.far, c.far)) < 0 {
		return d
	}
	return c
}

// findCarriages returns one for each vertex, or nil if the graph has no loops.
func (m *mender) findCarriages() []carriage {
	if !m.loops {
		return nil
	}
	all := mem.Alloc[carriage](m.Vertices() + 1)
	best := make([]carrier, min(m.Vertices(), batchSize))
	largest := slices.Max(m.Cap)
	for first := range m.batches() {
		m.eachVertex(first, func(worker int, v graph.Vertex) {
			best[int(v)-first] = carrier{}
			if loops := m.loopLabels(v); loops != nil && int64(len(loops)) <= largest {
				best[int(v)-first] = m.bestCarrier(v, partOf(loops))
				m.ToHolders(worker, v, partOf(loops))
			}
		})
		m.askForCarriers(first, best)
		m.eachVertex(first, func(worker int, v graph.Vertex) {
			if c := best[int(v)-first]; c.cost != 0 {
				loops := m.loopLabels(v)
				all[v] = carriage{c.far, uint32(len(loops)), uint32(partOf(loops))}
				m.ToHolders(worker, v, uint64(c.far), uint64(len(loops)), partOf(loops))
			}
		})
		m.Post.Deliver(nil)
		m.ReadNotes(3, func(_ int, v graph.Vertex, note shard.Values) {
			all[v] = carriage{graph.Key(note[0]), uint32(note[1]), uint32(note[2])}
		})
	}
	return all
}

// askForCarriers lets the other holders of a batch's vertices better its carriers.
func (m *mender) askForCarriers(first int, best []carrier) {
	m.Post.Deliver(nil)
	m.ReadNotes(1, func(worker int, v graph.Vertex, note shard.Values) {
		if c := m.bestCarrier(v, note[0]); c.cost != 0 {
			letter := m.ToHome(worker, v)
			letter.Uint(c.cost)
			letter.Uint(uint64(c.far))
		}
	})
	m.Post.Deliver(nil)
	type offer struct {
		vertex graph.Vertex
		carrier
	}
	offers := make([][]offer, m.Pool.Size())
	m.ReadNotes(2, func(worker int, v graph.Vertex, note shard.Values) {
		offers[worker] = append(offers[worker], offer{v, carrier{note[0], graph.Key(note[1])}})
	})
	for _, o := range slices.Concat(offers...) {
		i := int(o.vertex) - first
		best[i] = best[i].or(o.carrier)
	}
}

// bestCarrier returns the lightest pair of v on this shard, but any that lies whole in part first.
func (m *mender) bestCarrier(v graph.Vertex, part uint64) (best carrier) {
	const elsewhere = 1 << 62
	for next := m.Offsets[v]; next < m.Offsets[v+1]; {
		slot, n := next, m.Run(v, next)
		next += n
		if m.Neighbors[slot] == v {
			continue
		}
		c := carrier{uint64(n), m.Keys[m.Neighbors[slot]]}
		if part == several || partOf(m.Labels[slot:slot+n]) != part {
			c.cost += elsewhere
		}
		best = best.or(c)
	}
	return best
}

// A localUnit is a unit on the shard that has its pair.
type localUnit struct {
	unit
	labels []graph.Part // of the pair
	loops  [2]carriage  // that it carries; zero for none
}

func (u *localUnit) weight() int64 {
	return int64(len(u.labels)) + int64(u.loops[0].loops) + int64(u.loops[1].loops)
}

func (u *localUnit) isWhole() bool {
	for _, c := range u.loops {
		if c.loops > 0 && c.part != uint32(u.labels[0]) {
			return false
		}
	}
	return uniform(u.labels)
}

// eachUnit calls visit, from several workers, for the units of this shard.
func (m *mender) eachUnit(carriages []carriage, visit func(worker int, u localUnit)) {
	carried := func(v, far graph.Vertex) carriage {
		if carriages != nil && carriages[v].far == m.Keys[far] {
			return carriages[v]
		}
		return carriage{}
	}
	m.Pool.For(m.Vertices(), 1<<10, func(worker, lo, hi int) {
		for u := graph.Vertex(lo); u < graph.Vertex(hi); u++ {
			for next := m.Offsets[u]; next < m.Offsets[u+1]; {
				slot, n := next, m.Run(u, next)
				next += n
				v := m.Neighbors[slot]
				if m.Keys[u] > m.Keys[v] || u == v && carriages[u].loops > 0 {
					continue
				}
				low, high := carried(u, v), carried(v, u)
				whole := unit{shard.Pair{Low: m.Keys[u], High: m.Keys[v]}, low.loops > 0, high.loops > 0}
				visit(worker, localUnit{whole, m.Labels[slot : slot+n], [2]carriage{low, high}})
			}
		}
	})
}

// surveyUnits returns, on every shard and in order, the units that are split
// and that some part is large enough for, and the weight of the heaviest unit
// of all. Split loops are among the breaches.
func (m *mender) surveyUnits(carriages []carriage, breaches []breach) (split []breach, heaviest int64) {
	weights := make([]int64, m.Pool.Size())
	notices := make([]comm.Writer, m.Pool.Size())
	largest := slices.Max(m.Cap)
	m.eachUnit(carriages, func(worker int, u localUnit) {
		if u.weight() > weights[worker] {
			weights[worker] = u.weight()
		}
		if u.isWhole() || u.weight() > largest {
			return
		}
		labels := slices.Clone(u.labels)
		for end, key := range []graph.Key{u.Low, u.High} {
			pieces := []piece{{graph.Part(u.loops[end].part), int64(u.loops[end].loops)}}
			if u.loops[end].part == several {
				i, _ := slices.BinarySearchFunc(breaches, shard.PairOf(key, key), func(b breach, pair shard.Pair) int { return b.Compare(pair) })
				pieces = breaches[i].pieces
			}
			for _, from := range pieces {
				labels = append(labels, slices.Repeat([]graph.Part{from.part}, int(from.records))...)
			}
		}
		writeBreach(&notices[worker], u.unit, labels, nil)
	})
	most := []int64{slices.Max(weights)}
	m.Post.Max(most)
	return m.shareBreaches(notices), most[0]
}
