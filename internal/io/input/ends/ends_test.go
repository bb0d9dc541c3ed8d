package ends

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"cleave/internal/io/input/format"
)

// sampleOf makes a whole table of rows such as "a b c; d e f". A dot is an empty cell.
func sampleOf(header, rows string) format.Sample {
	s := format.Sample{Spread: true}
	for row := range strings.SplitSeq(rows, ";") {
		for i, cell := range strings.Fields(row) {
			if i == len(s.Columns) {
				s.Columns = append(s.Columns, format.Column{})
			}
			s.Columns[i].Values = append(s.Columns[i].Values, strings.TrimPrefix(cell, "."))
		}
	}
	for i, name := range strings.Fields(header) {
		s.Columns[i].Name = strings.TrimPrefix(name, ".")
	}
	return s
}

// outcome is the ends from 1, or the flag that the error names.
func outcome(s format.Sample, opts format.Options) string {
	choice, err := Choose(s, opts)
	switch {
	case err != nil:
		return err.Error()
	case choice.Bipartite:
		return fmt.Sprintf("=%d,%d bipartite", choice.Ends[0]+1, choice.Ends[1]+1)
	}
	return fmt.Sprintf("=%d,%d.", choice.Ends[0]+1, choice.Ends[1]+1)
}

func TestSmallTables(t *testing.T) {
	for _, c := range []struct{ name, header, rows, want string }{
		{"weights like ids", "", "0 1 4; 0 2 1; 1 2 2; 1 3 5; 2 3 8; 3 4 3", "=1,2."},
		{"a star with weights", "", "0 1 4; 0 2 1; 0 3 2; 0 4 3", "=1,2."},
		{"a path with weights", "", "1 2 3; 2 3 1; 3 4 7; 4 5 2; 5 6 6; 6 7 4; 7 8 5", "=1,2."},
		{"a tree with weights", "", "1 0 0; 2 0 0; 3 1 1; 4 0 2; 5 2 2; 6 3 3", "=1,2."},
		{"a star from its leaves", "", "1 0 4; 2 0 1; 3 0 2; 4 0 3; 5 0 6; 6 0 5", "=1,2."},
		{"two neighbours each", "", "a b c; b c a; c a b", "--format adjacency"},
		{"three neighbours each", "", "0 1 5 3; 1 2 0 4; 2 3 1 5; 3 4 2 0; 4 5 3 1; 5 0 4 2", "--format adjacency"},
		{"a counter", "", "0 0 1; 1 1 2; 2 2 0; 3 3 0; 4 1 3; 5 2 3", "--columns 2,3"},
		{"times first", "", "1500000000 1 2; 1500000020 2 3; 1500000020 3 1", "--columns 2,3"},
		{"names and a year", "f0 f1 f2", "a b 2020; a c 2020; b c 2021; c d 2022", "=1,2."},
		{"triples", "h r t", "a r b; b r c", "=1,3."},
		{"an arrow", "", "1 -> 2", "--columns"},
		{"a weight first", "w x y", "0.5 a b; 1.5 b c", "=2,3."},
		{"a score for each vertex", "", "1 0.5; 2 0.25", "--columns"},
		{"ids like fractions", "", "0704.0001 0704.0002; 0704.0003 0704.0004", "=1,2."},
		{"row names", ". x y", "0 5 6; 1 6 7", "=2,3."},
		{"an id for each row", "id left right", "1 2 3", "--columns 2,3"},
		{"headings in any place", "w Target Source", "1 2 3", "=3,2."},
		{"ids before names", "src_name dst_name src_id dst_id", "a b 1 2", "=3,4."},
		{"two pairs", "src_x dst_x src_y dst_y", "1 2 3 4", "--columns 1,2 or --columns 3,4"},
		{"ports", "src_ip src_port dst_ip dst_port", "a 1 b 2", "=1,3."},
		{"years", "person firm from to", "ann x 2010 2015; bob x 2012 2020", "=1,2."},
		{"dates", "valid_from valid_to x y", "2020-01-01 2021-01-01 a b; 2020-02-01 2021-02-01 b c", "=3,4."},
		{"a property of the ends", "x y source_kind target_kind", "a b p p; b c p q; c d q p; d a p p", "=1,2."},
		{"Neo4j", ":START_ID :END_ID from:int to:int", "1 2 5 6", "=1,2."},
		{"Neo4j's id spaces", ":START_ID(Person) role :END_ID(Film)", "1 lead 1", "=1,3 bipartite"},
		{"two kinds of thing", "userId movieId rating", "1 2 4; 2 1 3", "--bipartite=false"},
		{"two kinds, numbered apart", "userId movieId", "1 11; 2 12", "=1,2."},
		{"one kind of thing", "paper_id cited_paper_id", "1 2; 2 1", "=1,2."},
	} {
		if got := outcome(sampleOf(c.header, c.rows), format.Options{}); !strings.Contains(got, c.want) {
			t.Errorf("%s: got %s, want %s", c.name, got, c.want)
		}
	}
}

func TestTheUsersWord(t *testing.T) {
	s := sampleOf("W id id Film userId", "1 2 3 4 4")
	for asked, want := range map[[2]string]string{
		{"w", "2"}: "=1,2.", {"id", "id"}: "=2,3.", {"id", "w"}: "several of the columns", {"1", "w"}: "twice",
		{"1", "6"}: "only 5", {"w", "x"}: `no column "x"`, {"user_id", "film"}: "--bipartite",
	} {
		if got := outcome(s, format.Options{Columns: asked}); !strings.Contains(got, want) {
			t.Errorf("%v: got %s, want %s", asked, got, want)
		}
	}
	if got := outcome(s, format.Options{Columns: [2]string{"5", "4"}, OneSide: true}); got != "=5,4." {
		t.Errorf("with one side: got %s", got)
	}
	s = sampleOf("", "1 1 2; 1 2 1")
	s.Columns[0].Type = format.NoID
	if got := outcome(s, format.Options{}); got != "=2,3." {
		t.Errorf("with a column of times: got %s", got)
	}
}

// Each letter of a layout is a column: the ends u and v, a relation r, a small weight
// w, a count c, a length l, a time t, the row's number i, and an item m of another kind.
// Capitals are names.
func generate(random *rand.Rand, layout string, vertices, sortedBy int) format.Sample {
	const rows = 16_000
	edges := map[[2]int]bool{}
	var table [][]int
	for len(table) < rows {
		u, v := random.IntN(vertices), int(float64(vertices)*random.Float64()*random.Float64())
		if edges[[2]int{u, v}] {
			continue
		}
		edges[[2]int{u, v}] = true
		values := map[rune]int{
			'u': u, 'v': v, 'r': random.IntN(12), 'w': 1 + random.IntN(5), 'c': int(1 / (random.Float64() + 1e-4)), 'l': random.IntN(vertices),
			't': 1_600_000_000 + random.IntN(1e8), 'm': random.IntN(vertices / 10),
		}
		var row []int
		for _, letter := range strings.ToLower(layout) {
			row = append(row, values[letter])
		}
		table = append(table, row)
	}
	if sortedBy >= 0 {
		slices.SortFunc(table, func(a, b []int) int { return slices.Compare(a[sortedBy:], b[sortedBy:]) })
	}
	s := format.Sample{Columns: make([]format.Column, len(layout))}
	for i, row := range table[:rows/8] {
		for column, letter := range layout {
			value := fmt.Sprint(row[column])
			switch letter {
			case 'i':
				value = fmt.Sprint(i)
			case 'U', 'V':
				value = "n" + value
			case 'R', 'M':
				value = string(letter) + value
			}
			s.Columns[column].Values = append(s.Columns[column].Values, value)
		}
	}
	return s
}

func TestTwoCellsForEachEnd(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, sizes := range [][2]int{{200, 6}, {6, 200}, {20, 32}, {50, 40}, {30, 30}} {
		rows := make([]string, 600)
		for i := range rows {
			rows[i] = fmt.Sprint(random.IntN(sizes[0]), random.IntN(sizes[1]), random.IntN(sizes[0]), random.IntN(sizes[1]), 1)
		}
		if got := outcome(sampleOf("", strings.Join(rows, ";")), format.Options{}); !strings.Contains(got, "--columns") {
			t.Errorf("%d nodes in %d layers: got %s", sizes[0], sizes[1], got)
		}
	}
}

// The start of a large table gives the right ends or an error, and ordinary tables no error.
func TestLargeTablesFromTheirStart(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	ordinary := []string{"uvw", "uvwt", "uvt", "uvc", "uvl", "uvr", "umwt", "umc", "UVw", "UVR", "UVt", "UMw", "uvtt"}
	others := []string{"urv", "URV", "uRv", "ruv", "RUV", "ruvw", "tuv", "tUV", "iuv", "iUV", "iuvw", "wuv", "urvt", "URM", "ium"}
	for _, layout := range slices.Concat(ordinary, others) {
		lower := strings.ToLower(layout)
		want := fmt.Sprintf("=%d,%d.", 1+strings.IndexByte(lower, 'u'), 1+strings.IndexAny(lower, "vm"))
		for _, vertices := range []int{1000, 10_000} {
			for sortedBy := -1; sortedBy < 2; sortedBy++ {
				got := outcome(generate(random, layout, vertices, sortedBy), format.Options{})
				if got != want && (got[0] == '=' || slices.Contains(ordinary, layout)) {
					t.Errorf("%s of %d vertices, sorted by column %d: got %s", layout, vertices, sortedBy+1, got)
				}
			}
		}
	}
}
