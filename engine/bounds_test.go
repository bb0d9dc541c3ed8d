package engine

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestCapacitiesSetTheLoadsExactly(t *testing.T) {
	for _, c := range []struct {
		capacities []float64
		want       []int64
	}{
		{[]float64{3, 1}, []int64{6, 2}},
		{[]float64{0.1, 0.2, 0.7}, []int64{1, 2, 7}},
		{[]float64{1e308, 1e308, 5e307}, []int64{4, 4, 2}},
		{[]float64{1e-300, 1}, []int64{1, 9}},
	} {
		var records int64
		for _, n := range c.want {
			records += n
		}
		opts := Options{Parts: len(c.want), Capacities: c.capacities, Imbalance: 1}
		got := trial{path(int(records)), opts}.run(t)
		if !slices.Equal(got.PartRecords, c.want) {
			t.Errorf("capacities %v: loads %v, want %v", c.capacities, got.PartRecords, c.want)
		}
	}
}

func TestEqualCapacitiesChangeNothing(t *testing.T) {
	forTrials(t, 3, 500, func(t *testing.T, r *rand.Rand, c trial) {
		c.opts.Capacities = nil
		want := c.run(t)
		c.opts.Capacities = slices.Repeat([]float64{oneOf(r, 0.1, 3)}, c.opts.Parts)
		sameResult(t, c, c.run(t), want)
	})
}

func TestBadCapacitiesAreRefused(t *testing.T) {
	for _, capacities := range [][]float64{{1}, {1, 1, 1}, {1, 0}, {1, -1}, {1, math.NaN()}, {1, math.Inf(1)}} {
		if _, err := Partition(t.Context(), graphOf(t, path(8)), Options{Parts: 2, Capacities: capacities}); err == nil {
			t.Errorf("capacities %v are accepted for two parts", capacities)
		}
	}
}
