package evaluate

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"cleave/internal/graph"
	"cleave/internal/io/input"
	"cleave/internal/sys/parallel"
)

// matchByScanning is the definition: each record takes the first free row of its direction, and then of the other.
func matchByScanning(records []pair, rows []naiveRow) (parts []int32, kept int64) {
	parts, taken := slices.Repeat([]int32{NoPart}, len(records)), make([]bool, len(rows))
	for turn := range 2 {
		for i, record := range records {
			for r, row := range rows {
				if parts[i] == NoPart && !taken[r] && row.pair == (pair{record[turn], record[1-turn]}) {
					parts[i], taken[r] = int32(row.part), true
					kept++
				}
			}
		}
	}
	return parts, kept
}

func TestRecordsFindTheirEarlierParts(t *testing.T) {
	for seed := range uint64(40) {
		random := rand.New(rand.NewPCG(seed, 4))
		all, s := randomRows(random), settings[seed%uint64(len(settings))]
		rows, records := shuffled(random, all[:1+random.IntN(len(all))]), pairsOf(all[random.IntN(len(all)):])
		for i := range records {
			if random.IntN(4) == 0 {
				slices.Reverse(records[i][:])
			}
		}
		got := make([]Earlier, s.ranks)
		err := s.onRanks(t, spell(random, rows), records, Options{}, func(rank int, pool *parallel.Pool, options Options) error {
			e, err := MatchRecords(t.Context(), pool, options, &input.Source{Graph: options.Graph}, nil)
			if err == nil {
				got[rank] = *e
				t.Cleanup(e.Free)
			}
			return err
		})
		var parts []int32
		for _, e := range got {
			parts = append(parts, e.Parts...)
		}
		want, kept := matchByScanning(records, rows)
		e := got[s.ranks-1]
		if err != nil || !slices.Equal(parts, want) || e.Kept != kept || e.Added != int64(len(records))-kept || e.Removed != int64(len(rows))-kept || e.K != naiveScore(rows).Parts {
			t.Fatalf("seed %d: got %+v, %v; want %d kept in %v", seed, e, err, kept, want)
		}
	}
}

func TestVerticesFindTheirEarlierParts(t *testing.T) {
	sides := Options{Reading: input.Options{Bipartite: true}}
	for _, c := range []struct {
		graph, text string
		options     Options
		declared    []input.VertexRange
		want        string // each id with its part, then the vertices kept, added and removed
	}{
		{graph: "1 a; a b; 7 1", text: "b 2\ngone 0\n1 3\na 0\n", want: "1:3 7:-1 a:0 b:2 3 1 1"},
		{graph: "1 a; a b", text: "vertex,part\n\"a\",1\n1,0\nb,1\n", want: "1:0 a:1 b:1 3 0 0"},
		{graph: "1 1; a a; a 2", text: "1 0 0\n1 1 1\na 2 0\na 3 1\n2 4 0\n", options: sides, want: "1:0 1:1 2:-1 a:2 a:3 4 1 1"},
		{graph: "0 1; 1 5", text: "2\n1\n0\n", want: "0:2 1:1 5:-1 2 1 1"},
		{graph: "1 2; 2 5", text: "2\n1\n0\n", declared: []input.VertexRange{{First: 1, Count: 5}}, want: "1:2 2:1 5:-1 2 1 1"},
		{graph: "1 2; 2 5", text: "2\n1\n0\n", options: Options{FirstID: FromZero}, want: "1:1 2:0 5:-1 2 1 1"},
		{graph: "1 2; 2 5", text: "2\n1\n0\n", want: "say which with --first-id"},
		{graph: "1 2; 2 3", text: "2\n1\n0\n", want: "say which with --first-id"},
		{graph: "0 1", text: "0\n1\n0\n1\n0\n", want: "if a line is a record"},
		{graph: "a b", text: "0\n1\n", want: "the graph has names"},
		{graph: "1 2; 2 3", text: "1 0\n2 0\n3 1\n2 0\n1 0\n", want: `line 4: the vertex "2" is listed twice`},
		{graph: "1 2", text: "1 0 2\n", options: sides, want: "must be 0 or 1"},
		{graph: "1 2", text: "1 0\n", options: sides, want: "`vertex part side`"},
	} {
		for _, s := range settings {
			found, counts := make([][]string, s.ranks), make([]string, s.ranks)
			err := s.onRanks(t, c.text, graphOf(c.graph), c.options, func(rank int, pool *parallel.Pool, options Options) error {
				e, err := MatchVertices(t.Context(), pool, options, c.declared)
				if err != nil {
					return err
				}
				for v, part := range e.Parts {
					found[rank] = append(found[rank], fmt.Sprintf("%s:%d", options.Graph.AppendID(nil, graph.Vertex(v)), part))
				}
				counts[rank] = fmt.Sprint(e.Kept, e.Added, e.Removed)
				return nil
			})
			got := strings.Join(append(slices.Compact(slices.Sorted(slices.Values(slices.Concat(found...)))), slices.Compact(counts)...), " ")
			if err == nil && got != c.want || err != nil && !strings.Contains(err.Error(), c.want) {
				t.Errorf("%q, %+v: got %s, %v; want %s", c.text, s, got, err, c.want)
			}
		}
	}
}
