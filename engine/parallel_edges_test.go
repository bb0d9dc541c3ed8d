package engine

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
)

// splitPair describes split parallel edges that one part has room for, or returns "".
// Beyond promise 4, whether the bounds force a split is bin packing, so only this is asked.
func (a *audit) splitPair() string {
	for _, pair := range a.pairs {
		hasLoops := a.shares[Edge{pair.U, pair.U}] != nil || a.shares[Edge{pair.V, pair.V}] != nil
		for to := range a.shares[pair] {
			if len(a.shares[pair]) > 1 && !hasLoops && a.fits(pair, to) {
				return fmt.Sprintf("%v lies in %v, and fits in part %d; loads %v may be %d to %d", pair, a.shares[pair], to, a.load, a.floor, a.cap)
			}
		}
	}
	return ""
}

// anchors returns the parts that hold each vertex by an edge to another.
func (a *audit) anchors() map[uint64]map[Part]bool {
	anchors := map[uint64]map[Part]bool{}
	for pair, shares := range a.shares {
		for p := range shares {
			if pair.U != pair.V {
				entry(anchors, pair.U)[p], entry(anchors, pair.V)[p] = true, true
			}
		}
	}
	return anchors
}

// fits reports whether a part may take all of a pair.
func (a *audit) fits(pair Edge, to Part) bool {
	change := map[Part]int64{}
	for p, records := range a.shares[pair] {
		change[p] -= records
		change[to] += records
	}
	for p, by := range change {
		if !a.legal(p, a.load[p]+by) {
			return false
		}
	}
	return true
}

func TestParallelEdgesAreNotSplitIfOnePartHasRoom(t *testing.T) {
	forTrials(t, 60, 600, func(t *testing.T, _ *rand.Rand, c trial) {
		if step := verify(t, c, c.run(t)).splitPair(); step != "" {
			t.Errorf("%v: %s", c, step)
		}
	})
}

// apart describes a pair in several parts, or loops in a part without another edge of their vertex, or returns "".
func (a *audit) apart() string {
	anchors := a.anchors()
	for _, pair := range a.pairs {
		for p := range a.shares[pair] {
			if len(a.shares[pair]) > 1 || anchors[pair.U] != nil && !anchors[pair.U][p] {
				return fmt.Sprintf("%v lies in %v", pair, a.shares[pair])
			}
		}
	}
	return ""
}

// heaviestPair returns the most records that two neighbours have between them and as loops, or one vertex as loops.
func heaviestPair(edges []Edge) (most int) {
	records := map[Edge]int{}
	for _, e := range edges {
		records[pairOf(e)]++
	}
	for pair, n := range records {
		if pair.U != pair.V {
			n += records[Edge{pair.U, pair.U}] + records[Edge{pair.V, pair.V}]
		}
		most = max(most, n)
	}
	return most
}

// withLoopsEverywhere gives each vertex n loops.
func withLoopsEverywhere(edges []Edge, n int) []Edge {
	seen := map[uint64]bool{}
	for _, e := range edges {
		for _, v := range []uint64{e.U, e.V} {
			if !seen[v] {
				edges = append(edges, slices.Repeat([]Edge{{v, v}}, n)...)
			}
			seen[v] = true
		}
	}
	return edges
}

// Each trial takes the most parts for which the README promises it.
func TestPromise4(t *testing.T) {
	covered := 0
	forTrials(t, 10, 1500, func(t *testing.T, r *rand.Rand, c trial) {
		c.edges = withLoopsEverywhere(oneOf(r, c.edges, bothWays(c.edges)), r.IntN(4))
		c.opts.Imbalance, c.opts.Preset = oneOf(r, 1.05, 1.1, 1.25, 1.5, 3), oneOf(r, Fast, Default)
		slack, unequal := min(c.opts.Imbalance-1, 0.5), r.IntN(3) == 0
		shares := int(slack * float64(len(c.edges)) / float64(heaviestPair(c.edges)))
		c.opts.Parts, c.opts.Capacities = 0, nil
		for shares > 0 {
			capacity := 1
			if unequal {
				capacity = min(1+r.IntN(3), shares)
				c.opts.Capacities = append(c.opts.Capacities, float64(capacity))
			}
			c.opts.Parts++
			shares -= capacity
		}
		if c.opts.Parts < 2 {
			return
		}
		if c.opts.Parts <= 8 {
			c.opts.Preset = oneOf(r, c.opts.Preset, Quality)
		}
		covered++
		result := c.run(t)
		if breach := verify(t, c, result).apart(); breach != "" {
			t.Errorf("%v: %s", c, breach)
		}
		if r.IntN(4) == 0 {
			sameResult(t, c, c.on(2, 2+r.IntN(4)).run(t), result)
		}
		// A partition by chance parts nearly all that belongs together.
		start := make([]Part, len(c.edges))
		for i := range start {
			start[i] = Part(r.IntN(c.opts.Parts))
		}
		c.opts.Method, c.opts.Preset = NE, Fast
		result, err := Refine(t.Context(), graphOf(t, c.edges), start, c.opts)
		if err != nil {
			t.Fatal(err)
		}
		if breach := verify(t, c, result).apart(); breach != "" {
			t.Errorf("%v, refined: %s", c, breach)
		}
	})
	if covered < len(shapes) {
		t.Errorf("only %d trials had room for two parts", covered)
	}
}

// These parts are too small for the promise, but the pairs with their loops fit them.
func TestLoopsStayWithTheirVerticesInSmallParts(t *testing.T) {
	starWithLoops := append(star(6000), generate(6000, func(i uint64) Edge { return Edge{i + 1, i + 1} })...)
	for name, edges := range map[string][]Edge{
		"star":         starWithLoops,
		"star of arcs": withLoopsEverywhere(bothWays(star(4000)), 1),
		"path":         withLoopsEverywhere(path(6000), 1),
		"grid":         withLoopsEverywhere(grid(60), 1),
		"matching":     withLoopsEverywhere(components(seeded(1), 4000, 1, path), 1),
		"power law":    withLoopsEverywhere(powerLaw(seeded(1), 8000), 1),
	} {
		for _, opts := range []Options{{Parts: 1000}, {Parts: 1000, Imbalance: 1, Preset: Fast}, {Parts: 2000, Method: DNE}} {
			c := trial{edges, opts}.on(2, 1)
			if breach := verify(t, c, c.run(t)).apart(); breach != "" {
				t.Errorf("%s, %v: %s", name, c, breach)
			}
		}
	}
}
