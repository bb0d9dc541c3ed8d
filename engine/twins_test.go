package engine

import (
	"fmt"
	"math/rand/v2"
	"testing"
)

// Promise 4 yields to the cap and the floor, and whether those force a breach is
// bin packing. So a breach counts when one step would mend it: moving all the
// pair's records to one part, which may hand one whole pair back.

// splitTwins describes a split pair that one step would join, or returns "".
func (a *audit) splitTwins(swaps bool) string {
	anchors := a.anchors()
	for _, pair := range a.pairs {
		for p := 0; len(a.shares[pair]) > 1 && p < len(a.load); p++ {
			if pair.U == pair.V && anchors[pair.U] != nil && !anchors[pair.U][Part(p)] {
				continue
			}
			if step := a.gather(pair, Part(p), swaps); step != "" {
				return step
			}
		}
	}
	return ""
}

// strayLoop describes self loops away from their vertex that one step would bring to it, or returns "".
func (a *audit) strayLoop(swaps bool) string {
	anchors := a.anchors()
	for _, pair := range a.pairs {
		stray := false
		for p := range a.shares[pair] {
			stray = stray || !anchors[pair.U][p]
		}
		for p := 0; stray && p < len(a.load); p++ {
			if !anchors[pair.U][Part(p)] {
				continue
			}
			if step := a.gather(pair, Part(p), swaps); step != "" {
				return step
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

// gather describes a legal step that puts all of a pair in one part, or returns "".
func (a *audit) gather(pair Edge, to Part, swaps bool) string {
	describe := func(step string) string {
		return fmt.Sprintf("%v lies in %v, and fits in part %d%s; loads %v may be %d to %d", pair, a.shares[pair], to, step, a.load, a.floor, a.cap)
	}
	if a.fits(pair, to, to, 0) {
		return describe("")
	}
	// The pair that leaves must not strand self loops.
	hasLoop := func(v uint64) bool { return a.shares[Edge{v, v}] != nil }
	for i := 0; swaps && i < len(a.pairs); i++ {
		other := a.pairs[i]
		if n := a.shares[other][to]; n > 0 && len(a.shares[other]) == 1 && !hasLoop(other.U) && !hasLoop(other.V) {
			for back := range a.shares[pair] {
				if back != to && a.fits(pair, to, back, n) {
					return describe(fmt.Sprintf(" if %v leaves for part %d", other, back))
				}
			}
		}
	}
	return ""
}

// fits reports whether a part may take all of a pair, and hand n other records back.
func (a *audit) fits(pair Edge, to, back Part, n int64) bool {
	change := map[Part]int64{to: -n}
	change[back] += n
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

func TestTwinsAndLoopsStayTogether(t *testing.T) {
	breaches := []struct {
		name  string
		find  func(a *audit, swaps bool) string
		swaps bool
	}{
		{"twins-by-move", (*audit).splitTwins, false},
		{"twins-by-swap", (*audit).splitTwins, true},
		{"loops-by-move", (*audit).strayLoop, false},
		{"loops-by-swap", (*audit).strayLoop, true},
	}
	for _, breach := range breaches {
		t.Run(breach.name, func(t *testing.T) {
			forTrials(t, 60, 600, func(t *testing.T, _ *rand.Rand, c trial) {
				if step := breach.find(verify(t, c, c.run(t)), breach.swaps); step != "" {
					t.Errorf("%v: %s", c, step)
				}
			})
		})
	}
}
