package graph

import (
	"math/bits"
	"slices"

	"cleave/internal/sys/mem"
	"cleave/internal/sys/parallel"
)

// A Builder sorts arcs into the lists of a range of vertices, in two steps that stay in cache and
// need no atomics: first into blocks of consecutive vertices, then inside each block. Both steps
// are stable, so sorted input needs no sorting.
type Builder struct {
	Blocks
	pool       *parallel.Pool
	first, end Vertex
	starts     []Arc    // by block of the range, and its end
	next       []Arc    // by block of the range
	within     []uint16 // for each arc, its vertex's place in the block
	csr        CSR
}

// Blocks divide the vertices of a graph into runs of equal length.
type Blocks struct {
	Vertices int
	Shift    uint // a block has 1<<Shift vertices
}

// NewBlocks returns about n blocks, or more if they would be too long.
func NewBlocks(vertices, n int) Blocks {
	return Blocks{vertices, uint(min(bits.Len(uint(vertices/n)), 16))}
}

// BlocksFor aims at blocks that fit a core's cache, but not at so many that the streams written to them stop fitting it.
func BlocksFor(records int64) int { return int(min(records>>15+1, 2048)) }

// Len returns the number of blocks.
func (b Blocks) Len() int { return b.Vertices>>b.Shift + 1 }

// BuildCSR returns the lists of all vertices. Release them with Free.
func BuildCSR(pool *parallel.Pool, records []Record, vertices int) *CSR {
	blocks := NewBlocks(vertices, BlocksFor(int64(len(records))))
	pieces := make([][]Record, pool.Size())
	for i := range pieces {
		lo, hi := parallel.Share(len(records), i, len(pieces))
		pieces[i] = records[lo:hi]
	}
	counts := blocks.count(pool, pieces, countRecords)
	sizes := make([]int64, blocks.Len())
	for _, piece := range counts {
		for block, n := range piece {
			sizes[block] += int64(n)
		}
	}
	b := NewBuilder(pool, blocks, 0, Vertex(vertices))
	defer b.Free()
	b.Reserve(sizes)
	b.scatter(pieces, counts, b.scatterRecords)
	return b.Finish()
}

// NewBuilder starts the lists of the vertices from first, which starts a block, up to end.
func NewBuilder(pool *parallel.Pool, blocks Blocks, first, end Vertex) *Builder {
	return &Builder{Blocks: blocks, pool: pool, first: first, end: end}
}

func (b *Builder) firstBlock() int { return int(b.first >> b.Shift) }

// Reserve makes room, given the number of arcs of each block of the graph.
func (b *Builder) Reserve(sizes []int64) {
	b.starts = []Arc{0}
	for block := b.firstBlock(); b.first < b.end && block<<b.Shift < int(b.end); block++ {
		b.starts = append(b.starts, b.starts[len(b.starts)-1]+Arc(sizes[block]))
	}
	b.next = slices.Clone(b.starts[:len(b.starts)-1])
	arcs := b.starts[len(b.next)]
	b.csr.Offsets = mem.Alloc[Arc](int(b.end-b.first) + 1)
	b.csr.Offsets[b.end-b.first] = arcs
	b.csr.Neighbors = mem.AllocRandomBeside[Vertex](int(arcs), 2*int64(arcs)) // within now, and labels later
	b.within = mem.AllocRandom[uint16](int(arcs))
}

// AddArcs puts the V of each arc in the list of its U.
func (b *Builder) AddArcs(lists [][]Record) {
	total := 0
	for _, arcs := range lists {
		total += len(arcs)
	}
	var pieces [][]Record
	for _, arcs := range lists {
		pieces = slices.AppendSeq(pieces, slices.Chunk(arcs, total/b.pool.Size()+1))
	}
	b.scatter(pieces, b.count(b.pool, pieces, countArcs), b.scatterArcs)
}

// Free releases what Finish has not handed over.
func (b *Builder) Free() {
	mem.Free(b.within)
	b.within = nil
	b.csr.Free()
}

// Free releases a CSR that a Builder made.
func (c *CSR) Free() {
	mem.Free(c.Offsets)
	mem.Free(c.Neighbors)
	*c = CSR{}
}

// eachChunk goes through a piece a little at a time, so that records in a file need not stay resident.
func eachChunk(piece []Record, visit func([]Record)) {
	for records := range slices.Chunk(piece, 1<<18) {
		visit(records)
		mem.Evict(records)
		mem.MaybeEvict()
	}
}

// count returns the arcs of each piece in each block.
func (b Blocks) count(pool *parallel.Pool, pieces [][]Record, add func([]Record, []Arc, uint)) [][]Arc {
	counts := make([][]Arc, len(pieces))
	pool.For(len(pieces), 1, func(_, i, _ int) {
		counts[i] = make([]Arc, b.Len())
		eachChunk(pieces[i], func(records []Record) { add(records, counts[i], b.Shift) })
	})
	return counts
}

func countRecords(records []Record, counts []Arc, shift uint) {
	for _, r := range records {
		counts[r.U>>(shift&31)]++
		if r.U != r.V {
			counts[r.V>>(shift&31)]++
		}
	}
}

func countArcs(arcs []Record, counts []Arc, shift uint) {
	for _, r := range arcs {
		counts[r.U>>(shift&31)]++
	}
}

// scatter turns the counts into the places at which each piece writes in each block, and writes there.
func (b *Builder) scatter(pieces [][]Record, counts [][]Arc, write func([]Record, []Arc)) {
	first := b.firstBlock()
	b.pool.For(len(b.next), 256, func(_, lo, hi int) {
		for _, cursors := range counts {
			for i := lo; i < hi; i++ {
				cursors[first+i], b.next[i] = b.next[i], b.next[i]+cursors[first+i]
			}
		}
	})
	b.pool.For(len(pieces), 1, func(_, i, _ int) {
		eachChunk(pieces[i], func(records []Record) { write(records, counts[i]) })
	})
}

func (b *Builder) scatterRecords(records []Record, cursors []Arc) {
	neighbors, within := b.csr.Neighbors, b.within
	shift := b.Shift & 31
	mask := Vertex(1)<<shift - 1
	for _, r := range records {
		arc := cursors[r.U>>shift]
		cursors[r.U>>shift] = arc + 1
		neighbors[arc], within[arc] = r.V, uint16(r.U&mask)
		if r.U != r.V {
			arc = cursors[r.V>>shift]
			cursors[r.V>>shift] = arc + 1
			neighbors[arc], within[arc] = r.U, uint16(r.V&mask)
		}
	}
}

func (b *Builder) scatterArcs(arcs []Record, cursors []Arc) {
	neighbors, within := b.csr.Neighbors, b.within
	shift := b.Shift & 31
	mask := Vertex(1)<<shift - 1
	for _, r := range arcs {
		arc := cursors[r.U>>shift]
		cursors[r.U>>shift] = arc + 1
		neighbors[arc], within[arc] = r.V, uint16(r.U&mask)
	}
}

// Finish sorts the blocks and returns the lists. The first is that of the range's first vertex.
func (b *Builder) Finish() *CSR {
	sorters := make([]blockSorter, b.pool.Size())
	defer func() {
		for _, s := range sorters {
			mem.Free(s.scratch)
		}
	}()
	b.pool.For(len(b.next), 1, func(worker, block, _ int) { sorters[worker].sort(b, block) })
	csr := b.csr
	b.csr = CSR{}
	b.Free()
	return &csr
}

// A blockSorter is one worker's room for turning a block into sorted lists.
type blockSorter struct {
	scratch []Vertex
	ends    []Arc
}

func (s *blockSorter) sort(b *Builder, block int) {
	lo, hi := b.starts[block], b.starts[block+1]
	first := block << b.Shift
	offsets := b.csr.Offsets[first:min(first+1<<b.Shift, int(b.end-b.first))]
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
			sortList(list, scratch, b.Vertices)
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
