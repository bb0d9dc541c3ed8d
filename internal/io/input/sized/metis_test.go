package sized

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"cleave/internal/io/input/format"
	"cleave/internal/io/input/formattest"
)

const triangle = "3 3\n2 3\n1 3\n1 2\n"

var metisCases = []formattest.Case{
	{Name: "triangle", Text: triangle + "\n\n", Records: "1 2; 1 3; 2 3"},
	{Name: "isolated and comments", Text: "% a\n5 2\n\n4\n% b\n\n2 5\n4\n", Records: "2 4; 4 5"},
	{Name: "edge weights", Text: "3 2 1\n2 7\n1 7 3 9\n2 9\n", Records: "1 2 7; 2 3 9"},
	{Name: "vertex weights", Text: "3 1 10\n9 2\n9 1\n9\n", Records: "1 2"},
	{Name: "sizes", Text: "2 1 100\n9 2\n9 1\n", Records: "1 2"},
	{Name: "everything", Text: "2 1 111 2\n9 8 7 2 5\n9 8 7 1 5\n", Records: "1 2 5"},
	{Name: "loop and twins", Text: "2 3\n1 2 2\n1 1\n", Records: "1 1; 1 2; 1 2"},
	{Name: "last empty lines lost", Text: "4 1\n2\n1\n", Records: "1 2", Note: "no edge is missing"},
	{Name: "edges counted twice", Text: "2 2\n2\n1\n", Records: "1 2", Note: "from both ends"},
	{Name: "more than declared", Text: "3 1\n2\n1 3\n2\n", Records: "1 2; 2 3", Note: "all were read"},
	{Name: "weights differ", Text: "2 1 1\n2 7\n1 8\n", Records: "1 2 7", Note: "another weight"},
	{Name: "asymmetric", Text: "3 2\n2 3\n1\n2\n", Complaint: "from one end only"},
	{Name: "cut", Text: "3 3\n2 3\n1 3\n", Complaint: "cut short"},
	{Name: "huge counts", Text: "1000000000000 1000000000000\n2\n1\n", Complaint: "cut short"},
	{Name: "huge NCON", Text: "2 1 10 1000000000000\n2\n1\n", Complaint: "line 2: vertex 1 lacks"},
	{Name: "fewer than declared", Text: "2 3\n2\n1\n", Complaint: "declares 3 edges but the file has 1"},
	{Name: "too many lines", Text: "2 1\n2\n\n1\n", Complaint: "line 4: this is vertex 3"},
	{Name: "from 0", Text: "2 1\n1\n0\n", Complaint: "line 1: the neighbours count from 0"},
	{Name: "no edge weight", Text: "2 1 1\n2 7\n1\n", Complaint: "line 3: neighbour 1 lacks"},
	{Name: "bad FMT", Text: "2 1 2\n2\n1\n", Complaint: "line 1: the header's FMT"},
	{Name: "NCON alone", Text: "2 1 1 2\n2\n1\n", Complaint: "line 1: the header has an NCON"},
	{Name: "no header", Text: "a b\n", Complaint: "no METIS header"},
}

func TestMETISCases(t *testing.T) { formattest.Run(t, METIS, metisCases) }
func FuzzMETISRead(f *testing.F)  { formattest.Fuzz(f, METIS, metisCases) }

func TestMETISDetect(t *testing.T) {
	for _, c := range []struct {
		path, text string
		want       bool
	}{
		{"g", triangle, true},
		{"g", "2 1\n2\n1\n", true},
		{"g", "4 4\n2 3 4\n1 3\n1 2\n1 2\n", true}, // asymmetric, to be refused
		{"g", "3 3\n2 3\n1 3\n", false},
		{"g.graph", "3 3\n2 3\n1 3\n", true},
		{"g.graph", "1 2\n2 3\n3 1\n", false},
		{"g", "1 1\n1 2\n1 2\n", false},
		{"g", "1 2\n3\n", false},
		{"g", "2 1\n1 2\n", false},
		{"g", "3 4\n", false},
		{"g", "9 2 1\n3 4 1\n5 6 1\n", false},
	} {
		if got := detectMETIS(formattest.Head(c.path, c.text)); got != c.want {
			t.Errorf("%s, %q: got %v", c.path, c.text, got)
		}
	}
	if got := formattest.Read(t, METIS, format.Options{}, triangle, 1); !strings.Contains(got.Complaint, "--format") {
		t.Errorf("a file that is valid both ways gave %+v", got)
	}
}

// A random graph is METIS as METIS, and is not as an edge list, however that is
// sorted and whether or not counts stand above it.
func TestMETISDetectRandomGraphs(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 150 {
		n := 8 + random.IntN(1<<random.IntN(14))
		edges := randomEdges(random, n)
		lists, list := make([]string, n), ""
		weight := []string{"", " 1"}[random.IntN(2)]
		for _, e := range edges {
			lists[e[0]-1] += fmt.Sprint(" ", e[1], weight)
			lists[e[1]-1] += fmt.Sprint(" ", e[0], weight)
		}
		header := fmt.Sprint(n, " ", len(edges), weight, "\n")
		if text := header + strings.Join(lists, "\n") + "\n"; !detectMETIS(formattest.Head("g", text)) {
			t.Fatalf("METIS was missed:\n%.300s", text)
		}
		if random.IntN(2) == 0 {
			random.Shuffle(len(edges), func(i, j int) { edges[i], edges[j] = edges[j], edges[i] })
		}
		for _, e := range edges[:min(len(edges), 300)] {
			list += fmt.Sprint(e[1], " ", e[0], weight, "\n")
		}
		for _, text := range []string{list, header + list} {
			if detectMETIS(formattest.Head("g", text)) {
				t.Fatalf("an edge list was claimed:\n%.300s", text)
			}
		}
	}
}

func randomEdges(random *rand.Rand, n int) (edges [][2]int) {
	reach := []int{3, n}[random.IntN(2)] // a mesh, or no locality
	for range n * (2 + random.IntN(4)) {
		u := random.IntN(n)
		if v := (u + 1 + random.IntN(reach)) % n; u != v {
			edges = append(edges, [2]int{min(u, v) + 1, max(u, v) + 1})
		}
	}
	slices.SortFunc(edges, func(a, b [2]int) int { return slices.Compare(a[:], b[:]) })
	return slices.Compact(edges)
}
