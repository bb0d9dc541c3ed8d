package engine

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

// A shape makes about m records, and at least one.
type shape struct {
	name string
	make func(r *rand.Rand, m int) []Edge
}

var shapes = []shape{
	{"random", random},
	{"power-law", powerLaw},
	{"star", func(_ *rand.Rand, m int) []Edge { return star(m) }},
	{"stars", func(r *rand.Rand, m int) []Edge { return components(r, m, m/3+1, star) }},
	{"path", func(_ *rand.Rand, m int) []Edge { return path(m) }},
	{"cliques", func(r *rand.Rand, m int) []Edge { return components(r, m, side(m)+1, clique) }},
	{"grid", func(_ *rand.Rand, m int) []Edge { return grid(side(m / 2)) }},
	{"components", func(r *rand.Rand, m int) []Edge { return components(r, m, 4, path) }},
	{"light-parallel", func(r *rand.Rand, m int) []Edge { return repeat(r, random(r, m/2+1), m/2, 1) }},
	{"heavy-parallel", func(r *rand.Rand, m int) []Edge { return repeat(r, powerLaw(r, m/2+1), 4, m/3+1) }},
	{"only-parallel", func(r *rand.Rand, m int) []Edge { return repeat(r, path(m/16+1), m/8+1, 15) }},
	{"reverse-arcs", func(r *rand.Rand, m int) []Edge { return bothWays(powerLaw(r, m/2+1)) }},
	{"self-loops", func(r *rand.Rand, m int) []Edge { return withLoops(r, random(r, m), m/3+1, 1) }},
	{"heavy-loops", func(r *rand.Rand, m int) []Edge { return withLoops(r, powerLaw(r, m), 4, m/8+1) }},
	{"huge-ids", func(r *rand.Rand, m int) []Edge { return hugeIDs(powerLaw(r, m)) }},
}

func seeded(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 0)) }

func oneOf[T any](r *rand.Rand, choices ...T) T { return choices[r.IntN(len(choices))] }

func side(area int) int { return int(math.Sqrt(float64(area))) + 1 }

// simple draws m distinct pairs of different vertices.
func simple(m int, vertex func() uint64) (edges []Edge) {
	for seen := map[Edge]bool{}; len(edges) < m; {
		if e := (Edge{vertex(), vertex()}); e.U != e.V && !seen[pairOf(e)] {
			edges, seen[pairOf(e)] = append(edges, e), true
		}
	}
	return edges
}

func random(r *rand.Rand, m int) []Edge {
	vertices := uint64(m/(1+r.IntN(8)) + 2*side(m))
	return simple(m, func() uint64 { return r.Uint64N(vertices) })
}

func powerLaw(r *rand.Rand, m int) []Edge {
	return simple(m, rand.NewZipf(r, 1.3, 2, uint64(m+2)).Uint64)
}

func generate(m int, edge func(i uint64) Edge) []Edge {
	edges := make([]Edge, m)
	for i := range edges {
		edges[i] = edge(uint64(i))
	}
	return edges
}

func star(m int) []Edge { return generate(m, func(i uint64) Edge { return Edge{0, i + 1} }) }
func path(m int) []Edge { return generate(m, func(i uint64) Edge { return Edge{i, i + 1} }) }
func ring(m int) []Edge { return append(path(m-1), Edge{uint64(m - 1), 0}) }

// clique joins a vertex to n others, and those to each other.
func clique(n int) (edges []Edge) {
	for u := range uint64(n) {
		edges = append(edges, generate(int(u+1), func(v uint64) Edge { return Edge{u + 1, v} })...)
	}
	return edges
}

func grid(side int) (edges []Edge) {
	n := uint64(side)
	for v := range n * n {
		corner := v/n*(n+1) + v%n
		edges = append(edges, Edge{corner, corner + 1}, Edge{corner, corner + n + 1})
	}
	return edges
}

// apart joins graphs whose ids are below 2^32 so that they share no vertex.
func apart(graphs ...[]Edge) (edges []Edge) {
	for i, g := range graphs {
		for _, e := range g {
			edges = append(edges, Edge{uint64(i)<<32 + e.U, uint64(i)<<32 + e.V})
		}
	}
	return edges
}

func components(r *rand.Rand, m, largest int, component func(size int) []Edge) []Edge {
	var graphs [][]Edge
	for m > 0 {
		g := component(1 + r.IntN(largest))
		graphs, m = append(graphs, g), m-len(g)
	}
	return apart(graphs...)
}

// repeat adds, so many times, up to most copies of a record, in either direction.
func repeat(r *rand.Rand, edges []Edge, times, most int) []Edge {
	distinct := edges
	for range times {
		e := oneOf(r, distinct...)
		edges = append(edges, generate(1+r.IntN(most), func(uint64) Edge { return oneOf(r, e, Edge{e.V, e.U}) })...)
	}
	r.Shuffle(len(edges), func(i, j int) { edges[i], edges[j] = edges[j], edges[i] })
	return edges
}

func bothWays(edges []Edge) []Edge {
	return append(edges, generate(len(edges), func(i uint64) Edge { return Edge{edges[i].V, edges[i].U} })...)
}

// withLoops adds, so many times, up to most self loops at a vertex, which may be new.
func withLoops(r *rand.Rand, edges []Edge, times, most int) []Edge {
	for range times {
		v := oneOf(r, edges...).V + r.Uint64N(2)
		edges = append(edges, slices.Repeat([]Edge{{v, v}}, 1+r.IntN(most))...)
	}
	return edges
}

func hugeIDs(edges []Edge) []Edge {
	const odd = 0xd1342543de82ef95
	return generate(len(edges), func(i uint64) Edge { return Edge{^(edges[i].U * odd), ^(edges[i].V * odd)} })
}

func parse(t testing.TB, text string) (edges []Edge) {
	t.Helper()
	for record := range strings.SplitSeq(text, ";") {
		var e Edge
		if _, err := fmt.Sscan(record, &e.U, &e.V); err != nil {
			t.Fatalf("%q: %v", record, err)
		}
		edges = append(edges, e)
	}
	return edges
}

// A trial is a graph, and the options that shape its partition.
type trial struct {
	edges []Edge
	opts  Options
}

func (c trial) String() string {
	o := c.opts
	text := fmt.Sprintf("%d records, k=%d method=%s α=%g λ=%g width=%d seed=%d threads=%d shards=%d",
		len(c.edges), o.Parts, o.Method, o.Imbalance, o.Expansion, o.Width, o.Seed, o.Threads, o.Shards)
	if o.Capacities != nil {
		text += fmt.Sprint(" capacities=", o.Capacities)
	}
	if len(c.edges) <= 40 {
		text += fmt.Sprint(", ", c.edges)
	}
	return text
}

func (c trial) on(threads, shards int) trial {
	c.opts.Threads, c.opts.Shards = threads, shards
	return c
}

func (c trial) run(t testing.TB) *Result {
	t.Helper()
	result, err := Partition(t.Context(), graphOf(t, c.edges), c.opts)
	if err != nil {
		t.Fatalf("%v: %v", c, err)
	}
	return result
}

func graphOf(t testing.TB, edges []Edge) Graph {
	t.Helper()
	g, err := NewGraph(edges)
	if err != nil {
		t.Fatal(err)
	}
	return g
}

// forTrials checks n seeded trials of each shape, on one thread and one shard.
// They grow to the largest size, so the first to fail is a small one.
func forTrials(t *testing.T, n, largest int, check func(t *testing.T, r *rand.Rand, c trial)) {
	n = max(n/shrink, 2)
	for s, shape := range shapes {
		t.Run(shape.name, func(t *testing.T) {
			for i := 0; i < n && !t.Failed(); i++ {
				r := seeded(uint64(s<<32 + i))
				edges := shape.make(r, int(math.Pow(float64(largest), float64(i+1)/float64(n))))
				check(t, r, trial{edges, drawOptions(r, len(edges))}.on(1, 1))
			}
		})
	}
}

// drawCapacities leaves most trials with equal parts.
func drawCapacities(r *rand.Rand, parts int) (capacities []float64) {
	if r.IntN(3) > 0 {
		return nil
	}
	sizes := oneOf(r, []float64{1, 2, 3}, []float64{0.1, 0.7, 1.1}, []float64{0.01, 1, 1, 50})
	for range parts {
		capacities = append(capacities, oneOf(r, sizes...))
	}
	return capacities
}

func drawOptions(r *rand.Rand, records int) Options {
	parts := oneOf(r, 2, 3, 4, 1+r.IntN(12), 1+r.IntN(12), 32, 1+r.IntN(100), min(max(records-2+r.IntN(5), 1), 300))
	return Options{
		Preset:    oneOf(r, Fast, Fast, Fast, Default),
		Parts:     parts,
		Method:    oneOf(r, NE, NE, DNE),
		Imbalance: oneOf(r, 0, 0, 1, 1, 1.01, 1.25, 2, 1000),
		Expansion: oneOf(r, 0, 0, 0, OneVertex, 0.01, 0.3, 1),
		Width:     oneOf(r, 0, 0, 1, 2, 1+r.IntN(parts), parts+1),
		Seed:      r.Uint64N(100),

		Capacities: drawCapacities(r, parts),
	}
}
