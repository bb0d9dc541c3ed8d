package main

import (
	"context"
	"fmt"
	"math"
	"strconv"
)

// The exponents of the degree distribution in the paper's table of bounds.
var powerLawExponents = []float64{2.2, 2.4, 2.6, 2.8}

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
func theoremBound(r result) float64 {
	return float64(r.Records+r.Vertices+r.Parts) / float64(r.Vertices)
}

// powerLawTable has 128 parts too, because they give the figures that the paper prints for 256.
func powerLawTable() [][]string {
	rows := [][]string{append([]string{"method", "case"}, decimals(1, powerLawExponents...)...)}
	add := func(method, variant string, bound func(exponent float64) float64) {
		row := []string{method, variant}
		for _, exponent := range powerLawExponents {
			row = append(row, decimals(3, bound(exponent))...)
		}
		rows = append(rows, row)
	}
	for _, hash := range []struct {
		method string
		bound  func(exponent, parts float64) float64
	}{{"random", randomBound}, {"grid", gridBound}, {"dbh", dbhBound}} {
		for _, parts := range []int{128, 256} {
			add(hash.method, "k="+strconv.Itoa(parts), func(exponent float64) float64 { return hash.bound(exponent, float64(parts)) })
		}
	}
	add("dne", "whole degrees", func(exponent float64) float64 { return expansionBound(discreteMeanDegree(exponent)) })
	add("dne", "real degrees", func(exponent float64) float64 { return expansionBound(continuousMeanDegree(exponent)) })
	return rows
}

func (b *bench) bounds(ctx context.Context) error {
	fmt.Fprint(b.out, "## Bounds for power laws\n\nComputed bounds on the expected replication factor, with a column for each exponent.\n\n")
	printTable(b.out, 2, powerLawTable())
	return b.fill(sheet{
		title: "Theorem 1", note: "Replication factors at k=256. The theorem is about one vertex a round, which is λ=0.",
		head: []string{"bound", "dne, λ=0", "dne", "ne"}, public: socialGraphs,
		rows: func(graph string) ([][]string, error) {
			var bound float64
			var cells []string
			for _, flags := range []string{"--method dne --expansion 0", "--method dne", "--method ne"} {
				r, err := b.partitionWith(ctx, graph, 256, flags)
				if err != nil {
					return nil, err
				}
				bound = theoremBound(r.result)
				cells = append(cells, atMost(bound).judge(r.Replication))
			}
			return [][]string{append(decimals(3, bound), cells...)}, nil
		},
	})
}
