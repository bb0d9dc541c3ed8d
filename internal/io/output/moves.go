package output

// A list of moves has the ids of what has moved, its earlier part and its new one. The first
// host writes the whole list, and the others pass no writer. An earlier part below 0 is none.

import (
	"context"
	"io"

	"cleave/internal/comm"
	"cleave/internal/graph"
	"cleave/internal/sys/mem"
	"cleave/internal/sys/parallel"
)

// WriteMoves lists the records that have changed their part, in input order.
func (p *Plan) WriteMoves(ctx context.Context, w io.Writer, from []int32, to []graph.Part) error {
	stays := mem.AllocSequential[graph.Part](len(to))
	defer mem.Free(stays)
	p.pool.For(len(to), spanSize, func(_, lo, hi int) {
		for i := lo; i < hi; i++ {
			if from[i] < 0 || from[i] == int32(to[i]) {
				stays[i] = 1
			}
		}
	})
	cells := p.vertexTable(p.Format.Encoding)
	t := table{appendRows: func(buffer []byte, s selection) []byte {
		for i, r := range s.records {
			buffer = cells.appendID(cells.appendID(buffer, r.U), r.V)
			buffer = cells.endLine(cells.appendNumber(cells.appendNumber(buffer, int(from[s.place(i)])), int(to[s.place(i)])))
		}
		return buffer
	}}
	t.columns = []column{p.idColumn(sourceName), p.idColumn(targetName), numberColumn("from"), numberColumn("to")}
	return p.gather(ctx, w, t, stays)
}

// WriteVertexMoves lists the vertices that have changed their part, in the order of the keys. From and to are by vertex of this share.
func (p *Plan) WriteVertexMoves(ctx context.Context, w io.Writer, from []int32, to []graph.Part) error {
	// A moved vertex is in list 2·from and in list 2·to+1.
	lists := make([][]graph.Vertex, 2*graph.MaxParts)
	for v, part := range to {
		if from[v] >= 0 && from[v] != int32(part) {
			for _, list := range [2]int{2 * int(from[v]), 2*int(part) + 1} {
				lists[list] = append(lists[list], graph.Vertex(v))
			}
		}
	}
	return parallel.Catch(func() error {
		own := *p
		own.g, lists = takeRange(comm.New(ctx, p.Peers, p.pool), p.g, lists)
		moves, stays := make([][2]int32, len(own.g.Keys)), make([]graph.Part, len(own.g.Keys))
		for list, vertices := range lists {
			for _, v := range vertices {
				moves[v][list%2] = int32(list / 2)
			}
		}
		for v, move := range moves {
			own.g.Records = append(own.g.Records, graph.Record{U: graph.Vertex(v), V: graph.Vertex(v)})
			if move[0] == move[1] {
				stays[v] = 1
			}
		}
		own.longest = longestRow(own.g)
		cells := own.vertexTable(p.Format.Encoding)
		t := table{appendRows: func(buffer []byte, s selection) []byte {
			for _, r := range s.records {
				buffer = cells.appendNumber(cells.appendID(buffer, r.U), int(moves[r.U][0]))
				buffer = cells.endRow(cells.appendNumber(buffer, int(moves[r.U][1])), r.U)
			}
			return buffer
		}}
		t.columns = []column{p.idColumn("vertex"), numberColumn("from"), numberColumn("to")}
		if p.g.Bipartite {
			t.columns = append(t.columns, numberColumn("side"))
		}
		return own.gather(ctx, w, t, stays)
	})
}

// gather has the first host write the rows of all hosts' records that do not stay. They are routed as those of a part 0.
func (p *Plan) gather(ctx context.Context, w io.Writer, t table, stays []graph.Part) error {
	x := newIndex(p.pool, p.g.Records, stays, 2)
	defer x.free()
	r := p.newRouter(t, func(int) {})
	r.cursors = []cursor{x.cursor(0)}
	totals, err := r.sumCounts(x.counts[:1])
	if err != nil {
		return err
	}
	return r.wave(ctx, func(int) (f partFile, err error) {
		f.WriteCloser, err = p.encoder(w, t.shape, totals[0])
		return f, err
	})
}
