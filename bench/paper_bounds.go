package main

import (
	"math"
	"strconv"
)

// zeta is Riemann's function for s > 1: the first terms of its series, and the rest by Euler-Maclaurin.
func zeta(s float64) float64 {
	const n = 100.0
	sum := math.Pow(n, -s) * (n/(s-1) + 0.5 + s/(12*n))
	for i := 1.0; i < n; i++ {
		sum += math.Pow(i, -s)
	}
	return sum
}

// The mean degree of a power law that starts at 1, with whole degrees and with real ones.
func discreteMeanDegree(exponent float64) float64   { return zeta(exponent-1) / zeta(exponent) }
func continuousMeanDegree(exponent float64) float64 { return (exponent - 1) / (exponent - 2) }

// binsHit returns the expected number of bins that some random throws reach.
func binsHit(bins, throws float64) float64 { return bins * (1 - math.Pow(1-1/bins, throws)) }

func randomBound(exponent, parts float64) float64 {
	return binsHit(parts, continuousMeanDegree(exponent))
}

func gridBound(exponent, parts float64) float64 { return randomBound(exponent, math.Sqrt(parts)) }

// dbhBound counts the edges that a vertex hashes itself as one throw.
func dbhBound(exponent, parts float64) float64 {
	return binsHit(parts, continuousMeanDegree(exponent)-(exponent-1)/(2*exponent-3)+0.5)
}

// expansionBound is Theorem 1 where the vertices far outnumber the parts.
func expansionBound(meanDegree float64) float64 { return meanDegree/2 + 1 }

// theoremBound is Theorem 1 for the graph and the parts of a run.
func theoremBound(s summary) float64 { return (s.Records + s.Vertices + s.Parts) / s.Vertices }

// powerLawTable has 128 parts too, because they give the figures that the paper prints for 256.
func powerLawTable() *table {
	t := newTable("Bounds on the expected RF, by the exponent of a power law", 2, "method", "case", "2.2", "2.4", "2.6", "2.8")
	add := func(method, variant string, bound func(exponent float64) float64) {
		t.add(method, []string{variant}, decimals(3, bound(2.2), bound(2.4), bound(2.6), bound(2.8)))
	}
	for _, parts := range []float64{128, 256} {
		variant := "k=" + strconv.Itoa(int(parts))
		add("random", variant, func(exponent float64) float64 { return randomBound(exponent, parts) })
		add("grid", variant, func(exponent float64) float64 { return gridBound(exponent, parts) })
		add("dbh", variant, func(exponent float64) float64 { return dbhBound(exponent, parts) })
	}
	add("dne", "whole degrees", func(exponent float64) float64 { return expansionBound(discreteMeanDegree(exponent)) })
	add("dne", "real degrees", func(exponent float64) float64 { return expansionBound(continuousMeanDegree(exponent)) })
	return t
}

func (b *bench) bounds() {
	b.print(powerLawTable())
	t := newTable("Theorem 1, which is about λ=0, at k=256", 1, "graph", "bound on RF", "`dne`, λ=0", "`dne`", "`ne`")
	for _, g := range b.skewed() {
		s := b.partition(g, "-k 256 --method dne --expansion 0")
		t.add(g.name, decimals(3, theoremBound(s), s.RF, b.partition(g, "-k 256 --method dne").RF, b.partition(g, "-k 256").RF))
	}
	b.print(t)
}
