package engine

import (
	"context"
	"errors"
	"math/rand/v2"
	"slices"
	"testing"
)

// foreign makes a partition as another tool might: hashed, in runs, with parts left empty, or skewed.
func foreign(r *rand.Rand, c trial) []Part {
	k, used := c.opts.Parts, 1+r.IntN(c.opts.Parts)
	partOf := oneOf(r,
		func(int) int { return r.IntN(k) },
		func(int) int { return min(r.IntN(k), r.IntN(k)) },
		func(i int) int { return i * used / len(c.edges) },
		func(i int) int { return int(c.edges[i].U % uint64(used)) },
		func(int) int { return k - 1 },
	)
	parts := make([]Part, len(c.edges))
	for i := range parts {
		parts[i] = Part(partOf(i))
	}
	return parts
}

func (c trial) refine(t testing.TB, start []Part) *Result {
	t.Helper()
	given := slices.Clone(start)
	result, err := Refine(t.Context(), graphOf(t, c.edges), given, c.opts)
	if err != nil {
		t.Fatalf("%v: %v", c, err)
	}
	sameAssignment(t, c, given, start)
	return result
}

func moved(before, after []Part) (records int64) {
	for i, part := range before {
		if part != after[i] {
			records++
		}
	}
	return records
}

func TestRefineKeepsThePromisesFromAnyStart(t *testing.T) {
	forTrials(t, 30, 600, func(t *testing.T, r *rand.Rand, c trial) {
		c.opts.Method = NE
		a := verify(t, c, c.refine(t, foreign(r, c)))
		if step := a.splitPair(); step != "" {
			t.Errorf("%v: %s", c, step)
		}
	})
}

func TestRefineGivesTheSameBytesOnAnyThreadsAndShards(t *testing.T) {
	forTrials(t, 4, 2000, func(t *testing.T, r *rand.Rand, c trial) {
		start, spread := foreign(r, c), c.on(1+r.IntN(5), oneOf(r, 1, 2, 3, 5))
		sameResult(t, spread, spread.refine(t, start), c.refine(t, start))
	})
	// Only so many parallel edges make the workers of a shard meet in one run of slots.
	c := trial{repeat(seeded(1), path(3), 12, 8000), Options{Parts: 5}}
	start := foreign(seeded(2), c)
	sameResult(t, c, c.on(4, 1).refine(t, start), c.on(4, 2).refine(t, start))
}

func TestRefineNeverWorsensASoundPartition(t *testing.T) {
	forTrials(t, 8, 600, func(t *testing.T, _ *rand.Rand, c trial) {
		c.opts.Method, c.opts.Preset = NE, Fast
		sound := c.run(t)
		if n := moved(sound.Assignment, c.refine(t, sound.Assignment).Assignment); n > 0 {
			t.Errorf("%v: the repair moved %d records", c, n)
		}
		c.opts.Preset = Default
		if got := c.refine(t, sound.Assignment); got.ReplicationFactor() > sound.ReplicationFactor() {
			t.Errorf("%v: the replication factor rose from %v to %v", c, sound.ReplicationFactor(), got.ReplicationFactor())
		}
	})
}

func TestRepairMovesTheFewestRecords(t *testing.T) {
	check := func(c trial, start []Part) {
		a := newAudit(c, start)
		var excess, lack int64
		for p, load := range a.load {
			excess, lack = excess+max(load-a.cap[p], 0), lack+max(a.floor[p]-load, 0)
		}
		if got := moved(start, c.refine(t, start).Assignment); got != max(excess, lack) {
			t.Errorf("%v: %d records moved, for an excess of %d and a lack of %d", c, got, excess, lack)
		}
	}
	for seed := range uint64(60) {
		r := seeded(seed)
		c := trial{edges: powerLaw(r, 1+r.IntN(500))}
		c.opts = drawOptions(r, len(c.edges))
		c.opts.Method, c.opts.Preset = NE, Fast
		check(c, foreign(r, c))
	}
	// Of parallel edges that must stay split, those in the right part stay there.
	start := slices.Concat(slices.Repeat([]Part{2}, 4), slices.Repeat([]Part{1}, 3), slices.Repeat([]Part{0}, 2))
	check(trial{slices.Repeat([]Edge{{1, 2}}, 9), Options{Parts: 3, Imbalance: 1, Preset: Fast}}, start)
}

func TestRepairMovesRegions(t *testing.T) {
	edges := grid(60)
	seeded(1).Shuffle(len(edges), func(i, j int) { edges[i], edges[j] = edges[j], edges[i] })
	c := trial{edges, Options{Parts: 4, Preset: Fast}}
	if got := c.refine(t, make([]Part, len(edges))).ReplicationFactor(); got > 1.08 {
		t.Errorf("a grid cut in four has the replication factor %v", got)
	}
}

func TestRefineRefusesAStartThatDoesNotFit(t *testing.T) {
	for _, start := range [][]Part{nil, {0, 1}, {0, 1, 0, 1}, {0, 1, 2}} {
		if _, err := Refine(t.Context(), graphOf(t, path(3)), start, Options{Parts: 2}); err == nil {
			t.Errorf("%v is accepted for three records in two parts", start)
		}
	}
}

func TestRefineStopsInAnyPhase(t *testing.T) {
	for _, phase := range []string{"build", "repair", "refine", "assign"} {
		ctx, cancel := context.WithCancel(t.Context())
		_, err := Refine(ctx, graphOf(t, path(100)), make([]Part, 100), Options{Parts: 4, Progress: func(at Progress) {
			if at.Phase == phase {
				cancel()
			}
		}})
		if cancel(); !errors.Is(err, context.Canceled) {
			t.Errorf("cancelled in %s: %v", phase, err)
		}
	}
}
