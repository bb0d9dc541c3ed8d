package multilevel

import (
	"slices"

	"cleave/internal/graph"
	"cleave/internal/shard"
	"cleave/internal/sys/mem"
	"cleave/internal/sys/mix"
)

// A scanner is one worker's means to read what a replicated array says of some vertices'
// neighbours. It takes the vertices in batches, so that the cache misses overlap.
type scanner struct {
	*Graph
	queue  [scanBatch]graph.Vertex
	queued int
	spans  [scanBatch]span
	values []uint32
	ones   []Weight
	// If sample is not 0, a longer list is read only in a stretch of that length, which salt chooses.
	sample graph.Arc
	salt   uint32
	arcs   int64 // read so far
	_      [64]byte
}

type span struct{ lo, hi graph.Arc }

// A neighborhood is the list of a vertex, and the array's value at each neighbour.
type neighborhood struct {
	vertex  graph.Vertex
	entries []shard.Entry
	weights []Weight
	values  []uint32
}

const (
	scanBatch = 128     // vertices
	scanArcs  = 1 << 11 // about the most values that are fetched at once
)

func (g *Graph) newScanners() []scanner {
	scanners := make([]scanner, g.Pool.Size())
	for i := range scanners {
		scanners[i].Graph = g
	}
	return scanners
}

// add queues a vertex, and reports whether the batch is then full.
func (s *scanner) add(v graph.Vertex) bool { return s.addIf(v, true) }

// addIf is add without a branch on a condition.
func (s *scanner) addIf(v graph.Vertex, wanted bool) bool {
	s.queue[s.queued%scanBatch] = v
	n := s.queued
	if wanted {
		n++
	}
	s.queued = n
	return n == scanBatch
}

// scan visits the queued vertices, and empties the batch.
func (s *scanner) scan(array []uint32, visit func(*neighborhood)) {
	vertices := s.queue[:s.queued]
	s.queued = 0
	spans := s.locate(vertices)
	var n neighborhood
	for len(spans) > 0 {
		count := s.fetch(array, spans)
		values := s.values
		for i, at := range spans[:count] {
			length := at.hi - at.lo
			n.vertex, n.entries, n.values = vertices[i], s.Entries[at.lo:at.hi], values[:length]
			n.weights = s.weights(at)
			values = values[length:]
			visit(&n)
		}
		vertices, spans = vertices[count:], spans[count:]
		mem.MaybeEvict()
	}
}

func (s *scanner) locate(vertices []graph.Vertex) []span {
	var starts [2 * scanBatch]graph.Arc
	spans := s.spans[:len(vertices)]
	for i, v := range vertices {
		spans[i].lo, spans[i].hi = s.Span(v)
	}
	for i := range spans {
		at := &spans[i]
		if s.sample != 0 && at.hi-at.lo > s.sample {
			spare := at.hi - at.lo - s.sample
			at.lo += graph.Arc(uint64(mix.Salted(uint32(vertices[i]), s.salt)) * uint64(spare+1) >> 32)
			at.hi = at.lo + s.sample
		}
		starts[2*i], starts[2*i+1] = at.lo, min(at.lo+16, at.hi)
	}
	mem.PrefetchWide(s.Entries, starts[:2*len(spans)])
	if s.EdgeWeights != nil {
		mem.PrefetchWide(s.EdgeWeights, starts[:2*len(spans)])
	}
	return spans
}

// fetch reads the values for the first few spans, and returns how many.
func (s *scanner) fetch(array []uint32, spans []span) (count int) {
	values, mask := s.values[:0], s.Mask
	for ; count < len(spans) && len(values) < scanArcs; count++ {
		entries := s.Entries[spans[count].lo:spans[count].hi]
		values = append(values, mem.Cast[uint32](entries)...)
	}
	for i, e := range values {
		values[i] = array[e&uint32(mask)]
	}
	s.values = values
	s.arcs += int64(len(values))
	return count
}

func (s *scanner) weights(at span) []Weight {
	if s.EdgeWeights != nil {
		return s.EdgeWeights[at.lo:at.hi]
	}
	length := int(at.hi - at.lo)
	if len(s.ones) < length {
		s.ones = slices.Repeat([]Weight{1}, length+length/2)
	}
	return s.ones[:length]
}

// A ratingMap sums the weights of some arcs by a key, such as the cluster that they lead to.
type ratingMap struct {
	ratings []rating // in the order in which the keys came
	table   []uint32 // open addressing: a rating's index plus one
	shift   uint
}

type rating struct {
	key    uint32
	weight int64
}

// reset empties the map, and makes room for n keys.
func (m *ratingMap) reset(n int) {
	size, shift := 16, uint(28)
	for ; size < 4*n; size *= 2 {
		shift--
	}
	if cap(m.table) < size {
		m.table = make([]uint32, size)
	}
	m.table, m.shift = m.table[:size], shift
	clear(m.table)
	m.ratings = slices.Grow(m.ratings[:0], n+1)
}

// add must not bring more keys than there is room for.
func (m *ratingMap) add(keys []uint32, weights []Weight) {
	table, shift, mask := m.table, m.shift&31, uint32(len(m.table)-1)
	n := uint32(len(m.ratings))
	ratings := m.ratings[:cap(m.ratings)]
	weights = weights[:len(keys)]
	for i, key := range keys {
		// The key is written as the next rating, and an empty cell is taken to point there.
		// So no branch depends on whether the key is new.
		ratings[n] = rating{key: key}
		for at := key * 0x9e3779b1 >> shift; ; at = (at + 1) & mask {
			cell := table[at]
			isNew := uint32((uint64(cell) - 1) >> 63)
			cell |= (n + 1) & -isNew
			if r := &ratings[cell-1]; r.key == key {
				r.weight += weights[i].Value()
				table[at] = cell
				n += isNew
				break
			}
		}
	}
	m.ratings = ratings[:n]
}
