//go:build probes

package main

import (
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"time"

	"cleave/engine"
	"cleave/internal/sys/parallel"
	"cleave/mmapcsr"
)

const (
	projectedCores = 64
	// forkJoin is what a parallel region is assumed to cost beyond its busiest worker.
	forkJoin = 5 * time.Microsecond
)

// cores projects the speed-up of fast on many cores. It alone runs the engine in
// this process, where one thread plays all workers in turn and times each.
func (b *bench) cores() {
	t := newTable("Many cores, projected", 1, "graph", "one core, s", "64 cores: work, s", "serial, s", "parallel regions", "projected speed-up")
	speedUp := func(g graph) float64 {
		one, many, err := b.simulate(g)
		if !b.check(err) {
			return math.NaN()
		}
		ratio := one.Span(1, 0).Seconds() / many.Span(projectedCores, forkJoin).Seconds()
		t.add(g.name, decimals(3, one.Span(1, 0).Seconds(), many.Span(1, 0).Seconds(), many.Serial().Seconds()),
			decimals(0, float64(len(many.Regions))), decimals(1, ratio))
		return ratio
	}
	targets := newTargets("")
	targets.judgeMean("large graphs, projected speed-up", atLeast(12), each(b.large(), speedUp))
	larger := b.rmat(23, 16)
	targets.judge(fmt.Sprintf("`%s`, projected speed-up", larger.name), atLeast(32), speedUp(larger))
	b.print(t)
	b.print(targets)
}

func (b *bench) simulate(g graph) (one, many parallel.Profile, err error) {
	path := filepath.Join(b.work, "graph.csr")
	if _, err := b.execute(b.cleave, "convert", g.input, "-o", path, "--quiet"); err != nil {
		return one, many, err
	}
	file, err := mmapcsr.Open(path)
	if err != nil {
		return one, many, err
	}
	profile := func(threads int) (parallel.Profile, error) {
		profiler := parallel.StartSimulation()
		defer profiler.Stop()
		_, err := engine.Partition(b.ctx, file.Graph(), engine.Options{
			Parts: 32, Preset: engine.Fast, Seed: 1, Threads: threads, Shards: 1, NUMA: engine.NUMAOff, SummaryOnly: true,
		})
		return profiler.Take(), err
	}
	one, errOne := profile(1)
	many, errMany := profile(projectedCores)
	return one, many, errors.Join(errOne, errMany, file.Close())
}
