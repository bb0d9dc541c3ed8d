package baseline

import (
	"math"
	"slices"

	"cleave/internal/graph"
)

// fennelLimit is Fennel's ν: a part this many times the mean size takes no more
// vertices. Without it, one part takes a third of a skewed graph.
const fennelLimit = 1.1

// ginger is hybrid with chosen masters. Each vertex but the hubs goes in turn to
// the part that has most of its sources, less Fennel's cost for a size that
// counts both vertices and edges (Chen et al., PowerLyra, EuroSys 2015).
func ginger(j *job) {
	masters, inDegrees := j.hashedParts(), j.tally(countTargets)
	owned := j.tally(func(records []graph.Record, owned []int64) {
		for _, r := range records {
			owned[owner(r, inDegrees)]++
		}
	})
	n, m := float64(len(masters)), float64(len(j.parts))
	weight := 1.5 * math.Sqrt(float64(j.Parts)/n) * m / n // Fennel's αγ, with γ = 3/2
	sizes, settled := newBins(j.Parts), alloc[bool](j, len(masters))
	settle := func(v int, p graph.Part) {
		masters[v], settled[v] = p, true
		sizes.add(p, (m+float64(n*float64(owned[v])))/(2*m))
	}
	for v, degree := range inDegrees {
		if degree > hubThreshold {
			settle(v, masters[v])
		}
	}
	offsets, sources := listSources(j, inDegrees)
	ratings := newRatingMap(j.Parts)
	score := func(p graph.Part) float64 {
		if sizes.load(p) > fennelLimit*n/float64(j.Parts) {
			return math.Inf(-1)
		}
		return float64(ratings.counts[p]) - float64(weight*math.Sqrt(sizes.load(p)))
	}
	for v := range masters {
		j.step(v, len(masters))
		if settled[v] {
			continue
		}
		ratings.add(slices.DeleteFunc(sources[offsets[v]:offsets[v+1]], func(u graph.Vertex) bool { return !settled[u] }), masters)
		settle(v, ratings.best(sizes.lightest(), score))
	}
	cutHybrid(j, masters, inDegrees)
}

// listSources returns the sources of the arcs into each vertex that is no hub.
func listSources(j *job, inDegrees []int64) (offsets []int64, sources []graph.Vertex) {
	offsets = alloc[int64](j, len(inDegrees)+1)
	var end int64
	for v, degree := range inDegrees {
		if degree <= hubThreshold {
			end += degree
		}
		offsets[v] = end
	}
	offsets[len(inDegrees)] = end
	sources = alloc[graph.Vertex](j, int(end))
	for i, r := range j.g.Records {
		j.step(i, len(j.parts))
		if inDegrees[r.V] <= hubThreshold {
			offsets[r.V]--
			sources[offsets[r.V]] = r.U
		}
	}
	return offsets, sources
}
