package bitset

import (
	"cleave/internal/cpu"
	"cleave/internal/graph"
)

// Probe returns those bits i of asked for which vertices[i] is in the set.
// The set must be large enough for each of the first 64 vertices, asked or not.
func (s Set) Probe(vertices []graph.Vertex, asked uint64) uint64 {
	if cpu.HasAVX2 && len(vertices) >= 64 {
		return probeAVX2(&s[0], &vertices[0], asked)
	}
	return s.probePortable(vertices, asked)
}

//go:noescape
func probeAVX2(set *uint64, vertices *graph.Vertex, asked uint64) uint64
