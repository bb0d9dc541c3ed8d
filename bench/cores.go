//go:build probes

package main

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"time"

	"cleave/engine"
	"cleave/internal/graph"
	"cleave/internal/io/input"
	"cleave/internal/sys/parallel"
)

// forkJoin is what the projection assumes that a region costs to start and end.
const forkJoin = 5 * time.Microsecond

var serialPercent = atMost(3)

var projectedCores = []int{16, 64, 256}

// largerGraph shows how the projection changes with the work in a round. Tests shrink it.
var largerGraph = "rmat:scale=23,edge-factor=16"

type phaseAccount struct {
	phase string
	parallel.Profile
	copies int64 // of vertices, made in this phase
}

// A phaseClock cuts a profile into phases.
type phaseClock struct {
	*parallel.Profiler
	current string
	phases  []phaseAccount
}

func startPhases(profiler *parallel.Profiler, first string) *phaseClock {
	c := &phaseClock{Profiler: profiler, current: first}
	return c
}

func (c *phaseClock) begin(at engine.Progress) {
	if at.Phase != c.current {
		c.phases, c.current = append(c.phases, phaseAccount{phase: c.current, Profile: c.Take()}), at.Phase
	}
}

func (c *phaseClock) end() []phaseAccount {
	c.begin(engine.Progress{})
	c.Stop()
	return c.phases
}

// accountForEngine builds and partitions a graph in this process.
func accountForEngine(ctx context.Context, profiler *parallel.Profiler, g *graph.Graph, preset engine.Preset, threads int) ([]phaseAccount, error) {
	clock := startPhases(profiler, "build")
	result, err := engine.Partition(ctx, graph.Wrap(g), engine.Options{
		Parts: fast.parts, Preset: preset, Seed: 1, Threads: threads, Shards: 1, NUMA: engine.NUMAOff,
		SummaryOnly: true, Progress: clock.begin,
	})
	phases := clock.end()
	if err == nil {
		phases[1].copies = int64(result.ReplicationFactor() * float64(len(g.Keys)))
	}
	return phases, err
}

func sumOf(phases []phaseAccount) phaseAccount {
	whole := phaseAccount{phase: "all"}
	for _, p := range phases {
		whole.Add(p.Profile)
		whole.copies += p.copies
	}
	return whole
}

func seconds(d time.Duration) string { return fmt.Sprintf("%.3f", d.Seconds()) }

func (a phaseAccount) measuredCells(serial goal) []string {
	work, grains := a.Span(1, 0), 0
	for _, r := range a.Regions {
		grains += r.Grains
	}
	// A copy writes its vertex's standing twice, and a grain or a worker the counter of its region.
	shared := 2*a.copies + int64(grains+2*fast.threads*len(a.Regions))
	return []string{
		a.phase, seconds(work), serial.judge(100 * a.Serial().Seconds() / work.Seconds()), strconv.Itoa(len(a.Regions)),
		fmt.Sprintf("%.0f", 1e6*(work-a.Serial()).Seconds()/float64(max(1, len(a.Regions)))),
		strconv.FormatInt(shared, 10),
	}
}

// projectedCells splits the time on some cores by cause, and sets it against that of the same phase on one.
func (a phaseAccount) projectedCells(cores int, alone phaseAccount) []string {
	work, span, forks := a.Span(1, 0), a.Span(cores, forkJoin), time.Duration(len(a.Regions))*forkJoin
	even := (work - a.Serial()) / time.Duration(cores)
	return []string{
		a.phase, strconv.Itoa(cores), seconds(work), seconds(even), seconds(span - even - forks - a.Serial()), seconds(a.Serial()), seconds(forks),
		fmt.Sprintf("%.1f", alone.Span(1, 0).Seconds()/span.Seconds()),
	}
}

// A coreStudy collects the rows of the two tables.
type coreStudy struct{ measured, projected [][]string }

func (s *coreStudy) add(ctx context.Context, name, path string, preset engine.Preset) (err error) {
	pool := parallel.NewPool(fast.threads, nil)
	defer pool.Close()
	clock := startPhases(parallel.StartProfiler(), "read")
	source, err := input.Read(ctx, pool, []string{path}, input.Options{})
	read := clock.end()
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, source.Close()) }()
	phases, err := accountForEngine(ctx, parallel.StartProfiler(), source.Graph, preset, fast.threads)
	if err != nil {
		return err
	}
	label := []string{name, string(preset)}
	phases = append(read[:1:1], phases...)
	for _, p := range phases {
		s.measured = append(s.measured, append(label, p.measuredCells(goal{})...))
	}
	s.measured = append(s.measured, append(label, sumOf(phases).measuredCells(serialPercent)...))

	var alone []phaseAccount
	for _, cores := range append([]int{1}, projectedCores...) {
		if phases, err = accountForEngine(ctx, parallel.StartSimulation(), source.Graph, preset, cores); err != nil {
			return err
		}
		if phases = []phaseAccount{phases[1], sumOf(append(phases, read...))}; cores == 1 {
			alone = phases
			continue
		}
		for i, p := range phases {
			s.projected = append(s.projected, append(label, p.projectedCells(cores, alone[i])...))
		}
	}
	return nil
}

func (b *bench) cores(ctx context.Context) error {
	study := coreStudy{
		measured:  [][]string{{"graph", "preset", "phase", "work, s", "serial, %", "regions", "µs a region", "writes to shared lines"}},
		projected: [][]string{{"graph", "preset", "phase", "cores", "work, s", "even share, s", "uneven, s", "serial, s", "forks, s", "projected speed-up"}},
	}
	err := b.eachLargeGraph(ctx, func(large largeGraph, path string) error {
		for _, preset := range []engine.Preset{engine.Fast, engine.Default} {
			if !chosen(b.setups, string(preset)) {
				continue
			}
			if err := study.add(ctx, large.name, path, preset); err != nil {
				return err
			}
		}
		return nil
	})
	if err == nil && chosen(b.graphs, growthGraphs) && chosen(b.setups, string(engine.Fast)) {
		err = study.add(ctx, growthGraphs, largerGraph, engine.Fast)
	}
	if err != nil || len(study.measured) == 1 {
		return err
	}
	fmt.Fprintf(b.out, "## Many cores\n\nOne run on %d threads and one shard, at k=%d. The target for serial work is %v%%.\n\n", fast.threads, fast.parts, serialPercent)
	printTable(b.out, 3, study.measured)
	fmt.Fprintf(b.out, `The speed-ups over one core are projections, not measurements. One thread plays all workers in turn. A region is
assumed to take %v more than its busiest worker, and memory, caches and locks never to hold a core back.

`, forkJoin)
	printTable(b.out, 3, study.projected)
	return nil
}
