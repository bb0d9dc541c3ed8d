package hyper

import (
	"cmp"
	"slices"

	"cleave/internal/sys/mix"
)

// A Task says what to search for.
type Task struct {
	Cap, Floor  []int64   // by part: records
	VertexShare []float64 // by part: the most that it may have of all parts' vertices; or nil
	Urgency     int       // doubles the fines this many times
	Afresh      bool      // clusters may span the given parts, so the result owes them little
	Work        int64     // about how many table cells to touch
	Seed        uint64
	Check       func() // called often; it may panic to end the search
}

// A Score judges a partition.
type Score struct {
	StrayRecords  int64   // beyond the caps and short of the floors
	StrayVertices float64 // beyond the shares
	Copies        float64
}

// Compare puts the better score first.
func (s Score) Compare(t Score) int { return cmp.Compare(s.cost(), t.cost()) }

// What is beyond a bound is worth a few copies, not any number: single edges can move later.
func (s Score) cost() float64 { return s.Copies + float64(4*(s.StrayVertices+float64(s.StrayRecords))) }

type search struct {
	Task
	random uint64
	fines  []fines // by part
}

const (
	usualLevels   = 8
	mostSweeps    = 200 // of a level
	usualHeat     = 0.1
	freshHeat     = 0.3 // at the coarsest level of a fresh search
	coarsestNodes = 6   // in a part
	smallestShare = 6   // a cluster has at most this fraction of the smallest cap
)

// Search returns a part for each node of a closed graph, starting from the given ones.
func Search(g *Graph, parts []int32, task Task) ([]int32, Score) {
	s := &search{Task: task, random: task.Seed, fines: make([]fines, len(task.Cap))}
	a := s.level(g, slices.Clone(parts))
	a.settle()
	return a.part, a.score()
}

// level improves the parts on a coarser graph, and then on this one.
func (s *search) level(g *Graph, parts []int32) *annealer {
	s.Check()
	heat, sweeps := usualHeat, int64(mostSweeps)
	if coarse, image := s.coarser(g, parts); coarse != nil {
		coarseParts := s.level(coarse, project(g, parts, image, len(coarse.Nodes))).part
		for u, cluster := range image {
			parts[u] = coarseParts[cluster]
		}
	} else if s.Afresh {
		heat, sweeps = freshHeat, 10*sweeps
	}
	a := s.newAnnealer(g, slices.Clone(parts))
	before := usage{slices.Clone(a.load), slices.Clone(a.vertices)}
	a.anneal(heat, s.Work/usualLevels, sweeps)
	if a.cost(a.usage) > a.cost(before) {
		for u, part := range parts {
			if a.part[u] != part {
				a.move(int32(u), part)
			}
		}
	}
	return a
}

// coarser returns nil if the graph is small, or hardly shrinks.
func (s *search) coarser(g *Graph, parts []int32) (coarse *Graph, image []int32) {
	if len(g.Nodes) <= coarsestNodes*len(s.Cap) {
		return nil, nil
	}
	if s.Afresh {
		parts = nil
	}
	image, clusters := s.coarsen(g, parts, slices.Min(s.Cap)/smallestShare)
	if clusters*5 > len(image)*4 {
		return nil, nil
	}
	return g.Contract(image, clusters), image
}

// project gives each cluster the part of its heaviest node.
func project(g *Graph, parts, image []int32, clusters int) []int32 {
	coarse, heaviest := make([]int32, clusters), make([]int64, clusters)
	for u, cluster := range image {
		if records := g.Nodes[u].Records; records >= heaviest[cluster] {
			coarse[cluster], heaviest[cluster] = parts[u], records
		}
	}
	return coarse
}

func (s *search) next() uint64 {
	s.random += 0x9e3779b97f4a7c15
	return mix.Of64(s.random)
}

func (s *search) shuffled(n int) []int32 {
	order := make([]int32, n)
	for i := range order {
		j := s.next() % uint64(i+1)
		order[i] = order[j]
		order[j] = int32(i)
	}
	return order
}
