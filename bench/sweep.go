package main

import (
	"context"
	"fmt"
	"runtime"
	"strconv"

	"cleave/internal/sys/numa"
)

// threadCounts returns the powers of two below most, and most.
func threadCounts(most int) (counts []int) {
	for threads := 1; threads < most; threads *= 2 {
		counts = append(counts, threads)
	}
	return append(counts, most)
}

// sweepSetups starts with the run on one thread that the others are set against.
func sweepSetups(cpus, nodes int) (setups []*setup) {
	type placement struct {
		numa   string
		shards int
	}
	placements := []placement{{"off", 1}, {"auto", 1}}
	if nodes > 1 {
		placements = append(placements, placement{"off", nodes}, placement{"auto", nodes})
	}
	for _, threads := range threadCounts(cpus) {
		for _, p := range placements {
			if p.shards <= threads {
				name := fmt.Sprintf("threads %d, numa %s, shards %d", threads, p.numa, p.shards)
				s := preset(name, "fast", 32, "--numa", p.numa, "--shards", strconv.Itoa(p.shards))
				s.threads = threads
				setups = append(setups, s)
			}
		}
	}
	return setups
}

func (b *bench) sweep(ctx context.Context) error {
	nodes, err := numa.Nodes()
	if err != nil {
		fmt.Fprintf(b.log, "The sweep takes the machine for one NUMA node: %v.\n", err)
	}
	setups := sweepSetups(runtime.GOMAXPROCS(0), len(nodes))
	rows := [][]string{append(phaseHead(), "speed over one thread")}
	err = b.eachLargeGraph(ctx, func(graph largeGraph, path string) error {
		t, err := b.inTurn(ctx, setups, path)
		if err != nil {
			return err
		}
		for _, s := range setups {
			rows = append(rows, append(t.phaseRow(graph.name, s), t.judge(speedTarget{metric: totalTime, of: setups[0], over: s})))
		}
		return nil
	})
	if err != nil || len(rows) == 1 {
		return err
	}
	fmt.Fprintf(b.out, "## Sweep\n\n`fast` at k=32. NUMA nodes: %d. Medians. Runs of each setup, made in turn: %d.\n\n", max(1, len(nodes)), b.runs)
	printTable(b.out, 2, rows)
	return nil
}
