package baseline

import "cleave/internal/graph"

// random hashes each edge to a part (Gonzalez et al., PowerGraph, OSDI 2012).
func random(j *job) {
	j.place(func(r graph.Record) graph.Part { return j.partOf(j.hashPair(r)) })
}
