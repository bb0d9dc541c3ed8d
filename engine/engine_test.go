package engine

import (
	"context"
	"errors"
	"math"
	"runtime"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"cleave/internal/shard"
	"cleave/internal/sys/mem"
	"cleave/internal/sys/parallel"
)

func TestBadOptionsAreRefused(t *testing.T) {
	g := graphOf(t, path(4))
	for cause, options := range map[string][]Options{
		"parts":     {{}, {Parts: -1}, {Parts: 65537}},
		"method":    {{Parts: 2, Method: "hdrf"}},
		"imbalance": {{Parts: 2, Imbalance: 0.99}, {Parts: 2, Imbalance: -1}, {Parts: 2, Imbalance: math.NaN()}, {Parts: 2, Imbalance: math.Inf(1)}},
		"expansion": {{Parts: 2, Expansion: 1.01}, {Parts: 2, Expansion: -0.5}, {Parts: 2, Expansion: math.NaN()}},
		"width":     {{Parts: 2, Width: -1}},
		"threads":   {{Parts: 2, Threads: -1}, {Parts: 2, Threads: parallel.MaxThreads + 1}},
		"shards":    {{Parts: 2, Shards: -1}, {Parts: 2, Shards: shard.MaxShards + 1}},
		"NUMA":      {{Parts: 2, NUMA: "yes"}},
	} {
		for _, opts := range options {
			if r, err := Partition(t.Context(), g, opts); r != nil || err == nil || !strings.Contains(err.Error(), cause) {
				t.Errorf("%+v: error %v, want one about the %s", opts, err, cause)
			}
		}
	}
}

func TestExtremeOptionsWork(t *testing.T) {
	g := graphOf(t, grid(6))
	for _, opts := range []Options{
		{Parts: 3, Imbalance: math.MaxFloat64},
		{Parts: 3, Imbalance: math.Nextafter(1, 2)},
		{Parts: 3, Expansion: math.SmallestNonzeroFloat64},
		{Parts: 3, Width: math.MaxInt, Seed: math.MaxUint64},
		{Parts: 3, Threads: 64, Shards: 64},
	} {
		if r, err := Partition(t.Context(), g, opts); err != nil || sum(r.PartRecords) != 72 || slices.Min(r.PartRecords) < 12 {
			t.Errorf("%+v: %+v, %v", opts, r, err)
		}
	}
}

func TestAGraphWithoutEdgesIsRefused(t *testing.T) {
	for _, g := range []Graph{{}, graphOf(t, nil)} {
		if _, err := Partition(t.Context(), g, Options{Parts: 2}); err == nil || !strings.Contains(err.Error(), "no edges") {
			t.Errorf("error %v", err)
		}
	}
}

func TestProgressRisesThroughThePhases(t *testing.T) {
	for _, c := range variants(grid(20), Options{Parts: 4})[:6] {
		var phases []string
		var last Progress
		steps := 0
		c.opts.Progress = func(p Progress) {
			phases = append(phases, p.Phase)
			if p.Done > p.Total || p.Total != 0 && (p.Phase != last.Phase || p.Done < last.Done) {
				t.Errorf("%v: %+v follows %+v", c, p, last)
			}
			if p.Phase == "partition" && p.Done > last.Done {
				steps++
			}
			last = p
		}
		c.run(t)
		phases = slices.Compact(phases)
		want := []string{"build", "partition", "refine"}
		if c.opts.Method == DNE {
			want[2] = "assign"
		}
		if !slices.Equal(phases[:3], want) || last.Phase != "assign" || steps < 2 {
			t.Errorf("%v: phases %v, with %d steps of the start", c, phases, steps)
		}
	}
}

// leavesNoGoroutine fails the test if it ends with more goroutines than it has now.
func leavesNoGoroutine(t *testing.T) {
	before := runtime.NumGoroutine()
	t.Cleanup(func() {
		// A goroutine is still counted for a moment after its last signal.
		for deadline := time.Now().Add(10 * time.Second); runtime.NumGoroutine() > before; time.Sleep(time.Millisecond) {
			if time.Now().After(deadline) {
				t.Fatalf("%d goroutines, after %d at the start", runtime.NumGoroutine(), before)
			}
		}
	})
}

func TestCancellingInAnyPhase(t *testing.T) {
	leavesNoGoroutine(t)
	for _, phase := range []string{"build", "partition", "refine", "assign"} {
		for _, c := range variants(grid(20), Options{Parts: 4})[:6] {
			if phase == "refine" {
				c.opts.Method = NE
			}
			ctx, cancel := context.WithCancel(t.Context())
			late := 0
			c.opts.Progress = func(p Progress) {
				if ctx.Err() != nil {
					late++
				} else if p.Phase == phase && p.Done >= p.Total/4 {
					cancel()
				}
			}
			if r, err := Partition(ctx, graphOf(t, c.edges), c.opts); r != nil || !errors.Is(err, context.Canceled) || late > 1 {
				t.Errorf("%v, cancelled in %s: error %v after %d more reports", c, phase, err, late)
			}
			cancel()
		}
	}
}

// A fuse is a context that ends once it has been asked a number of times.
type fuse struct {
	context.Context
	left atomic.Int64
}

func (f *fuse) Err() error {
	if f.left.Add(-1) < 0 {
		return context.DeadlineExceeded
	}
	return nil
}

func TestCancellingAtEveryExchange(t *testing.T) {
	leavesNoGoroutine(t)
	edges := repeat(seeded(1), clique(5), 2, 30)
	g := graphOf(t, edges)
	for _, c := range variants(edges, Options{Parts: 3, Imbalance: 1})[:4] {
		for asks := int64(0); ; asks++ {
			ctx := &fuse{Context: t.Context()}
			ctx.left.Store(asks)
			r, err := Partition(ctx, g, c.opts)
			if err == nil && asks > 0 {
				sameResult(t, c, r, c.checked(t))
				break
			}
			if r != nil || !errors.Is(err, context.DeadlineExceeded) {
				t.Fatalf("%v, ended at check %d: error %v", c, asks, err)
			}
		}
	}
}

func TestAPanicInProgressIsAnError(t *testing.T) {
	leavesNoGoroutine(t)
	opts := Options{Parts: 2, Threads: 6, Shards: 3, Progress: func(Progress) { panic("the bar broke") }}
	if _, err := Partition(t.Context(), graphOf(t, path(9)), opts); err == nil || !strings.Contains(err.Error(), "the bar broke") {
		t.Errorf("error %v", err)
	}
}

func TestCallsMayShareAGraph(t *testing.T) {
	edges := powerLaw(seeded(1), 1000)
	g := graphOf(t, edges)
	for _, c := range variants(edges, Options{Parts: 5})[:4] {
		t.Run("", func(t *testing.T) {
			t.Parallel()
			r, err := Partition(t.Context(), g, c.opts)
			if err != nil {
				t.Fatal(err)
			}
			sameResult(t, c, r, c.run(t))
		})
	}
}

// The large arrays are off the heap, so nothing else would free them.
func TestNoCallLeavesAnArrayBehind(t *testing.T) {
	g := graphOf(t, grid(400))
	calls := map[string]func(ctx context.Context, opts Options) error{
		"edges": func(ctx context.Context, opts Options) error {
			_, err := Partition(ctx, g, opts)
			return err
		},
		"vertices": func(ctx context.Context, opts Options) error {
			_, err := PartitionVertices(ctx, g, VertexOptions{Options: opts, Objective: Halo})
			return err
		},
	}
	for name, call := range calls {
		for _, preset := range []Preset{Fast, Default} {
			for _, reports := range []int{2, 4, 7, 12, 1 << 30} {
				before := mem.Outstanding()
				ctx, cancel := context.WithCancel(t.Context())
				left := reports
				err := call(ctx, Options{Parts: 8, Preset: preset, Shards: 2, Progress: func(Progress) {
					left--
					if left == 0 {
						cancel()
					}
				}})
				cancel()
				if err != nil && !errors.Is(err, context.Canceled) {
					t.Fatal(err)
				}
				if n := mem.Outstanding() - before; n != 0 {
					t.Errorf("%s, %s, cancelled after %d reports: %d arrays are left", name, preset, reports, n)
				}
			}
		}
	}
}
