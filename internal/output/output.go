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

	"cleave/internal/exchange"
	"cleave/internal/graph"
	"cleave/internal/mem"
	"cleave/internal/ordered"
	"cleave/internal/parallel"
)

// A Layout is one way to write a partition. Its value is what --layout takes.
type Layout string

const (
	// Assignment is u, v and the part for each record.
	Assignment Layout = "assignment"
	// IDs is the part alone, one a row.
	IDs Layout = "ids"
	// Parts is a folder with an edge list for each part.
	Parts Layout = "parts"
	// DGL is the folder that DGL's DistGNN reads.
	DGL Layout = "dgl"
	// None writes nothing.
	None Layout = "none"
)

// IsFolder reports whether the layout has a file for each part.
func (l Layout) IsFolder() bool { return l == Parts || l == DGL }

// Options say what to write.
type Options struct {
	Layout Layout
	Format Format
	Parts  int
	// Masters adds each part's vertices to the layout Parts. It needs the whole graph, as DGL does.
	Masters bool
	// KeepColumns writes the graph's other columns, which a .csr file may have unasked.
	KeepColumns bool
	// Peers hold the other shares of the graph. It is nil on one host.
	Peers exchange.Exchange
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
}

// NewPlan refuses a graph that the options cannot hold, so it comes before the
// work. All hosts call it together.
func NewPlan(pool *parallel.Pool, g *graph.Graph, options Options) (*Plan, error) {
	p := &Plan{Options: options, g: g, pool: pool}
	if !p.KeepColumns {
		bare := *g
		bare.Columns, p.g = nil, &bare
	}
	if p.Peers == nil {
		p.Peers = exchange.NewMemory(1).Member(0)
	}
	if g.Bipartite && p.Layout == Parts {
		p.Warnings = append(p.Warnings, "the graph has two sides, and the parts hold their ids as read; a program that loads them must keep the two columns' ids apart")
	}
	if p.Layout == DGL {
		p.Format = Format{Encoding: CSV}
		return p, p.checkDGL()
	}
	return p, p.settleColumns()
}

// A piece of this many rows stays in a core's cache until it is written.
const rowsPerPiece = 16 << 10

// Write writes the layout Assignment or IDs: a row for each record, in input
// order. parts[i] is the part of record i. Progress, which may be nil, counts records.
func (p *Plan) Write(ctx context.Context, w io.Writer, parts []graph.Part, progress func(done, total int64)) error {
	t := p.recordTable()
	defer t.free()
	// Pieces of text are joined into one file, which has one header.
	t.headless = t.headless || p.Peers.Shard() > 0
	return p.writeTable(ctx, w, t.shape, ordered.Job{Items: len(parts), Progress: progress, Format: func(buffer []byte, lo, hi int) []byte {
		defer mem.Done(p.g.Records[lo:hi])
		return t.appendRows(buffer, selection{records: p.g.Records[lo:hi], parts: parts[lo:hi], base: lo})
	}})
}

// writeTable makes one file of the rows of job, with all workers.
func (p *Plan) writeTable(ctx context.Context, w io.Writer, s shape, job ordered.Job) error {
	job.Grain = rowsPerPiece
	if p.Format.Encoding == Parquet {
		file := newParquetFile(w, s.columns, p.Format.Compression)
		if err := ordered.Write(ctx, p.pool, file, job); err != nil {
			return err
		}
		return file.Close()
	}
	if header := s.header(p.Format.Encoding, job.Items); len(header) > 0 || job.Items == 0 {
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
		return newParquetFile(w, s.columns, p.Format.Compression), nil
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
