// Package multilevel partitions the vertices of a graph, with several weights a vertex and weighted edges.
//
// It clusters the graph by label propagation, contracts the clusters, and repeats until some tens of
// vertices a part are left. It splits that graph by recursive bisection, and refines on the way back up.
// The result is a vertex partition, or the start of an edge partition: see StartEdges.
//
// Every level but the coarsest stays spread over the shards. The steps are synchronous, so the
// result is the same on any threads and shards, and their number grows neither with K nor with the diameter.
package multilevel

import (
	"math/bits"
	"slices"

	"cleave/internal/graph"
	"cleave/internal/sys/mem"
	"cleave/internal/sys/mix"
)

// Bounds are those of the parts' weights.
type Bounds struct {
	Max [][]int64 // by constraint and part
	Min []int64   // by part, for the first constraint. Refinement takes no part below it.
}

// Parts returns K.
func (b Bounds) Parts() int { return len(b.Min) }

// An Effort trades time against the cut.
type Effort struct {
	// Label propagation runs at most ClusterIterations times, and rates at most RatedArcs arcs of a list of the input.
	ClusterIterations, RatedArcs int
	// It ends sooner once it has read ClusterWork arcs, but on the input not before its clusters hold the share Coverage of the edges.
	ClusterWork int64
	Coverage    float64
	// A cluster weighs at most ClusterGrowth times the mean vertex of its level, and at most a part over ClustersPerPart.
	ClusterGrowth   float64
	ClustersPerPart int
	// Coarsening ends at CoarsestPerPart vertices a part.
	CoarsestPerPart int
	// A coarse level is sampled down to the arcs of the finer over Thinning, but keeps CoarseDegree a vertex and LeastThinned in all.
	Thinning, CoarseDegree, LeastThinned int64

	// The coarsest graph is split up to Attempts times, as far as AttemptArcs allow. Each bisection has BisectionTries starts.
	Attempts, BisectionTries int
	AttemptArcs              int64

	// Tolerance is the loss that a candidate of Jet may have, as a share of its arcs into its own part.
	Tolerance float64
	// Jet ends after Iterations, after Patience without a gain, or once it has read each arc Sweeps times and ExtraWork arcs more.
	Iterations, Patience int
	Sweeps               float64
	ExtraWork            int64

	// The whole scheme runs up to Restarts times more, and then improves the best result by up to Cycles V-cycles.
	// CycleArcs over the graph's size bounds their total, of which at most a third are restarts.
	Restarts, Cycles int
	CycleArcs        int64
}

// A Task is one partitioning.
type Task struct {
	Bounds
	Effort
	Seed uint64
	// Progress is told the thousandths that are done.
	Progress func(done, total int64)
	// needsCommunities gives up on a graph whose first clustering finds none.
	needsCommunities bool
	// forEdges leaves the finest level of a single cycle to the local search on edges, which does more for less.
	forEdges bool
}

// A level is a graph and what a cycle asks of it.
type level struct {
	*Graph
	Bounds
	start   []graph.Part // nil in a first cycle; otherwise no cluster spans two of its parts
	earlier *Earlier
	depth   int
}

// best runs the first cycles, unless there is a start, and then V-cycles. It returns nil if it has given up.
func (t Task) best(g *Graph, start []graph.Part) ([]graph.Part, score) {
	g.sorted = true
	extra := int(min(t.CycleArcs/(g.Arcs+4*int64(g.Vertices)), 1<<20))
	restarts := min(t.Restarts, extra/3)
	cycles := min(t.Cycles, extra-restarts)
	var parts []graph.Part
	var lowest score
	if start != nil {
		parts, restarts, cycles = slices.Clone(start), -1, max(cycles, 1)
		lowest = refine(g, parts, t.Bounds, nil, &t.Effort, t.Seed)
	}
	all, progress := int64(1+restarts+cycles), t.Progress
	t.forEdges = t.forEdges && all == 1
	for i, stalls := int64(0), 0; i < all && stalls < 3 && (parts == nil || lowest != score{}); i++ {
		t.Progress = func(done, total int64) { progress((1000*i+1000*done/total)/all, 1000) }
		top := level{Graph: g, Bounds: t.Bounds}
		if i > int64(restarts) {
			top.start = parts
			stalls++
		}
		found, score := t.cycle(top)
		if found == nil {
			return nil, score
		}
		if score.cut < lowest.cut-lowest.cut/1000 {
			stalls = 0
		}
		if parts == nil || score.less(lowest) {
			parts, lowest = found, score
		}
		t.Seed, t.needsCommunities = mix.Of64(t.Seed+1<<32), false
	}
	return parts, lowest
}

// cycle partitions a level through those below it.
func (t *Task) cycle(l level) ([]graph.Part, score) {
	seed := mix.Of64(t.Seed + uint64(l.depth))
	parts, gaveUp := t.fromBelow(l, seed)
	switch {
	case gaveUp:
		return nil, score{}
	case parts != nil && l.depth == 0 && t.forEdges && (l.earlier != nil || withinBounds(l.Graph, parts, l.Bounds)):
		return parts, score{}
	case parts != nil:
	case l.start != nil:
		parts = slices.Clone(l.start)
	default:
		attempts := int(min(max(t.AttemptArcs/(l.Arcs+16*int64(l.Vertices)), 1), int64(t.Attempts)))
		parts = partitionCoarsest(l.Comm, l.gather(), l.Bounds, attempts, &t.Effort, seed)
	}
	t.Progress(int64(max(8-l.depth, 5)), 10)
	return parts, refine(l.Graph, parts, l.Bounds, l.earlier, &t.Effort, seed)
}

// fromBelow returns the projection of the next level's partition, or nil if this level is the coarsest.
func (t *Task) fromBelow(l level, seed uint64) (parts []graph.Part, gaveUp bool) {
	k := l.Parts()
	if l.Vertices <= t.CoarsestPerPart*k {
		return nil, false
	}
	limit := min(totalSize/float64(k*t.ClustersPerPart), t.ClusterGrowth*totalSize/float64(l.Vertices))
	image, clusters := cluster(l.Graph, uint32(limit), l.start, &t.Effort, seed)
	defer mem.Free(image)
	if l.depth == 0 && t.needsCommunities && !hasCommunities(l.Graph, image, clusters) {
		return nil, true
	}
	if clusters*10 >= l.Vertices*9 {
		return nil, false
	}
	t.Progress(int64(min(3+l.depth, 5)), 10)
	coarse := t.coarsen(l, image, clusters, seed)
	defer coarse.free()
	coarseParts, _ := t.cycle(coarse)
	return project(l.Graph, image, coarseParts), false
}

func (t *Task) coarsen(l level, image []uint32, clusters int, seed uint64) level {
	coarse := level{depth: l.depth + 1}
	// Weights are scaled down until their sums fit 32 bits.
	var shifts []uint
	for c, total := range l.totals() {
		shifts = append(shifts, uint(max(bits.Len64(uint64(total))-31, 0)))
		coarse.Max = append(coarse.Max, shifted(l.Max[c], shifts[c]))
	}
	coarse.Min = shifted(l.Min, shifts[0])
	if l.start != nil {
		coarse.start = make([]graph.Part, clusters)
		for v, c := range image {
			coarse.start[c] = l.start[v]
		}
	}
	if l.earlier != nil {
		coarse.earlier = l.earlier.contract(image, coarse.start)
	}
	if l.earlier != nil && l.depth == 0 {
		// The coarse bounds are looser, so that whole clusters do not overshoot. The finest level moves the rest.
		for _, most := range coarse.Max {
			for part := range most {
				most[part] += most[part] / int64(2*t.ClustersPerPart)
			}
		}
	}
	coarse.Graph = contract(l.Graph, image, clusters, max(l.Arcs/t.Thinning, t.CoarseDegree*int64(clusters), t.LeastThinned), shifts, seed)
	return coarse
}

func shifted(values []int64, shift uint) []int64 {
	values = slices.Clone(values)
	for i := range values {
		values[i] >>= shift
	}
	return values
}

func project(g *Graph, image []uint32, coarse []graph.Part) []graph.Part {
	parts := mem.OnHeap[graph.Part](g.Vertices)
	g.ForAll(func(_ int, lo, hi graph.Vertex) {
		for v := lo; v < hi; v++ {
			parts[v] = coarse[image[v]]
		}
	})
	return parts
}
