package main

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"time"
)

func ranksOf(name string, ranks, threads int, flags string) job {
	return job{setup: setup{name: name, parts: 32, threads: threads, layout: "none", flags: strings.Fields(flags)}, ranks: ranks}
}

// The first job is the one that the others are measured against.
var costJobs = []struct {
	job
	memory, time goal
}{
	{job: ranksOf("1 process of 2 threads", 1, 2, "")},
	{job: ranksOf("2 ranks of 1 thread", 2, 1, ""), time: atMost(2)},
	{job: ranksOf("4 ranks of 1 thread", 4, 1, ""), memory: atMost(0.45)},
	{job: ranksOf("16 ranks of 1 thread", 16, 1, ""), memory: atMost(0.20)},
}

// latencyGraph is small, so that the delay and not the work sets the time.
const latencyName, latencyGraph = "rmat16", "rmat:scale=16,edge-factor=16,seed=1"

// The first is the one that the others' quality is measured against.
var latencyFlags = []string{
	"--preset default", "--preset fast", "--expansion 0.1", "--expansion 0.5",
	"--width 4", "--width 4 --expansion 0.1", "--width 32", "--method dne",
}

func (b *bench) hosts(ctx context.Context) error {
	if err := b.hostCosts(ctx, largeGraphs[0]); err != nil {
		return err
	}
	return b.latency(ctx)
}

func (b *bench) hostCosts(ctx context.Context, graph largeGraph) error {
	if !chosen(b.graphs, graph.name) {
		return nil
	}
	path, err := b.provide(ctx, graph)
	if errors.Is(err, errNoGenerator) {
		fmt.Fprintf(b.log, "The cost of ranks is skipped: %v.\n", err)
		return nil
	} else if err != nil {
		return err
	}
	if path, err = filepath.Abs(path); err != nil {
		return err
	}
	runs := make([]struct{ memory, time, cpu []float64 }, len(costJobs))
	for turn := range b.runs {
		for i, c := range costJobs {
			if turn > 0 && c.memory.isSet() {
				continue // memory hardly varies, and many ranks are slow on few cores
			}
			r, err := b.runJob(ctx, c.job, path)
			if err != nil {
				return err
			}
			of := &runs[i]
			of.memory, of.time, of.cpu = append(of.memory, float64(r.PeakMemory)/(1<<20)), append(of.time, r.Seconds.Total), append(of.cpu, r.cpu)
		}
	}
	rows := [][]string{{"run", "largest peak, MiB", "over one process", "target", "total, s", "over one process", "target", "CPU of all ranks, s"}}
	for i, c := range costJobs {
		memory, total := median(runs[i].memory), median(runs[i].time)
		rows = append(rows, []string{
			c.name, fmt.Sprintf("%.0f", memory), c.memory.judge(memory / median(runs[0].memory)), c.memory.String(),
			fmt.Sprintf("%.2f", total), c.time.judge(total / median(runs[0].time)), c.time.String(), fmt.Sprintf("%.2f", median(runs[i].cpu)),
		})
	}
	fmt.Fprintf(b.out, "## Hosts\n\n%s, on loopback with TLS. Medians of %d runs; one where the target is memory.\n\n", graph.name, b.runs)
	printTable(b.out, 1, rows)
	return nil
}

func (b *bench) latency(ctx context.Context) error {
	public, _ := filepath.Glob(filepath.Join(b.shared, "graphs", "*.txt.gz")) // a bad pattern matches nothing
	public = slices.DeleteFunc(public, func(path string) bool {
		return !chosen(b.graphs, strings.TrimSuffix(filepath.Base(path), ".txt.gz"))
	})
	if !chosen(b.graphs, latencyName) || len(public) == 0 {
		fmt.Fprintf(b.log, "Latency is skipped: it needs %s and a public graph.\n", latencyName)
		return nil
	}
	rows := [][]string{{"flags", "rounds", "exchanges", "seconds", "RF", "RF over the default's, public graphs"}}
	results, quality := map[string]jobResult{}, map[string]float64{}
	for _, flags := range latencyFlags {
		j := ranksOf(flags, 2, 1, flags)
		j.delay = time.Millisecond
		r, err := b.runJob(ctx, j, latencyGraph)
		if err != nil {
			return err
		}
		if quality[flags], err = b.meanReplication(ctx, ranksOf(flags, 1, 2, flags).setup, public); err != nil {
			return err
		}
		results[flags] = r
		rows = append(rows, []string{
			"`" + flags + "`", fmt.Sprintf("%.0f", r.Rounds), fmt.Sprintf("%.0f", r.Exchanges), fmt.Sprintf("%.1f", r.Seconds.Total),
			fmt.Sprintf("%.3f", r.Replication), fmt.Sprintf("%.3f", quality[flags]/quality[latencyFlags[0]]),
		})
	}
	fmt.Fprintf(b.out, "## Latency\n\n%s on 2 ranks, with 1 ms added to each message. One run each. Public graphs: %d.\n\n", latencyGraph, len(public))
	printTable(b.out, 1, rows)

	// Those before and after the rounds are counted too, so these are upper bounds.
	rate := func(flags string) float64 { return results[flags].Exchanges / results[flags].Rounds }
	refined, few := results["--preset default"], atMost(4)
	printTable(b.out, 2, [][]string{
		{"figure", "target", latencyName},
		{"exchanges a round, --preset fast", few.String(), few.judge(rate("--preset fast"))},
		{"exchanges a round, dne", few.String(), few.judge(rate("--method dne"))},
		{"exchanges of refinement: the default's, beyond the rate of fast", "", fmt.Sprintf("%.0f", refined.Exchanges-refined.Rounds*rate("--preset fast"))},
	})
	return nil
}

// meanReplication runs one process, which gives the result of any number of ranks.
func (b *bench) meanReplication(ctx context.Context, s setup, graphs []string) (float64, error) {
	var factors []float64
	for _, graph := range graphs {
		r, err := b.run(ctx, &s, graph)
		if err != nil {
			return 0, err
		}
		factors = append(factors, r.Replication)
	}
	return geometricMean(factors), nil
}
