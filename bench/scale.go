package main

import (
	"fmt"
	"path/filepath"
	"runtime"
)

func (b *bench) memory() {
	t := newTargets("Memory")
	g := b.rmat(24, 16)
	written := b.partition(g, "-k 256 --layout ids -o", filepath.Join(b.work, "parts.txt"))
	t.judge(fmt.Sprintf("`%s`, k=256, writing: peak bytes a record", g.name), atMost(16), written.Peak/written.Records)
	four := b.onRanks(4, 1, b.dense(), "-k 256")
	t.judge(fmt.Sprintf("four ranks, `%s`, k=256: the largest peak, in bytes a record of its share", b.dense().name),
		atMost(18), four.Peak/(four.Records/4))
	b.print(t)
}

func (b *bench) scale() {
	t := newTargets("Many parts and hubs")
	t.judgeMean("`fast` on the large graphs, time at k=4096 over k=32", atMost(3), each(b.large(), func(g graph) float64 {
		return b.timed(g, fast+" -k 4096").wall / b.timed(g, fast).wall
	}))

	edges := uint32(1) << (22 - b.shrink)
	star := b.synthetic("star", edgesOf(edges, func(i uint32) edge { return edge{0, i + 1} }))
	matching := b.synthetic("matching", edgesOf(edges, func(i uint32) edge { return edge{2 * i, 2*i + 1} }))
	t.judge(fmt.Sprintf("`fast`, k=256, %d edges: time of a star over a matching", edges), atMost(2),
		b.timed(star, fast+" -k 256").wall/b.timed(matching, fast+" -k 256").wall)
	b.print(t)
}

// dense has the many records a vertex of the paper's largest graphs.
func (b *bench) dense() graph { return b.rmat(18, 256) }

func (b *bench) hosts() {
	graphs := b.large()
	two := func(g graph) summary { return b.onRanks(2, b.runs, g, standard) }
	twoAt256 := func(g graph) summary { return b.onRanks(2, 1, g, "-k 256") }
	slowdown := func(g graph) float64 { return two(g).wall / b.timed(g, standard).wall }
	t := newTable("Two ranks of one thread", 1, "graph", "exchanges", "at k=256", "MB sent", "time over one process of two threads")
	for _, g := range graphs {
		t.add(g.name, decimals(0, two(g).Exchanges, twoAt256(g).Exchanges, two(g).BytesSent/1e6), decimals(2, slowdown(g)))
	}
	b.print(t)

	t = newTargets("")
	t.judgeWorst("exchanges, at k=32 and k=256", atMost(4000),
		each(graphs, func(g graph) float64 { return max(two(g).Exchanges, twoAt256(g).Exchanges) }))
	t.judgeMean("time over one process", atMost(1.8), each(graphs, slowdown))
	b.print(t)
}

// billion partitions, writes and verifies 2³⁰ records, and a small graph of the same kind.
func (b *bench) billion() {
	output := filepath.Join(b.work, "parts.txt")
	t := newTable("A billion edges", 1, "graph", "records", "RF", "seconds", "CPU seconds", "ns a record", "peak, GiB", "seconds to verify")
	var cost []float64
	for _, g := range []graph{b.rmat(20, 16), b.rmat(26, 16)} {
		s := b.once("partition", g.input, fast+" -k 256 --memory 16G --layout ids -o", output)
		verified := b.once("evaluate", output, "-k 256 --imbalance 1.1 --graph", g.input)
		if verified.RF != s.RF {
			b.check(fmt.Errorf("%s: evaluate finds a replication factor of %v, and partition %v", g.name, verified.RF, s.RF))
			s = unknown()
		}
		cost = append(cost, 1e9*s.wall/s.Records)
		t.add("`"+g.name+"`", decimals(0, s.Records), decimals(3, s.RF),
			decimals(1, s.wall, s.cpu, 1e9*s.wall/s.Records, s.Peak/(1<<30), verified.wall))
	}
	b.print(t)
	t = newTargets("")
	t.judge("time a record, the larger graph over the smaller", atMost(1.8), cost[1]/cost[0])
	b.print(t)
}

// threads measures what cores only projects, for those who have the machine.
func (b *bench) threads() {
	most := runtime.GOMAXPROCS(0)
	t := newTable("Threads", 1, "graph", "threads", "seconds", "speed-up", "speed-up with `--numa off`")
	for _, g := range b.large() {
		alone := b.timed(g, "--threads 1").wall
		for n := 1; n < 2*most; n *= 2 {
			threads := min(n, most)
			flags := fmt.Sprint("--threads ", threads)
			wall := b.timed(g, flags).wall
			t.add(g.name, decimals(0, float64(threads)), decimals(2, wall, alone/wall, alone/b.timed(g, flags+" --numa off").wall))
		}
	}
	b.print(t)
}
