//go:build !amd64

package bitset

import "cleave/internal/graph"

// Probe returns those bits i of asked for which vertices[i] is in the set.
func (s Set) Probe(vertices []graph.Vertex, asked uint64) uint64 {
	return s.probePortable(vertices, asked)
}
