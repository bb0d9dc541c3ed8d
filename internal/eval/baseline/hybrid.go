package baseline

import "cleave/internal/graph"

// hubThreshold is PowerLyra's θ: a vertex with more arcs into it is a hub.
const hubThreshold = 100

// hybrid hashes each arc by its target, or by its source if the target is a hub
// (Chen et al., PowerLyra, EuroSys 2015).
func hybrid(j *job) { cutHybrid(j, j.hashedParts(), j.tally(countTargets)) }

func cutHybrid(j *job, masters []graph.Part, inDegrees []int64) {
	j.place(func(r graph.Record) graph.Part { return masters[owner(r, inDegrees)] })
}

// owner returns the end that an arc stays with.
func owner(r graph.Record, inDegrees []int64) graph.Vertex {
	if inDegrees[r.V] > hubThreshold {
		return r.U
	}
	return r.V
}

func countTargets(records []graph.Record, inDegrees []int64) {
	for _, r := range records {
		inDegrees[r.V]++
	}
}
