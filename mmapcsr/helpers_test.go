package mmapcsr

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"cleave/internal/graph"
)

const goldenPath = "testdata/version1.csr"

// sample is the graph in the golden file: each kind of id, parallel edges and a self loop.
func sample() *graph.Graph {
	return &graph.Graph{
		Records: []graph.Record{{U: 1, V: 0}, {U: 0, V: 1}, {U: 3, V: 3}, {U: 2, V: 4}, {U: 0, V: 3}},
		Keys:    []graph.Key{7, 9000000000, graph.SecondSide | 7, graph.Named | 4, graph.Named | 7},
		Names:   graph.Names{Text: []byte("007-3"), Ends: []uint64{3, 5}},
	}
}

// randomGraph has n vertices, of which the last are named, and n+extra records.
func randomGraph(seed uint64, n, named, extra int) *graph.Graph {
	random, g := rand.New(rand.NewPCG(seed, 0)), &graph.Graph{}
	for i := range n + extra {
		g.Records = append(g.Records, graph.Record{U: graph.Vertex(i % n), V: graph.Vertex(random.IntN(n))})
	}
	for v := range n {
		key := graph.Key(3 * v)
		if v >= n-named {
			key |= graph.Named
			g.Names.Text = fmt.Appendf(g.Names.Text, "name %d", v)
			g.Names.Ends = append(g.Names.Ends, uint64(len(g.Names.Text)))
		}
		g.Keys = append(g.Keys, key)
	}
	return g
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func read(t testing.TB, path string) []byte {
	t.Helper()
	file, err := os.ReadFile(path)
	must(t, err)
	return file
}

func write(t testing.TB, g *graph.Graph, threads int) (path string) {
	t.Helper()
	path = filepath.Join(t.TempDir(), "graph.csr")
	must(t, Write(t.Context(), path, graph.Wrap(g), threads))
	return path
}

func save(t testing.TB, file []byte) (path string) {
	t.Helper()
	path = filepath.Join(t.TempDir(), "graph.csr")
	must(t, os.WriteFile(path, file, 0o600))
	return path
}

func open(t testing.TB, path string) *File {
	t.Helper()
	f, err := Open(path)
	must(t, err)
	t.Cleanup(func() { must(t, f.Close()) })
	return f
}

func layoutOf(t testing.TB, file []byte) layout {
	t.Helper()
	l, err := decodeLayout(file[:pageSize], int64(len(file)))
	must(t, err)
	return l
}

// repair makes the checksums right, as far as the header says where they are.
func repair(file []byte) []byte {
	if len(file) < pageSize {
		return file
	}
	binary.LittleEndian.PutUint32(file[pageSize-checksumSize:], checksum(file[:pageSize-checksumSize]))
	if l, err := decodeLayout(file[:pageSize], int64(len(file))); err == nil {
		for i := range l.Blocks() {
			binary.LittleEndian.PutUint32(file[l.ChecksumAt(i):], checksum(l.Block(i).Of(file, 0)))
		}
	}
	return file
}

func wantGraph(t testing.TB, f *File, want *graph.Graph) {
	t.Helper()
	got := graph.Unwrap(f.Graph())
	if !slices.Equal(got.Records, want.Records) || !slices.Equal(got.Keys, want.Keys) ||
		!slices.Equal(got.Names.Ends, want.Names.Ends) || !bytes.Equal(got.Names.Text, want.Names.Text) {
		t.Error("the graph read is not the graph written")
	}
	if !listsMatch(got) {
		t.Error("the lists are not those of the records")
	}
}

// listsMatch is the plain model of Verify.
func listsMatch(g *graph.Graph) bool {
	lists := make([][]graph.Vertex, len(g.Keys))
	for _, r := range g.Records {
		lists[r.U] = append(lists[r.U], r.V)
		if r.U != r.V {
			lists[r.V] = append(lists[r.V], r.U)
		}
	}
	for v, list := range lists {
		slices.Sort(list)
		if len(list) == 0 || !slices.Equal(list, g.CSR.List(graph.Vertex(v))) {
			return false
		}
	}
	return true
}

// verdict returns the one sentinel that err wraps, and checks its wording.
func verdict(t testing.TB, path string, err error) error {
	t.Helper()
	if err == nil {
		return nil
	}
	found := slices.DeleteFunc([]error{ErrForeign, ErrNewerVersion, ErrCutShort, ErrDamaged},
		func(sentinel error) bool { return !errors.Is(err, sentinel) })
	if len(found) != 1 || !strings.HasPrefix(err.Error(), path+": ") || strings.Contains(err.Error(), "\n") {
		t.Fatalf("want one line that names the file and wraps one sentinel, got %q", err)
	}
	return found[0]
}

func wantRefusal(t testing.TB, what, path string, want error) {
	t.Helper()
	if _, err := Open(path); !errors.Is(verdict(t, path, err), want) {
		t.Fatalf("%s: Open gave %v, want %v", what, err, want)
	}
}
