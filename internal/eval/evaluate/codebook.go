package evaluate

import (
	"math/bits"
	"sync/atomic"

	"cleave/internal/graph"
	"cleave/internal/graph/ids"
	"cleave/internal/io/input/lines"
	"cleave/internal/sys/mem"
)

// A code stands for an id. A small plain number is its own code, so the usual
// file needs no table; every other id is interned.
type code = uint32

// A codebook gives ids their codes. With a graph, it also translates between
// codes and the graph's vertices.
type codebook struct {
	table *ids.Builder
	keeps bool // the table keeps all rows as records
	dense bool // an id is the number of its vertex in the graph
	// codes holds the code of each vertex.
	codes []code
	// index is a hash table of (vertex+1)<<33 | side<<32 | code, built only on demand.
	index []uint64
	// sideMask is 1 if the same code is two vertices, as U and as V, and else 0.
	sideMask uint64
}

// addID appends the id text[lo:hi] to batch, and reports whether it is a name.
func addID(batch *ids.Batch, text []byte, lo, hi int) (isName bool) {
	number, ok := digits(text[lo:hi], ids.NumberLimit)
	if isName = !ok || number == ids.NumberLimit || text[lo] == '0' && hi-lo > 1; isName {
		batch.AddName(lo, hi)
	} else {
		batch.AddNumber(number)
	}
	return isName
}

// intern replaces the ids in the Ends of each batch by their codes. The builder
// also keeps them as records; unless the book keeps them, each call overwrites
// those of the last.
func (b *codebook) intern(pool crew, batches []*ids.Batch) {
	firsts := make([]int, len(batches)+1)
	for i, batch := range batches {
		firsts[i+1] = firsts[i] + batch.Len()
	}
	first := 0
	if b.table.Expect(firsts[len(batches)]); b.keeps {
		first = b.table.Reserve(firsts[len(batches)])
	}
	pool.For(len(batches), 1, func(_, i, _ int) { b.table.Put(batches[i], first+firsts[i]) })
}

// learn gives codes to the vertices of g.
func (b *codebook) learn(pool crew, g *graph.Graph) {
	b.codes = mem.Alloc[code](len(g.Keys))
	if b.dense {
		for v := range b.codes {
			b.codes[v] = code(v)
		}
		return
	}
	batches, texts := make([]*ids.Batch, pool.Size()), make([][]byte, pool.Size())
	for i := range batches {
		batches[i] = &ids.Batch{}
	}
	for rest := b.codes; len(rest) > 0; {
		first, step := len(b.codes)-len(rest), min(len(rest), recordGrain*len(batches))
		used := batches[:(step+recordGrain-1)/recordGrain]
		pool.For(step, recordGrain, func(_, lo, hi int) {
			i := lo / recordGrain
			texts[i] = spellVertices(used[i], texts[i][:0], g, first+lo, first+hi)
		})
		b.intern(pool, used)
		for _, batch := range used {
			rest = rest[copy(rest, batch.Ends):]
		}
	}
}

// spellVertices fills batch with the ids of the vertices from lo up to hi.
func spellVertices(batch *ids.Batch, text []byte, g *graph.Graph, lo, hi int) []byte {
	ends := make([]int, 1, hi-lo+1)
	for v := lo; v < hi; v++ {
		text = g.AppendID(text, graph.Vertex(v))
		ends = append(ends, len(text))
	}
	text = append(text, make([]byte, lines.Padding)...)
	batch.Reset(text)
	for i := range hi - lo {
		addID(batch, text, ends[i], ends[i+1])
	}
	return text
}

// slotOf returns the home of key in a hash table of the given size. It rises
// with the hash, so moving to a larger table reads and writes memory in order.
func slotOf(key uint64, size int) uint64 {
	const odd = 0x9e3779b97f4a7c15
	hash := key * odd
	slot, _ := bits.Mul64((hash^hash>>32)*odd, uint64(size))
	return slot
}

func nextSlot(slot uint64, size int) uint64 {
	if slot++; slot == uint64(size) {
		return 0
	}
	return slot
}

func (b *codebook) buildIndex(pool crew, g *graph.Graph) {
	b.index = mem.Alloc[uint64](2*len(b.codes) + 1)
	pool.For(len(b.codes), recordGrain, func(_, lo, hi int) {
		for v := lo; v < hi; v++ {
			key := sideOf(g, graph.Vertex(v))<<32 | uint64(b.codes[v])
			slot := slotOf(key, len(b.index))
			for !atomic.CompareAndSwapUint64(&b.index[slot], 0, uint64(v+1)<<33|key) {
				slot = nextSlot(slot, len(b.index))
			}
		}
	})
}

// findVertices looks up the ends of rowsPerFetch rows at most. It returns the
// place of the first code that the graph lacks, or -1.
func (b *codebook) findVertices(vertices []graph.Vertex, codes []code) (foreign int) {
	var keys, slots [2 * rowsPerFetch]uint64
	for i, c := range codes {
		keys[i] = uint64(i)&b.sideMask<<32 | uint64(c)
		slots[i] = slotOf(keys[i], len(b.index))
	}
	mem.PrefetchWide(b.index, slots[:len(codes)])
	for i, slot := range slots[:len(codes)] {
		for b.index[slot] != 0 && b.index[slot]%(1<<33) != keys[i] {
			slot = nextSlot(slot, len(b.index))
		}
		if b.index[slot] == 0 {
			return i
		}
		vertices[i] = graph.Vertex(b.index[slot]>>33 - 1)
	}
	return -1
}

func (b *codebook) free() {
	b.table.Close()
	mem.Free(b.codes)
	mem.Free(b.index)
}
