package main

import (
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"slices"
)

// A history gives each record of a graph a random time of arrival, from 0 to 1.
type history struct {
	edges   []edge
	arrival []float32
}

func (b *bench) historyOf(g graph) history {
	edges, err := b.load(g)
	b.check(err)
	h := history{edges, make([]float32, len(edges))}
	random := rand.New(rand.NewPCG(1, 0))
	for i := range h.arrival {
		h.arrival[i] = random.Float32()
	}
	return h
}

// snapshot writes the records that arrived in a span of time, in the graph's order, over the last snapshot.
func (b *bench) snapshot(h history, from, to float32) string {
	path := filepath.Join(b.work, "snapshot.txt")
	b.check(writeEdges(path, func(yield func(edge) bool) {
		for i, e := range h.edges {
			if from <= h.arrival[i] && h.arrival[i] < to && !yield(e) {
				return
			}
		}
	}))
	return path
}

func movedPercent(s summary) float64 { return 100 * s.Moved / (s.Records - s.Added) }

// changing returns the graphs that are updated: the small ones, and of the standard large ones social20.
func (b *bench) changing() (all, large []graph) {
	large = b.large("rmat20", "hepph40", "gowalla16", "cnr6", "mdual24")
	return slices.Concat(b.small(), large), large
}

const writing = "--layout assignment -o"

func (b *bench) update() {
	graphs, large := b.changing()
	previous := filepath.Join(b.work, "previous.tsv")
	changes := []struct {
		name            string
		moved, overhead target
		percent, rf     []float64
	}{
		{name: "1% more records", moved: atMost(0), overhead: atMost(1.01)},
		{name: "32 parts to 40", moved: atMost(22), overhead: atMost(1.04)},
		{name: "32 parts to 24", moved: atMost(28), overhead: atMost(1.04)},
	}
	t := newTable("Updates", 1, "graph", "1% more records: moved, %", "RF over fresh", "to 40 parts: moved, %", "RF over fresh", "to 24 parts: moved, %", "RF over fresh")
	var phase []float64
	for _, g := range graphs {
		var cells []string
		note := func(change int, updated, fresh summary) {
			c := &changes[change]
			c.percent = append(c.percent, movedPercent(updated))
			c.rf = append(c.rf, updated.RF/fresh.RF)
			cells = slices.Concat(cells, decimals(2, movedPercent(updated)), decimals(3, updated.RF/fresh.RF))
		}
		whole := graph{input: b.plainCopy(g)}
		b.once("partition", b.snapshot(b.historyOf(graph{input: whole.input, plain: true}), 0, 1/1.01), writing, previous)
		grown := b.once("update", whole.input, "--previous", previous)
		fresh := b.once("partition", whole.input, writing, previous)
		note(0, grown, fresh)
		note(1, b.once("update", whole.input, "-k 40 --previous", previous), b.partition(whole, "-k 40"))
		note(2, b.once("update", whole.input, "-k 24 --previous", previous), b.partition(whole, "-k 24"))
		t.add(g.name, cells)
		if slices.Contains(large, g) {
			phase = append(phase, grown.Seconds.Partition/fresh.Seconds.Partition)
		}
	}
	b.print(t)

	t = newTargets("")
	for _, c := range changes {
		t.judgeWorst(c.name+", % of the old records moved", c.moved, c.percent)
		t.judgeMean(c.name+", RF over a fresh run's", c.overhead, c.rf)
	}
	t.judgeWorst("1% more records on a large graph, partition phase over a fresh run's", atMost(0.5), phase)
	b.print(t)
}

// series updates each graph 30 times. Each time its oldest 1% leave, and 2% arrive.
func (b *bench) series() {
	const steps = 30
	// The first snapshot is as large as lets the last one end with the graph's last record.
	arrived, size := float32(1), float32(1)
	for range steps {
		arrived += 0.02 * size
		size *= 1.01
	}
	graphs, _ := b.changing()
	t := newTable("Thirty updates in a row", 1, "graph", "most moved in one, %", "RF at the end", "over fresh")
	var moved, overhead []float64
	for _, g := range graphs {
		h := b.historyOf(g)
		from, to := float32(0), 1/arrived
		previous, next := filepath.Join(b.work, "previous.tsv"), filepath.Join(b.work, "next.tsv")
		today := b.snapshot(h, from, to)
		last := b.once("partition", today, writing, previous)
		most := 0 * last.Records // unknown if that run failed
		for step := 0; step < steps && last.Records > 0; step++ {
			from, to = from+0.01*(to-from), to+0.02*(to-from)
			today = b.snapshot(h, from, to)
			last = b.once("update", today, "--max-moves 0.01 "+writing, next, "--previous", previous)
			most = max(most, movedPercent(last))
			previous, next = next, previous
		}
		ratio := last.RF / b.once("partition", today, standard).RF
		moved = append(moved, most)
		overhead = append(overhead, ratio)
		t.add(g.name, decimals(2, most), decimals(3, last.RF, ratio))
	}
	b.print(t)
	t = newTargets("")
	t.judgeWorst("% of the old records moved in one update, forced moves included", atMost(1), moved)
	t.judgeMean(fmt.Sprintf("RF after %d updates, over a fresh run's", steps), atMost(1.03), overhead)
	b.print(t)
}
