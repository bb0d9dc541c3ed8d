//go:build probes

package parallel

import (
	"slices"
	"testing"
	"time"
)

func TestProfilerListsOnlySharedRegions(t *testing.T) {
	pool, inner := NewPool(3, nil), NewPool(2, nil)
	defer pool.Close()
	defer inner.Close()
	covered := make([]int, 10)
	cover := func(_, lo, hi int) {
		for i := lo; i < hi; i++ {
			covered[i]++
		}
	}
	a := StartProfiler()
	pool.For(10, 3, cover)
	pool.For(10, 10, cover)
	pool.For(0, 1, cover)
	pool.Run(2, func(int) {})
	pool.Run(3, func(worker int) {
		if worker == 0 {
			inner.For(10, 1, cover)
		}
	})
	if Catch(func() error { pool.Run(1, func(int) { panic("fault") }); return nil }) == nil {
		t.Error("a panic was lost")
	}
	pool.For(10, 5, cover)
	a.Stop()
	pool.For(10, 1, cover)

	var shapes []Region
	for _, r := range a.Take().Regions {
		if r.Longest > r.Work {
			t.Errorf("a grain is longer than its region: %+v", r)
		}
		shapes = append(shapes, Region{Grains: r.Grains, PerWorker: r.PerWorker})
	}
	if want := []Region{{Grains: 4}, {Grains: 2}, {Grains: 3, PerWorker: true}, {Grains: 2}}; !slices.Equal(shapes, want) {
		t.Errorf("regions %+v, want %+v", shapes, want)
	}
	if slices.Min(covered) != 5 || slices.Max(covered) != 5 || len(a.Take().Regions) > 0 {
		t.Errorf("covered %v, want 5 of each, and no region taken twice", covered)
	}
}

func TestSpan(t *testing.T) {
	profile := Profile{Outside: 3, Regions: []Region{{Work: 800, Longest: 50, Grains: 20}}}
	profile.Add(Profile{Inline: 4, Regions: []Region{{Work: 300, Longest: 200, Grains: 2, PerWorker: true}}})
	for cores, want := range map[int]time.Duration{1: 7 + 800 + 300, 4: 7 + 2 + 200 + 100, 100: 7 + 2 + 50 + 4} {
		if got := profile.Span(cores, 1); got != want {
			t.Errorf("%d cores: %d, want %d", cores, got, want)
		}
	}
}

func TestSimulationPlaysEachWorkerInTurn(t *testing.T) {
	pool := NewPool(4, nil)
	defer pool.Close()
	a := StartSimulation()
	var order, workers []int // unguarded, as the caller does all
	pool.Run(4, func(worker int) { order = append(order, worker) })
	pool.For(8, 1, func(worker, lo, _ int) {
		order, workers = append(order, 4+lo), append(workers, worker)
		time.Sleep(time.Millisecond)
	})
	a.Stop()
	if len(order) != 12 || !slices.IsSorted(order) || !slices.Equal(workers[:4], []int{0, 1, 2, 3}) {
		t.Errorf("calls %v, on workers %v", order, workers)
	}
	regions := a.Take().Regions
	if len(regions) != 2 || regions[0].PerWorker || regions[1].Longest < regions[1].Work/4 {
		t.Errorf("a region must last as long as its busiest worker: %+v", regions)
	}
}
