package engine

import (
	"math/rand/v2"
	"slices"
	"testing"
)

// Theorem 1: the parts hold at most |E| + |V| + |P| replicas. Its proof charges
// each to an edge, to a selected vertex that has no free edge afterwards, or to
// the end of a part. So it is about one vertex a round, and about a vertex that
// one part alone selects and exhausts: width 1.
func TestTheorem1BoundsTheReplicas(t *testing.T) {
	forTrials(t, 16, 1000, func(t *testing.T, _ *rand.Rand, c trial) {
		c.opts.Expansion, c.opts.Width = OneVertex, 1
		r := c.checked(t)
		if replicas, bound := sum(r.PartVertices), r.Records+r.Vertices+int64(c.opts.Parts); replicas > bound {
			t.Errorf("%v: %d replicas, above the bound of %d", c, replicas, bound)
		}
	})
}

// Theorem 2: on a complete graph of n vertices beside a ring of as many edges,
// with two edges a part, the unluckiest run comes within n replicas of the bound.
// That run gives each part one edge of each, and no run can do worse.
func TestTheorem2IsTheWorstCase(t *testing.T) {
	for _, n := range []int{4, 9, 16} {
		parts := n * (n - 1) / 2
		edges := apart(clique(n-1), ring(parts))
		bound := int64(len(edges) + n + parts + parts)

		var unluckiest []Part
		for i := range edges {
			unluckiest = append(unluckiest, Part(i%parts))
		}
		var worst int64
		for _, holders := range newAudit(trial{edges, Options{Parts: parts}}, unluckiest).holders {
			worst += int64(len(holders))
		}
		if worst != bound-int64(n) {
			t.Errorf("n=%d: the paper's run has %d replicas, want %d", n, worst, bound-int64(n))
		}
		for _, c := range variants(edges, Options{Parts: parts, Imbalance: 1, Expansion: OneVertex}) {
			// A part that expands has adjacent edges: three replicas, not four.
			if replicas := sum(c.checked(t).PartVertices); replicas >= worst {
				t.Errorf("%v: %d replicas, no better than the worst case of %d", c, replicas, worst)
			}
		}
	}
}

func TestALargerExpansionTakesFewerRounds(t *testing.T) {
	edges := powerLaw(seeded(1), 20000)
	for _, method := range []Method{NE, DNE} {
		var rounds []int64
		for _, lambda := range []float64{OneVertex, 0.01, 0.1, 1} {
			rounds = append(rounds, trial{edges, Options{Parts: 4, Method: method, Expansion: lambda}}.on(1, 1).run(t).Rounds)
		}
		if slices.Reverse(rounds); !slices.IsSorted(rounds) || rounds[3] < 10*rounds[0] {
			t.Errorf("%s: λ of 1, 0.1, 0.01 and one vertex took %v rounds", method, rounds)
		}
	}
}

// A hash of the edges would copy nearly every vertex of a grid three times.
func TestExpansionKeepsNeighboursTogether(t *testing.T) {
	for _, c := range variants(grid(48), Options{Parts: 8})[:6] {
		if factor := c.checked(t).ReplicationFactor(); factor > 1.25 {
			t.Errorf("%v: replication factor %.3f", c, factor)
		}
	}
}

func TestTheSeedChangesThePartition(t *testing.T) {
	for _, c := range variants(grid(12), Options{Parts: 8})[:6] {
		first := c.run(t)
		if c.opts.Seed++; slices.Equal(c.run(t).Assignment, first.Assignment) {
			t.Errorf("%v: the seed before gave the same", c)
		}
	}
}
