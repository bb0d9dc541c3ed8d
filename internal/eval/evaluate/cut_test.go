package evaluate

import (
	"cmp"
	"fmt"
	"maps"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"cleave/internal/eval/metrics"
	"cleave/internal/graph"
	"cleave/internal/io/input"
	"cleave/internal/sys/parallel"
)

// loadVertices weighs each vertex by the length of its id, and each record by that of its first end. It returns the last rank's report.
func (s setting) loadVertices(t *testing.T, text string, records []pair, options Options) (report *VertexReport, _ error) {
	err := s.onRanks(t, text, records, options, func(rank int, pool *parallel.Pool, options Options) error {
		g, length := options.Graph, input.Weight{Name: "length", Scale: 1}
		source := &input.Source{Graph: g}
		for v := range g.Keys {
			length.Of = append(length.Of, uint32(len(g.AppendID(nil, graph.Vertex(v)))))
		}
		for _, r := range g.Records {
			source.EdgeWeights.Of = append(source.EdgeWeights.Of, length.Of[r.U])
		}
		source.VertexWeights = []input.Weight{length}
		own, err := LoadVertices(t.Context(), pool, options, source)
		if err != nil {
			return err
		}
		again, err := ScoreVertices(t.Context(), pool, options, source, own.Parts)
		if err == nil && again.Loads.EdgeCut != own.Loads.EdgeCut {
			t.Errorf("the parts in memory have a cut of %d, and their file %d", again.Loads.EdgeCut, own.Loads.EdgeCut)
		}
		if rank == s.ranks-1 {
			report = own
		}
		return cmp.Or(err, own.OverCap)
	})
	return report, err
}

// naiveLoads is the definition.
func naiveLoads(records []pair, partOf map[string]int, k int) metrics.VertexLoads {
	l := metrics.VertexLoads{Records: int64(len(records)), Vertices: make([]int64, k), Degrees: make([]int64, k), Halo: make([]int64, k)}
	l.Weights = []metrics.WeightLoads{{Name: "length", Loads: make([]int64, k), Scale: 1}}
	for id, part := range partOf {
		l.Vertices[part]++
		l.Weights[0].Loads[part] += int64(len(id))
	}
	fetched := map[naiveRow]bool{}
	for _, r := range records {
		for _, id := range slices.Compact([]string{r[0], r[1]}) {
			l.Degrees[partOf[id]]++
		}
		if u, v := partOf[r[0]], partOf[r[1]]; u != v {
			l.EdgeCut += int64(len(r[0]))
			fetched[naiveRow{pair{r[0]}, v}], fetched[naiveRow{pair{r[1]}, u}] = true, true
		}
	}
	for vertex := range fetched {
		l.Halo[vertex.part]++
	}
	return l
}

func TestVertexLoadsAreThoseOfTheDefinition(t *testing.T) {
	for seed := range uint64(40) {
		random, s := rand.New(rand.NewPCG(seed, 0)), settings[seed%uint64(len(settings))]
		k, ids, partOf := 1+random.IntN(40), 1+random.IntN(200), map[string]int{}
		records := make([]pair, 1+random.IntN(500))
		for i := range records {
			for end := range 2 {
				id := strings.Repeat("n", random.IntN(2)) + fmt.Sprint(random.IntN(ids))
				records[i][end], partOf[id] = id, random.IntN(k)
			}
		}
		var text strings.Builder
		for _, id := range slices.Sorted(maps.Keys(partOf)) {
			fmt.Fprintln(&text, id, partOf[id])
		}
		got, err := s.loadVertices(t, text.String(), records, Options{Parts: k})
		if want := naiveLoads(records, partOf, k); err != nil || !reflect.DeepEqual(got.Loads, want) {
			t.Fatalf("seed %d: got %+v, %v; want %+v", seed, got, err, want)
		}
	}
}

func TestVertexPartitionsAreProved(t *testing.T) {
	const path, clique, star = "0 1; 1 2; 2 3", "0 1; 0 2; 0 3; 1 2; 1 3; 2 3", "0 1; 0 2; 0 3; 0 4; 0 5; 1 2; 2 3; 1 3"
	for _, c := range []struct {
		graph, text string
		options     Options
		want        string // the sizes of the parts, or the error
	}{
		{graph: "0 1; 3 4", text: "0\n0\n0\n1\n1\n", want: "[3 2]"},
		{graph: "1 2; 3 4", text: "0\n0\n0\n1\n", want: "[3 1]"},
		{graph: "0 1; 1 2; 2 0", text: "0\n0\n1\n", want: "[2 1]"},
		{graph: path, text: "0\n0\n1\n", want: "the 3 lines end at id 2"},
		{graph: clique, text: "0\n0\n0\n1\n1\n1\n", want: "leave out --split vertices"},
		{graph: clique, text: "0\n0\n0\n1\n1\n1\n", options: Options{Per: PerVertex}, want: "[3 3]"},
		{graph: path, text: "0 1 0\n1 2 0\n2 3 1\n", options: Options{Parts: 2}, want: "if they are `u v part`"},
		{graph: "a b; b 1; 1 c", text: "1 0\na 0\n", want: `missing vertex "b"`},
		{graph: path, text: "0 0\n1 0\n9 1\n2 1\n8 1\n3 1\n", want: `line 3: the graph has no vertex "9"`},
		{graph: path, text: "0\n0\n2\n1\n", options: Options{Parts: 2}, want: "line 3: part 2 is out of range"},
		// The cap is the mean and the heaviest vertex, where α allows less.
		{graph: path, text: "0\n0\n0\n1\n", options: Options{Imbalance: 1}, want: "[3 1]"},
		{graph: star, text: "0\n0\n0\n0\n0\n1\n", options: Options{Imbalance: 1.2}, want: "part 0 holds 5 vertices, over the cap of 4"},
		{graph: star, text: "0\n0\n0\n0\n0\n1\n", options: Options{Imbalance: 1, Parts: 2, Capacities: []float64{5, 1}}, want: "[5 1]"},
		{graph: star, text: "0\n0\n0\n0\n1\n1\n", options: Options{Imbalance: 1}, want: "[4 2]"},
		{graph: star, text: "0\n0\n0\n0\n1\n1\n", options: Options{Imbalance: 1, BalanceEdges: true}, want: "holds 14 ends of edges, over the cap of 13"},
		{graph: "aaa bbb; ccc ddd; a b; c d", text: "aaa 1\nbbb 1\nccc 1\nddd 1\na 0\nb 0\nc 0\nd 0\n", options: Options{Imbalance: 1}, want: `part 1 holds 12 of "length", over the cap of 11`},
	} {
		for _, s := range settings {
			report, err := s.loadVertices(t, c.text, graphOf(c.graph), c.options)
			if err == nil && fmt.Sprint(report.Loads.Vertices) != c.want || err != nil && !strings.Contains(err.Error(), c.want) {
				t.Errorf("%q, %+v: got %+v, %v; want %s", c.text, s, report, err, c.want)
			}
		}
	}
}

func TestRowsOfTwoSidesAreNotTakenForEdges(t *testing.T) {
	for text, refused := range map[string]bool{
		"7 0 0\na 1 0\n7 1 1\n8 2 1\n": true,
		"7 0 0\n7 1 0\n7 1 1\n":        false, // a vertex is there twice
		"7 0 0\n8 2 1\n":               false, // no part 1
		"7 0 0\n8 1 1\n9 1 2\n":        false, // a third side
		"7 0 0\n8 1 1\n9 x 1\n":        false,
	} {
		for _, s := range settings {
			if _, err := s.evaluate(t, text, nil, Options{}); (err != nil) != refused {
				t.Errorf("%q, %+v: %v", text, s, err)
			}
			if _, err := s.evaluate(t, text, nil, Options{OfEdges: true}); err != nil {
				t.Errorf("%q, %+v, as edges: %v", text, s, err)
			}
		}
	}
}
