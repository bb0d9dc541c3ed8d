package main

import (
	"path/filepath"
	"slices"
)

const (
	byVertex     = "--split vertices"
	bothBalanced = byVertex + " --balance vertices,edges"
	leastHalo    = byVertex + " --objective halo"
)

func (b *bench) vertices() {
	small, large := b.small(), b.large("rmat20")
	all := slices.Concat(small, large)
	plain := func(g graph) summary {
		if slices.Contains(large, g) {
			return b.timed(g, byVertex)
		}
		return b.partition(g, byVertex)
	}
	metis := func(g graph, tool, column string) float64 { return b.recorded("vertex-peers.tsv", column, g, tool) }
	metisCut := func(g graph) float64 {
		return recordedOr(metis(g, "gpmetis", "edge_cut"), func() float64 { return b.runMETIS(g, false).EdgeCut })
	}
	cut := func(g graph) float64 { return plain(g).EdgeCut / metisCut(g) }
	balancedCut := func(g graph) float64 {
		return b.balancingBoth(g).EdgeCut / recordedOr(metis(g, "gpmetis-2con", "edge_cut"), func() float64 { return b.runMETIS(g, true).EdgeCut })
	}
	halo := func(g graph) float64 {
		return b.partition(g, leastHalo).Halo / recordedOr(metis(g, "gpmetis", "halo_vertices"), func() float64 { return b.runMETIS(g, false).Halo })
	}
	bytesARecord := func(g graph) float64 { return plain(g).Peak / plain(g).Records }

	t := newTable("Vertex partitions", 1, "graph", "edge cut", "over gpmetis's", "balancing edges too", "its worse balance", "halo over gpmetis's",
		"seconds", "gpmetis", "bytes a record")
	for _, g := range all {
		costs := make([]string, 3)
		if slices.Contains(large, g) {
			costs = decimals(1, plain(g).wall, b.runMETIS(g, false).wall, bytesARecord(g))
		}
		both := b.balancingBoth(g)
		t.add(g.name, decimals(0, plain(g).EdgeCut), decimals(3, cut(g), balancedCut(g), max(both.VertexBalance, both.EdgeBalance), halo(g)), costs)
	}
	b.print(t)

	t = newTargets("")
	t.judgeMean("small graphs, cut over gpmetis's", atMost(0.96), each(small, cut))
	t.judgeMean("the same with `quality`", atMost(0.92),
		each(small, func(g graph) float64 { return b.partition(g, byVertex+" "+quality).EdgeCut / metisCut(g) }))
	t.judgeMean("large graphs, cut over gpmetis's", atMost(1), each(large, cut))
	t.judgeMean("`--balance vertices,edges`, cut over gpmetis's with two constraints, both bounds verified", atMost(0.90), each(all, balancedCut))
	t.judgeMean("`--objective halo`, halo over gpmetis's", atMost(0.90), each(all, halo))
	t.judgeMean("large graphs, time from text over gpmetis's", atMost(0.25),
		each(large, func(g graph) float64 { return plain(g).wall / b.runMETIS(g, false).wall }))
	t.judgeMean("large graphs, peak bytes a record", atMost(24), each(large, bytesARecord))
	b.print(t)
}

// balancingBoth returns evaluate's figures of a partition that balances vertices and edges. A bound that is passed is a failure.
func (b *bench) balancingBoth(g graph) summary {
	return b.repeat(bothBalanced+g.input, 1, func() (summary, error) {
		parts := filepath.Join(b.work, "vertices.tsv")
		if _, err := b.execute(b.cleave, arguments("partition", g.input, bothBalanced+" --layout assignment -o", parts)...); err != nil {
			return unknown(), err
		}
		return b.summarize(b.cleave, arguments("evaluate", parts, bothBalanced+" --imbalance 1.03 --graph", g.input))
	})
}
