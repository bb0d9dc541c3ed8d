package main

// The flags of the presets. Every table spells them alike, so that they share their runs.
const (
	fast     = "--preset fast"
	standard = ""
	quality  = "--preset quality"
)

func (b *bench) smallQuality() {
	graphs := b.small()
	peer := func(g graph, tool string) float64 {
		return b.recorded("peers.tsv", "replication_factor", g, "32", tool)
	}
	rf := func(g graph, flags string) float64 { return b.partition(g, flags).RF }
	t := newTable("Ten small graphs: replication factor", 1, "graph", "`fast`", "`default`", "`quality`", "NE", "HEP", "Mt-KaHyPar", "`dne`", "the paper's program")
	for _, g := range graphs {
		t.add(g.name, decimals(3, rf(g, fast), rf(g, standard), rf(g, quality),
			peer(g, "ne"), peer(g, "hep"), peer(g, "mt-kahypar"), rf(g, "--method dne"), peer(g, "dne")))
	}
	b.print(t)

	overReference := func(flags string) []float64 {
		return each(graphs, func(g graph) float64 { return rf(g, flags) / min(peer(g, "ne"), peer(g, "hep")) })
	}
	t = newTargets("")
	t.judgeMean("`fast`, RF over the lower of NE's and HEP's", atMost(1.01), overReference(fast))
	t.judgeMean("`default`, the same", atMost(0.955), overReference(standard))
	t.judgeMean("`quality`, the same", atMost(0.925), overReference(quality))
	b.print(t)
}

func (b *bench) hepRF(g graph) float64 {
	return recordedOr(b.recorded("large.tsv", "hep", g), func() float64 { return b.runHEP(g).RF })
}

func (b *bench) largeQuality() {
	graphs := b.large()
	t := newTable("Large graphs: replicas, time and memory", 1, "graph",
		"RF: `fast`", "`default`", "`quality`", "HEP", "seconds: `fast`", "`default`", "`quality`", "HEP", "bytes a record: `fast`", "`default`")
	for _, g := range graphs {
		f, d, q := b.timed(g, fast), b.timed(g, standard), b.timed(g, quality)
		t.add(g.name, decimals(4, f.RF, d.RF, q.RF, b.hepRF(g)),
			decimals(1, f.wall, d.wall, q.wall, b.runHEP(g).wall, f.Peak/f.Records, d.Peak/d.Records))
	}
	b.print(t)

	extra := func(flags string) []float64 {
		return each(graphs, func(g graph) float64 { return (b.timed(g, flags).RF - 1) / (b.hepRF(g) - 1) })
	}
	speed := func(flags string) []float64 {
		return each(graphs, func(g graph) float64 { return b.runHEP(g).wall / b.timed(g, flags).wall })
	}
	phase := each(graphs, func(g graph) float64 { return b.runHEP(g).Seconds.Partition / b.timed(g, fast).Seconds.Partition })
	t = newTargets("")
	t.judgeMean("`default`, extra replicas over HEP's", atMost(0.70), extra(standard))
	t.judgeWorst("the same", atMost(1), extra(standard))
	t.judgeMean("`default`, speed from text over HEP's", atLeast(3), speed(standard))
	t.judgeWorst("the same", atLeast(2), speed(standard))
	t.judgeMean("`quality`, extra replicas over HEP's", atMost(0.60), extra(quality))
	t.judgeMean("`quality`, time over `default`", atMost(5),
		each(graphs, func(g graph) float64 { return b.timed(g, quality).wall / b.timed(g, standard).wall }))
	t.judgeMean("`fast`, extra replicas over HEP's", atMost(1), extra(fast))
	t.judgeMean("`fast`, speed of the partition phase over HEP's", atLeast(2), phase)
	t.judgeWorst("the same", atLeast(1.2), phase)
	t.judgeWorst("`default`, peak memory over `fast`", atMost(1.25),
		each(graphs, func(g graph) float64 { return b.timed(g, standard).Peak / b.timed(g, fast).Peak }))
	b.print(t)

	t = newTable("The presets against HEP", 1, "preset", "extra replicas over HEP's", "speed over HEP's, from text")
	for _, preset := range [][2]string{{"`fast`", fast}, {"`default`", standard}, {"`quality`", quality}} {
		name, flags := preset[0], preset[1]
		t.add(name, decimals(2, geometricMean(extra(flags))), decimals(1, geometricMean(speed(flags))))
	}
	b.print(t)
}

// againstEarlier and againstEarlierAt256 have the targets that are set against a release without the multilevel start.
func (b *bench) againstEarlier() {
	t := newTargets("Against an earlier release")
	t.judgeMean("`fast`, time over the earlier `fast`", atMost(1), each(b.large(), func(g graph) float64 {
		return b.timed(g, fast).wall / b.partitionWith(b.earlier, b.runs, g, fast).wall
	}))
	b.print(t)
}

func (b *bench) againstEarlierAt256() {
	extra := each(b.large(), func(g graph) float64 {
		return (b.partition(g, "-k 256").RF - 1) / (b.partitionWith(b.earlier, 1, g, quality+" -k 256").RF - 1)
	})
	t := newTargets("Against an earlier release, at k=256")
	t.judgeMean("`default`, extra replicas over the earlier `quality`", atMost(1), extra)
	t.judgeWorst("the same", atMost(1), extra)
	b.print(t)
}
