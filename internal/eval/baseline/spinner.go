package baseline

import (
	"math"
	"slices"
	"sync/atomic"

	"cleave/internal/graph"
	"cleave/internal/sys/mem"
	"cleave/internal/sys/mix"
)

// The paper's c, ε and w: a run ends after w rounds that raise the mean score by less than ε.
const (
	spinnerSlack    = 1.05
	spinnerEpsilon  = 0.001
	spinnerPatience = 5
)

// spinner labels the vertices at random. In each round every vertex picks the
// label that is commonest among its neighbours, less a penalty for its load, and
// moves with a chance that keeps the label from overflowing (Martella et al.,
// ICDE 2017). An edge then takes the label of either end, as in Hanai et al.
func spinner(j *job) {
	s := spinnerState{j: j, csr: j.csr(), labels: j.hashedParts(), candidates: alloc[graph.Part](j, len(j.g.Keys)), loads: make([]int64, j.Parts)}
	s.capacity = spinnerSlack * float64(len(s.csr.Neighbors)) / float64(j.Parts)
	for v, label := range s.labels {
		s.loads[label] += s.degree(v)
	}
	for range j.pool.Size() {
		s.ratings = append(s.ratings, newRatingMap(j.Parts))
	}
	// A score is at most 1 and must keep rising, so the rounds end.
	best := math.Inf(-1)
	for round, steady := 0, 0; steady < spinnerPatience; round++ {
		j.report(round, 0)
		if score := s.pickCandidates(); score > best+spinnerEpsilon {
			best, steady = score, 0
		} else {
			steady++
		}
		s.migrate(round)
	}
	j.place(func(r graph.Record) graph.Part {
		end, _ := j.eitherEnd(r)
		return s.labels[end]
	})
}

type spinnerState struct {
	j                  *job
	csr                *graph.CSR
	labels, candidates []graph.Part
	loads              []int64 // by label, the sum of the degrees
	capacity           float64
	ratings            []*ratingMap // by worker
}

func (s *spinnerState) degree(v int) int64 { return int64(s.csr.Offsets[v+1] - s.csr.Offsets[v]) }

// pickCandidates finds each vertex's best label, and returns the mean score of the present ones.
func (s *spinnerState) pickCandidates() float64 {
	const unit = 1 << 20 // scores are summed as integers, whose order does not matter
	var total atomic.Int64
	penalties := make([]float64, len(s.loads))
	for p, load := range s.loads {
		penalties[p] = float64(load) / s.capacity
	}
	// Of the labels that no neighbour has, this one scores best.
	lightest := graph.Part(slices.Index(s.loads, slices.Min(s.loads)))
	s.j.pool.For(len(s.labels), grain, func(worker, lo, hi int) {
		s.j.check()
		ratings, perVote, sum := s.ratings[worker], 0.0, int64(0)
		score := func(p graph.Part) float64 { return float64(float64(ratings.counts[p])*perVote) - penalties[p] }
		for v := lo; v < hi; v++ {
			mem.Prefetch(s.labels, s.csr.List(graph.Vertex(min(v+2, hi-1))))
			ratings.add(s.csr.List(graph.Vertex(v)), s.labels)
			perVote = 1 / float64(s.degree(v))
			favourite := s.labels[v]
			sum += int64(unit * score(favourite))
			if score(lightest) > score(favourite) {
				favourite = lightest
			}
			s.candidates[v] = ratings.best(favourite, score)
		}
		total.Add(sum)
	})
	return float64(total.Load()) / unit / float64(len(s.labels))
}

// migrate moves each vertex to its candidate with the chance that its label has room for all who want it.
func (s *spinnerState) migrate(round int) {
	chances := make([]float64, len(s.loads))
	for v, wish := range s.candidates {
		if wish != s.labels[v] {
			chances[wish] += float64(s.degree(v))
		}
	}
	for p, demand := range chances {
		chances[p] = (s.capacity - float64(s.loads[p])) / max(demand, 1)
	}
	for v, wish := range s.candidates {
		if wish != s.labels[v] && float64(mix.Of64(s.j.hash(graph.Vertex(v))+uint64(round))>>11)/(1<<53) < chances[wish] {
			s.loads[s.labels[v]] -= s.degree(v)
			s.loads[wish] += s.degree(v)
			s.labels[v] = wish
		}
	}
}
