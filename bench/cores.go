package main

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"time"

	"cleave/engine"
	"cleave/internal/graph"
	"cleave/internal/input"
	"cleave/internal/parallel"
)

// forkJoin is what the projection assumes that a region costs to start and end.
const forkJoin = 5 * time.Microsecond

var projectedCores = []int{16, 64, 256}

type phaseAccount struct {
	phase string
	parallel.Account
}

// accountFor reads and partitions a graph in this process, phase by phase.
func accountFor(ctx context.Context, path string, preset engine.Preset) (phases []phaseAccount, err error) {
	pool := parallel.NewPool(fast.threads, nil)
	defer pool.Close()
	accountant, current := parallel.StartAccounting(), "read"
	defer accountant.Stop()
	begin := func(at engine.Progress) {
		if at.Phase != current {
			phases, current = append(phases, phaseAccount{current, accountant.Take()}), at.Phase
		}
	}
	source, err := input.Read(ctx, pool, []string{path}, input.Options{})
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, source.Close()) }()
	begin(engine.Progress{Phase: "build"})
	_, err = engine.Partition(ctx, graph.Wrap(source.Graph), engine.Options{
		Parts: fast.parts, Preset: preset, Seed: 1, Threads: fast.threads, Shards: 1, NUMA: engine.NUMAOff,
		SummaryOnly: true, Progress: begin,
	})
	begin(engine.Progress{})
	return phases, err
}

func accountCells(a parallel.Account, serial goal) []string {
	work, grains, perWorker := a.Span(1, 0), 0, time.Duration(0)
	for _, r := range a.Regions {
		grains += r.Grains
		if r.PerWorker {
			perWorker += r.Work
		}
	}
	regions := float64(max(1, len(a.Regions)))
	cells := []string{
		fmt.Sprintf("%.3f", work.Seconds()), fmt.Sprintf("%.3f", a.Outside.Seconds()), fmt.Sprintf("%.3f", a.Inline.Seconds()),
		serial.judge(100 * a.Serial().Seconds() / work.Seconds()),
		strconv.Itoa(len(a.Regions)),
		fmt.Sprintf("%.0f", 1e6*(work-a.Serial()).Seconds()/regions),
		fmt.Sprintf("%.1f", float64(grains)/regions),
		fmt.Sprintf("%.0f", 100*perWorker.Seconds()/work.Seconds()),
	}
	for _, cores := range projectedCores {
		cells = append(cells, fmt.Sprintf("%.1f", work.Seconds()/a.Span(cores, forkJoin).Seconds()))
	}
	return cells
}

func (b *bench) cores(ctx context.Context) error {
	rows := [][]string{{"graph", "preset", "phase", "work, s", "outside, s", "inline, s", "serial, %", "regions", "µs a region", "grains a region", "cut by worker, %"}}
	for _, cores := range projectedCores {
		rows[0] = append(rows[0], fmt.Sprintf("projected on %d", cores))
	}
	err := b.eachLargeGraph(ctx, func(large largeGraph, path string) error {
		for _, preset := range []engine.Preset{engine.Fast, engine.Default} {
			if !chosen(b.setups, string(preset)) {
				continue
			}
			phases, err := accountFor(ctx, path, preset)
			if err != nil {
				return err
			}
			var whole parallel.Account
			for _, p := range phases {
				whole.Add(p.Account)
				rows = append(rows, append([]string{large.name, string(preset), p.phase}, accountCells(p.Account, goal{})...))
			}
			rows = append(rows, append([]string{large.name, string(preset), "all"}, accountCells(whole, serialPercent)...))
		}
		return nil
	})
	if err != nil || len(rows) == 1 {
		return err
	}
	fmt.Fprintf(b.out, "## Many cores\n\nOne run on %d threads and one shard, at k=%d. The target for serial work is %v%%.\n\n", fast.threads, fast.parts, serialPercent)
	printTable(b.out, 3, rows)
	fmt.Fprintf(b.out, `The speed-ups over one core are projections, not measurements. They assume that serial work and grains stay as they are,
that a region takes %v and the longer of its longest grain and an even share, that work cut by worker divides among any
number, and that memory, caches and locks never hold a core back.

`, forkJoin)
	return nil
}
