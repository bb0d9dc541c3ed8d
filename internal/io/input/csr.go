package input

import (
	"context"
	"errors"
	"io"
	"os"
	"slices"

	"cleave/internal/graph"
	"cleave/internal/io/csrformat"
	"cleave/internal/io/csrmagic"
	"cleave/internal/io/input/ids"
	"cleave/internal/sys/mem"
	"cleave/mmapcsr"
)

var errStrayCSR = errors.New("this is a .csr file, which is used where it lies; give its path alone, uncompressed and not through a pipe")

// isCSR reports whether path is a regular file that starts as a .csr file does.
// What keeps it from being read is reported when it is read as text.
func isCSR(path string) bool {
	// Opening anything else could block, or use up its first bytes.
	if info, err := os.Stat(path); path == stdinPath || err != nil || !info.Mode().IsRegular() {
		return false
	}
	f, err := os.Open(path)
	if err != nil {
		return false
	}
	defer func() { _ = f.Close() }()
	head := make([]byte, len(csrmagic.Magic))
	n, _ := f.ReadAt(head, 0)
	return csrmagic.Match(head[:n])
}

// readCSR maps a .csr file, or reads this rank's share of it.
func (r *reading) readCSR(ctx context.Context, path string) (source *Source, err error) {
	if err := r.refuseFileOptions(path, "a .csr file"); err != nil {
		return nil, err
	}
	if r.group.Alone() {
		source, err = r.openCSR(ctx, path)
	} else if source, err = r.readCSRShare(ctx, path); err != nil {
		err = inFile(path, err)
	}
	if err == nil && r.Bipartite && !source.Graph.Bipartite {
		return nil, errors.Join(inFile(path, errors.New("the two sides are merged in this file; convert its source again, with --bipartite")), source.Close())
	}
	if err == nil && r.OneSide && source.Graph.Bipartite {
		return nil, errors.Join(inFile(path, errors.New("the two sides are apart in this file; convert its source again, with --bipartite=false")), source.Close())
	}
	return source, err
}

func (r *reading) openCSR(ctx context.Context, path string) (*Source, error) {
	f, err := mmapcsr.OpenContext(ctx, path, r.pool.Size())
	if err != nil {
		return nil, err
	}
	g := graph.Unwrap(f.Graph())
	if len(g.Records) == 0 {
		return nil, errors.Join(inFile(path, errNoEdges), f.Close())
	}
	if !r.KeepColumns {
		g.Columns = nil
	}
	r.advance(r.total)
	return &Source{Graph: g, Format: "csr", release: f.Close}, nil
}

// readCSRShare copies this rank's records and their vertices out of a .csr file.
// It maps nothing, and reads and checks only the blocks that hold them.
func (r *reading) readCSRShare(ctx context.Context, path string) (*Source, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = f.Close() }() // nothing was written
	layout, err := csrformat.ReadLayout(f)
	if err != nil {
		return nil, err
	}
	cursors := make([]*csrformat.Cursor, r.pool.Size())
	for worker := range cursors {
		cursors[worker] = layout.NewCursor(ctx, f)
	}
	// The file's vertex numbers pass for ids, so they come out as the share's keys.
	first, end := r.group.Range(layout.Count(csrformat.Records))
	err = r.addRecords(ctx, int(end-first), func(worker int, batch *ids.Batch, lo, hi int) {
		for piece := range cursors[worker].Range(csrformat.Records, first+int64(lo), first+int64(hi)) {
			batch.Ends = append(batch.Ends, mem.Cast[uint32](piece)...)
		}
	})
	if err != nil {
		return nil, err
	}
	return r.build(ctx, "csr", func(source *Source) {
		g := source.Graph
		csrformat.DecodeTraits(cursors[0].Section(csrformat.Traits), g)
		if r.KeepColumns {
			g.Columns = cursors[0].Columns(first, end)
		}
		copyNames(ctx, g, &layout, f)
		r.pool.For(len(g.Keys), 1<<16, func(worker, lo, hi int) {
			for i := lo; i < hi; i++ {
				g.Keys[i] = graph.Key(cursors[worker].Word(csrformat.Keys, int64(g.Keys[i])))
			}
		})
	})
}

// copyNames fills in the names of g, whose keys are still the file's vertex numbers.
func copyNames(ctx context.Context, g *graph.Graph, layout *csrformat.Layout, file io.ReaderAt) {
	firstNamed := layout.Count(csrformat.Keys) - layout.Count(csrformat.NameEnds)
	plain, _ := slices.BinarySearch(g.Keys, graph.Key(firstNamed))
	ends, text, names := layout.NewCursor(ctx, file), layout.NewCursor(ctx, file), &g.Names
	names.Ends = mem.Alloc[uint64](len(g.Keys) - plain)
	for i, v := range g.Keys[plain:] {
		var start uint64
		name := int64(v) - firstNamed
		if name > 0 {
			start = ends.Word(csrformat.NameEnds, name-1)
		}
		for piece := range text.Range(csrformat.NameText, int64(start), int64(ends.Word(csrformat.NameEnds, name))) {
			names.Text = append(mem.Grow(names.Text, len(piece)), piece...)
		}
		names.Ends[i] = uint64(len(names.Text))
	}
}
