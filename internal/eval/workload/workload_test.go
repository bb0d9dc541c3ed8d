package workload

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"cleave/internal/graph"
	"cleave/internal/sys/parallel"
)

func poolOf(t *testing.T, size int) *parallel.Pool {
	pool := parallel.NewPool(size, nil)
	t.Cleanup(pool.Close)
	return pool
}

// graphOf pairs the ends, which must use every vertex up to the highest.
func graphOf(ends ...graph.Vertex) *graph.Graph {
	g := &graph.Graph{}
	for pair := range slices.Chunk(ends, 2) {
		g.Records = append(g.Records, graph.Record{U: pair[0], V: pair[1]})
	}
	for v := range slices.Max(ends) + 1 {
		g.Keys = append(g.Keys, graph.Key(v))
	}
	return g
}

func TestCountsByHand(t *testing.T) {
	star, pairs := graphOf(0, 1, 0, 2, 0, 3), graphOf(0, 1, 2, 3)
	for _, c := range []struct {
		name  string
		g     *graph.Graph
		parts []graph.Part
		k     int
		want  Result
	}{
		// The hub's one mirror receives and sends in each superstep. The parts work 3+4 and 2+2.
		{"star", star, []graph.Part{0, 0, 1}, 2, Result{"pagerank", 200, 2400, 100, 14.0 / 11}},
		// The hub tells its mirror; then the leaves find nothing to improve. The parts work 3+2+2 and 2+2.
		{"star", star, []graph.Part{0, 0, 1}, 2, Result{"sssp", 1, 8, 2, 14.0 / 11}},
		// Both parts reach vertex 1, so its mirror reports once, and each mirror is told once.
		{"parallel edges", graphOf(0, 1, 1, 0), []graph.Part{0, 1}, 2, Result{"sssp", 3, 24, 2, 1}},
		// Both mirrors are told their labels; one reports the lower label, and is told it.
		{"parallel edges", graphOf(0, 1, 1, 0), []graph.Part{0, 1}, 2, Result{"wcc", 4, 32, 2, 1}},
		{"apart", pairs, []graph.Part{0, 1}, 2, Result{"sssp", 0, 0, 2, 2}},
		{"an empty part", pairs, []graph.Part{0, 2}, 3, Result{"wcc", 0, 0, 2, 1.5}},
		{"a self loop", graphOf(0, 0), []graph.Part{0}, 1, Result{"wcc", 0, 0, 1, 1}},
	} {
		if got, err := runOne(t.Context(), poolOf(t, 2), c.want.Workload, c.g, c.parts, c.k); err != nil || got != c.want {
			t.Errorf("%s: got %+v, %v, want %+v", c.name, got, err, c.want)
		}
	}
}

func TestPlainAnswersByHand(t *testing.T) {
	g, pool := graphOf(0, 1, 2, 1, 3, 4), poolOf(t, 1)
	// The middle m and the ends e of a path of three solve m = 0.15 + 1.7e and e = 0.15 + 0.425m.
	middle, end := 54.0/37, 28.5/37
	path, pair := float64(min(label(0), label(1), label(2))), float64(min(label(3), label(4)))
	for i, want := range [][]float64{{end, middle, end, 1, 1}, {1, 0, 1, unreached, unreached}, {path, path, path, pair, pair}} {
		got := algorithms[i].plain(t.Context(), pool, g)
		if !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) < 1e-6 }) {
			t.Errorf("%s: got %v, want %v", algorithms[i].name, got, want)
		}
	}
}

func TestLabelsDiffer(t *testing.T) {
	labels := map[uint32]bool{unreached: true}
	for v := range graph.Vertex(200_000) {
		if labels[label(v)] {
			t.Fatalf("vertex %d has the label of another", v)
		}
		labels[label(v)] = true
	}
}

func TestRandomPartitions(t *testing.T) {
	one, three := poolOf(t, 1), poolOf(t, 3)
	for seed := range uint64(20) {
		random := rand.New(rand.NewPCG(seed, 0))
		vertices, k := 1+random.IntN(60), 1+random.IntN(40)
		if seed == 0 {
			vertices = 3 * vertexGrain
		}
		var ends []graph.Vertex
		var parts []graph.Part
		replicas := map[[2]int]bool{}
		for i := range vertices * (1 + int(seed%3)) {
			u, v, part := i%vertices, random.IntN(vertices), random.IntN(k)
			ends, parts = append(ends, graph.Vertex(u), graph.Vertex(v)), append(parts, graph.Part(part))
			replicas[[2]int{u, part}], replicas[[2]int{v, part}] = true, true
		}
		suite := NewSuite(graphOf(ends...), Names(), nil)
		run := func(pool *parallel.Pool, parts []graph.Part, k int) []Result {
			results, err := suite.Run(t.Context(), pool, parts, k)
			if err != nil {
				t.Fatalf("seed %d: %v", seed, err)
			}
			return results
		}
		got := run(three, parts, k)
		if alone := run(one, parts, k); !slices.Equal(got, alone) {
			t.Errorf("seed %d: three threads count %v, and one %v", seed, got, alone)
		}
		if want := int64(2 * iterations * (len(replicas) - vertices)); got[0].Messages != want {
			t.Errorf("seed %d: pagerank sent %d messages, want %d", seed, got[0].Messages, want)
		}
		for i, whole := range run(one, make([]graph.Part, len(parts)), 1) {
			if whole.Messages != 0 || whole.Supersteps != got[i].Supersteps {
				t.Errorf("seed %d: one part gives %+v, and %d give %+v", seed, whole, k, got[i])
			}
		}
	}
}

func TestALostRecordIsCaught(t *testing.T) {
	g := graphOf(0, 1, 0, 2, 0, 3, 3, 4, 4, 5)
	for _, name := range Names() {
		c, err := newCluster(t.Context(), poolOf(t, 1), g, []graph.Part{0, 0, 0, 1, 1}, 2)
		if err != nil {
			t.Fatal(err)
		}
		if _, err := NewSuite(g, nil, nil).measure(t.Context(), c, name); err != nil {
			t.Fatal(err)
		}
		// The second part loses the record between vertices 3 and 4: each end leads back to itself.
		p := &c.parts[1]
		p.list(0)[0], p.list(1)[slices.Index(p.list(1), 0)] = 0, 1
		if _, err := NewSuite(g, nil, nil).measure(t.Context(), c, name); err == nil || !strings.Contains(err.Error(), "on the whole graph") {
			t.Errorf("%s: got %v, want a wrong answer", name, err)
		}
		c.free()
	}
}

func TestRefusals(t *testing.T) {
	g, pool := graphOf(0, 1, 1, 2), poolOf(t, 1)
	for _, c := range []struct {
		name, want string
		parts      []graph.Part
	}{
		{"bfs", "no workload", []graph.Part{0, 1}},
		{"wcc", "a part for each record", []graph.Part{0}},
		{"wcc", "only 2 parts", []graph.Part{0, 2}},
	} {
		if _, err := runOne(t.Context(), pool, c.name, g, c.parts, 2); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want %q", err, c.want)
		}
	}
	for _, name := range Names() {
		ctx, cancel := context.WithCancel(t.Context())
		suite := NewSuite(g, []string{name}, func(_ string, done, _ int64) {
			if done == 1 {
				cancel()
			}
		})
		if _, err := suite.Run(ctx, pool, []graph.Part{0, 1}, 2); !errors.Is(err, context.Canceled) {
			t.Errorf("%s: got %v after an interrupt", name, err)
		}
		cancel()
	}
}

func runOne(ctx context.Context, pool *parallel.Pool, name string, g *graph.Graph, parts []graph.Part, k int) (Result, error) {
	results, err := NewSuite(g, []string{name}, nil).Run(ctx, pool, parts, k)
	if err != nil {
		return Result{}, err
	}
	return results[0], nil
}
