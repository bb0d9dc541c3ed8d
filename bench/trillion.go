package main

import (
	"fmt"
	"math"
)

// An rmatJob is a run on an R-MAT graph, at k=256.
type rmatJob struct{ scale, edgeFactor, ranks int }

func (j rmatJob) records() float64 { return math.Ldexp(float64(j.edgeFactor), j.scale) }

// vertices returns the expected number of ids that are in a record. Each bit of an
// end is 0 with the chance 0.57 + 0.19, so ids with the same number of ones are alike.
func (j rmatJob) vertices() (sum float64) {
	ids := 1.0
	for ones := range j.scale + 1 {
		degree := 2 * j.records() * math.Pow(0.24, float64(ones)) * math.Pow(0.76, float64(j.scale-ones))
		sum += ids * -math.Expm1(-degree)
		ids *= float64(j.scale-ones) / float64(ones+1)
	}
	return sum
}

// terms are what a cost is proportional to: something of the records, and of the vertices.
type terms struct{ records, vertices float64 }

// A rank holds its share of the records, and arrays over all vertices.
func (j rmatJob) memoryTerms() terms { return terms{j.records() / float64(j.ranks), j.vertices()} }

// A record is sent to the owners of its ends, and a vertex's state to every other rank.
func (j rmatJob) trafficTerms() terms {
	ranks := float64(j.ranks)
	return terms{j.records() * (1 - 1/ranks), j.vertices() * (ranks - 1)}
}

func (t terms) cost(each terms) float64 { return t.records*each.records + t.vertices*each.vertices }

// solve returns the costs of a record and of a vertex that explain two runs exactly.
func solve(x, y terms, costX, costY float64) terms {
	determinant := x.records*y.vertices - y.records*x.vertices
	return terms{(costX*y.vertices - costY*x.vertices) / determinant, (costY*x.records - costX*y.records) / determinant}
}

// trillion predicts the memory and traffic of the paper's largest run from a dense
// and a sparse graph, and checks the prediction on a third. It predicts no time.
func (b *bench) trillion() {
	const hostGB = 98
	var (
		empty  = rmatJob{6, 16, 4}
		dense  = rmatJob{18 - b.shrink, 256, 4}
		sparse = rmatJob{22 - b.shrink, 4, 4}
		unseen = rmatJob{20 - b.shrink, 32, 8}
		paper  = rmatJob{30, 1024, 256}
	)
	measure := func(j rmatJob) summary {
		return b.onRanks(j.ranks, 1, b.rmat(j.scale+b.shrink, j.edgeFactor), "-k 256")
	}
	idle := measure(empty).Peak
	memory := solve(dense.memoryTerms(), sparse.memoryTerms(), measure(dense).Peak-idle, measure(sparse).Peak-idle)
	traffic := solve(dense.trafficTerms(), sparse.trafficTerms(), measure(dense).BytesSent, measure(sparse).BytesSent)
	exchanges := max(measure(dense).Exchanges, measure(sparse).Exchanges)

	t := newTable("A trillion edges, predicted", 2, "run", "figures", "vertices", "GB on the largest rank", "GB sent", "exchanges")
	add := func(j rmatJob, kind string, vertices, peak, sent, exchanges float64) {
		t.add(fmt.Sprintf("scale %d, edge factor %d, %d ranks", j.scale, j.edgeFactor, j.ranks), []string{kind},
			decimals(0, vertices), decimals(2, peak/1e9, sent/1e9), decimals(0, exchanges))
	}
	for _, j := range []rmatJob{dense, sparse, unseen} {
		s := measure(j)
		add(j, "measured", s.Vertices, s.Peak, s.BytesSent, s.Exchanges)
	}
	peak := func(j rmatJob) float64 { return idle + j.memoryTerms().cost(memory) }
	for _, j := range []rmatJob{unseen, paper} {
		add(j, "predicted", j.vertices(), peak(j), j.trafficTerms().cost(traffic), exchanges)
	}
	b.print(t)
	t = newTargets("")
	t.judge("the paper's run: predicted GB on a host", atMost(hostGB), peak(paper)/1e9)
	b.print(t)
}
