package mmapcsr

import (
	"bytes"
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"cleave/internal/graph"
	"cleave/internal/sys/parallel"
)

// The golden file must open for ever. Add files for later versions; never remake it.
func TestVersion1Opens(t *testing.T) {
	f := open(t, goldenPath)
	wantGraph(t, f, sample())
	must(t, f.Verify(t.Context()))
	var ids []string
	for v := range graph.Vertex(5) {
		ids = append(ids, string(graph.Unwrap(f.Graph()).AppendID(nil, v)))
	}
	if want := []string{"7", "9000000000", "7", "007", "-3"}; !slices.Equal(ids, want) {
		t.Errorf("the ids are %q, want %q", ids, want)
	}
	if !bytes.Equal(read(t, write(t, sample(), 1)), read(t, goldenPath)) {
		t.Error("Write no longer gives the bytes of version 1")
	}
}

func TestRoundTripOnAnyThreads(t *testing.T) {
	for name, g := range map[string]*graph.Graph{
		"one loop":                randomGraph(1, 1, 0, 0),
		"all named":               randomGraph(2, 9, 9, 40),
		"sections end on a page":  randomGraph(3, pageSize/8, 0, 0),
		"keys end on a block":     randomGraph(4, (blockSize-pageSize)/8, 1, 0),
		"names start on a block":  randomGraph(5, (blockSize-pageSize)/8+5, 5, 0),
		"more blocks than a turn": randomGraph(6, 70000, 40000, 200000),
	} {
		t.Run(name, func(t *testing.T) {
			path := write(t, g, 1)
			f, want := open(t, path), read(t, path)
			wantGraph(t, f, g)
			must(t, f.Verify(t.Context()))
			if !bytes.Equal(read(t, write(t, g, 5)), want) {
				t.Error("five threads wrote other bytes than one")
			}
			must(t, Write(t.Context(), path, f.Graph(), 0))
			if !bytes.Equal(read(t, path), want) {
				t.Error("writing a file over itself changed it")
			}
		})
	}
}

func TestFailedWriteKeepsEarlierFile(t *testing.T) {
	path := save(t, []byte("earlier"))
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	if err := Write(cancelled, path, graph.Wrap(sample()), 2); !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled Write gave %v", err)
	}
	for _, empty := range []graph.Handle{{}, graph.Wrap(&graph.Graph{})} {
		if err := Write(t.Context(), path, empty, 2); err == nil || !strings.Contains(err.Error(), "no edges") {
			t.Errorf("an empty graph gave %v", err)
		}
	}
	if left, _ := os.ReadDir(filepath.Dir(path)); len(left) != 1 || string(read(t, path)) != "earlier" {
		t.Errorf("the earlier file changed, or a draft is left among %v", left)
	}
}

// A smallDisk takes so many bytes, and then fails.
type smallDisk int

var errFull = errors.New("full")

func (free *smallDisk) Write(p []byte) (int, error) {
	*free -= smallDisk(len(p))
	if *free < 0 {
		return 0, errFull
	}
	return len(p), nil
}

func TestEveryWriteErrorIsReported(t *testing.T) {
	f := open(t, write(t, randomGraph(1, 30000, 10, 0), 1))
	for _, free := range []int64{0, pageSize, 2 * blockSize, f.layout.FileSize() - 1} {
		disk := smallDisk(free)
		err := withPool(3, func(pool *parallel.Pool) error {
			return stream(t.Context(), pool, &disk, contents(&f.graph, f.graph.CSR))
		})
		if !errors.Is(err, errFull) {
			t.Errorf("a disk of %d bytes gave %v", free, err)
		}
	}
}

func TestCancelledMissingAndClosed(t *testing.T) {
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := OpenContext(cancelled, goldenPath, 1); !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled Open gave %v", err)
	}
	if _, err := Open("absent.csr"); !errors.Is(err, fs.ErrNotExist) || strings.Count(err.Error(), "absent.csr") != 1 {
		t.Errorf("a missing file gave %v", err)
	}
	f := open(t, goldenPath)
	if err := f.Verify(cancelled); !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled Verify gave %v", err)
	}
	must(t, f.Close())
	if err := f.Verify(t.Context()); !errors.Is(err, os.ErrClosed) || graph.Unwrap(f.Graph()).Records != nil {
		t.Errorf("a closed file still has its graph, or Verify gave %v", err)
	}
}

func TestFileChangedWhileMapped(t *testing.T) {
	path := write(t, randomGraph(1, 30000, 0, 0), 1)
	f := open(t, path)
	must(t, os.Truncate(path, 2*pageSize))
	err := withPool(3, func(pool *parallel.Pool) error { return compareLists(t.Context(), pool, &f.graph) })
	if !errors.Is(err, parallel.ErrFault) {
		t.Errorf("reading the lost pages gave %v", err)
	}
	err = withPool(3, func(pool *parallel.Pool) error { return scan(t.Context(), pool, f.file, &f.layout) })
	if !errors.Is(err, ErrCutShort) {
		t.Errorf("scanning the lost blocks gave %v", err)
	}
	if err := Write(t.Context(), path+".copy", f.Graph(), 3); !errors.Is(err, parallel.ErrFault) {
		t.Errorf("copying the lost pages gave %v", err)
	}
	if err := f.Verify(t.Context()); !errors.Is(err, ErrCutShort) {
		t.Errorf("Verify gave %v", err)
	}
	must(t, os.WriteFile(path, read(t, goldenPath), 0o600))
	if err := f.Verify(t.Context()); !errors.Is(err, ErrDamaged) {
		t.Errorf("Verify of an overwritten file gave %v", err)
	}
}

func BenchmarkFile(b *testing.B) {
	g := randomGraph(1, 1<<20, 0, 15<<20)
	path := write(b, g, 0)
	f := open(b, path)
	run := func(name string, job func() error) {
		b.Run(name, func(b *testing.B) {
			b.SetBytes(f.layout.FileSize())
			for b.Loop() {
				must(b, job())
			}
		})
	}
	run("Open", func() error {
		again, err := Open(path)
		must(b, err)
		return again.Close()
	})
	run("Verify", func() error { return f.Verify(b.Context()) })
	run("Write", func() error { return Write(b.Context(), path+".new", graph.Wrap(g), 0) })
}
