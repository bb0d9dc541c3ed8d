package engine

import (
	"math/rand/v2"
	"testing"
)

// Promise 4 yields to the cap and the floor, and whether those force a split is
// bin packing. So a split counts when moving the pair to one part would mend it.
func TestTwinsStayTogether(t *testing.T) {
	forTrials(t, 60, 600, func(t *testing.T, _ *rand.Rand, c trial) {
		a := verify(t, c, c.run(t))
		for _, pair := range a.pairs {
			for p := 0; len(a.shares[pair]) > 1 && p < len(a.load); p++ {
				if a.fits(pair, Part(p)) {
					t.Fatalf("%v: %v lies in %v, and fits in part %d; loads %v", c, pair, a.shares[pair], p, a.load)
				}
			}
		}
	})
}

// fits reports whether a part may take all of a pair.
func (a *audit) fits(pair Edge, to Part) bool {
	change := map[Part]int64{}
	for p, records := range a.shares[pair] {
		change[p] -= records
		change[to] += records
	}
	for p, by := range change {
		if !a.legal(a.load[p] + by) {
			return false
		}
	}
	return true
}
