package main

import (
	"context"
	"fmt"
	"os"

	"cleave/internal/sys/mem"
	"cleave/internal/sys/parallel"
)

// A need is the least that a phase must move and look up.
type need struct {
	phase        string
	took         metric
	file, memory float64 // bytes, in order
	near, far    float64 // random accesses
}

// needs is the model that docs/benchmarks.md states.
func needs(fileBytes, edges, vertices float64) []need {
	return []need{
		{"read", readTime, fileBytes, 8 * edges, 2 * edges, 0},
		{"build", buildTime, 0, 16 * edges, 0, 0},
		{"partition", partitionTime, 0, 10 * edges, edges, vertices},
		{"write", writeTime, fileBytes + 2*edges, 10 * edges, 2 * edges, 0},
	}
}

// row sets a phase's time beside its floor. Streams and accesses may overlap,
// so the floor is the longest of them and not their sum.
func (n need) row(graph string, r rates, took float64) []string {
	file, memory := n.file/r.file, n.memory/r.memory
	batched := n.near/r.near.batched + n.far/r.far.batched
	dependent := n.near/r.near.dependent + n.far/r.far.dependent
	floor := max(file, memory, min(batched, dependent))
	row := []string{graph, n.phase}
	for _, seconds := range []float64{file, memory, batched, dependent, floor, took} {
		row = append(row, fmt.Sprintf("%.3f", seconds))
	}
	return append(row, fmt.Sprintf("%.1f", took/floor))
}

func accessRows(where string, r accessRates) [][]string {
	return [][]string{
		{"dependent accesses, " + where, fmt.Sprintf("%.1f million/s", r.dependent/1e6)},
		{"batched accesses, " + where, fmt.Sprintf("%.1f million/s", r.batched/1e6)},
	}
}

func bandwidthRow(title string, rate float64) []string {
	return []string{title, fmt.Sprintf("%.1f GB/s", rate/1e9)}
}

func (b *bench) floor(ctx context.Context) error {
	p := prober{parallel.NewPool(writing.threads, nil), b.runs}
	defer p.pool.Close()
	var r rates
	machine := [][]string{{"rate", "best"}}
	phases := [][]string{{"graph", "phase", "file, s", "memory, s", "batched accesses, s", "the same if dependent, s", "floor, s", "measured, s", "over the floor"}}
	err := b.eachLargeGraph(ctx, func(graph largeGraph, path string) error {
		t, err := b.inTurn(ctx, []*setup{writing}, path)
		if err != nil {
			return err
		}
		if r.memory == 0 {
			r = p.memoryRates()
			machine = append(append(machine, bandwidthRow("memory bandwidth", r.memory)), accessRows("main memory", r.far)...)
		}
		file, err := os.Stat(path)
		if err != nil {
			return err
		}
		if r.file, err = p.fileRate(path, int(file.Size())); err != nil {
			return err
		}
		counts := t[writing][0]
		table := p.cycle(4 * int(counts.Vertices))
		defer mem.Free(table)
		r.near = p.accessRates(table)
		machine = append(machine, bandwidthRow("reading "+graph.name+" from the page cache", r.file))
		machine = append(machine, accessRows("a table of "+graph.name+"'s vertices", r.near)...)
		for _, n := range needs(float64(file.Size()), float64(counts.Records), float64(counts.Vertices)) {
			phases = append(phases, n.row(graph.name, r, median(t.values(writing, n.took))))
		}
		return nil
	})
	if err != nil || len(phases) == 1 {
		return err
	}
	fmt.Fprintf(b.out, "## Floor\n\nOn %d threads. Rates are the best and times the median of %d runs of %q.\n\n", writing.threads, b.runs, writing.name)
	printTable(b.out, 1, machine)
	fmt.Fprint(b.out, "A phase's floor is the longest of three times: its file bytes, its memory bytes and its accesses, made the faster way.\n\n")
	printTable(b.out, 2, phases)
	return nil
}
