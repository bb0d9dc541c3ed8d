package evaluate

import (
	"cmp"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"cleave/internal/eval/metrics"
	"cleave/internal/graph"
	"cleave/internal/sys/parallel"
)

// A pair is a record by its ids.
type pair [2]string

type naiveRow struct {
	pair
	part int
}

// buildGraph numbers the ids of records as a reader would.
func buildGraph(records []pair) *graph.Graph {
	keys := map[string]graph.Key{}
	for i, record := range records {
		for side, id := range record {
			if _, seen := keys[id]; seen {
				continue
			}
			keys[id] = graph.Named | graph.Key(2*i+side)
			if n, err := strconv.ParseUint(id, 10, 62); err == nil && strconv.FormatUint(n, 10) == id {
				keys[id] = graph.Key(n)
			}
		}
	}
	g, vertex := &graph.Graph{}, map[string]graph.Vertex{}
	for v, id := range slices.SortedFunc(maps.Keys(keys), func(a, b string) int { return cmp.Compare(keys[a], keys[b]) }) {
		vertex[id], g.Keys = graph.Vertex(v), append(g.Keys, keys[id])
		if keys[id] >= graph.Named {
			g.Names.Text = append(g.Names.Text, id...)
			g.Names.Ends = append(g.Names.Ends, uint64(len(g.Names.Text)))
		}
	}
	for _, record := range records {
		g.Records = append(g.Records, graph.Record{U: vertex[record[0]], V: vertex[record[1]]})
	}
	return g
}

// graphOf reads records written as "1 2; 2 3". The empty text gives no graph.
func graphOf(text string) *graph.Graph {
	if text == "" {
		return nil
	}
	var records []pair
	for record := range strings.SplitSeq(text, ";") {
		records = append(records, pair(strings.Fields(record)))
	}
	return buildGraph(records)
}

func pairsOf(rows []naiveRow) []pair {
	pairs := make([]pair, len(rows))
	for i, r := range rows {
		pairs[i] = r.pair
	}
	return pairs
}

// naiveScore is the definition, with a map for each set.
func naiveScore(rows []naiveRow) metrics.Summary {
	parts := 0
	vertices, replicas := map[string]bool{}, map[naiveRow]bool{}
	for _, r := range rows {
		parts = max(parts, r.part+1)
		for _, id := range r.pair {
			vertices[id], replicas[naiveRow{pair{id}, r.part}] = true, true
		}
	}
	partRecords, partVertices := make([]int64, parts), make([]int64, parts)
	for _, r := range rows {
		partRecords[r.part]++
	}
	for replica := range replicas {
		partVertices[replica.part]++
	}
	return metrics.Summarize(int64(len(vertices)), partRecords, partVertices, nil)
}

// A setting is a way to cut the work up, which must not change the answer.
type setting struct {
	threads, chunkSize int
	fromFile           bool
}

var settings = []setting{{1, chunkSize, false}, {1, 7, true}, {3, 64, false}, {4, 40, true}, {2, 5, false}}

func (s setting) evaluate(tb testing.TB, text string, options Options) (*Report, error) {
	pool := parallel.NewPool(s.threads, nil)
	defer pool.Close()
	options.Path, options.Stdin = "-", strings.NewReader(text)
	if s.fromFile {
		options.Path = filepath.Join(tb.TempDir(), "assignment")
		if err := os.WriteFile(options.Path, []byte(text), 0o600); err != nil {
			tb.Fatal(err)
		}
	}
	return run(tb.Context(), pool, options, s.chunkSize)
}
