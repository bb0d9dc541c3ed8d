package mmapcsr

import (
	"bytes"
	"reflect"
	"slices"
	"strings"
	"testing"

	"cleave/internal/graph"
	"cleave/internal/sys/mem"
)

func withColumns(g *graph.Graph, kinds []graph.Kind) *graph.Graph {
	g.Columns = &graph.Columns{Headers: []string{"weight", "", "größe"}, Kinds: kinds}
	rows := &g.Columns.Rows
	for i := range g.Records {
		for range (i + 1) % 4 {
			rows.Text = graph.AppendCell(rows.Text, []byte(strings.Repeat("x", i%9)))
		}
		rows.Ends = append(rows.Ends, uint64(len(rows.Text)))
	}
	return g
}

func TestSidesAndColumnsAreKept(t *testing.T) {
	for i, kinds := range [][]graph.Kind{nil, {graph.Real, graph.Text, graph.Boolean}, nil} {
		g := withColumns(randomGraph(1, 700, 400, 70000), kinds)
		g.Bipartite, g.BinaryIDs = i == 1, i == 2
		if i == 2 {
			g.Columns.Types = [][]byte{{1, 0xff}, {}, {0}}
		}
		f := open(t, write(t, g, 0))
		if f.graph.Bipartite != g.Bipartite || f.graph.BinaryIDs != g.BinaryIDs || !reflect.DeepEqual(f.graph.Columns, g.Columns) {
			t.Fatalf("kinds %v: the sides or the columns differ", kinds)
		}
		m := len(g.Records)
		for _, r := range [][2]int{{0, m}, {0, 0}, {m, m}, {1, 2}, {m / 3, m - 1}} {
			share := f.layout.NewCursor(t.Context(), f.file).Columns(int64(r[0]), int64(r[1]))
			if !slices.Equal(share.Headers, g.Columns.Headers) || !slices.Equal(share.Kinds, kinds) || !reflect.DeepEqual(share.Types, g.Columns.Types) || len(share.Rows.Ends) != r[1]-r[0] {
				t.Fatalf("records %v: got %d rows below %q", r, len(share.Rows.Ends), share.Headers)
			}
			for row := range share.Rows.Ends {
				if !bytes.Equal(share.Rows.At(row), g.Columns.Rows.At(r[0]+row)) {
					t.Fatalf("records %v: row %d differs", r, row)
				}
			}
			mem.Free(share.Rows.Ends)
			mem.Free(share.Rows.Text)
		}
	}
	if g := open(t, goldenPath).graph; g.Bipartite || g.Columns != nil {
		t.Error("a file without the optional sections has sides or columns")
	}
}

func TestBadColumnsWithRightChecksums(t *testing.T) {
	for _, types := range [][][]byte{nil, {{1}, {}, {2}}} {
		g := withColumns(sample(), nil)
		g.Columns.Types = types
		checkBadColumns(t, read(t, write(t, g, 0)), sectionsFor(types != nil))
	}
}

func checkBadColumns(t *testing.T, good []byte, kept columnSections) {
	l := layoutOf(t, good)
	wantRefusal(t, "rows out of order", editGraph(t, good, func(g *graph.Graph) { g.Columns.Rows.Ends[0] = 1 << 40 }), ErrDamaged)
	wantRefusal(t, "row past the text", editGraph(t, good, func(g *graph.Graph) { g.Columns.Rows.Ends[4]++ }), ErrDamaged)
	for _, kind := range []sectionKind{kept.Heads, kept.Ends, kept.Text} {
		short, file := l, slices.Clone(good)
		short.Sections[kind].Hi -= 8
		copy(file, short.Header().Encode())
		wantRefusal(t, "short section", save(t, file), ErrDamaged)
	}
}
