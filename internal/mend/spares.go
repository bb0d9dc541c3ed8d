package mend

import (
	"cmp"
	"slices"

	"cleave/internal/exchange"
	"cleave/internal/graph"
	"cleave/internal/mem"
	"cleave/internal/shard"
)

// A spare is a whole pair that may leave its part, as neither end has a loop
// there. A shelf holds a part's first spares of one weight, in the pairs' order.
type shelf struct {
	weight int64
	pairs  []shard.Pair
	last   graph.Key // once it is full, no pair with a higher Low belongs on it
}

// A rack is the shelves of one part, the lightest first.
type rack []shelf

// sparesEach is the most spares of each weight that are listed for one breach in one part.
const sparesEach = 8

func (r *rack) shelf(weight int64) *shelf {
	i, found := slices.BinarySearchFunc(*r, weight, func(s shelf, weight int64) int { return cmp.Compare(s.weight, weight) })
	if !found {
		*r = slices.Insert(*r, i, shelf{weight: weight, last: ^graph.Key(0)})
	}
	return &(*r)[i]
}

func (s *shelf) add(pair shard.Pair, depth int) {
	if s.pairs = append(s.pairs, pair); len(s.pairs) >= 2*depth {
		s.trim(depth)
	}
}

func (s *shelf) trim(depth int) {
	if slices.SortFunc(s.pairs, shard.Pair.Compare); len(s.pairs) >= depth {
		s.pairs, s.last = s.pairs[:depth], s.pairs[depth-1].Low
	}
}

// demand returns how many spares of each weight to list in each part, and the heaviest of use.
func (m *mender) demand(breaches []breach) (depths []int, heaviest int64) {
	depths = make([]int, len(m.Load))
	roaming := 0
	for _, b := range breaches {
		for _, part := range b.targets() {
			depths[part] += int(min(b.weight, sparesEach))
		}
		for _, from := range b.pieces {
			heaviest = max(heaviest, from.records+m.room(from.part))
		}
		if b.hosts == nil {
			roaming++
		}
	}
	for part := range depths {
		depths[part] += int(min(m.room(graph.Part(part)), int64(roaming), sparesEach))
	}
	return depths, heaviest
}

// findSpares returns each part's rack, on every shard, from one pass over the graph.
func (m *mender) findSpares(breaches []breach) []rack {
	depths, heaviest := m.demand(breaches)
	racks := make([]rack, len(depths))
	for _, notice := range m.Post.Deliver(m.listSpares(breaches, depths, heaviest)) {
		for notice.More() {
			part := notice.Uint()
			racks[part].shelf(notice.Int()).add(shard.ReadPair(&notice), depths[part])
		}
	}
	for part, r := range racks {
		for i := range r {
			r[i].trim(depths[part])
		}
	}
	return racks
}

func (m *mender) listSpares(breaches []breach, depths []int, heaviest int64) (notice exchange.Writer) {
	pins := m.findPins(breaches)
	defer mem.Free(pins)
	racks := make([][]rack, m.Pool.Size())
	for worker := range racks {
		racks[worker] = make([]rack, len(depths))
	}
	m.Pool.For(m.Vertices(), 1<<10, func(worker, lo, hi int) {
		for u := graph.Vertex(lo); u < graph.Vertex(hi); u++ {
			for next := m.Offsets[u]; next < m.Offsets[u+1]; {
				slot, n := next, m.Run(u, next)
				next += n
				v, part := m.Neighbors[slot], m.Labels[slot]
				if depths[part] == 0 || int64(n) > heaviest || pins.hold(u, part) {
					continue
				}
				s := racks[worker][part].shelf(int64(n))
				if m.Keys[u] <= s.last && m.Keys[u] < m.Keys[v] && !pins.hold(v, part) && uniform(m.Labels[slot:slot+n]) {
					s.add(shard.PairOf(m.Keys[u], m.Keys[v]), depths[part])
				}
			}
		}
	})
	for _, mine := range racks {
		for part, r := range mine {
			for _, s := range r {
				s.trim(depths[part])
				for _, pair := range s.pairs {
					notice.Int(int64(part))
					notice.Int(s.weight)
					pair.Write(&notice)
				}
			}
		}
	}
	return notice
}

// pins has, by vertex, the part of its loops plus one. It is nil if there are no loops.
type pins []uint32

func (p pins) hold(v graph.Vertex, part graph.Part) bool {
	return p != nil && (p[v] == uint32(part)+1 || p[v] == several+1)
}

// findPins tells each holder of a vertex where its loops are. Those yet to be mended may land anywhere.
func (m *mender) findPins(breaches []breach) pins {
	if !m.loops {
		return nil
	}
	p := pins(mem.Alloc[uint32](m.Vertices() + 1))
	pin := func(key graph.Key, part uint64) {
		if v, held := m.Vertex(key); held {
			p[v] = uint32(part) + 1
		}
	}
	for first := range m.batches() {
		m.eachVertex(first, func(worker int, v graph.Vertex) {
			if loops := m.loopLabels(v); loops != nil {
				p[v] = uint32(partOf(loops)) + 1
				m.ToHolders(worker, v, partOf(loops))
			}
		})
		m.Post.Deliver(nil)
		m.Post.Read(func(_, _ int, body *exchange.Reader) { pin(graph.Key(body.Uint()), body.Uint()) })
	}
	for _, b := range breaches {
		if b.isLoop() {
			pin(b.pair.Low, several)
		}
	}
	return p
}
