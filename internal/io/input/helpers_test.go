package input

import (
	"bytes"
	"compress/gzip"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"cleave/internal/graph"
	"cleave/internal/sys/parallel"
)

func writeFile(t testing.TB, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "g.txt")
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// gzipped returns a gzip file with one member for each text.
func gzipped(t testing.TB, members ...string) string {
	t.Helper()
	var out strings.Builder
	for _, text := range members {
		w, _ := gzip.NewWriterLevel(&out, gzip.BestSpeed)
		w.Name = "g.txt"
		if _, err := w.Write([]byte(text)); err != nil {
			t.Fatal(err)
		}
		if err := w.Close(); err != nil {
			t.Fatal(err)
		}
	}
	return out.String()
}

// A setup is a way of reading that must not change the result.
type setup struct{ threads, chunkSize int }

var usual = setup{2, 64 << 10}

func (s setup) read(t testing.TB, opts Options, paths ...string) (*Source, error) {
	t.Helper()
	pool := parallel.NewPool(s.threads, nil)
	defer pool.Close()
	source, err := read(t.Context(), pool, paths, opts, s.chunkSize)
	if err == nil {
		t.Cleanup(func() {
			if err := source.Close(); err != nil {
				t.Error(err)
			}
		})
	}
	return source, err
}

func (s setup) pipe(t testing.TB, content string) (*Source, error) {
	t.Helper()
	return s.read(t, Options{Stdin: strings.NewReader(content)}, "-")
}

// spell returns the records of g as "u v; u v".
func spell(g *graph.Graph) string {
	var text []byte
	for _, r := range g.Records {
		text = append(g.AppendID(text, r.U), ' ')
		text = append(g.AppendID(text, r.V), "; "...)
	}
	return strings.TrimSuffix(string(text), "; ")
}

// spellRows returns the other cells of each record as "a|b".
func spellRows(g *graph.Graph) (rows []string) {
	for record := 0; g.Columns != nil && record < len(g.Records); record++ {
		rows = append(rows, string(bytes.Join(slices.Collect(g.Columns.Cells(record)), []byte("|"))))
	}
	return rows
}
