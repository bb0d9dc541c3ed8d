package main

import "slices"

// cases has the graphs whose best partition is known, and checks that more freedom or effort adds no replicas.
func (b *bench) cases() {
	t := newTargets("Known answers")
	const size = 79
	var clique []edge
	for u := range uint32(size) {
		for v := range u {
			clique = append(clique, edge{v, u})
		}
	}
	cliques := b.synthetic("cliques", copies(clique, 32))
	t.judge("32 disjoint cliques: the highest RF of the presets", atMost(1),
		max(b.partition(cliques, fast).RF, b.partition(cliques, standard).RF, b.partition(cliques, quality).RF))
	for _, g := range b.public("cit-HepPh") {
		edges, err := b.load(g)
		if b.check(err) {
			t.judge("32 disjoint copies of "+g.name+": RF", atMost(1), b.partition(b.synthetic("copies", copies(edges, 32)), standard).RF)
		}
	}

	graphs := slices.Concat(b.small(), b.ownGraphs())
	seeds := func(g graph) []float64 {
		return []float64{b.partition(g, standard).RF, b.partition(g, "--seed 2").RF, b.partition(g, "--seed 3").RF}
	}
	overSeeds := func(flags string) []float64 {
		return each(graphs, func(g graph) float64 { return b.partition(g, flags).RF / slices.Max(seeds(g)) })
	}
	t.judgeWorst("RF at `--imbalance 1.3` over the highest of three seeds at 1.1", atMost(1), overSeeds("--imbalance 1.3"))
	t.judgeWorst("RF of `quality` over the highest of three seeds of `default`", atMost(1), overSeeds(quality))
	t.judgeWorst("the lowest RF of three seeds of `default` over that of `fast`", atMost(1),
		each(graphs, func(g graph) float64 { return slices.Min(seeds(g)) / b.partition(g, fast).RF }))
	b.print(t)
}
