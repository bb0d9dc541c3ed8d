package mend

import (
	"cmp"
	"slices"

	"cleave/internal/comm"
	"cleave/internal/graph"
	"cleave/internal/shard"
	"cleave/internal/sys/bitset"
	"cleave/internal/sys/mem"
)

// Of a hub's parts, only this many, the roomiest, are tried for its loops.
const maxHosts = 64

// A breach is a pair or a unit whose records are split, or loops away from their vertex.
type breach struct {
	unit
	weight int64
	pieces []piece
	hosts  []graph.Part // where loops may go; if there are none, any part will do
}

// A piece is the share of one part in a pair's records.
type piece struct {
	part    graph.Part
	records int64
}

func (b *breach) isLoop() bool { return b.Low == b.High }

// survey returns, on every shard and in order, the breaches that some part is large enough for.
func (m *mender) survey() []breach {
	notices := make([]comm.Writer, m.Pool.Size())
	largest := slices.Max(m.Cap)
	if m.twins {
		m.Twins(func(worker int, u graph.Vertex, first, n graph.Arc) {
			if v, labels := m.Neighbors[first], m.Labels[first:first+n]; u != v && int64(n) <= largest && !uniform(labels) {
				writeBreach(&notices[worker], unit{Pair: shard.PairOf(m.Keys[u], m.Keys[v])}, labels, nil)
			}
		})
	}
	if m.loops {
		m.surveyLoops(notices, largest)
	}
	return m.shareBreaches(notices)
}

func (m *mender) shareBreaches(notices []comm.Writer) (breaches []breach) {
	for _, notice := range m.Post.Deliver(slices.Concat(notices...)) {
		for notice.More() {
			breaches = append(breaches, readBreach(&notice))
		}
	}
	slices.SortFunc(breaches, func(a, b breach) int { return a.compare(b.unit) })
	return breaches
}

func writeBreach(w *comm.Writer, u unit, labels, hosts []graph.Part) {
	u.write(w)
	w.Int(int64(len(hosts)))
	for _, part := range hosts {
		w.Uint(uint64(part))
	}
	for labels = slices.Sorted(slices.Values(labels)); len(labels) > 0; {
		n := 1
		for n < len(labels) && labels[n] == labels[0] {
			n++
		}
		w.Int(int64(n))
		w.Uint(uint64(labels[0]))
		labels = labels[n:]
	}
	w.Int(0)
}

func readBreach(r *comm.Reader) breach {
	b := breach{unit: readUnit(r)}
	for range r.Int() {
		b.hosts = append(b.hosts, graph.Part(r.Uint()))
	}
	for n := r.Int(); n > 0; n = r.Int() {
		b.pieces, b.weight = append(b.pieces, piece{graph.Part(r.Uint()), n}), b.weight+n
	}
	return b
}

// loopLabels returns the labels of a vertex's loops, which lie at its home.
func (m *mender) loopLabels(v graph.Vertex) []graph.Part {
	first, found := slices.BinarySearch(m.List(v), v)
	if !found {
		return nil
	}
	slot := m.Offsets[v] + graph.Arc(first)
	return m.Labels[slot:][:m.Run(v, slot)]
}

// several stands for the part of loops that have no single one.
const several = graph.MaxParts

func partOf(labels []graph.Part) uint64 {
	if uniform(labels) {
		return uint64(labels[0])
	}
	return several
}

// anchored reports whether this shard has an edge from v to another vertex in a part.
func (m *mender) anchored(v graph.Vertex, part uint64) bool {
	for slot := m.Offsets[v]; slot < m.Offsets[v+1]; slot++ {
		if uint64(m.Labels[slot]) == part && m.Neighbors[slot] != v {
			return true
		}
	}
	return false
}

// withHosts adds the parts of the edges of v in this shard, loops aside, and keeps the roomiest.
func (m *mender) withHosts(hosts []graph.Part, v graph.Vertex) []graph.Part {
	for slot := m.Offsets[v]; slot < m.Offsets[v+1]; slot++ {
		if m.Neighbors[slot] != v {
			hosts = append(hosts, m.Labels[slot])
		}
	}
	slices.Sort(hosts)
	hosts = slices.Compact(hosts)
	slices.SortFunc(hosts, m.roomiestFirst)
	return hosts[:min(len(hosts), maxHosts)]
}

func (m *mender) roomiestFirst(p, q graph.Part) int {
	return cmp.Or(cmp.Compare(m.room(q), m.room(p)), cmp.Compare(p, q))
}

// A loopSurvey suspects the loops that have no edge of their part beside them
// at home, and asks the vertex's other holders about those alone.
type loopSurvey struct {
	*mender
	suspects bitset.Set
	scratch  [][]graph.Part // by worker
}

func (m *mender) surveyLoops(notices []comm.Writer, largest int64) {
	s := loopSurvey{m, bitset.New(m.Vertices()), make([][]graph.Part, m.Pool.Size())}
	defer mem.Free(s.suspects)
	for first := range m.batches() {
		m.eachVertex(first, func(worker int, v graph.Vertex) {
			if loops := m.loopLabels(v); loops != nil && int64(len(loops)) <= largest && !m.anchored(v, partOf(loops)) {
				s.suspects.Add(uint64(v))
				m.ToHolders(worker, v, partOf(loops))
			}
		})
		elsewhere := s.askHolders()
		m.eachVertex(first, func(worker int, v graph.Vertex) {
			if !s.suspects.Has(uint64(v)) {
				return
			}
			s.scratch[worker] = m.withHosts(append(s.scratch[worker][:0], elsewhere[v]...), v)
			if loops, hosts := m.loopLabels(v), s.scratch[worker]; len(hosts) > 0 || !uniform(loops) {
				writeBreach(&notices[worker], unit{Pair: shard.PairOf(m.Keys[v], m.Keys[v])}, loops, hosts)
			}
		})
	}
}

// askHolders clears the suspects that another shard anchors, and returns the hosts of the rest.
func (s *loopSurvey) askHolders() map[graph.Vertex][]graph.Part {
	s.Post.Deliver(nil)
	s.Post.Read(func(worker, _ int, body *comm.Reader) {
		v, held := s.Vertex(graph.Key(body.Uint()))
		switch part := body.Uint(); {
		case !held:
		case s.anchored(v, part):
			s.ToHome(worker, v).Uint(0)
		default:
			s.scratch[worker] = s.withHosts(s.scratch[worker][:0], v)
			for _, host := range s.scratch[worker] {
				s.ToHome(worker, v).Uint(uint64(host) + 1)
			}
		}
	})
	s.Post.Deliver(nil)
	s.Post.Read(func(_, _ int, body *comm.Reader) {
		if v := s.ReadVertex(body); body.Uint() == 0 {
			s.suspects.Remove(uint64(v))
		}
	})
	type answer struct {
		vertex graph.Vertex
		host   graph.Part
	}
	answers := make([][]answer, s.Pool.Size())
	s.Post.Read(func(worker, _ int, body *comm.Reader) {
		if v, host := s.ReadVertex(body), body.Uint(); s.suspects.Has(uint64(v)) {
			answers[worker] = append(answers[worker], answer{v, graph.Part(host - 1)})
		}
	})
	hosts := map[graph.Vertex][]graph.Part{}
	for _, a := range slices.Concat(answers...) {
		hosts[a.vertex] = append(hosts[a.vertex], a.host)
	}
	return hosts
}
