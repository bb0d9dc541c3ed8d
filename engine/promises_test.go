package engine

import (
	"math/rand/v2"
	"path/filepath"
	"testing"

	"cleave/internal/graph"
	"cleave/mmapcsr"
)

func TestEveryRecordOnceBetweenFloorAndCap(t *testing.T) {
	forTrials(t, 100, 50, func(t *testing.T, _ *rand.Rand, c trial) { c.checked(t) })
	forTrials(t, 40, 3000, func(t *testing.T, _ *rand.Rand, c trial) { c.checked(t) })
}

func TestSameBytesOnAnyThreadsAndShards(t *testing.T) {
	forTrials(t, 16, 2000, func(t *testing.T, r *rand.Rand, c trial) {
		spread := c.on(1+r.IntN(7), oneOf(r, 1, 2, 3, 4, 5, 6, 7, 16))
		sameResult(t, spread, spread.run(t), c.run(t))
	})
}

// Small rounds run inline, so only a larger graph makes the workers of a shard meet.
func TestSameBytesWhenWorkersShareARound(t *testing.T) {
	r := seeded(1)
	edges := withLoops(r, repeat(r, append(powerLaw(r, 30000), star(15000)...), 3000, 3), 500, 2)
	for _, opts := range []Options{{Parts: 5}, {Parts: 4, Expansion: 1, Imbalance: 1}, {Parts: 9, Width: 3}, {Parts: 16, Method: DNE}} {
		if shrink > 1 {
			opts.Preset = Fast
		}
		c := trial{edges, opts}
		want := c.on(1, 1).checked(t)
		for _, spread := range []trial{c.on(2, 1), c.on(16/shrink, 1), c.on(7, 3)} {
			sameResult(t, spread, spread.run(t), want)
		}
	}
}

// Parts beyond 64 at once take turns in groups, and those beyond 256 are refined in windows.
func TestSameBytesWithManyParts(t *testing.T) {
	forTrials(t, 3, 3000, func(t *testing.T, r *rand.Rand, c trial) {
		c.opts.Parts = oneOf(r, 65, 130, 300)
		c.opts.Width, c.opts.Capacities = oneOf(r, 0, c.opts.Parts-r.IntN(2)), drawCapacities(r, c.opts.Parts)
		spread := c.on(1+r.IntN(4), 1+r.IntN(3))
		sameResult(t, spread, spread.run(t), c.checked(t))
	})
}

func TestALongPathTakesFewRounds(t *testing.T) {
	var edges []Edge
	for v := range uint64(200_000) {
		edges = append(edges, Edge{v, v + 1})
	}
	got := trial{edges: edges, opts: Options{Parts: 4}}.checked(t)
	if got.Rounds > 10_000 || got.ReplicationFactor() > 1.005 {
		t.Errorf("%d rounds, replication factor %v", got.Rounds, got.ReplicationFactor())
	}
}

func TestSameBytesFromTheGraphFile(t *testing.T) {
	forTrials(t, 2, 1000, func(t *testing.T, r *rand.Rand, c trial) {
		name := filepath.Join(t.TempDir(), "graph.csr")
		if err := mmapcsr.Write(t.Context(), name, graphOf(t, c.edges), 1); err != nil {
			t.Fatal(err)
		}
		file, err := mmapcsr.Open(name)
		if err != nil {
			t.Fatal(err)
		}
		want := c.run(t)
		for _, spread := range []trial{c.on(2, 1), c.on(3, 3), c} {
			got, err := Partition(t.Context(), file.Graph(), spread.opts)
			if err != nil {
				t.Fatalf("%v: %v", spread, err)
			}
			sameResult(t, spread, got, want)
		}
		if err := file.Close(); err != nil {
			t.Error(err)
		}
	})
}

func TestSummaryOnlyGivesTheSameFigures(t *testing.T) {
	forTrials(t, 2, 500, func(t *testing.T, r *rand.Rand, c trial) {
		want := c.run(t)
		c.opts.SummaryOnly, c.opts.Shards = true, 1+r.IntN(3)
		got := c.run(t)
		if sameFigures(t, c, got, want); got.Assignment != nil {
			t.Errorf("%v: there is an assignment", c)
		}
	})
}

func TestTheMostParts(t *testing.T) {
	for _, c := range []trial{
		{path(3), Options{}},
		{powerLaw(seeded(1), 300), Options{Method: DNE}},
		{ring(graph.MaxParts + 9), Options{Imbalance: 1}},
		{ring(graph.MaxParts + 9), Options{Width: graph.MaxParts}},
	} {
		c.opts.Parts = graph.MaxParts
		c.on(1, 1).checked(t)
	}
}
