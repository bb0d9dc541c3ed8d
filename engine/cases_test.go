package engine

import (
	"math"
	"slices"
	"testing"

	"cleave/internal/graph"
)

// variants returns a trial under each method and some widths, seeds and shards.
func variants(edges []Edge, opts Options) (trials []trial) {
	for seed := range 24 {
		opts.Seed, opts.Method, opts.Width = uint64(seed), []Method{NE, DNE}[seed%2], seed/2%3
		trials = append(trials, trial{edges, opts}.on(1+seed%2, 1+seed%5))
	}
	return trials
}

func TestSmallCases(t *testing.T) {
	twoStars := apart(star(6), star(4))
	for _, tc := range []struct {
		name     string
		edges    []Edge
		opts     Options
		defaults bool    // the answer is only promised of NE at its own width
		loads    []int64 // ascending; nil for any that the promises allow
		factor   float64 // 0 for any
	}{
		{name: "a loop and parallel edges", edges: parse(t, "1 1; 1 2; 1 2"), opts: Options{Parts: 2}, loads: []int64{1, 2}},
		{name: "huge ids", edges: []Edge{{9e9, 7}, {7, math.MaxUint64}, {7, math.MaxUint64 - 2}}, opts: Options{Parts: 2}, loads: []int64{1, 2}, factor: 1.25},
		{name: "reverse arcs", edges: parse(t, "1 2; 2 1; 3 4; 4 3"), opts: Options{Parts: 2}, loads: []int64{2, 2}, factor: 1},
		{name: "two stars, no slack", edges: twoStars, opts: Options{Parts: 2, Imbalance: 1}, loads: []int64{5, 5}},
		{name: "two stars, some slack", edges: twoStars, opts: Options{Parts: 2, Imbalance: 1.2}, defaults: true, loads: []int64{4, 6}, factor: 1},
		{name: "a ring", edges: ring(297), opts: Options{Parts: 64, Imbalance: 1}},
		{name: "one edge many times", edges: slices.Repeat(path(1), 100), opts: Options{Parts: 4, Imbalance: 1}, loads: []int64{25, 25, 25, 25}, factor: 4},
		{name: "one part", edges: withLoops(seeded(1), bothWays(powerLaw(seeded(1), 100)), 9, 9), opts: Options{Parts: 1}, factor: 1},
		{name: "more parts than edges", edges: path(3), opts: Options{Parts: 8}, loads: []int64{0, 0, 0, 0, 0, 1, 1, 1}},
		{name: "shards without edges", edges: path(2), opts: Options{Parts: 2, Imbalance: 1}, loads: []int64{1, 1}},
		{name: "a cap that binary fractions overshoot", edges: star(100), opts: Options{Parts: 10, Imbalance: 1.1}},
	} {
		t.Run(tc.name, func(t *testing.T) {
			for _, c := range variants(tc.edges, tc.opts) {
				if tc.defaults {
					c.opts.Method, c.opts.Width = NE, 0
				}
				r := c.checked(t)
				if loads := slices.Sorted(slices.Values(r.PartRecords)); tc.loads != nil && !slices.Equal(loads, tc.loads) {
					t.Errorf("%v: loads %v, want %v", c, loads, tc.loads)
				}
				if tc.factor != 0 && r.ReplicationFactor() != tc.factor {
					t.Errorf("%v: replication factor %g, want %g", c, r.ReplicationFactor(), tc.factor)
				}
				sameResult(t, c, r, c.on(1, 1).run(t))
			}
		})
	}
}

// Rounds stand in for time: a hub or a small component must not cost a round an edge.
func TestAMillionEdgesTakeFewRounds(t *testing.T) {
	const edges, parts = 1_000_000 / (shrink * shrink), 32
	hub, pairs := &graph.Graph{}, &graph.Graph{}
	for i := range graph.Vertex(edges) {
		hub.Records = append(hub.Records, graph.Record{U: 0, V: i + 1})
		pairs.Records = append(pairs.Records, graph.Record{U: 2 * i, V: 2*i + 1})
		pairs.Keys = append(pairs.Keys, graph.Key(2*i), graph.Key(2*i+1))
	}
	hub.Keys = pairs.Keys[:edges+1]
	for name, tc := range map[string]struct {
		graph    *graph.Graph
		replicas int64 // at most
	}{"one star": {hub, parts - 1}, "no shared vertex": {pairs, 0}} {
		for _, method := range []Method{NE, DNE} {
			r, err := Partition(t.Context(), graph.Wrap(tc.graph), Options{Parts: parts, Method: method, Threads: 2, SummaryOnly: true})
			if err != nil {
				t.Fatal(err)
			}
			replicas, largest := sum(r.PartVertices)-int64(len(tc.graph.Keys)), slices.Max(r.PartRecords)
			if sum(r.PartRecords) != edges || largest > (edges*11+10*parts-1)/(10*parts) || replicas > tc.replicas || r.Rounds > 100*parts {
				t.Errorf("%s, %s: %d replicas in %d rounds, loads %v", name, method, replicas, r.Rounds, r.PartRecords)
			}
		}
	}
}

func sum(values []int64) (total int64) {
	for _, n := range values {
		total += n
	}
	return total
}

func TestBoundsCountPast32Bits(t *testing.T) {
	const records = 1_000_000_000_000
	bounds := (&Options{Parts: 10}).bounds(records, 1.1, 10)
	if slices.Max(bounds.Max) != records*11/100 || slices.Min(bounds.Min) != records/20 {
		t.Errorf("the bounds are %v", bounds)
	}
}

func TestNewGraphKeepsIDsAndOrder(t *testing.T) {
	edges := append(hugeIDs(bothWays(clique(6))), Edge{0, 1<<62 - 1}, Edge{1 << 62, 1 << 62}, Edge{1 << 63, 0})
	g := graph.Unwrap(graphOf(t, edges))
	for i, r := range g.Records {
		if got := parse(t, string(g.AppendID(append(g.AppendID(nil, r.U), ' '), r.V)))[0]; got != edges[i] {
			t.Errorf("record %d is %v, want %v", i, got, edges[i])
		}
	}
	if len(g.Records) != len(edges) || len(g.Keys) != 11 {
		t.Errorf("%d records over %d vertices, want %d over 11", len(g.Records), len(g.Keys), len(edges))
	}
}

func TestDisjointCommunitiesAreNotCut(t *testing.T) {
	r := seeded(1)
	communities := map[string][]Edge{"cliques": clique(78), "grids": grid(40), "power-law": powerLaw(r, 4000), "random": random(r, 4000)}
	for name, community := range communities {
		g := graphOf(t, apart(slices.Repeat([][]Edge{community}, 32)...))
		for _, preset := range []Preset{Fast, Default, Quality} {
			for seed := range uint64(2) {
				if preset == Fast && name != "cliques" {
					continue // expansion sees no further than its boundary
				}
				result, err := Partition(t.Context(), g, Options{Parts: 32, Preset: preset, Seed: seed, SummaryOnly: true})
				if err != nil {
					t.Fatal(err)
				}
				if rf := result.ReplicationFactor(); rf != 1 {
					t.Errorf("32 %s, %s, seed %d: the replication factor is %v", name, preset, seed, rf)
				}
			}
		}
	}
}

// Seeds that stand for single edges once starved a transfer, and a hub once made every search for seeds start at it.
func TestTinyComponentsAndHubsTakeFewRoundsAtAnyK(t *testing.T) {
	const records = 200_000
	matching := generate(records, func(i uint64) Edge { return Edge{2 * i, 2*i + 1} })
	for name, edges := range map[string][]Edge{"matching": matching, "star": star(records)} {
		for _, k := range []int{32, 256, 4096} {
			result, err := Partition(t.Context(), graphOf(t, edges), Options{Parts: k, Preset: Fast, SummaryOnly: true})
			if err != nil {
				t.Fatal(err)
			}
			if result.Rounds > 2000 {
				t.Errorf("a %s takes %d rounds at k=%d", name, result.Rounds, k)
			}
		}
	}
}
