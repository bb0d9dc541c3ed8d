package engine

import (
	"errors"
	"math/rand/v2"
	"slices"
	"testing"

	"cleave/internal/graph"
)

func asPrevious(parts []Part) (previous []int32) {
	for _, part := range parts {
		previous = append(previous, int32(part))
	}
	return previous
}

func movedFrom(previous []int32, parts []Part) (moved int) {
	for i, part := range previous {
		if part != NoPart && Part(part) != parts[i] {
			moved++
		}
	}
	return moved
}

func (c trial) update(t *testing.T, previous []int32, maxMoves float64) *Result {
	t.Helper()
	result, err := Update(t.Context(), graphOf(t, c.edges), previous, maxMoves, c.opts)
	if err != nil {
		t.Fatalf("%v: %v", c, err)
	}
	verify(t, c, result)
	return result
}

func TestUpdateKeepsThePromisesFromAnyStart(t *testing.T) {
	forTrials(t, 12, 1500, func(t *testing.T, r *rand.Rand, c trial) {
		c.opts.Method = NE
		previous, k := make([]int32, len(c.edges)), 1+r.IntN(2*c.opts.Parts)
		for i := range previous {
			previous[i] = int32(i*(k+1)/len(previous)) - 1
		}
		if c.opts.Capacities != nil && c.opts.Parts > 1 {
			c.opts.Capacities[r.IntN(c.opts.Parts)] = 0
		}
		maxMoves := oneOf(r, 0, 0.05, 1)
		spread := c.on(1+r.IntN(3), 1+r.IntN(3))
		sameResult(t, spread, spread.update(t, previous, maxMoves), c.update(t, previous, maxMoves))
	})
}

func TestUpdateOfTheSameGraphMovesNothing(t *testing.T) {
	forTrials(t, 6, 1500, func(t *testing.T, _ *rand.Rand, c trial) {
		c.opts.Method = NE
		previous := asPrevious(c.run(t).Assignment)
		if moved := movedFrom(previous, c.update(t, previous, 0).Assignment); moved > 0 {
			t.Errorf("%v: %d records moved", c, moved)
		}
	})
}

func TestUpdateKeepsItsBudget(t *testing.T) {
	edges := withLoops(seeded(1), powerLaw(seeded(1), 12000), 300, 1)
	seeded(2).Shuffle(len(edges), func(i, j int) { edges[i], edges[j] = edges[j], edges[i] })
	const old = 11000
	previous := asPrevious(trial{edges[:old], Options{Parts: 8, Method: DNE}}.run(t).Assignment)
	previous = append(previous, slices.Repeat([]int32{NoPart}, len(edges)-old)...)
	c := trial{edges, Options{Parts: 8, Imbalance: 1.3}}
	still := c.update(t, previous, 0)
	forced, last := movedFrom(previous, still.Assignment), still.ReplicationFactor()
	if forced > old/16 {
		t.Errorf("%d records moved without a budget", forced)
	}
	for _, share := range []float64{0.01, 0.1} {
		got := c.update(t, previous, share)
		if moved := movedFrom(previous, got.Assignment); moved > forced+int(share*old) || got.ReplicationFactor() >= last {
			t.Errorf("with %v: %d moved, of which %d are forced; the factor went from %v to %v", share, moved, forced, last, got.ReplicationFactor())
		}
		last = got.ReplicationFactor()
	}
}

func TestABudgetComesOnTopOfTheMovesOfNone(t *testing.T) {
	forTrials(t, 12, 1500, func(t *testing.T, r *rand.Rand, c trial) {
		// Where the bounds split parallel edges, the moves that this forces depend on the search.
		c.opts = Options{Parts: min(c.opts.Parts, max(len(c.edges)/heaviestPair(c.edges)/10, 1)), Preset: c.opts.Preset, Threads: 1}
		previous := asPrevious(trial{c.edges, Options{Parts: 1 + r.IntN(2*c.opts.Parts), Method: DNE}}.run(t).Assignment)
		forced, share := movedFrom(previous, c.update(t, previous, 0).Assignment), oneOf(r, 0.01, 0.05)
		if moved := movedFrom(previous, c.update(t, previous, share).Assignment); moved > forced+int(share*float64(len(previous))) {
			t.Errorf("%v: %d moved with %v, and %d with none", c, moved, share, forced)
		}
	})
}

// With few records a part, the floors leave none to spare.
func TestUpdateEndsWhenNewPartsNeedEveryRecord(t *testing.T) {
	for seed := range uint64(150) {
		r := seeded(seed)
		c := trial{powerLaw(r, 8+r.IntN(12)), Options{Imbalance: 1000, Threads: 1}}
		c.edges = slices.Concat(c.edges, c.edges)
		c.opts.Parts = len(c.edges) - r.IntN(len(c.edges)/3)
		for range c.opts.Parts {
			c.opts.Capacities = append(c.opts.Capacities, oneOf(r, 0.01, 1, 1, 50))
		}
		previous := make([]int32, len(c.edges))
		for i := range previous {
			previous[i] = int32(r.IntN(c.opts.Parts))
		}
		c.update(t, previous, 0)
	}
}

func TestResizingMovesRegions(t *testing.T) {
	c := trial{grid(80), Options{Parts: 8}}
	previous := asPrevious(c.run(t).Assignment)
	v := newVertexTrial(t, c.edges, VertexOptions{Options: c.opts})
	previousVertices := asPrevious(v.run(t).Assignment)
	for parts, most := range map[int]float64{10: 0.21, 6: 0.29} {
		c.opts.Parts, v.opts.Parts = parts, parts
		got := c.update(t, previous, 0)
		moved := float64(movedFrom(previous, got.Assignment)) / float64(len(previous))
		if moved > most || got.ReplicationFactor() > 1.13 || parts > 8 && slices.Min(got.PartRecords[8:]) < got.Records/11 {
			t.Errorf("%d parts: %v moved, the factor is %v and the loads %v", parts, moved, got.ReplicationFactor(), got.PartRecords)
		}
		vertices, err := UpdateVertices(t.Context(), v.graph, previousVertices, 0, v.opts)
		if err != nil {
			t.Fatal(err)
		}
		v.verify(t, vertices)
		moved = float64(movedFrom(previousVertices, vertices.Assignment)) / float64(len(previousVertices))
		if moved > most+0.03 || vertices.EdgeCut > 3*v.run(t).EdgeCut {
			t.Errorf("%d parts: %v of the vertices moved, and the cut is %d", parts, moved, vertices.EdgeCut)
		}
	}
}

func TestUpdateVerticesKeepsThePromisesAndItsBudget(t *testing.T) {
	forTrials(t, 8, 3000, func(t *testing.T, r *rand.Rand, c trial) {
		v := newVertexTrial(t, c.edges, VertexOptions{Options: c.opts})
		previous := asPrevious(v.run(t).Assignment)
		for i := range len(previous) / 50 {
			previous[50*i] = NoPart
		}
		maxMoves := oneOf(r, 0, 0.02)
		got, err := UpdateVertices(t.Context(), v.graph, previous, maxMoves, v.opts)
		if err != nil {
			t.Fatalf("%v: %v", v, err)
		}
		v.verify(t, got)
		n := len(graph.Unwrap(v.graph).Keys)
		if moved := movedFrom(previous, got.Assignment); n > 20*c.opts.Parts && c.opts.Capacities == nil && c.opts.Imbalance < 2 && float64(moved) > maxMoves*float64(n) {
			t.Errorf("%v: %d of %d vertices moved", v, moved, n)
		}
	})
}

func TestErrorsCanBeToldApart(t *testing.T) {
	g, ctx := graphOf(t, path(3)), t.Context()
	errorOf := func(_ *Result, err error) error { return err }
	for kind, err := range map[error]error{
		ErrOptions:    errorOf(Update(ctx, g, []int32{0, 0, 0}, 2, Options{Parts: 2})),
		ErrEmpty:      errorOf(Partition(ctx, Graph{}, Options{Parts: 2})),
		ErrAssignment: errorOf(Refine(ctx, g, []Part{0}, Options{Parts: 2})),
		ErrBalance:    errorOf(Partition(ctx, graphOf(t, parse(t, "1 2;3 4;5 6")), Options{Parts: 2, VertexImbalance: 1.2})),
	} {
		if !errors.Is(err, kind) || errors.Is(err, ErrLimit) {
			t.Errorf("%v is not of the kind %q alone", err, kind)
		}
	}
}

func TestResizingALargeGraphMovesWholeCommunities(t *testing.T) {
	const communities, size = 960, 48
	edges := apart(slices.Repeat([][]Edge{clique(size)}, communities)...)
	// Each is joined to the next, so that a part which expands runs on into it.
	edges = append(edges, generate(communities-1, func(i uint64) Edge {
		return Edge{edges[int(i)*len(edges)/communities].U, edges[int(i+1)*len(edges)/communities].V}
	})...)
	c := trial{edges, Options{Parts: 8}}
	previous := asPrevious(c.run(t).Assignment)
	for parts, most := range map[int]float64{10: 0.22, 6: 0.28} {
		c.opts.Parts = parts
		got := c.update(t, previous, 0)
		moved := float64(movedFrom(previous, got.Assignment)) / float64(len(previous))
		if moved > most || got.ReplicationFactor() > 1.006 || parts > 8 && slices.Min(got.PartRecords[8:]) < got.Records/11 {
			t.Errorf("%d parts: %v moved, the factor is %v and the loads %v", parts, moved, got.ReplicationFactor(), got.PartRecords)
		}
		spread := c.on(2, 3)
		sameResult(t, spread, spread.update(t, previous, 0), got)
	}
}
