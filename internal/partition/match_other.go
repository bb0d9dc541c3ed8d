//go:build !amd64

package partition

import "cleave/internal/graph"

// match returns a bit for each of the first n labels, at most 64, that is part.
func match(labels []graph.Part, n int, part graph.Part) uint64 {
	return matchPortable(labels[:n], part)
}
