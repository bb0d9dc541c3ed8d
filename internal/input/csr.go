package input

import (
	"context"
	"errors"
	"os"

	"cleave/internal/csrmagic"
	"cleave/internal/graph"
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
	if r.Progress != nil {
		r.Progress(r.total, r.total)
	}
	return &Source{Graph: g, Format: "csr", release: f.Close}, nil
}
