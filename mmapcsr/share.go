package mmapcsr

import (
	"context"
	"fmt"
	"io"
	"math/bits"
	"slices"
	"sync/atomic"

	"cleave/internal/graph"
	"cleave/internal/sys/mem"
	"cleave/internal/sys/parallel"
)

// A Share names one of several nearly equal ranges of a file's records.
type Share struct {
	Host, Hosts int  // this is range Host, from 0, of Hosts
	Threads     int  // GOMAXPROCS for 0
	Columns     bool // also read the records' other columns
}

// ReadShare copies one host's records and their vertices out of the file at
// path. It maps nothing, and reads and checks only the blocks that hold them.
// The graph is valid until free is called.
func ReadShare(ctx context.Context, path string, share Share) (g graph.Handle, free func(), err error) {
	if share.Host < 0 || share.Host >= share.Hosts {
		return g, nil, inFile(path, fmt.Errorf("there is no share %d of %d", share.Host, share.Hosts))
	}
	file, err := openRegular(path)
	if err != nil {
		return g, nil, inFile(path, err)
	}
	defer func() { _ = file.Close() }() // nothing was written
	r := &shareReader{ctx: ctx, file: file, graph: new(graph.Graph)}
	if r.layout, err = readLayout(file); err != nil {
		return g, nil, inFile(path, err)
	}
	if err = withPool(share.Threads, func(pool *parallel.Pool) error { r.read(pool, share); return nil }); err != nil {
		r.free()
		return g, nil, inFile(path, err)
	}
	return graph.Wrap(r.graph), r.free, nil
}

type shareReader struct {
	ctx    context.Context
	file   io.ReaderAt
	layout layout
	graph  *graph.Graph
}

func (r *shareReader) free() {
	g := r.graph
	mem.Free(g.Records)
	mem.Free(g.Keys)
	mem.Free(g.Names.Text)
	mem.Free(g.Names.Ends)
	if g.Columns != nil {
		mem.Free(g.Columns.Rows.Text)
		mem.Free(g.Columns.Rows.Ends)
	}
	*g = graph.Graph{}
}

func (r *shareReader) read(pool *parallel.Pool, share Share) {
	g := r.graph
	cursors := make([]*cursor, pool.Size())
	for worker := range cursors {
		cursors[worker] = r.layout.NewCursor(r.ctx, r.file)
	}
	records := r.layout.Count(secRecords)
	first, end := scale(records, share.Host, share.Hosts), scale(records, share.Host+1, share.Hosts)
	g.Records = mem.AllocSequential[graph.Record](int(end - first))
	pool.For(len(g.Records), shareGrain, func(worker, lo, hi int) {
		for piece := range cursors[worker].Range(secRecords, first+int64(lo), first+int64(hi)) {
			lo += copy(g.Records[lo:], mem.Cast[graph.Record](piece))
		}
	})
	r.renumber(pool)
	r.copyNames()
	pool.For(len(g.Keys), shareGrain, func(worker, lo, hi int) {
		for v := lo; v < hi; v++ {
			g.Keys[v] = graph.Key(cursors[worker].Word(secKeys, int64(g.Keys[v])))
		}
	})
	decodeTraits(cursors[0].Section(secTraits), g)
	if share.Columns {
		g.Columns = cursors[0].Columns(first, end)
	}
}

// shareGrain is a few blocks of 8-byte elements, so that few blocks are read by two workers.
const shareGrain = 4 * blockSize / wordSize

// scale returns n·part/whole, rounded down.
func scale(n int64, part, whole int) int64 {
	hi, lo := bits.Mul64(uint64(n), uint64(part))
	quotient, _ := bits.Div64(hi, lo, uint64(whole))
	return int64(quotient)
}

// renumber numbers the vertices of the share's records densely, in the file's
// order, and leaves the file's number of each in Keys.
func (r *shareReader) renumber(pool *parallel.Pool) {
	g := r.graph
	used := mem.Alloc[uint64](int(r.layout.Count(secKeys)/64 + 1))
	defer mem.Free(used)
	pool.For(len(g.Records), shareGrain, func(_, lo, hi int) {
		for _, v := range mem.Cast[graph.Vertex](g.Records[lo:hi]) {
			word, bit := &used[v/64], uint64(1)<<(v%64)
			if atomic.LoadUint64(word)&bit == 0 {
				atomic.OrUint64(word, bit)
			}
		}
	})
	before := mem.Alloc[graph.Vertex](len(used)) // the used vertices in all earlier words
	defer mem.Free(before)
	count := 0
	for w, word := range used {
		before[w] = graph.Vertex(count)
		count += bits.OnesCount64(word)
	}
	g.Keys = mem.Alloc[graph.Key](count)[:0]
	for w, word := range used {
		for ; word != 0; word &= word - 1 {
			g.Keys = append(g.Keys, graph.Key(64*w+bits.TrailingZeros64(word)))
		}
	}
	pool.For(len(g.Records), shareGrain, func(_, lo, hi int) {
		ends := mem.Cast[graph.Vertex](g.Records[lo:hi])
		for i, v := range ends {
			ends[i] = before[v/64] + graph.Vertex(bits.OnesCount64(used[v/64]&(1<<(v%64)-1)))
		}
	})
}

// copyNames fills in the names, while Keys holds the file's vertex numbers.
func (r *shareReader) copyNames() {
	g, names := r.graph, &r.graph.Names
	firstNamed := r.layout.Count(secKeys) - r.layout.Count(secNameEnds)
	plain, _ := slices.BinarySearch(g.Keys, graph.Key(firstNamed))
	ends, text := r.layout.NewCursor(r.ctx, r.file), r.layout.NewCursor(r.ctx, r.file)
	names.Ends = mem.Alloc[uint64](len(g.Keys) - plain)
	for i, v := range g.Keys[plain:] {
		var start uint64
		name := int64(v) - firstNamed
		if name > 0 {
			start = ends.Word(secNameEnds, name-1)
		}
		for piece := range text.Range(secNameText, int64(start), int64(ends.Word(secNameEnds, name))) {
			names.Text = append(mem.Grow(names.Text, len(piece)), piece...)
		}
		names.Ends[i] = uint64(len(names.Text))
	}
}

// Columns copies the other columns of records lo up to hi, or returns nil if the
// file has none. The arrays of its rows are for mem.Free to release.
func (c *cursor) Columns(lo, hi int64) *graph.Columns {
	sections, present := c.layout.Columns()
	if !present {
		return nil
	}
	columns := new(graph.Columns)
	if err := sections.DecodeHeads(c.Section(sections.Heads), columns); err != nil {
		parallel.Abort(err)
	}
	rows, whole := &columns.Rows, false
	defer func() {
		if !whole {
			mem.Free(rows.Ends)
			mem.Free(rows.Text)
		}
	}()
	var start uint64
	if lo > 0 {
		start = c.Word(sections.Ends, lo-1)
	}
	end := start
	rows.Ends = mem.AllocSequential[uint64](int(hi - lo))[:0]
	for piece := range c.Range(sections.Ends, lo, hi) {
		for _, end = range mem.Cast[uint64](piece) {
			rows.Ends = append(rows.Ends, end-start)
		}
	}
	rows.Text = mem.AllocSequential[byte](int(c.locate(sections.Text, int64(start), int64(end)).Size()))[:0]
	for piece := range c.Range(sections.Text, int64(start), int64(end)) {
		rows.Text = append(rows.Text, piece...)
		mem.MaybeEvict()
	}
	whole = true
	return columns
}
