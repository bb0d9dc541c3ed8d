package ids

import (
	"context"
	"sort"

	"cleave/internal/graph"
	"cleave/internal/sys/mem"
	"cleave/internal/sys/parallel"
)

// A numbering gives the vertices their order: dense numbers by a bitmap, the
// other numbers by sorting, and names by a bitmap of their first places.
type numbering struct {
	ctx   context.Context
	pool  *parallel.Pool
	table *table
	ends  []uint32
	dense rankSet
	// In a bipartite graph the second side's ids lie secondFrom bits into dense,
	// and its vertices come after the firstWide sorted numbers of the first side.
	secondFrom uint64
	firstWide  uint32
	vertexOf   []uint32 // by entry
	graph      graph.Graph
}

// Finish returns the Graph of all the batches, for Free to release. After it,
// only Close may be called.
func (b *Builder) Finish(ctx context.Context, pool *parallel.Pool) (*graph.Graph, error) {
	n := numbering{ctx: ctx, pool: pool, table: b.table, ends: mem.Cast[uint32](b.records[:b.count])}
	err := parallel.Catch(func() error {
		if b.anySmall.Load() {
			n.markDense(b.denseLimit())
		}
		b.table.endLookups()
		unchanged := n.order()
		b.table.free()
		if !unchanged {
			n.renumber()
		}
		return ctx.Err()
	})
	mem.Free(n.dense)
	mem.Free(n.vertexOf)
	g := n.graph
	if err != nil {
		Free(&g)
		return nil, err
	}
	g.Bipartite = b.Bipartite()
	g.Records, b.records = b.records[:b.count], nil
	return &g, nil
}

// denseLimit bounds the ids of the bitmap, so that it costs at most a byte a
// record and side, however large they are.
func (b *Builder) denseLimit() uint64 {
	return min(uint64(b.smallBits.Load())+1, 4*uint64(b.count)+1<<16)
}

// pass is Pool.For that stops when the context ends.
func (n *numbering) pass(items int, job func(worker, lo, hi int)) {
	n.pool.For(items, grain, func(worker, lo, hi int) {
		if err := n.ctx.Err(); err != nil {
			parallel.Abort(err)
		}
		job(worker, lo, hi)
	})
}

// markDense notes the small ids below limit, and moves the others to the table.
func (n *numbering) markDense(limit uint64) {
	n.secondFrom = limit * uint64(n.table.sideMask)
	n.dense = newRankSet(n.secondFrom + limit)
	batches := make([]Batch, n.pool.Size())
	n.pass(len(n.ends), func(worker, lo, hi int) {
		ends := n.ends[lo:hi]
		if !markBelow(n.dense, ends, limit, n.secondFrom) {
			return
		}
		sparse := batches[worker].pending[:0]
		for i, code := range ends {
			if uint64(code) >= limit && code < SmallLimit {
				sparse = append(sparse, pendingID{uint64(code), numberSize, uint32(i)})
			}
		}
		batches[worker].Ends, batches[worker].pending = ends, sparse
		n.table.swept.Store(int64(hi))
		n.table.intern(&batches[worker], uint64(lo))
	})
}

// markBelow adds the codes below limit to set, and reports whether there were others.
func markBelow(set rankSet, codes []uint32, limit, secondFrom uint64) (others bool) {
	for _, r := range mem.Cast[graph.Record](codes) {
		u, v := uint64(r.U), uint64(r.V)
		if u < limit {
			set.add(u)
		}
		if v < limit {
			set.add(secondFrom + v)
		}
		others = others || max(u, v) >= limit
	}
	return others
}

// order fills in the keys, the names and vertexOf. It reports whether every
// code is already the number of its vertex.
func (n *numbering) order() (unchanged bool) {
	entries := n.table.used()
	// An id gets a key and a vertex, and either its place in a sort, or an end and a second copy of its text.
	n.table.need(int64(len(entries))*(entrySize+8+4+8+inlineSize) + 2*int64(n.table.claimedText.Load()))
	numbers := sortedNumbers(n.pool, entries)
	defer mem.Free(numbers)
	places := n.firstPlaces(entries)
	defer mem.Free(places)
	dense, names := n.dense.seal(n.pool), places.seal(n.pool)
	if dense+len(numbers)+names > graph.MaxVertices {
		parallel.Abort(errTooMany)
	}
	keys := mem.Alloc[graph.Key](dense + len(numbers) + names)
	n.graph.Keys = keys
	n.vertexOf = mem.Alloc[uint32](len(entries))

	firstDense := dense
	if n.secondFrom > 0 {
		firstDense = int(n.dense.rank(n.secondFrom))
		n.firstWide = uint32(sort.Search(len(numbers), func(i int) bool { return numbers[i].value >= NumberLimit }))
	}
	n.dense.each(n.pool, func(id uint64, rank uint32) {
		if int(rank) < firstDense {
			keys[rank] = graph.Key(id)
		} else {
			keys[n.firstWide+rank] = graph.SecondSide | graph.Key(id-n.secondFrom)
		}
	})
	n.pass(len(numbers), func(_, lo, hi int) {
		for i := lo; i < hi; i++ {
			v := dense + i
			if i < int(n.firstWide) {
				v = firstDense + i
			}
			keys[v], n.vertexOf[numbers[i].entry] = graph.Key(numbers[i].value), uint32(v)
		}
	})
	if names > 0 {
		n.orderNames(entries, places, names)
	}
	return dense == len(keys) && (dense == 0 || keys[dense-1] == graph.Key(dense-1))
}

// eachName calls visit with the index of every entry that holds a name, on many goroutines.
func (n *numbering) eachName(entries []entry, visit func(index int, place uint64)) {
	n.pass(len(entries), func(_, lo, hi int) {
		for i := lo; i < hi; i++ {
			if key := graph.Key(entries[i].key); key >= graph.Named {
				visit(i, uint64(key-graph.Named))
			}
		}
	})
}

// firstPlaces returns the places where a name appears for the first time.
func (n *numbering) firstPlaces(entries []entry) rankSet {
	if len(entries) == entryBlock { // no worker has claimed any
		return nil
	}
	places := newRankSet(uint64(len(n.ends)))
	n.eachName(entries, func(_ int, place uint64) { places.add(place) })
	return places
}

// orderNames numbers the last count vertices and lays their text end to end.
func (n *numbering) orderNames(entries []entry, places rankSet, count int) {
	keys, names := n.graph.Keys, &n.graph.Names
	first := uint32(len(keys) - count)
	names.Ends = mem.Alloc[uint64](count)
	n.eachName(entries, func(index int, place uint64) {
		rank := places.rank(place)
		n.vertexOf[index] = first + rank
		keys[first+rank] = graph.Named | graph.Key(place)
		names.Ends[rank] = uint64(entries[index].size)
	})
	names.Text = mem.Alloc[byte](prefixSums(n.pool, count,
		func(i int) int { return int(names.Ends[i]) },
		func(i, before int) { names.Ends[i] += uint64(before) }))
	n.eachName(entries, func(index int, _ uint64) {
		n.table.copyName(names.At(int(n.vertexOf[index]-first)), &entries[index])
	})
}

// renumber replaces every code by its vertex.
func (n *numbering) renumber() {
	n.pass(len(n.ends), func(_, lo, hi int) {
		records, dense, vertexOf := mem.Cast[graph.Record](n.ends[lo:hi]), n.dense, n.vertexOf
		vertex := func(code graph.Vertex, from uint64, skipped uint32) graph.Vertex {
			if code < SmallLimit {
				return graph.Vertex(skipped + dense.rank(from+uint64(code)))
			}
			return graph.Vertex(vertexOf[code-SmallLimit])
		}
		secondFrom, firstWide := n.secondFrom, n.firstWide
		for i, r := range records {
			records[i] = graph.Record{U: vertex(r.U, 0, 0), V: vertex(r.V, secondFrom, firstWide)}
		}
	})
}
