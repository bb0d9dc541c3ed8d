// Package mmapcsr stores a graph in a .csr file, which is built once and then
// used where it is mapped. The file keeps the records' order and the vertices'
// ids, so it partitions exactly as its source does.
package mmapcsr

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"

	"github.com/edsrzf/mmap-go"

	"cleave/internal/graph"
	"cleave/internal/io/csrformat"
	"cleave/internal/sys/mem"
	"cleave/internal/sys/parallel"
)

// A File is an open .csr file.
type File struct {
	path    string
	threads int
	file    *os.File
	layout  csrformat.Layout
	mapped  mmap.MMap
	untrack func()
	graph   graph.Graph
}

// Open maps the file at path, after checking every checksum, and that every
// number in it is in range. That takes one pass over the file, on all threads,
// and leaves none of it resident.
func Open(path string) (*File, error) { return OpenContext(context.Background(), path, 0) }

// OpenContext is Open that stops when ctx does. It and Verify use the given
// number of threads, or GOMAXPROCS for 0.
func OpenContext(ctx context.Context, path string, threads int) (*File, error) {
	f := &File{path: path, threads: threads}
	if err := f.open(ctx); err != nil {
		_ = f.Close() // the first error says more
		return nil, f.named(err)
	}
	return f, nil
}

func (f *File) open(ctx context.Context) (err error) {
	// Before opening it, which would wait on a FIFO.
	if info, err := os.Stat(f.path); err == nil && !info.Mode().IsRegular() {
		return fmt.Errorf("%w: a folder, pipe or device cannot be mapped; name a regular file", ErrForeign)
	}
	if f.file, err = os.Open(f.path); err != nil {
		return err
	}
	if f.layout, err = csrformat.ReadLayout(f.file); err != nil {
		return err
	}
	err = withPool(f.threads, func(pool *parallel.Pool) error { return csrformat.Scan(ctx, pool, f.file, &f.layout) })
	if err != nil {
		return err
	}
	if f.mapped, err = mmap.MapRegion(f.file, int(f.layout.BodyEnd), mmap.RDONLY, 0, 0); err != nil {
		return fmt.Errorf("cannot map the file: %w; raise the limit on address space, or copy it to a local disk", err)
	}
	f.untrack = mem.Track(f.mapped, f.file)
	f.graph, err = view(f.mapped, &f.layout)
	return err
}

func view(file []byte, l *csrformat.Layout) (g graph.Graph, err error) {
	section := func(k csrformat.Kind) []byte { return l.Sections[k].Of(file, 0) }
	g = graph.Graph{
		Records: mem.Cast[graph.Record](section(csrformat.Records)),
		Keys:    mem.Cast[graph.Key](section(csrformat.Keys)),
		Names:   graph.Names{Text: section(csrformat.NameText), Ends: mem.Cast[uint64](section(csrformat.NameEnds))},
		CSR: &graph.CSR{
			Offsets:   mem.Cast[graph.Arc](section(csrformat.Offsets)),
			Neighbors: mem.Cast[graph.Vertex](section(csrformat.Neighbors)),
		},
	}
	csrformat.DecodeTraits(section(csrformat.Traits), &g)
	if kept, present := l.Columns(); present {
		rows := graph.Names{Text: section(kept.Text), Ends: mem.Cast[uint64](section(kept.Ends))}
		g.Columns = &graph.Columns{Rows: rows}
		err = kept.DecodeHeads(section(kept.Heads), g.Columns)
	}
	return g, err
}

// named puts the file's name before err, once.
func (f *File) named(err error) error {
	if err == nil {
		return nil
	}
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	return fmt.Errorf("%s: %w", f.path, err)
}

// Graph returns the graph, for package engine. It is valid until Close.
func (f *File) Graph() graph.Handle { return graph.Wrap(&f.graph) }

// Close unmaps the file. Nothing may be using its graph. A second call does
// nothing.
func (f *File) Close() (err error) {
	f.graph = graph.Graph{}
	if f.mapped != nil {
		f.untrack()
		err = f.mapped.Unmap()
	}
	if f.file != nil {
		_ = f.file.Close() // nothing was written
		f.file = nil
	}
	return f.named(err)
}
