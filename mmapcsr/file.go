// Package mmapcsr stores a graph in a .csr file, which is built once and then
// used where it is mapped. The file keeps the records' order and the vertices'
// ids, so it partitions exactly as its source does.
package mmapcsr

import (
	"context"
	"fmt"
	"os"

	"github.com/edsrzf/mmap-go"

	"cleave/internal/graph"
	"cleave/internal/sys/mem"
	"cleave/internal/sys/parallel"
)

// A File is an open .csr file.
type File struct {
	path    string
	threads int
	file    *os.File
	layout  layout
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
		return nil, inFile(f.path, err)
	}
	return f, nil
}

func (f *File) open(ctx context.Context) (err error) {
	if f.file, err = openRegular(f.path); err != nil {
		return err
	}
	if f.layout, err = readLayout(f.file); err != nil {
		return err
	}
	err = withPool(f.threads, func(pool *parallel.Pool) error { return scan(ctx, pool, f.file, &f.layout) })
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

func openRegular(path string) (*os.File, error) {
	// Checked first, because opening a FIFO would block.
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return nil, fmt.Errorf("%w: a folder, pipe or device cannot be mapped; name a regular file", ErrForeign)
	}
	return os.Open(path)
}

func view(file []byte, l *layout) (g graph.Graph, err error) {
	section := func(k sectionKind) []byte { return l.Sections[k].Of(file, 0) }
	g = graph.Graph{
		Records: mem.Cast[graph.Record](section(secRecords)),
		Keys:    mem.Cast[graph.Key](section(secKeys)),
		Names:   graph.Names{Text: section(secNameText), Ends: mem.Cast[uint64](section(secNameEnds))},
		CSR: &graph.CSR{
			Offsets:   mem.Cast[graph.Arc](section(secOffsets)),
			Neighbors: mem.Cast[graph.Vertex](section(secNeighbors)),
		},
	}
	decodeTraits(section(secTraits), &g)
	if kept, present := l.Columns(); present {
		rows := graph.Names{Text: section(kept.Text), Ends: mem.Cast[uint64](section(kept.Ends))}
		g.Columns = &graph.Columns{Rows: rows}
		err = kept.DecodeHeads(section(kept.Heads), g.Columns)
	}
	return g, err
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
	return inFile(f.path, err)
}
