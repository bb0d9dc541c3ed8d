package graph

import (
	"iter"
	"math/bits"
	"slices"

	"cleave/internal/sys/mem"
	"cleave/internal/sys/parallel"
)

// BuildCSR sorts the two ends of every record by vertex in two steps that stay
// in cache and need no atomics: first into blocks of consecutive vertices, then
// inside each block. Both steps are stable, so sorted input needs no sorting.
// Release the result with Free.
func BuildCSR(pool *parallel.Pool, records []Record, vertices int) *CSR {
	b := builder{records: records, vertices: vertices, shift: blockShift(vertices, len(records))}
	cursors := b.countBlocks(pool)
	slots := b.blockStart[len(b.blockStart)-1]
	b.csr = &CSR{}
	sorters, built := make([]blockSorter, pool.Size()), false
	// The collector would not free these after a panic that a caller catches.
	defer func() {
		for _, s := range sorters {
			mem.Free(s.scratch)
		}
		if !built {
			b.csr.Free()
		}
	}()
	b.csr.Offsets = mem.Alloc[Arc](vertices + 1)
	b.csr.Neighbors = mem.AllocRandomBeside[Vertex](int(slots), 2*int64(slots)) // within now, and labels later
	b.csr.Offsets[vertices] = slots
	b.within = mem.AllocRandom[uint16](int(slots))
	defer mem.Free(b.within)

	pool.Run(len(cursors), func(piece int) {
		for records := range b.piece(piece, len(cursors)) {
			b.scatter(records, cursors[piece])
		}
	})
	pool.For(len(b.blockStart)-1, 1, func(worker, block, _ int) { sorters[worker].sort(&b, block) })
	built = true
	return b.csr
}

// Free releases a CSR that BuildCSR made.
func (c *CSR) Free() {
	mem.Free(c.Offsets)
	mem.Free(c.Neighbors)
	*c = CSR{}
}

type builder struct {
	records    []Record
	vertices   int
	shift      uint // a block holds 1<<shift vertices
	blockStart []Arc
	within     []uint16 // for each slot, its vertex's place in the block
	csr        *CSR
}

// blockShift aims at blocks that fit a core's cache, but not at so many that
// the streams written to them stop fitting it.
func blockShift(vertices, records int) uint {
	blocks := min(records>>15+1, 2048)
	return uint(min(bits.Len(uint(vertices/blocks)), 16))
}

// piece yields the i-th share of the records, a little at a time.
func (b *builder) piece(i, pieces int) iter.Seq[[]Record] {
	lo, hi := parallel.Share(len(b.records), i, pieces)
	return func(yield func([]Record) bool) {
		for records := range slices.Chunk(b.records[lo:hi], 1<<16) {
			if mem.MaybeEvict(); !yield(records) {
				return
			}
		}
	}
}

// countBlocks returns where each piece of the records writes in each block.
func (b *builder) countBlocks(pool *parallel.Pool) [][]Arc {
	blocks, shift := b.vertices>>b.shift+1, b.shift&31
	cursors := make([][]Arc, pool.Size())
	pool.Run(len(cursors), func(piece int) {
		counts := make([]Arc, blocks)
		for records := range b.piece(piece, len(cursors)) {
			countEnds(records, counts, shift)
		}
		cursors[piece] = counts
	})
	b.blockStart = make([]Arc, blocks+1)
	var next Arc
	for block := range blocks {
		for _, cursor := range cursors {
			cursor[block], next = next, next+cursor[block]
		}
		b.blockStart[block+1] = next
	}
	return cursors
}

func countEnds(records []Record, counts []Arc, shift uint) {
	for _, r := range records {
		counts[r.U>>(shift&31)]++
		if r.U != r.V {
			counts[r.V>>(shift&31)]++
		}
	}
}

func (b *builder) scatter(records []Record, cursor []Arc) {
	neighbors, within := b.csr.Neighbors, b.within
	shift := b.shift & 31
	mask := Vertex(1)<<shift - 1
	for _, r := range records {
		s := cursor[r.U>>shift]
		cursor[r.U>>shift] = s + 1
		neighbors[s], within[s] = r.V, uint16(r.U&mask)
		if r.U != r.V {
			s = cursor[r.V>>shift]
			cursor[r.V>>shift] = s + 1
			neighbors[s], within[s] = r.U, uint16(r.V&mask)
		}
	}
}

// A blockSorter is one worker's room for turning a block into sorted lists.
type blockSorter struct {
	scratch []Vertex
	ends    []Arc
}

func (s *blockSorter) sort(b *builder, block int) {
	lo, hi := b.blockStart[block], b.blockStart[block+1]
	first := block << b.shift
	offsets := b.csr.Offsets[first:min(first+1<<b.shift, b.vertices)]
	neighbors, within := b.csr.Neighbors[lo:hi], b.within[lo:hi]
	if len(s.scratch) < len(neighbors) {
		mem.Free(s.scratch)
		s.scratch = nil // so that it is not freed again if Alloc panics
		s.scratch = mem.Alloc[Vertex](len(neighbors) + len(neighbors)/4)
	}
	ends := append(s.ends[:0], make([]Arc, len(offsets))...)
	s.ends = ends
	for _, v := range within {
		ends[v]++
	}
	var start Arc
	for v, degree := range ends {
		offsets[v], ends[v] = lo+start, start
		start += degree
	}
	scratch := s.scratch[:len(neighbors)]
	copy(scratch, neighbors)
	for i, v := range within {
		neighbors[ends[v]] = scratch[i]
		ends[v]++
	}
	start = 0
	for _, end := range ends {
		if list := neighbors[start:end]; !slices.IsSorted(list) {
			sortList(list, scratch, b.vertices)
		}
		start = end
	}
}

// sortList sorts numbers below limit, by radix where the list is long enough
// to pay for the counters.
func sortList(list, scratch []Vertex, limit int) {
	if len(list) <= 48 {
		for i, v := range list {
			for ; i > 0 && list[i-1] > v; i-- {
				list[i] = list[i-1]
			}
			list[i] = v
		}
		return
	}
	from, to := list, scratch[:len(list)]
	for shift := 0; shift < bits.Len(uint(limit)); shift += 8 {
		var next [256]int
		for _, v := range from {
			next[uint8(v>>shift)]++
		}
		sum := 0
		for digit, n := range next {
			next[digit], sum = sum, sum+n
		}
		for _, v := range from {
			to[next[uint8(v>>shift)]] = v
			next[uint8(v>>shift)]++
		}
		from, to = to, from
	}
	copy(list, from)
}
