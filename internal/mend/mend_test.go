package mend

import (
	"runtime"
	"slices"
	"sync"
	"testing"

	"cleave/internal/comm"
	"cleave/internal/graph"
	"cleave/internal/shard"
	"cleave/internal/sys/parallel"
)

// A record is two vertices, numbered densely, and a part.
type record [3]int

// run mends the records on some shards. It returns their parts, and the process's allocations meanwhile.
func run(t *testing.T, records []record, caps, floors []int64, shards int) (parts []graph.Part, mallocs uint64) {
	t.Helper()
	var g graph.Graph
	given, load := map[shard.Pair][]graph.Part{}, make([]int64, len(caps))
	for _, r := range records {
		for len(g.Keys) <= max(r[0], r[1]) {
			g.Keys = append(g.Keys, graph.Key(len(g.Keys)))
		}
		g.Records = append(g.Records, graph.Record{U: graph.Vertex(r[0]), V: graph.Vertex(r[1])})
		pair := shard.PairOf(graph.Key(r[0]), graph.Key(r[1]))
		given[pair] = append(given[pair], graph.Part(r[2]))
		load[r[2]]++
	}
	parts = make([]graph.Part, len(records))
	group := comm.NewMemory(shards)
	var all sync.WaitGroup
	for i := range shards {
		all.Go(func() {
			pool := parallel.NewPool(1+i%2, nil)
			defer pool.Close()
			lo, hi := parallel.Share(len(records), i, shards)
			s := shard.New(&graph.Graph{Records: g.Records[lo:hi], Keys: g.Keys}, pool, comm.NewPost(t.Context(), group.Member(i), pool))
			defer s.Free()
			s.Build()
			s.Label()
			for u := range graph.Vertex(s.Vertices()) {
				for _, v := range s.List(u) {
					copy(s.Labels[s.Find(u, v):], given[shard.PairOf(s.Keys[u], s.Keys[v])])
				}
			}
			var before, after runtime.MemStats
			runtime.ReadMemStats(&before)
			Run(s, Parts{slices.Clone(load), caps, floors}, true)
			if runtime.ReadMemStats(&after); i == 0 {
				mallocs = after.Mallocs - before.Mallocs
			}
			s.Assign(parts[lo:hi])
		})
	}
	all.Wait()
	return parts, mallocs
}

func TestSteps(t *testing.T) {
	stray := []record{{0, 0, 0}, {0, 1, 1}, {2, 3, 1}}
	for _, c := range []struct {
		name         string
		records      []record
		caps, floors []int64
		want         []graph.Part
	}{
		{"a loop moves", stray, []int64{1, 3}, []int64{0, 0}, []graph.Part{1, 1, 1}},
		{"the cap asks for a swap", stray, []int64{1, 2}, []int64{0, 0}, []graph.Part{1, 1, 0}},
		{"the floor asks for a swap", stray, []int64{1, 3}, []int64{1, 0}, []graph.Part{1, 1, 0}},
		{"no swap strands a loop", append(stray[:3:3], record{3, 3, 1}), []int64{1, 3}, []int64{0, 0}, []graph.Part{0, 1, 1, 1}},
		{"twins go to a third part", []record{{0, 1, 0}, {1, 0, 1}}, []int64{1, 1, 2}, []int64{0, 0, 0}, []graph.Part{2, 2}},
		{"a loop follows twins", []record{{0, 1, 0}, {1, 0, 1}, {0, 0, 0}}, []int64{2, 3}, []int64{0, 0}, []graph.Part{1, 1, 1}},
		{"a pair takes its loops along", []record{{0, 0, 0}, {1, 1, 1}, {0, 2, 1}, {1, 2, 0}}, []int64{2, 2}, []int64{2, 2}, []graph.Part{0, 1, 0, 1}},
		{"a third part fills a floor", []record{{0, 1, 0}, {1, 0, 1}, {2, 3, 2}, {4, 5, 2}}, []int64{2, 2, 2}, []int64{1, 1, 1}, []graph.Part{0, 0, 1, 2}},
		{"two spares for two loops", append(stray[:3:3], record{0, 0, 0}, record{3, 4, 1}), []int64{2, 3}, []int64{0, 0}, []graph.Part{1, 1, 0, 1, 0}},
	} {
		for _, shards := range []int{1, 2, 5} {
			if got, _ := run(t, c.records, c.caps, c.floors, shards); !slices.Equal(got, c.want) {
				t.Errorf("%s, %d shards: parts %v, want %v", c.name, shards, got, c.want)
			}
		}
	}
}

func TestEveryOneOfTheMostPartsHasABreach(t *testing.T) {
	var records []record
	for p := range graph.MaxParts {
		v := 4 * p
		records = append(records, record{v, v + 1, p}, record{v, v + 1, (p + 1) % graph.MaxParts}, record{v + 2, v + 3, p})
	}
	full := slices.Repeat([]int64{3}, graph.MaxParts)
	parts, _ := run(t, records, full, full, 2)
	for i := 0; i < len(parts); i += 3 {
		if parts[i] != parts[i+1] {
			t.Fatalf("%v stays in parts %v", records[i], parts[i:i+2])
		}
	}
}

func TestLoopsInPlaceAllocateNothingEach(t *testing.T) {
	const vertices = 40_000
	var records []record
	for v := range vertices {
		records = append(records, record{v, v, v % 2}, record{v, (v + 1) % vertices, v % 2})
	}
	for _, shards := range []int{1, 4} {
		if _, mallocs := run(t, records, []int64{vertices, vertices}, []int64{0, 0}, shards); mallocs > vertices/20 {
			t.Errorf("%d shards: %d allocations for %d vertices", shards, mallocs, vertices)
		}
	}
}
