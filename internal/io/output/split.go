package output

// A vertex partition is written as a row for each vertex, in the order of the keys:
// numbers ascending, then names as they first appear. Every host has the whole
// assignment, but only the names of its own share.

import (
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math/bits"
	"slices"

	"cleave/internal/comm"
	"cleave/internal/graph"
	"cleave/internal/sys/parallel"
)

// A VertexSplit says what the input declared of its vertices.
type VertexSplit struct {
	// Types follow each other in the ids, from 0. There may be none.
	Types []VertexType
	// FromOne says that the format counts its ids from 1, as METIS's does.
	FromOne bool
}

// A VertexType is a run of ids.
type VertexType struct {
	Name  string
	Count int64
}

// WriteVertices writes this host's rows of the layout Assignment or IDs, and returns their number.
// The keys and the parts are those of the whole graph. Progress, which may be nil, counts rows.
func (p *Plan) WriteVertices(ctx context.Context, w io.Writer, keys []graph.Key, parts []graph.Part, progress func(done, total int64)) (rows int, err error) {
	lo, hi := parallel.Share(len(keys), p.Peers.Shard(), p.Peers.Shards())
	if p.Layout == IDs {
		return hi - lo, p.writeBareParts(ctx, w, parts[lo:hi], p.Peers.Shard() > 0, progress)
	}
	piece := *p
	if p.Peers.Shards() > 1 {
		piece.g = &graph.Graph{Keys: keys[lo:hi], Bipartite: p.g.Bipartite}
		if piece.g.Names, err = p.gatherNames(keys); err != nil {
			return 0, err
		}
		piece.longest = longestRow(piece.g)
	}
	s := shape{columns: []column{p.idColumn("vertex"), numberColumn(partName)}, headless: p.Peers.Shard() > 0}
	if p.g.Bipartite {
		s.columns = append(s.columns, numberColumn("side"))
	}
	t := piece.vertexTable(p.Format.Encoding)
	size := func(v int) int { return piece.idSize(graph.Vertex(v)) + overhead(piece.g) }
	format := func(buffer []byte, first, end int) []byte {
		for v := graph.Vertex(first); int(v) < end; v++ {
			buffer = t.endRow(t.appendNumber(t.appendID(buffer, v), int(parts[lo+int(v)])), v)
		}
		return buffer
	}
	return hi - lo, p.writeTable(ctx, w, s, hi-lo, piece.inPieces(hi-lo, size, format, progress))
}

func (p *Plan) writeBareParts(ctx context.Context, w io.Writer, parts []graph.Part, headless bool, progress func(done, total int64)) error {
	format := func(buffer []byte, lo, hi int) []byte {
		if p.Format.Encoding.isText() {
			return appendParts(buffer, parts[lo:hi])
		}
		for _, part := range parts[lo:hi] {
			buffer = binary.LittleEndian.AppendUint64(buffer, uint64(part))
		}
		return buffer
	}
	s := shape{columns: []column{numberColumn(partName)}, headless: headless}
	return p.writeTable(ctx, w, s, len(parts), p.inPieces(len(parts), func(int) int { return wordSize }, format, progress))
}

// gatherNames sends each name of this share to the host that writes its row, and returns those of this host's rows.
func (p *Plan) gatherNames(keys []graph.Key) (names graph.Names, err error) {
	hosts := p.Peers.Shards()
	ends := make([]int, hosts)
	for host := range ends {
		_, ends[host] = parallel.Share(len(keys), host, hosts)
	}
	out := make([][]byte, hosts)
	for i, key := range p.g.Keys[len(p.g.Keys)-len(p.g.Names.Ends):] {
		row, _ := slices.BinarySearch(keys, key)
		host, _ := slices.BinarySearch(ends, row+1)
		message := (*comm.Writer)(&out[host])
		message.Int(int64(row))
		message.Bytes(p.g.Names.At(i))
	}
	in, err := p.Peers.AllToAll(out)
	if err != nil {
		return names, err
	}
	lo, hi := parallel.Share(len(keys), p.Peers.Shard(), hosts)
	plain, _ := slices.BinarySearch(keys[lo:hi], graph.Named)
	lo += plain
	return names, parallel.Catch(func() error {
		each := func(visit func(i int, name []byte)) {
			for _, bytes := range in {
				for message := comm.Reader(bytes); message.More(); {
					row := int(message.Int())
					if row < lo || row >= hi {
						parallel.Abort(comm.ErrMalformed)
					}
					visit(row-lo, message.Bytes())
				}
			}
		}
		names.Ends = make([]uint64, hi-lo)
		each(func(i int, name []byte) { names.Ends[i] = uint64(len(name)) })
		var size uint64
		for i, length := range names.Ends {
			size += length
			names.Ends[i] = size
		}
		names.Text = make([]byte, size)
		each(func(i int, name []byte) { copy(names.At(i), name) })
		return nil
	})
}

// An idRange is what one host has found of the ids in its share.
type idRange struct {
	Least, Most graph.Key
	Count       int
	Name        string // an id that is no number, in quotes
}

// checkDense refuses ids that a row's place could not stand for.
func (p *Plan) checkDense() error {
	const instead = "use --layout assignment, which writes the ids"
	if p.g.Bipartite {
		return errors.New("--layout " + string(p.Layout) + " needs one range of ids, but the graph has two sides; " + instead)
	}
	mine := idRange{Least: graph.Named, Count: len(p.g.Keys)}
	if len(p.g.Names.Ends) > 0 {
		mine.Name = fmt.Sprintf("%.40q", p.g.Names.At(0))
	} else if mine.Count > 0 {
		mine.Least, mine.Most = p.g.Keys[0], p.g.Keys[mine.Count-1]
	}
	all, err := comm.Gather(p.Peers, mine)
	if err != nil {
		return err
	}
	whole := all[0]
	for _, r := range all[1:] {
		whole = idRange{min(whole.Least, r.Least), max(whole.Most, r.Most), whole.Count + r.Count, cmp.Or(whole.Name, r.Name)}
	}
	switch {
	case whole.Name != "":
		return fmt.Errorf("--layout %s needs the ids 0 to N-1, but the graph has the id %s; %s", p.Layout, whole.Name, instead)
	case whole.Most >= graph.MaxVertices:
		return fmt.Errorf("--layout %s needs the ids 0 to N-1, but the graph has the id %d; %s", p.Layout, whole.Most, instead)
	}
	// The shares' ids overlap, so the sum of their counts is only a bound.
	span := int(whole.Most-whole.Least) + 1
	if len(all) > 1 && whole.Count >= span {
		if whole.Count, err = p.countDistinct(int(whole.Most) + 1); err != nil {
			return err
		}
	}
	declare := fmt.Sprintf("give --vertices %d, or more if there are more", whole.Most+1)
	switch {
	case whole.Count < span || whole.Least > 1:
		return fmt.Errorf("--layout %s needs every id from 0 to %d, but some are in no record; %s, or %s", p.Layout, whole.Most, declare, instead)
	case whole.Least == 0 || p.Split.FromOne:
	case p.Layout == DistDGL:
		return fmt.Errorf("DGL counts ids from 0, but the graph's least is 1; %s", declare)
	default:
		p.Warnings = append(p.Warnings, "the least id is 1, so the first row is that of vertex 1; if the ids start at 0, "+declare)
	}
	if p.Layout == DistDGL {
		p.Format = Format{Encoding: TSV}
		return p.checkTypes()
	}
	return nil
}

// countDistinct counts the keys of all hosts, which are below limit, by a reduce-scatter of bitmaps.
func (p *Plan) countDistinct(limit int) (count int, err error) {
	bitmap := make([]byte, limit/8+1)
	for _, key := range p.g.Keys {
		bitmap[key/8] |= 1 << (key % 8)
	}
	out := make([][]byte, p.Peers.Shards())
	for host := range out {
		lo, hi := parallel.Share(len(bitmap), host, len(out))
		out[host] = bitmap[lo:hi]
	}
	in, err := p.Peers.AllToAll(out)
	if err != nil {
		return 0, err
	}
	union := make([]byte, len(out[p.Peers.Shard()]))
	for _, theirs := range in {
		if len(theirs) != len(union) {
			return 0, comm.ErrMalformed
		}
		for i, b := range theirs {
			union[i] |= b
		}
	}
	for _, b := range union {
		count += bits.OnesCount8(b)
	}
	counts, err := comm.Gather(p.Peers, count)
	count = 0
	for _, n := range counts {
		count += n
	}
	return count, err
}
