package input

import (
	"context"
	"errors"
	"os"

	"cleave/internal/csrmagic"
	"cleave/internal/graph"
	"cleave/internal/input/ids"
	"cleave/internal/mem"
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

func (r *reading) openCSR(ctx context.Context, path string) (*Source, error) {
	f, err := mmapcsr.OpenContext(ctx, path, r.pool.Size())
	if err != nil {
		return nil, err
	}
	g := graph.Unwrap(f.Graph())
	if len(g.Records) == 0 {
		return nil, errors.Join(inFile(path, errNoEdges), f.Close())
	}
	r.advance(r.total)
	return &Source{Graph: g, Format: "csr", release: f.Close}, nil
}

// readCSRShare copies this rank's records out of a .csr file.
func (r *reading) readCSRShare(ctx context.Context, path string) (*Source, error) {
	f, err := mmapcsr.OpenContext(ctx, path, r.pool.Size())
	if err != nil {
		return nil, err
	}
	defer func() { _ = f.Close() }()
	whole := graph.Unwrap(f.Graph())
	first, end := r.group.Range(int64(len(whole.Records)))
	err = r.addRecords(ctx, int(end-first), func(batch *ids.Batch, lo, hi int) {
		batch.Ends = append(batch.Ends, mem.Cast[uint32](whole.Records[first:][lo:hi])...)
	})
	if err != nil {
		return nil, inFile(path, err)
	}
	return r.build(ctx, "csr", func(source *Source) {
		g := source.Graph
		for i, v := range g.Keys {
			if g.Keys[i] = whole.Keys[v]; g.Keys[i] >= graph.Named {
				g.Names.Text = whole.AppendID(g.Names.Text, graph.Vertex(v))
				g.Names.Ends = append(g.Names.Ends, uint64(len(g.Names.Text)))
			}
		}
	})
}
