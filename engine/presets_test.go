package engine

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

func TestQualityKeepsThePromises(t *testing.T) {
	for i, shape := range shapes {
		r := seeded(uint64(i))
		edges := shape.make(r, oneOf(r, 3, 40, 250))
		c := trial{edges, drawOptions(r, len(edges))}.on(1, 1)
		c.opts.Method, c.opts.Preset = NE, Quality
		spread := c.on(3, 1+i%3)
		sameResult(t, spread, spread.run(t), c.checked(t))
	}
}

func bipartite(r *rand.Rand, m int) []Edge {
	items := rand.NewZipf(r, 1.2, 4, 300)
	return generate(m, func(uint64) Edge { return Edge{1000 + r.Uint64N(uint64(m/3)), items.Uint64()} })
}

func TestVerticesAreBalanced(t *testing.T) {
	r := seeded(1)
	for name, c := range map[string]trial{
		"power law":                {powerLaw(r, 4000), Options{Parts: 8, Preset: Fast}},
		"bipartite":                {bipartite(r, 4000), Options{Parts: 8}},
		"dense and sparse":         {apart(clique(60), path(2000)), Options{Parts: 4}},
		"many components":          {apart(components(r, 2000, 12, clique), components(r, 2000, 3, path)), Options{Parts: 6, Preset: Quality}},
		"parallel edges and loops": {withLoops(r, bothWays(powerLaw(r, 2000)), 200, 2), Options{Parts: 5}},
		"no slack in edges":        {powerLaw(r, 4000), Options{Parts: 8, Imbalance: 1}},
		"capacities":               {powerLaw(r, 4000), Options{Parts: 3, Capacities: []float64{3, 1, 2}}},
	} {
		c.opts.VertexImbalance = 1.1
		got := c.on(1, 1).checked(t)
		sizes := c.opts.Capacities
		if sizes == nil {
			sizes = slices.Repeat([]float64{1}, c.opts.Parts)
		}
		var whole float64
		for _, size := range sizes {
			whole += size
		}
		for p, n := range got.PartVertices {
			if float64(n) > 1.1*float64(sum(got.PartVertices))*sizes[p]/whole {
				t.Errorf("%s: part %d has too many of the vertices %v", name, p, got.PartVertices)
			}
		}
		sameResult(t, c, c.on(4, 3).run(t), got)
	}
}

func TestAVertexBoundOutOfReachFails(t *testing.T) {
	for _, shards := range []int{1, 3} {
		_, err := Partition(t.Context(), graphOf(t, parse(t, "1 2;3 4;5 6")), Options{Parts: 2, VertexImbalance: 1.2, Shards: shards})
		if err == nil || !strings.Contains(err.Error(), "reached is 1.334, not 1.2") {
			t.Errorf("%d shards: %v", shards, err)
		}
	}
}
