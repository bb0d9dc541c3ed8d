// Package output writes a partition in the layout and the format that the user chose.
//
// Every format is written in two steps. Workers turn records into rows of
// bytes, which can be joined and sent between hosts as they are. An encoder
// then makes a file of the rows, in a way that does not depend on how they were
// cut, so the bytes are the same on any number of threads and hosts.
package output

import (
	"context"
	"fmt"
	"io"

	"cleave/internal/comm"
	"cleave/internal/graph"
	"cleave/internal/io/ordered"
	"cleave/internal/sys/mem"
	"cleave/internal/sys/parallel"
)

// A Layout is one way to write a partition. Its value is what --layout takes.
type Layout string

const (
	// Assignment is u, v and the part for each record, or the vertex and the part for each vertex.
	Assignment Layout = "assignment"
	// IDs is the part alone, one a row.
	IDs Layout = "ids"
	// Parts is a folder with an edge list for each part.
	Parts Layout = "parts"
	// DGL is the folder that DGL's DistGNN reads.
	DGL Layout = "dgl"
	// DistDGL is the folder of the vertices' parts that DGL's dispatch pipeline reads.
	DistDGL Layout = "distdgl"
	// Edges is u and v for each record: the graph without a partition.
	Edges Layout = "edges"
	// None writes nothing.
	None Layout = "none"
)

// IsFolder reports whether the layout has several files, even on one host.
func (l Layout) IsFolder() bool { return l == Parts || l == DGL || l == DistDGL }

func (l Layout) hasPartColumn() bool { return l == Assignment || l == IDs }

// Options say what to write.
type Options struct {
	Layout Layout
	Format Format
	Parts  int
	// Masters adds each part's vertices to the layout Parts.
	Masters bool
	// KeepColumns writes the graph's other columns, which a .csr file may have unasked.
	KeepColumns bool
	// Split is set if the vertices get the parts, and nil if the records do.
	Split *VertexSplit
	// Peers hold the other shares of the graph. It is nil on one host.
	Peers comm.Transport
}

// A Plan is the way in which a partition of one graph will be written.
type Plan struct {
	Options
	// Warnings concern this host's share.
	Warnings []string

	g    *graph.Graph
	pool *parallel.Pool
	id   column // the type of the ids
	kept []column
	// longest bounds the size of a row on this host, and fewestThreads is the least of any host.
	longest, fewestThreads int
	longRows               bool // some host has a row above longestBounded
}

// written returns g without the columns that are not written.
func (o Options) written(g *graph.Graph) *graph.Graph {
	if o.KeepColumns {
		return g
	}
	bare := *g
	bare.Columns = nil
	return &bare
}

// NewPlan refuses a graph that the options cannot hold, so it comes before the
// work. All hosts call it together.
func NewPlan(pool *parallel.Pool, g *graph.Graph, options Options) (*Plan, error) {
	p := &Plan{Options: options, g: options.written(g), pool: pool, longest: wordSize}
	if p.Layout != IDs {
		p.longest = longestRow(p.g)
	}
	if p.Peers == nil {
		p.Peers = comm.NewMemory(1).Member(0)
	}
	if g.Bipartite && p.Layout == Parts {
		p.Warnings = append(p.Warnings, "the graph has two sides, and the parts hold their ids as read; a program that loads them must keep the two columns' ids apart")
	}
	if g.Bipartite && p.Layout == Edges {
		p.Warnings = append(p.Warnings, "the graph has two sides, which only a .csr file records; read the output with --bipartite")
	}
	if p.Split != nil && p.Layout != Assignment {
		return p, p.checkDense()
	}
	if p.Layout == DGL {
		p.Format = Format{Encoding: CSV}
		return p, p.checkDGL()
	}
	return p, p.settleColumns()
}

// Write writes the layout Assignment, IDs or Edges: a row for each record, in input order.
// parts[i] is the part of record i; for Edges it is nil. Progress, which may be nil, counts records.
func (p *Plan) Write(ctx context.Context, w io.Writer, parts []graph.Part, progress func(done, total int64)) error {
	t := p.recordTable()
	defer t.free()
	// Pieces of text are joined into one file, which has one header.
	t.headless = t.headless || p.Peers.Shard() > 0
	format := func(buffer []byte, lo, hi int) []byte {
		defer mem.Evict(p.g.Records[lo:hi])
		return t.appendRows(buffer, selection{records: p.g.Records[lo:hi], parts: within(parts, lo, hi), base: lo})
	}
	rows := len(p.g.Records)
	return p.writeTable(ctx, w, t.shape, rows, p.inPieces(rows, p.recordSize, format, progress))
}

// writeTable makes one file of the rows of job, with all workers.
func (p *Plan) writeTable(ctx context.Context, w io.Writer, s shape, rows int, job ordered.Job) error {
	if p.Format.Encoding == Parquet {
		file, err := p.newParquetFile(w, s.columns)
		if err != nil {
			return err
		}
		if err := ordered.Write(ctx, p.pool, file, job); err != nil {
			return err
		}
		return file.Close()
	}
	if header := s.header(p.Format.Encoding, rows); len(header) > 0 || rows == 0 {
		if _, err := w.Write(p.Format.Compression.pack(header)); err != nil {
			return err
		}
	}
	format := job.Format
	job.Format = func(buffer []byte, lo, hi int) []byte { return p.Format.Compression.pack(format(buffer, lo, hi)) }
	return ordered.Write(ctx, p.pool, w, job)
}

// encoder returns a writer that makes one file of so many rows, on the caller's thread.
func (p *Plan) encoder(w io.Writer, s shape, rows int) (io.WriteCloser, error) {
	if p.Format.Encoding == Parquet {
		return p.newParquetFile(w, s.columns)
	}
	file := &blockWriter{w: w, compression: p.Format.Compression}
	_, err := file.Write(s.header(p.Format.Encoding, rows))
	return file, err
}

// PieceName returns the name of a rank's piece of the layout Assignment or IDs.
func (f Format) PieceName(rank int) string { return f.numbered("rank", rank) }

func (f Format) numbered(stem string, n int) string {
	return fmt.Sprintf("%s-%05d%s", stem, n, f.Suffix())
}
