package main

// A shard is a range of vertices, cut so that all have about the same number of arcs. So a rank holds
//   - its share of the records, and an entry and a label for each of as many arcs as those have;
//   - for each vertex of its range, the offset of its list and its state in expansion;
//   - for every vertex of the graph, the arrays that all ranks replicate: the key, and in local
//     search the set of its parts. These do not shrink as ranks are added.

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

// terms are three things that a cost is proportional to, or the cost of one of each.
type terms [3]float64

// memoryTerms are a rank's records, the vertices of its range, and all vertices.
func (j rmatJob) memoryTerms() terms {
	ranks := float64(j.ranks)
	return terms{j.records() / ranks, j.vertices() / ranks, j.vertices()}
}

// trafficTerms are the records and the vertices that cause messages to one owner, such as arcs and
// their moves, and the vertices whose changes go to every other rank.
func (j rmatJob) trafficTerms() terms {
	ranks := float64(j.ranks)
	return terms{j.records() * (1 - 1/ranks), j.vertices() * (1 - 1/ranks), j.vertices() * (ranks - 1)}
}

func (t terms) dot(u terms) float64 { return t[0]*u[0] + t[1]*u[1] + t[2]*u[2] }

func (t terms) cross(u terms) terms {
	return terms{t[1]*u[2] - t[2]*u[1], t[2]*u[0] - t[0]*u[2], t[0]*u[1] - t[1]*u[0]}
}

// solve returns the costs of the terms that explain three runs exactly, by Cramer's rule.
func solve(runs [3]rmatJob, termsOf func(rmatJob) terms, cost func(rmatJob) float64) (each terms) {
	for i, run := range runs {
		normal := termsOf(runs[(i+1)%3]).cross(termsOf(runs[(i+2)%3]))
		for term := range each {
			each[term] += cost(run) * normal[term] / termsOf(run).dot(normal)
		}
	}
	return each
}

// trillion predicts the memory and traffic of the paper's largest run from a dense graph, and a sparse
// one on two numbers of ranks. It checks the prediction on a third graph. It predicts no time.
func (b *bench) trillion() {
	const hostGB = 98
	var (
		fitted = [3]rmatJob{{18 - b.shrink, 256, 4}, {22 - b.shrink, 4, 4}, {22 - b.shrink, 4, 8}}
		unseen = rmatJob{20 - b.shrink, 32, 6}
		paper  = rmatJob{30, 1024, 256}
	)
	measure := func(j rmatJob) summary {
		return b.onRanks(j.ranks, 1, b.rmat(j.scale+b.shrink, j.edgeFactor), "-k 256")
	}
	idle := measure(rmatJob{6, 16, 4}).Peak
	memory := solve(fitted, rmatJob.memoryTerms, func(j rmatJob) float64 { return measure(j).Peak - idle })
	traffic := solve(fitted, rmatJob.trafficTerms, func(j rmatJob) float64 { return measure(j).BytesSent })
	exchanges := max(measure(fitted[0]).Exchanges, measure(fitted[1]).Exchanges)

	t := newTable("A trillion edges, predicted", 2, "run", "figures", "vertices", "GB on the largest rank", "GB sent", "exchanges")
	add := func(j rmatJob, kind string, vertices, peak, sent, exchanges float64) {
		t.add(fmt.Sprintf("scale %d, edge factor %d, %d ranks", j.scale, j.edgeFactor, j.ranks), []string{kind},
			decimals(0, vertices), decimals(2, peak/1e9, sent/1e9), decimals(0, exchanges))
	}
	for _, j := range append(fitted[:], unseen) {
		s := measure(j)
		add(j, "measured", s.Vertices, s.Peak, s.BytesSent, s.Exchanges)
	}
	peak := func(j rmatJob) float64 { return idle + j.memoryTerms().dot(memory) }
	for _, j := range []rmatJob{unseen, paper} {
		add(j, "predicted", j.vertices(), peak(j), j.trafficTerms().dot(traffic), exchanges)
	}
	b.print(t)

	t = newTable("", 1, "a rank holds", "bytes for each", "GB in the paper's run")
	for i, name := range []string{"its share of the records", "the vertices of its range", "all vertices, replicated"} {
		t.add(name, decimals(1, memory[i], memory[i]*paper.memoryTerms()[i]/1e9))
	}
	b.print(t)
	t = newTargets("")
	t.judge("the paper's run: predicted GB on a host", atMost(hostGB), peak(paper)/1e9)
	b.print(t)
}
