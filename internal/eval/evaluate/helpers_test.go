package evaluate

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"cleave/internal/comm"
	"cleave/internal/eval/metrics"
	"cleave/internal/graph"
	"cleave/internal/io/input"
	"cleave/internal/sys/parallel"
)

// A pair is a record by its ids.
type pair [2]string

type naiveRow struct {
	pair
	part int
}

// graphOf reads records written as "1 2; 2 3". The empty text gives no graph.
func graphOf(text string) []pair {
	if text == "" {
		return nil
	}
	var records []pair
	for record := range strings.SplitSeq(text, ";") {
		records = append(records, pair(strings.Fields(record)))
	}
	return records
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

// A setting is a way to cut the work up, which must not change the answer. One rank may read a pipe.
type setting struct {
	threads, ranks int
	fromPipe       bool
}

var settings = []setting{{1, 1, true}, {2, 1, false}, {1, 2, false}, {2, 3, false}}

func save(tb testing.TB, text string) string {
	path := filepath.Join(tb.TempDir(), "file")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		tb.Fatal(err)
	}
	return path
}

// onRanks calls use on every rank, with options that name the text and hold a share of the
// records, if there are any. It returns the first error.
func (s setting) onRanks(tb testing.TB, text string, records []pair, options Options, use func(rank int, pool *parallel.Pool, options Options) error) error {
	options.Path, options.Reading.Stdin = "-", strings.NewReader(text)
	if !s.fromPipe {
		options.Path = save(tb, text)
	}
	var edges strings.Builder
	for _, r := range records {
		fmt.Fprintf(&edges, "%s,%s\n", quoted(r[0]), quoted(r[1]))
	}
	paths, group := []string{save(tb, edges.String())}, comm.NewMemory(s.ranks)
	var ranks sync.WaitGroup
	for rank := range s.ranks {
		ranks.Go(func() {
			pool, options := parallel.NewPool(s.threads, nil), options
			defer pool.Close()
			options.Reading.Peers = group.Member(rank)
			if records != nil {
				source, err := input.Read(tb.Context(), pool, paths, input.Options{
					Format: "csv", Separator: "comma", Header: "no", Quote: `"`, Comment: "none", IDs: "text", Columns: [2]string{"1", "2"},
					Bipartite: options.Reading.Bipartite, Peers: options.Reading.Peers,
				})
				if err != nil {
					group.Fail(err)
					return
				}
				defer func() { _ = source.Close() }()
				options.Graph = source.Graph
			}
			if err := use(rank, pool, options); err != nil {
				group.Fail(err)
			}
		})
	}
	ranks.Wait()
	return group.Err()
}

func quoted(name string) string { return `"` + strings.ReplaceAll(name, `"`, `""`) + `"` }

// load returns the report of rank 0, and the parts of all ranks.
func (s setting) load(tb testing.TB, text string, records []pair, options Options) (report *Report, _ []graph.Part, _ error) {
	parts := make([][]graph.Part, s.ranks)
	err := s.onRanks(tb, text, records, options, func(rank int, pool *parallel.Pool, options Options) error {
		own, rows, err := Load(tb.Context(), pool, options)
		if err != nil {
			return err
		}
		defer rows.Free()
		parts[rank] = slices.Clone(rows.Parts)
		if rank == 0 {
			report = own
		}
		return nil
	})
	return report, slices.Concat(parts...), err
}

func (s setting) evaluate(tb testing.TB, text string, records []pair, options Options) (*Report, error) {
	report, _, err := s.load(tb, text, records, options)
	return report, err
}
