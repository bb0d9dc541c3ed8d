package input

import (
	"context"
	"errors"
	"os"
	"strings"

	"cleave/internal/graph"
	"cleave/mmapcsr"
)

const csrTitle = "csr"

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
	head := make([]byte, len(mmapcsr.Magic))
	n, _ := f.ReadAt(head, 0)
	return n > 0 && strings.HasPrefix(mmapcsr.Magic, string(head[:n]))
}

// readCSR maps a .csr file, or reads this rank's share of it.
func (r *reading) readCSR(ctx context.Context, path string) (source *Source, err error) {
	if err := r.refuseFileOptions(path, "a .csr file"); err != nil {
		return nil, err
	}
	if r.group.Alone() {
		source, err = r.openCSR(ctx, path)
	} else {
		source, err = r.readCSRShare(ctx, path)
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
	return &Source{Graph: g, Format: csrTitle, readOnly: true, release: f.Close}, nil
}

func (r *reading) readCSRShare(ctx context.Context, path string) (*Source, error) {
	share := mmapcsr.Share{Host: r.group.Rank(), Hosts: r.Peers.Shards(), Threads: r.pool.Size(), Columns: r.KeepColumns}
	g, free, err := mmapcsr.ReadShare(ctx, path, share)
	if err != nil {
		return nil, err
	}
	r.advance(r.total)
	return &Source{Graph: graph.Unwrap(g), Format: csrTitle, readOnly: true, release: func() error { free(); return nil }}, nil
}
