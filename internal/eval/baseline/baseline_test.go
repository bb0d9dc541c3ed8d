package baseline

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"cleave/internal/graph"
	"cleave/internal/sys/parallel"
)

func newPool(t testing.TB, threads int) *parallel.Pool {
	pool := parallel.NewPool(threads, nil)
	t.Cleanup(pool.Close)
	return pool
}

func partition(t testing.TB, pool *parallel.Pool, method string, g *graph.Graph, opts Options) []graph.Part {
	t.Helper()
	parts, err := Partition(t.Context(), pool, method, g, opts)
	if err != nil {
		t.Fatalf("%s, %+v: %v", method, opts, err)
	}
	return parts
}

// build makes a graph whose i-th record joins the ids that ends returns.
func build(records int, ends func(i int) (u, v int)) *graph.Graph {
	g, ids := &graph.Graph{}, []graph.Key{}
	for i := range records {
		u, v := ends(i)
		ids = append(ids, graph.Key(u), graph.Key(v))
	}
	g.Keys = slices.Compact(slices.Sorted(slices.Values(ids)))
	for pair := range slices.Chunk(ids, 2) {
		u, _ := slices.BinarySearch(g.Keys, pair[0])
		v, _ := slices.BinarySearch(g.Keys, pair[1])
		g.Records = append(g.Records, graph.Record{U: graph.Vertex(u), V: graph.Vertex(v)})
	}
	return g
}

// skewed has hubs, parallel edges, reverse arcs and self loops.
func skewed(records, vertices int) *graph.Graph {
	rng := rand.New(rand.NewPCG(1, 2))
	end := func() int { return rng.IntN(1 + rng.IntN(1+rng.IntN(vertices))) }
	return build(records, func(int) (int, int) { return end(), end() })
}

func TestPromisesOnAwkwardGraphs(t *testing.T) {
	one, three := newPool(t, 1), newPool(t, 3)
	for name, g := range map[string]*graph.Graph{
		"empty":          {},
		"one loop":       build(1, func(int) (int, int) { return 5, 5 }),
		"parallel edges": build(100, func(i int) (int, int) { return i % 2, 1 - i%2 }),
		"star":           build(500, func(i int) (int, int) { return i + 1, 0 }),
		"path":           build(500, func(i int) (int, int) { return i, i + 1 }),
		"matching":       build(300, func(i int) (int, int) { return 2 * i, 2*i + 1 }),
		"skewed":         skewed(5000, 400),
	} {
		for _, c := range []struct{ k, percent int }{{1, 110}, {2, 100}, {10, 110}, {67, 100}, {300, 150}, {graph.MaxParts, 110}} {
			if c.k == graph.MaxParts && name != "skewed" {
				continue
			}
			opts := Options{Parts: c.k, Imbalance: float64(c.percent) / 100, Seed: 7}
			limit := int64((c.percent*len(g.Records) + 100*c.k - 1) / (100 * c.k))
			for _, method := range Names() {
				parts := partition(t, one, method, g, opts)
				if !slices.Equal(parts, partition(t, three, method, g, opts)) {
					t.Errorf("%s on %s, k=%d: the threads change the parts", method, name, c.k)
				}
				records, vertices := Count(three, g, parts, c.k)
				if wantRecords, wantVertices := countPlainly(g, parts, c.k); !slices.Equal(records, wantRecords) || !slices.Equal(vertices, wantVertices) {
					t.Errorf("%s on %s, k=%d: Count is wrong", method, name, c.k)
				}
				if Capped(method) && slices.Max(records) > limit {
					t.Errorf("%s on %s, k=%d: a part holds %d, over the cap of %d", method, name, c.k, slices.Max(records), limit)
				}
			}
		}
	}
}

func countPlainly(g *graph.Graph, parts []graph.Part, k int) (records, vertices []int64) {
	records, vertices = make([]int64, k), make([]int64, k)
	copies := map[[2]int]bool{}
	for i, r := range g.Records {
		p := int(parts[i])
		records[p]++
		copies[[2]int{p, int(r.U)}], copies[[2]int{p, int(r.V)}] = true, true
	}
	for c := range copies {
		vertices[c[0]]++
	}
	return records, vertices
}

func TestThreadsShareALargerGraph(t *testing.T) {
	g, opts := skewed(70000, 20000), Options{Parts: 12}
	for _, method := range Names() {
		if !slices.Equal(partition(t, newPool(t, 1), method, g, opts), partition(t, newPool(t, 4), method, g, opts)) {
			t.Errorf("%s: the threads change the parts", method)
		}
	}
}

func TestTwinsStayTogether(t *testing.T) {
	g, pool := skewed(5000, 100), newPool(t, 2)
	for _, method := range []string{"random", "grid", "dbh", "spinner"} {
		seen := map[graph.Record]graph.Part{}
		for i, p := range partition(t, pool, method, g, Options{Parts: 13}) {
			r := g.Records[i]
			pair := graph.Record{U: min(r.U, r.V), V: max(r.U, r.V)}
			if earlier, ok := seen[pair]; ok && earlier != p {
				t.Fatalf("%s splits the parallel edges %v", method, pair)
			}
			seen[pair] = p
		}
	}
}

func TestHashesReadIdsAndTheSeed(t *testing.T) {
	path := func(from int) *graph.Graph {
		return build(200-from, func(i int) (int, int) { return from + i, from + i + 1 })
	}
	pool := newPool(t, 1)
	for _, method := range []string{"random", "grid", "dbh", "hybrid"} {
		whole := partition(t, pool, method, path(0), Options{Parts: 16})
		if tail := partition(t, pool, method, path(50), Options{Parts: 16}); !slices.Equal(whole[51:], tail[1:]) {
			t.Errorf("%s: other vertices change an edge's part", method)
		}
		if slices.Equal(whole, partition(t, pool, method, path(0), Options{Parts: 16, Seed: 1})) {
			t.Errorf("%s ignores the seed", method)
		}
	}
}

func TestGridBoundsTheCopiesOfAHub(t *testing.T) {
	star := build(5000, func(i int) (int, int) { return 0, i + 1 })
	for k, most := range map[int]int{16: 7, 32: 11, 31: 11, 101: 20} {
		parts := partition(t, newPool(t, 1), "grid", star, Options{Parts: k})
		if copies := len(slices.Compact(slices.Sorted(slices.Values(parts)))); copies > most {
			t.Errorf("k=%d: %d copies, want at most %d", k, copies, most)
		}
	}
}

func TestCancelStopsEachMethod(t *testing.T) {
	g, pool := skewed(20000, 10000), newPool(t, 1)
	for _, method := range Names() {
		ctx, cancel := context.WithCancel(t.Context())
		calls := 0
		_, err := Partition(ctx, pool, method, g, Options{Parts: 8, Progress: func(_, _ int64) { calls++; cancel() }})
		cancel()
		if !errors.Is(err, context.Canceled) || calls != 1 {
			t.Errorf("%s: error %v after %d reports", method, err, calls)
		}
	}
}

func TestBadOptionsAreRefused(t *testing.T) {
	g, pool := skewed(10, 10), newPool(t, 1)
	for _, opts := range []Options{{}, {Parts: graph.MaxParts + 1}, {Parts: 2, Imbalance: 0.9}, {Parts: 2, Imbalance: math.NaN()}} {
		if _, err := Partition(t.Context(), pool, "hdrf", g, opts); err == nil {
			t.Errorf("%+v was accepted", opts)
		}
	}
	if _, err := Partition(t.Context(), pool, "metis", g, Options{Parts: 2}); err == nil {
		t.Error("an unknown method was accepted")
	}
}
